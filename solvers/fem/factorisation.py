"""Factorises a stiffness matrix that is given element by element, and solves with it."""

import numpy as np

from solvers.arrays import Floats
from solvers.fem.cholesky import Cholesky
from solvers.fem.frontal import FrontalFactor, Fronts
from solvers.fem.space import Space
from solvers.fem.supports import Supports


class Condensed:
    """Element `matrices` with their interior unknowns eliminated (static condensation).

    Of each (unknowns, unknowns) matrix that comes in, the first `boundary` unknowns are kept.
    """

    def __init__(self, matrices: Floats, boundary: int) -> None:
        self._compliance = np.linalg.inv(matrices[:, boundary:, boundary:])
        self._coupling = self._compliance @ matrices[:, boundary:, :boundary]
        self.matrices = matrices[:, :boundary, :boundary]
        if boundary < matrices.shape[1]:
            self.matrices = self.matrices - matrices[:, :boundary, boundary:] @ self._coupling

    def passed_on(self, interior_forces: Floats) -> Floats:
        """Return the (e, boundary, loads) forces that stand for (e, interior, loads) ones."""
        return -self._coupling.transpose(0, 2, 1) @ interior_forces

    def interior(self, interior_forces: Floats, boundary_displacements: Floats) -> Floats:
        """Return the (e, interior, loads) displacements."""
        return self._compliance @ interior_forces - self._coupling @ boundary_displacements


class Factorisation:
    """A part's factorised stiffness on its supports, by the method that suits its dimension.

    `matrices` is (elements, nodes, displacements, nodes, displacements), in global axes.
    """

    def __init__(self, space: Space, matrices: Floats, supports: Supports) -> None:
        self._supports = supports
        method = Multifrontal if space.dimension == 2 else Supernodal
        self._factors = method(
            space, supports.matrices_to_local_axes(matrices, space.nodes), supports.held.ravel()
        )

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


class Supernodal:
    """Factorises a solid's stiffness, whose fronts are large enough for LAPACK."""

    def __init__(self, space: Space, matrices: Floats, held: np.ndarray) -> None:
        self._free = np.flatnonzero(~held)
        numbers = np.full(len(held), -1)
        numbers[self._free] = np.arange(len(self._free))
        self._factors = Cholesky([numbers[space.unknowns]], len(self._free), solid=True)
        self._factors.factorise([matrices])

    def solve(self, forces: Floats) -> Floats:
        """Return the displacements under (unknowns, loads) forces."""
        displacements = np.zeros_like(forces)
        displacements[self._free] = self._factors.solve(forces[self._free])
        return displacements
