"""Sparse symmetric positive definite systems, by the supernodal factorisation of CHOLMOD."""

from collections.abc import Sequence

import numpy as np
from cvxopt import cholmod, matrix, spmatrix

from meshing.simplex import Floats, Ints
from solvers.errors import SolveError


class Cholesky:
    """A sum of dense blocks. Each of `numbers` is (blocks, unknowns), and -1 for a held one.

    The order of elimination is found once, and serves any values of the blocks.
    """

    def __init__(self, numbers: Sequence[Ints], size: int) -> None:
        self._lower = [(n[:, None, :] >= 0) & (n[:, :, None] >= n[:, None, :]) for n in numbers]
        keys = [
            (n[:, None, :] * size + n[:, :, None])[k]
            for n, k in zip(numbers, self._lower, strict=True)
        ]
        entries, self._places = np.unique(np.concatenate(keys), return_inverse=True)
        columns, rows = np.divmod(entries, size)
        self._matrix = spmatrix(1.0, matrix(rows), matrix(columns), (size, size))
        self._factors = cholmod.symbolic(self._matrix)

    def factorise(self, blocks: Sequence[Floats]) -> None:
        """Each is (blocks, unknowns, unknowns)."""
        values = [block.reshape(k.shape)[k] for block, k in zip(blocks, self._lower, strict=True)]
        self._matrix.V = matrix(np.bincount(self._places, np.concatenate(values)))
        try:
            cholmod.numeric(self._matrix, self._factors)
        except ArithmeticError:
            raise SolveError("the stiffness matrix is singular") from None

    def solve(self, forces: Floats) -> Floats:
        """`forces` is (size,) or (size, k)."""
        if not forces.size:
            return forces
        columns = matrix(np.asfortranarray(forces))
        cholmod.solve(self._factors, columns)
        return np.array(columns).reshape(forces.shape)
