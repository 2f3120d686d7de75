"""Add blocks and update matrices into the front of a solid. See `solvers.fem.dissection`.

A front's lower triangle is held in three parts, column by column as LAPACK wants them: `square` on
the pivots, `below` with the border's rows in the pivots' columns, and `update` on the border.
Here each comes transposed, so that its first index is the column.
"""

from numpy import uint64

from solvers.arrays import Floats, Ints
from solvers.compiling import kernel


@kernel("void(f8[:, ::1], f8[:, ::1], f8[:, ::1], f8[:, :, :, :, :], i8[::1], i8[:, ::1])")
def add_blocks(
    square: Floats, below: Floats, update: Floats, blocks: Floats, chosen: Ints, places: Ints
) -> None:
    """Add the `chosen` ones of (blocks, nodes, components, nodes, components) symmetric `blocks`.

    `places` are the (chosen, unknowns) rows in the front, or -1 for an unknown that is held.
    """
    pivots, nodes, width = len(square), blocks.shape[1], blocks.shape[2]
    for index in range(len(chosen)):
        block, place = blocks[chosen[index]], places[index]
        for unknown in range(nodes * width):
            column = place[unknown]
            if column < 0:
                continue
            for component in range(width):
                values = block[unknown // width, unknown % width, :, component]
                for node in range(nodes):
                    row = place[uint64(node * width + component)]
                    if row < column:
                        continue
                    if column >= pivots:
                        update[uint64(column - pivots), uint64(row - pivots)] += values[node]
                    elif row >= pivots:
                        below[uint64(column), uint64(row - pivots)] += values[node]
                    else:
                        square[uint64(column), uint64(row)] += values[node]


@kernel("void(f8[:, ::1], f8[:, ::1], f8[:, ::1], f8[:, ::1], i8[::1])")
def add_update(square: Floats, below: Floats, update: Floats, child: Floats, places: Ints) -> None:
    """Add a child's update matrix, whose rows have these rising `places` in the front."""
    pivots, count, among_pivots = len(square), len(places), 0
    while among_pivots < count and places[among_pivots] < pivots:
        among_pivots += 1
    for column in range(count):
        values, place = child[column], places[column]
        for row in range(column, among_pivots):
            square[uint64(place), uint64(places[uint64(row)])] += values[uint64(row)]
        target = below[place] if place < pivots else update[place - pivots]
        for row in range(max(column, among_pivots), count):
            target[uint64(places[uint64(row)] - pivots)] += values[uint64(row)]
