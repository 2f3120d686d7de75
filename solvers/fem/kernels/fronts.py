"""Multifrontal Cholesky factorisation of element matrices, on the fronts that `patches` finds.

A front is a dense symmetric matrix, held row by row in a flat array, of which only the upper
triangle is used. Eliminating its pivots leaves an update matrix on its other unknowns, which waits
on a stack until its parent adds it in. Indices are unsigned in the inner loops, since Numba then
needs no test for negative ones and can vectorise them.
"""

import numpy as np
from numpy import uint64

from solvers.arrays import Floats, Ints
from solvers.compiling import helper, kernel
from solvers.fem.kernels.patches import ELEMENT, PIVOTS, SIZE, START


@helper
def _eliminate(front: Floats, size: int, pivots: int) -> bool:
    """Turn the first `pivots` rows into the factor's, and the rest into the update matrix.

    Return False if the matrix is not positive definite.
    """
    stride = uint64(size)
    for row in range(size):
        diagonal, length, known = uint64(row * size + row), uint64(size - row), min(row, pivots)
        for pivot in range(0, known - 3, 4):  # four earlier rows in one pass over this one
            a = uint64(pivot * size + row)
            b, c, d = a + stride, a + stride + stride, a + stride + stride + stride
            p, q, r, s = front[a], front[b], front[c], front[d]
            for j in range(length):
                front[diagonal + j] -= (
                    p * front[a + j] + q * front[b + j] + r * front[c + j] + s * front[d + j]
                )
        for pivot in range(known - known % 4, known):
            a = uint64(pivot * size + row)
            p = front[a]
            for j in range(length):
                front[diagonal + j] -= p * front[a + j]
        if row < pivots:
            if not front[diagonal] > 0:
                return False
            scale = 1 / np.sqrt(front[diagonal])
            for j in range(length):
                front[diagonal + j] *= scale
    return True


@helper
def _copy(source: Floats, start: int, target: Floats, at: int, count: int) -> None:
    for j in range(uint64(count)):
        target[uint64(at) + j] = source[uint64(start) + j]


@helper
def _open_front(front: Floats, members: Ints, size: int, place_of: Ints) -> None:
    """Clear a front, and note the row of each of its unknowns: the first `size` of `members`."""
    for place in range(size):
        place_of[members[place]] = place
    for at in range(uint64(size * size)):
        front[at] = 0


@helper
def _passed_on(fronts: Ints, members: Ints, patch: int) -> Ints:
    """Return the unknowns of a patch's update matrix."""
    start = fronts[patch, START]
    return members[start + fronts[patch, PIVOTS] : start + fronts[patch, SIZE]]


@helper
def _find_places(unknowns: Ints, place_of: Ints, places: Ints) -> int:
    """Fill `places` with the rows of some unknowns, and return how many they are."""
    for place in range(len(unknowns)):
        places[place] = place_of[unknowns[place]]
    return len(unknowns)


@helper
def _keep_update(front: Floats, size: int, pivots: int, updates: Floats, at: int) -> int:
    """Copy a front's update matrix into a packed triangle that starts `at`, and return its end."""
    for row in range(pivots, size):
        _copy(front, row * size + row, updates, at, size - row)
        at += size - row
    return at


@helper
def _take_element(front: Floats, size: int, matrix: Floats, places: Ints) -> None:
    """Put an element's matrix into its front. `places` has each unknown's row, or -1 if held."""
    nodes, width = matrix.shape[:2]
    for row_component in range(width):
        for column_component in range(width):
            for i in range(nodes):
                row = places[i * width + row_component]
                if row < 0:
                    continue
                for j in range(nodes):
                    column = places[j * width + column_component]
                    if column >= row:
                        value = matrix[i, row_component, j, column_component]
                        front[uint64(row * size + column)] = value


@helper
def _add_update(
    front: Floats, size: int, updates: Floats, at: int, places: Ints, count: int
) -> None:
    """Add a child's update matrix, a packed triangle of `count` rows that starts `at`."""
    for i in range(count):
        row = places[i]
        for j in range(i, count):
            column = places[uint64(j)]
            front[uint64(min(row, column) * size + max(row, column))] += updates[uint64(at + j - i)]
        at += count - i


