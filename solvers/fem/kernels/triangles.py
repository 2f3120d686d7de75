"""The numbers of a section's nodes, and the map and the strain at points of its triangles.

`points` are reference coordinates: (e, q, 2), or (1, q, 2) if all elements have the same.
"""

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.compiling import helper, kernel
from solvers.fem.kernels.lanes import WIDTH, load, repeated, store

_ON_AXIS = 1e-9
"""A point whose radius is under this share of its element's width lies on the axis: a margin."""

_FIRST, _SECOND, _OVER_RADIUS, _IS_ON_AXIS, _INVERSE = (WIDTH * row for row in range(5))
"""Where the lanes of `_fill_geometry` start. The inverse Jacobian takes four rows."""


def _any(dimensions: int, kind: str = "f8") -> str:
    """Return Numba's type for an array in any layout, which may be read-only."""
    return f"Array({kind}, {dimensions}, 'A', readonly=True)"


@helper
def _lower_neighbours(cells: Ints) -> tuple[Ints, Ints, Ints]:
    """Return the lower vertices that an edge joins to each vertex: starts, counts and one list."""
    starts = np.zeros(cells.max() + 2, np.int64)
    for cell in range(len(cells)):
        for side in range(3):
            starts[1 + max(cells[cell, side], cells[cell, side - 1])] += 1
    for vertex in range(1, len(starts)):
        starts[vertex] += starts[vertex - 1]
    counts, listed = np.zeros(len(starts) - 1, np.int64), np.empty(cells.size, np.int64)
    for cell in range(len(cells)):
        for side in range(3):
            a, b = cells[cell, side], cells[cell, side - 1]
            low, high, is_new = min(a, b), max(a, b), True
            for at in range(starts[high], starts[high] + counts[high]):
                is_new &= listed[at] != low
            if is_new:
                listed[starts[high] + counts[high]] = low
                counts[high] += 1
    return starts, counts, listed


@kernel(f"i8[:, ::1]({_any(2, 'i8')}, i8[:, ::1])")
def number_nodes(cells: Ints, lattice: Ints) -> Ints:
    """Return the (e, nodes per element) numbers of the nodes, whose `lattice` rows are given.

    Shared nodes have the numbers of `meshing.simplex.number_nodes`, which stored displacements rely
    on. They go by their higher vertex, then by their weight on that, then by their lower vertex.
    Interior nodes follow, element by element.
    """
    order = lattice[0, 0]
    starts, counts, listed = _lower_neighbours(cells)
    firsts = np.zeros(len(starts), np.int64)  # the first number of each vertex's own nodes
    for used in cells.flat:
        firsts[used + 1] = 1 + (order - 1) * counts[used]
    for vertex in range(1, len(firsts)):
        firsts[vertex] += firsts[vertex - 1]
    numbers, interior = np.empty((len(cells), len(lattice)), np.int64), firsts[-1]
    for cell in range(len(cells)):
        for node in range(3 * order):
            low, high, weight = len(firsts), -1, 0
            for corner in range(3):
                if lattice[node, corner]:
                    low = min(low, cells[cell, corner])
                    if cells[cell, corner] > high:
                        high, weight = cells[cell, corner], lattice[node, corner]
            numbers[cell, node] = firsts[high] + (weight - 1) * counts[high]
            for at in range(starts[high], starts[high] + counts[high] * (low < high)):
                numbers[cell, node] += listed[at] < low
        for node in range(3 * order, len(lattice)):
            numbers[cell, node], interior = interior, interior + 1
    return numbers


@kernel(
    "Tuple((f8[:, :, ::1], f8[:, ::1], f8[:, :, :, ::1], f8[:, ::1]))"
    f"({_any(2)}, {_any(3)}, {_any(3)})"
)
def straight_map(
    origins: Floats, vertices: Floats, points: Floats
) -> tuple[Floats, Floats, Floats, Floats]:
    """Return the offsets, x, tangents and area of a `Frame`, from (e, 3, 2) vertices' offsets.

    The offsets are (e, 2, q), and the tangents are those of one point.
    """
    elements, count = len(vertices), points.shape[1]
    offsets, tangents = np.empty((elements, 2, count)), np.empty((elements, 1, 2, 2))
    x, area = np.empty((elements, count)), np.empty((elements, count))
    for element in range(elements):
        x0, y0 = vertices[element, 0, 0], vertices[element, 0, 1]
        x1, y1 = vertices[element, 1, 0] - x0, vertices[element, 1, 1] - y0
        x2, y2 = vertices[element, 2, 0] - x0, vertices[element, 2, 1] - y0
        tangents[element, 0, 0, 0], tangents[element, 0, 0, 1] = x1, y1
        tangents[element, 0, 1, 0], tangents[element, 0, 1, 1] = x2, y2
        own = min(element, len(points) - 1)
        for q in range(count):
            first, second = points[own, q, 0], points[own, q, 1]
            offsets[element, 0, q] = x0 + first * x1 + second * x2
            offsets[element, 1, q] = y0 + first * y1 + second * y2
            x[element, q] = origins[element, 0] + offsets[element, 0, q]
            area[element, q] = x1 * y2 - y1 * x2
    return offsets, x, tangents, area


