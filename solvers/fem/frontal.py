"""Sparse symmetric positive definite systems on triangles, by the multifrontal kernels."""

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.errors import SolveError
from solvers.fem import kernels

_MANY_COLUMNS = 4
"""From so many right-hand sides on, it is faster to substitute them side by side."""


class Fronts:
    """The order in which the unknowns of some triangles are eliminated. It serves any matrices.

    neighbours: (e, 3) what lies across each facet, as in `Mesh.neighbours`.
    unknowns: (e, unknowns per element) their numbers.
    held: (all unknowns,) true for those that stay zero.
    """

    def __init__(self, neighbours: Ints, unknowns: Ints, held: np.ndarray) -> None:
        self.unknowns, self.held = np.ascontiguousarray(unknowns), held
        uses = np.bincount(self.unknowns.ravel(), minlength=len(held)) * ~held
        across = neighbours.ravel() // 3  # from the facet beyond to its element
        order = kernels.patches.patch_order(across, len(unknowns))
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
        fronts = self._fronts
        if forces.shape[1] >= _MANY_COLUMNS:
            columns = np.multiply(forces, ~fronts.held[:, None], order="C")
            kernels.fronts.substitute_many(fronts.table, fronts.members, self._factor, columns)
            return columns
        by_column = np.multiply(forces.T, ~fronts.held, order="C")
        for values in by_column:
            kernels.fronts.substitute(fronts.table, fronts.members, self._factor, values)
        return by_column.T
