"""Sparse symmetric positive definite systems, which are given as sums of dense blocks."""

from collections.abc import Callable, Sequence
from copy import copy
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from cvxopt import cholmod, matrix, spmatrix

from solvers.arrays import Floats, Ints
from solvers.errors import SolveError

if TYPE_CHECKING:
    from solvers.fem.solid_cholesky import SolidCholesky


class Cholesky:
    """Factorises and solves a system of `size` equations, whose matrix is a sum of dense blocks.

    A block is the stiffness matrix of an element, or of a piece that was condensed. `numbers` has a
    (blocks, unknowns per block) array for each group of blocks of one size. It says which equation
    each unknown is, and has -1 for one that a support holds.

    The order of elimination is found once, and serves any values of the blocks. A `solid`, a mesh
    in three dimensions, is left to `SolidCholesky`, and any other to CHOLMOD.
    """

    def __init__(self, numbers: Sequence[Ints], size: int, solid: bool = False) -> None:
        self._method: SolidCholesky | _Cholmod
        if solid and size:
            # Imported here, so that a run in two dimensions does not wait for METIS to load.
            from solvers.fem import solid_cholesky

            self._method = solid_cholesky.SolidCholesky(numbers, size)
        else:
            self._method = _Cholmod(numbers, size)

    @classmethod
    def sharing_an_order(
        cls, numbers: Sequence[Ints], size: int, solid: bool = False
    ) -> Callable[[], "Cholesky"]:
        """Return a maker of such systems, each with factors of its own.

        A solid's order of elimination is costly, and is found only once for them all.
        """
        if not (solid and size):
            return partial(cls, numbers, size)
        first = cls(numbers, size, solid)

        def another() -> "Cholesky":
            system = copy(first)
            system._method = copy(first._method)
            return system

        return another

    def factorise(self, blocks: Sequence[Floats]) -> None:
        """Factorise the sum of the blocks: a (blocks, unknowns, unknowns) array for each group."""
        self._method.factorise(blocks)

    def solve(self, forces: Floats) -> Floats:
        """Return the displacements under (size,) or (size, loads) forces."""
        if not forces.size:  # there are no equations, or no loads
            return forces
        return self._method.solve(forces)


class _Cholmod:
    """The `Cholesky` factorisation by CHOLMOD, in its own order by minimum degree."""

    def __init__(self, numbers: Sequence[Ints], size: int) -> None:
        self._in_lower_triangle, positions = [], []
        for group in numbers:
            rows, columns = group[:, :, None], group[:, None, :]
            # CHOLMOD reads only the lower triangle. Held rows drop out too, being below 0.
            lower = (columns >= 0) & (rows >= columns)
            self._in_lower_triangle.append(lower)
            positions.append((columns * size + rows)[lower])
        # Sorted positions are CHOLMOD's order, column by column. Each value adds to one entry.
        entries, self._entry_of = np.unique(np.concatenate(positions), return_inverse=True)
        columns, rows = np.divmod(entries, size)
        # Only the pattern counts so far. `factorise` puts values in the place of these ones.
        self._matrix = spmatrix(1.0, matrix(rows), matrix(columns), (size, size))
        self._factors = cholmod.symbolic(self._matrix)

    def factorise(self, blocks: Sequence[Floats]) -> None:
        values = [
            group.reshape(lower.shape)[lower]
            for group, lower in zip(blocks, self._in_lower_triangle, strict=True)
        ]
        # This is the assembly. V is the values of the entries, in the order of their positions.
        self._matrix.V = matrix(np.bincount(self._entry_of, np.concatenate(values)))
        try:
            cholmod.numeric(self._matrix, self._factors)
        except ArithmeticError:  # a pivot is not positive
            raise SolveError("the stiffness matrix is singular") from None

    def solve(self, forces: Floats) -> Floats:
        columns = matrix(np.asfortranarray(forces))
        cholmod.solve(self._factors, columns)  # in place
        return np.array(columns).reshape(forces.shape)
