"""Sparse symmetric positive definite systems on triangles, by the multifrontal kernels."""

import numpy as np

from meshing.memo import remembered
from solvers.arrays import Floats, Ints
from solvers.errors import SolveError
from solvers.fem import kernels


@remembered
def _patch_order(neighbours: Ints) -> Ints:
    """Return the order in which elements merge, which all levels of a mesh share."""
    across = neighbours.ravel() // 3  # from the facet beyond to its element
    return kernels.patches.patch_order(across, len(neighbours))


class Fronts:
    """The order in which the unknowns of some triangles are eliminated. It serves any matrices.

    neighbours: (e, 3) what lies across each facet, as in `Mesh.neighbours`.
    unknowns: (e, unknowns per element) their numbers.
    held: (all unknowns,) true for those that stay zero.
    """

    def __init__(self, neighbours: Ints, unknowns: Ints, held: np.ndarray) -> None:
        self.unknowns, self.held = np.ascontiguousarray(unknowns), held
        uses = np.bincount(self.unknowns.ravel(), minlength=len(held)) * ~held
        order = _patch_order(neighbours).copy()
        self.table, self.members = kernels.patches.analyse(order, self.unknowns, uses)


class FrontalFactor:
    """The Cholesky factor of the sum of (e, nodes, components, nodes, components) `matrices`."""

    def __init__(self, fronts: Fronts, matrices: Floats) -> None:
        self._fronts = fronts
        _, sizes, pivots, _ = fronts.table.T
        self._factor = np.empty(sizes @ pivots)
        places = np.full(len(fronts.held), -1)
        if not kernels.fronts.factorise(
            fronts.table, fronts.members, fronts.unknowns, matrices, places, self._factor
        ):
            raise SolveError("the stiffness matrix is singular")

    def solve(self, forces: Floats) -> Floats:
        """Return the solution for (unknowns, columns) right-hand sides."""
        fronts, (count, columns) = self._fronts, forces.shape
        factors = fronts.table, fronts.members, self._factor
        if columns == 1:
            values = forces[:, 0] * ~fronts.held
            kernels.fronts.substitute(*factors, values)
            return values[:, None]
        solution, width = np.empty(forces.shape), kernels.lanes.WIDTH
        for first in range(0, columns, width):
            some = forces[:, first : first + width]
            lanes = np.zeros((count, width))
            lanes[:, : some.shape[1]] = some
            kernels.fronts.substitute_lanes(*factors, lanes.ravel())
            solution[:, first : first + width] = lanes[:, : some.shape[1]]
        solution[fronts.held] = 0
        return solution
