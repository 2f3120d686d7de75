"""A symmetric positive definite system whose pattern stays while its values change."""

from collections.abc import Sequence

import numpy as np
from scipy.sparse import csc_array

from meshing.simplex import Floats, Ints
from solvers.stress.factorisation import factorised


class System:
    """The sum of dense blocks. Each of `numbers` is (blocks, unknowns), and -1 for a held one.

    The order of elimination, and each entry's place in the matrix, are found once.
    """

    def __init__(self, numbers: Sequence[Ints], size: int) -> None:
        pairs = [np.broadcast_arrays(block[:, :, None], block[:, None, :]) for block in numbers]
        rows, columns = (np.concatenate([pair[side].ravel() for pair in pairs]) for side in (0, 1))
        kept = (rows >= 0) & (columns >= 0)
        dominant = np.where(rows == columns, float(size), -1.0)[kept]
        self._rank = factorised(csc_array((dominant, (rows[kept], columns[kept])))).perm_c
        self._order = np.argsort(self._rank)
        rank = self._rank.astype(np.int64)
        entries, places = np.unique((rank[columns] * size + rank[rows])[kept], return_inverse=True)
        self._places = np.full(len(rows), len(entries))
        self._places[kept] = places
        starts = np.searchsorted(entries, np.arange(size + 1) * size)
        self._pattern = (entries % size).astype(np.int32), starts.astype(np.int32)

    def solve(self, blocks: Sequence[Floats], forces: Floats) -> Floats:
        count = len(self._pattern[0])
        entries = np.concatenate([block.ravel() for block in blocks])
        matrix = csc_array((np.bincount(self._places, entries, count)[:count], *self._pattern))
        return factorised(matrix, ordered=True).solve(forces[self._order])[self._rank]