@helper
def _work_space(fronts: Ints) -> tuple[int, int]:
    """Return the size of the largest front, and enough room for all update matrices at once."""
    widest = room = 0
    for patch in range(len(fronts)):
        widest = max(widest, fronts[patch, SIZE])
        room += (fronts[patch, SIZE] - fronts[patch, PIVOTS] + 1) ** 2 // 2
    return widest, room


@kernel("b1(i8[:, ::1], i8[::1], i8[:, ::1], f8[:, :, :, :, :], i8[::1], f8[::1])")
def factorise(
    fronts: Ints, members: Ints, unknowns: Ints, matrices: Floats, place_of: Ints, factor: Floats
) -> bool:
    """Fill `factor` with each front's pivot rows. Return False if the matrix is not definite.

    `matrices` is (elements, nodes, components, nodes, components), and `unknowns` has each
    element's. `place_of` is work space for each unknown's row in its front, and comes in all -1.
    """
    widest, room = _work_space(fronts)
    front, updates = np.empty(widest * widest), np.empty(room)
    places = np.empty(max(widest, unknowns.shape[1]), np.int64)
    waiting = np.empty(len(fronts), np.int64)  # a stack of the patches that `updates` holds
    filled = top = depth = 0  # how much is in use of `factor`, `updates` and `waiting`
    for patch in range(len(fronts)):
        start, size, pivots = fronts[patch, START], fronts[patch, SIZE], fronts[patch, PIVOTS]
        element = fronts[patch, ELEMENT]
        _open_front(front, members[start:], size, place_of)
        if element >= 0:
            _find_places(unknowns[element], place_of, places)
            _take_element(front, size, matrices[element], places)
        else:
            for _ in range(2):
                depth -= 1
                count = _find_places(_passed_on(fronts, members, waiting[depth]), place_of, places)
                top -= count * (count + 1) // 2
                _add_update(front, size, updates, top, places, count)
        if not _eliminate(front, size, pivots):
            return False
        _copy(front, 0, factor, filled, pivots * size)
        filled += pivots * size
        top = _keep_update(front, size, pivots, updates, top)
        waiting[depth] = patch
        depth += 1
    return True


@kernel("b1(i8[:, ::1], i8[::1], i8[:, ::1], f8[:, :, :, :, ::1], b1[::1], f8[::1], f8[::1])")
def refactorise(
    fronts: Ints,
    members: Ints,
    unknowns: Ints,
    matrices: Floats,
    changed: np.ndarray,
    factor: Floats,
    updates: Floats,
) -> bool:
    """Do what `factorise` does, but only in the patches with an element that has `changed`.

    So `updates` is no stack, but keeps every patch's update matrix from one call to the next.
    """
    widest, _ = _work_space(fronts)
    front, places = np.empty(widest * widest), np.empty(max(widest, unknowns.shape[1]), np.int64)
    place_of = np.full(unknowns.max() + 1, -1)
    waiting, update_at = np.empty(len(fronts), np.int64), np.empty(len(fronts), np.int64)
    is_stale = np.empty(len(fronts), np.bool_)
    filled = top = depth = 0
    for patch in range(len(fronts)):
        size, pivots, element = fronts[patch, SIZE], fronts[patch, PIVOTS], fronts[patch, ELEMENT]
        if element >= 0:
            is_stale[patch] = changed[element]
        else:
            depth -= 2
            is_stale[patch] = is_stale[waiting[depth]] or is_stale[waiting[depth + 1]]
        if is_stale[patch]:
            _open_front(front, members[fronts[patch, START] :], size, place_of)
            if element >= 0:
                _find_places(unknowns[element], place_of, places)
                _take_element(front, size, matrices[element], places)
            else:
                for child in waiting[depth : depth + 2]:
                    count = _find_places(_passed_on(fronts, members, child), place_of, places)
                    _add_update(front, size, updates, update_at[child], places, count)
            if not _eliminate(front, size, pivots):
                return False
            _copy(front, 0, factor, filled, pivots * size)
            _keep_update(front, size, pivots, updates, top)
        update_at[patch], waiting[depth] = top, patch
        filled += pivots * size
        top += (size - pivots) * (size - pivots + 1) // 2
        depth += 1
    return True