@helper
def _fill_geometry(
    geometry: Floats, points: Floats, tangents: Floats, x: Floats, element: int, start: int
) -> None:
    """Fill the lanes of an element's points from `start` on. Spare lanes repeat the last point."""
    own = min(element, len(points) - 1)
    for lane in range(WIDTH):
        q = min(start + lane, x.shape[1] - 1)
        x1, y1 = tangents[element, q, 0, 0], tangents[element, q, 0, 1]
        x2, y2 = tangents[element, q, 1, 0], tangents[element, q, 1, 1]
        scale = 1 / (x1 * y2 - y1 * x2)
        on_axis = x[element, q] < _ON_AXIS * (abs(x1) + abs(x2))
        geometry[_FIRST + lane], geometry[_SECOND + lane] = points[own, q, 0], points[own, q, 1]
        geometry[_OVER_RADIUS + lane] = 0 if on_axis else 1 / x[element, q]
        geometry[_IS_ON_AXIS + lane] = on_axis
        for row, entry in enumerate((y2, -y1, -x2, x1)):
            geometry[_INVERSE + WIDTH * row + lane] = scale * entry


@helper
def _fill_shapes(shapes: Floats, factors: Floats, lattice: Ints, geometry: Floats) -> None:
    """Fill three lanes for each node: its shape function, and the derivatives of that.

    They are those of `meshing.simplex.shape_functions`. `factors` is work space for the value and
    the slope of each degree in each barycentric coordinate.
    """
    order = lattice[0, 0]
    first, second = load(geometry, _FIRST), load(geometry, _SECOND)
    for axis, coordinate in enumerate((repeated(1.0) - first - second, first, second)):
        value, slope = repeated(1.0), repeated(0.0)
        for degree in range(order + 1):
            store(factors, 2 * WIDTH * (3 * degree + axis), value)
            store(factors, 2 * WIDTH * (3 * degree + axis) + WIDTH, slope)
            rate = repeated(order / (degree + 1))
            step = rate * coordinate - repeated(degree / (degree + 1))
            value, slope = value * step, slope * step + value * rate
    for node in range(len(lattice)):
        i = 2 * WIDTH * (3 * lattice[node, 0])
        j = 2 * WIDTH * (3 * lattice[node, 1] + 1)
        k = 2 * WIDTH * (3 * lattice[node, 2] + 2)
        a, b, c = load(factors, i), load(factors, j), load(factors, k)
        falling = load(factors, i + WIDTH) * b * c  # the first coordinate falls along both axes
        store(shapes, WIDTH * 3 * node, a * b * c)
        store(shapes, WIDTH * (3 * node + 1), a * load(factors, j + WIDTH) * c - falling)
        store(shapes, WIDTH * (3 * node + 2), a * b * load(factors, k + WIDTH) - falling)


@helper
def _fill_operators(
    operators: Floats, at: int, values: Floats, nodes: Ints, shapes: Floats, geometry: Floats
) -> None:
    """Fill three lanes from `at` on: u / r, ∂u/∂x and ∂u/∂y of the nodal `values` of a component.

    On the axis, u / r has the limit ∂u/∂r.
    """
    # A tiny element moves far more than it deforms, so differentiate the differences.
    base = values[nodes[0]]
    value = by_first = by_second = repeated(0.0)
    for node in range(1, len(nodes)):
        difference = repeated(values[nodes[node]] - base)
        value = value + difference * load(shapes, WIDTH * 3 * node)
        by_first = by_first + difference * load(shapes, WIDTH * (3 * node + 1))
        by_second = by_second + difference * load(shapes, WIDTH * (3 * node + 2))
    for axis in range(2):
        row = _INVERSE + 2 * WIDTH * axis
        slope = by_first * load(geometry, row) + by_second * load(geometry, row + WIDTH)
        store(operators, at + WIDTH * (1 + axis), slope)
    off_axis = (value + repeated(base)) * load(geometry, _OVER_RADIUS)
    store(operators, at, off_axis + load(operators, at + WIDTH) * load(geometry, _IS_ON_AXIS))


@kernel(
    f"f8[:, :, :, ::1]({_any(3)}, i8[:, ::1], i8[:, ::1], {_any(3)}, {_any(4)}, {_any(2)}, "
    "i8[:, ::1])"
)
def strain(
    displacement: Floats,
    nodes: Ints,
    lattice: Ints,
    points: Floats,
    tangents: Floats,
    x: Floats,
    terms: Ints,
) -> Floats:
    """Return the (e, loads, strains, q or more) strain of a (nodes, displacements, loads) array.

    `nodes` are the elements', `tangents` and `x` their `Frame`'s, and `terms` a `Kinematics`'s.
    """
    (_, width, loads), (elements, count) = displacement.shape, x.shape
    strains, padded = 2 * width, -(-count // WIDTH) * WIDTH
    flat = np.zeros(elements * loads * strains * padded)
    geometry, operators = np.empty(8 * WIDTH), np.empty(3 * width * WIDTH)
    shapes, factors = np.empty(3 * len(lattice) * WIDTH), np.empty(6 * (lattice[0, 0] + 1) * WIDTH)
    for start in range(0, count, WIDTH):
        for element in range(elements):
            _fill_geometry(geometry, points, tangents, x, element, start)
            if element < len(points):
                _fill_shapes(shapes, factors, lattice, geometry)
            own = nodes[element]
            for case in range(loads):
                for component in range(width):
                    values = displacement[:, component, case]
                    _fill_operators(operators, 3 * WIDTH * component, values, own, shapes, geometry)
                for term in range(len(terms)):
                    at = ((element * loads + case) * strains + terms[term, 0]) * padded + start
                    part = load(operators, WIDTH * (3 * terms[term, 1] + terms[term, 2]))
                    store(flat, at, load(flat, at) + repeated(terms[term, 3]) * part)
    return flat.reshape(elements, loads, strains, padded)
