"""A stiffness whose element matrices change from one solve to the next, as in Newton's method."""

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.errors import SolveError
from solvers.fem import kernels
from solvers.fem.factorisation import SolidFactor
from solvers.fem.frontal import Fronts
from solvers.fem.space import Space


class ChangingStiffness:
    """A part's stiffness, which is factorised again only if and where it has changed.

    `matrices` is (elements, unknowns, unknowns), in the nodes' local axes. Whoever writes into it
    calls `mark_changed`. `held` marks the unknowns that stay zero.
    """

    def __init__(self, space: Space, held: np.ndarray) -> None:
        count, size = space.unknowns.shape
        self.matrices = np.zeros((count, size, size))
        self._changed = np.ones(count, dtype=bool)
        self._factors = (_KeptFronts if space.dimension == 2 else SolidFactor)(space, held)

    def mark_changed(self, elements: Ints) -> None:
        """Note that the `matrices` of some elements have been written."""
        self._changed[elements] = True

    def solve(self, forces: Floats) -> Floats:
        """Return the displacements under (unknowns,) forces."""
        if self._changed.any():
            if isinstance(self._factors, _KeptFronts):
                self._factors.factorise(self.matrices, self._changed)
            else:  # nearly all of a solid's work is in its largest fronts, so none is kept
                self._factors.factorise(self.matrices)
            self._changed[:] = False
        return self._factors.solve(forces)


class _KeptFronts:
    """The multifrontal factors of a section. A patch of elements that stay the same keeps its own.

    So the elastic regions, and all metal that does not flow, are condensed once.
    """

    def __init__(self, space: Space, held: np.ndarray) -> None:
        self._fronts = Fronts(space.mesh.neighbours, space.unknowns, held)
        _, sizes, pivots, _ = self._fronts.table.T
        self._factor = np.empty(sizes @ pivots)
        self._updates = np.empty((sizes - pivots) @ (sizes - pivots + 1) // 2)

    def factorise(self, matrices: Floats, changed: np.ndarray) -> None:
        fronts, count, size = self._fronts, *matrices.shape[:2]
        by_node = matrices.reshape(count, size, 1, size, 1)  # as if each unknown were a node
        if not kernels.fronts.refactorise(
            fronts.table,
            fronts.members,
            fronts.unknowns,
            by_node,
            changed,
            self._factor,
            self._updates,
        ):
            raise SolveError("the stiffness matrix is singular")

    def solve(self, forces: Floats) -> Floats:
        fronts, values = self._fronts, forces * ~self._fronts.held
        kernels.fronts.substitute(fronts.table, fronts.members, self._factor, values)
        return values