@helper
def _forward(local: Floats, size: int, pivots: int, factor: Floats, at: int) -> None:
    """Substitute forwards in one front, whose rows of the factor start `at`."""
    for row in range(pivots):
        diagonal = at + row * size + row
        solved = local[row] / factor[diagonal]
        local[row] = solved
        entries, rest = uint64(diagonal + 1), uint64(row + 1)
        for j in range(uint64(size - row - 1)):
            local[rest + j] -= solved * factor[entries + j]


@helper
def _backward(local: Floats, size: int, pivots: int, factor: Floats, at: int) -> None:
    """Substitute backwards in one front, whose rows of the factor start `at`."""
    for row in range(pivots - 1, -1, -1):
        diagonal = at + row * size + row
        total, entries, rest = local[row], uint64(diagonal + 1), uint64(row + 1)
        for j in range(uint64(size - row - 1)):
            total -= factor[entries + j] * local[rest + j]
        local[row] = total / factor[diagonal]


@kernel("void(i8[:, ::1], i8[::1], f8[::1], f8[::1])")
def substitute(fronts: Ints, members: Ints, factor: Floats, values: Floats) -> None:
    """Turn forces into displacements, in place. Held unknowns are left alone."""
    local, at = np.empty(len(values)), 0
    for patch in range(len(fronts)):
        start, size, pivots = fronts[patch, START], fronts[patch, SIZE], fronts[patch, PIVOTS]
        if pivots:
            for place in range(size):
                local[place] = values[uint64(members[start + place])]
            _forward(local, size, pivots, factor, at)
            at += pivots * size
            for place in range(size):
                values[uint64(members[start + place])] = local[place]
    for patch in range(len(fronts) - 1, -1, -1):
        start, size, pivots = fronts[patch, START], fronts[patch, SIZE], fronts[patch, PIVOTS]
        if pivots:
            for place in range(size):
                local[place] = values[uint64(members[start + place])]
            at -= pivots * size
            _backward(local, size, pivots, factor, at)
            for place in range(pivots):
                values[uint64(members[start + place])] = local[place]


@helper
def _subtract(values: Floats, target: int, source: int, times: float, count: int) -> None:
    """Take a multiple of one row of `count` numbers in a flat array from another."""
    for j in range(uint64(count)):
        values[uint64(target * count) + j] -= times * values[uint64(source * count) + j]


@helper
def _divide(values: Floats, row: int, divisor: float, count: int) -> None:
    scale = 1 / divisor
    for j in range(uint64(count)):
        values[uint64(row * count) + j] *= scale


@kernel("void(i8[:, ::1], i8[::1], f8[::1], f8[:, ::1])")
def substitute_many(fronts: Ints, members: Ints, factor: Floats, columns: Floats) -> None:
    """Do what `substitute` does, to all (unknowns, k) `columns` at once. That pays from k = 4."""
    count, values, at = columns.shape[1], columns.reshape(-1), 0
    for patch in range(len(fronts)):
        start, size = fronts[patch, START], fronts[patch, SIZE]
        for row in range(fronts[patch, PIVOTS]):
            pivot = members[start + row]
            _divide(values, pivot, factor[at + row], count)
            for place in range(row + 1, size):
                _subtract(values, members[start + place], pivot, factor[at + place], count)
            at += size
    for patch in range(len(fronts) - 1, -1, -1):
        start, size = fronts[patch, START], fronts[patch, SIZE]
        for row in range(fronts[patch, PIVOTS] - 1, -1, -1):
            pivot = members[start + row]
            at -= size
            for place in range(row + 1, size):
                _subtract(values, pivot, members[start + place], factor[at + place], count)
            _divide(values, pivot, factor[at + row], count)
