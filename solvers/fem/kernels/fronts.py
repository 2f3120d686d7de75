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
from solvers.fem.kernels.lanes import WIDTH, first_of, load, repeated, store
from solvers.fem.kernels.patches import ELEMENT, PIVOTS, SIZE, START


@helper
def _reduce_four_rows(front: Floats, size: int, first: int, known: int) -> None:
    """Take the first `known` rows of the factor from four rows, in one pass over those.

    The four sums do not wait for each other. Rows beyond the front's last are only work space.
    """
    for column in range(first, size, WIDTH):
        at = first * size + column
        a, b = load(front, at), load(front, at + size)
        c, d = load(front, at + 2 * size), load(front, at + 3 * size)
        for pivot in range(known):
            above, weights = load(front, pivot * size + column), pivot * size + first
            a = a - repeated(front[uint64(weights)]) * above
            b = b - repeated(front[uint64(weights + 1)]) * above
            c = c - repeated(front[uint64(weights + 2)]) * above
            d = d - repeated(front[uint64(weights + 3)]) * above
        for entries in (a, b, c, d):
            store(front, at, first_of(size - column, entries, load(front, at)))
            at += size


@helper
def _finish_row(front: Floats, size: int, row: int, first: int, pivots: int) -> bool:
    """Take the factor's rows from `first` on from a row, and scale it if it is one of the factor's.

    Return False if its pivot is not positive.
    """
    known, scale = min(row, pivots), 1.0
    if row < pivots:
        diagonal = front[row * size + row]
        for pivot in range(first, known):
            diagonal -= front[pivot * size + row] ** 2
        if not diagonal > 0:
            return False
        scale = 1 / np.sqrt(diagonal)
    for column in range(row, size, WIDTH):
        before = entries = load(front, row * size + column)
        for pivot in range(first, known):
            above = load(front, pivot * size + column)
            entries = entries - repeated(front[uint64(pivot * size + row)]) * above
        store(
            front, row * size + column, first_of(size - column, repeated(scale) * entries, before)
        )
    return True


@helper
def _eliminate(front: Floats, size: int, pivots: int) -> bool:
    """Turn the first `pivots` rows into the factor's, and the rest into the update matrix.

    Return False if the matrix is not positive definite. `front` needs room for four more rows.
    """
    if not pivots:
        return True
    for first in range(0, size, 4):
        if first:
            _reduce_four_rows(front, size, first, min(first, pivots))
        if first < pivots:
            for row in range(first, min(first + 4, size)):
                if not _finish_row(front, size, row, first, pivots):
                    return False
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
                    if column >= 0:  # both triangles, which is faster than to choose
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
    """Return a size beyond that of any front, and enough room for all update matrices at once."""
    widest = room = 0
    for patch in range(len(fronts)):
        widest = max(widest, fronts[patch, SIZE])
        room += (fronts[patch, SIZE] - fronts[patch, PIVOTS] + 1) ** 2 // 2
    return widest + WIDTH, room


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


@kernel("void(i8[:, ::1], i8[::1], f8[::1], f8[::1])")
def substitute_lanes(fronts: Ints, members: Ints, factor: Floats, values: Floats) -> None:
    """Do what `substitute` does, to `WIDTH` columns at once. `values` has them row by row."""
    at = 0
    for patch in range(len(fronts)):
        start, size = fronts[patch, START], fronts[patch, SIZE]
        for row in range(fronts[patch, PIVOTS]):
            pivot = WIDTH * members[start + row]
            solved = repeated(1 / factor[at + row]) * load(values, pivot)
            store(values, pivot, solved)
            for place in range(row + 1, size):
                other = WIDTH * members[uint64(start + place)]
                product = repeated(factor[uint64(at + place)]) * solved
                store(values, other, load(values, other) - product)
            at += size
    for patch in range(len(fronts) - 1, -1, -1):
        start, size = fronts[patch, START], fronts[patch, SIZE]
        for row in range(fronts[patch, PIVOTS] - 1, -1, -1):
            pivot = WIDTH * members[start + row]
            at -= size
            total = load(values, pivot)
            for place in range(size - 1, row, -1):
                other = load(values, WIDTH * members[uint64(start + place)])
                total = total - repeated(factor[uint64(at + place)]) * other
            store(values, pivot, repeated(1 / factor[at + row]) * total)
