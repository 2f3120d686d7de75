"""Interpolates a function of two variables in a table that has only the cells in use.

The table is a square grid, and each cell has a polynomial of its own.
"""

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.compiling import kernel

STENCIL = 6
"""A cell's polynomial goes through this many nodes each way, with the cell in their middle."""

SHIFT = 20
"""Cells and nodes are numbered by first * 2^SHIFT + second."""


@kernel("i8[::1](i8[::1], f8[:, :, ::1], f8, f8[:, :], f8[::1])")
def interpolate(cells: Ints, terms: Floats, step: float, places: Floats, values: Floats) -> Ints:
    """Fill `values` at the (n, 2) `places`, and return the cells that are missing for that.

    `step` is the grid's spacing. `cells` has the sorted numbers of the known cells, and ends with
    one that is larger than any. `terms` has their coefficients: [cell, i, j] is that of x^i y^j,
    in steps from the middle of its stencil. A missing cell may be returned more than once.
    """
    missing, count = np.empty(len(places), np.int64), 0
    listed = np.full(4096, -1)  # a small hash table, which keeps most repeats out of `missing`
    row = 0  # the last point's row in `cells`, which is often the next one's too
    for point in range(len(places)):
        across, along = places[point, 0] / step, places[point, 1] / step
        first = max(int(across) - (STENCIL // 2 - 1), 0)
        second = max(int(along) - (STENCIL // 2 - 1), 0)
        cell = (first << SHIFT) + second
        if cells[row] != cell:
            row, left = 0, len(cells)
            while left > 1:  # a bisection without branches
                half = left // 2
                row += half * (cells[row + half - 1] < cell)
                left -= half
        if cells[row] != cell:
            slot = (31 * first + second) % len(listed)
            if listed[slot] != cell:
                listed[slot] = missing[count] = cell
                count += 1
            continue
        across -= first + (STENCIL - 1) / 2
        along -= second + (STENCIL - 1) / 2
        value = 0.0  # by Horner's scheme, in both variables
        for i in range(STENCIL - 1, -1, -1):
            line = 0.0
            for j in range(STENCIL - 1, -1, -1):
                line = line * along + terms[row, i, j]
            value = value * across + line
        values[point] = value
    return missing[:count]
