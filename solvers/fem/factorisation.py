"""Factorises a stiffness matrix that is given element by element, and solves with it."""

import numpy as np

from solvers.arrays import Floats
from solvers.fem.frontal import FrontalFactor, Fronts
from solvers.fem.space import Space
from solvers.fem.supports import Supports


class Factorisation:
    """A part's factorised stiffness on its supports, by the method that suits its dimension.

    `matrices` is (elements, nodes, displacements, nodes, displacements), in global axes.
    """

    def __init__(self, space: Space, matrices: Floats, supports: Supports) -> None:
        self._supports = supports
        matrices = supports.matrices_to_local_axes(matrices, space.nodes)
        self._factors: Multifrontal | SolidFactor
        if space.dimension == 2:
            self._factors = Multifrontal(space, matrices, supports.held.ravel())
        else:
            self._factors = SolidFactor(space, supports.held.ravel())
            self._factors.factorise(matrices)

    def solve(self, forces: Floats) -> Floats:
        """Return the displacements under (nodes, displacements, loads) forces, in that shape."""
        flat = self._supports.to_local_axes(forces).reshape(-1, forces.shape[-1])
        return self._supports.to_global_axes(self._factors.solve(flat).reshape(forces.shape))


class Multifrontal(FrontalFactor):
    """Factorises a section's stiffness from its element matrices, in compiled loops.

    Its fronts are so small that a general solver spends its time on the pattern. `held` marks the
    unknowns that stay zero. See `kernels.patches` for the words.
    """

    def __init__(self, space: Space, matrices: Floats, held: np.ndarray) -> None:
        super().__init__(Fronts(space.mesh.neighbours, space.unknowns, held), matrices)


class SolidFactor:
    """The factors of a solid's stiffness, whose fronts are large enough for LAPACK."""

    def __init__(self, space: Space, held: np.ndarray) -> None:
        # Imported here, so that a run in two dimensions does not wait for METIS to load.
        from solvers.fem.solid_cholesky import SolidCholesky

        self._free = np.flatnonzero(~held)
        numbers = np.full(len(held), -1)
        numbers[self._free] = np.arange(len(self._free))
        self._factors = SolidCholesky([numbers[space.unknowns]], len(self._free))

    def factorise(self, matrices: Floats) -> None:
        """Factorise the sum of the elements' matrices. Any others may follow."""
        self._factors.factorise([matrices])

    def solve(self, forces: Floats) -> Floats:
        """Return the displacements under (unknowns,) or (unknowns, loads) forces."""
        displacements = np.zeros_like(forces)
        if forces.size:
            displacements[self._free] = self._factors.solve(forces[self._free])
        return displacements
