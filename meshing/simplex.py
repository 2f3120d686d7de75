"""Lagrange shape functions of any order on the unit simplex of any dimension.

Vertex 0 is the origin and vertex i the i-th unit vector. Facet i lies opposite vertex i.
"""

from functools import cache
from itertools import permutations, product

import numpy as np
from numpy.typing import NDArray

from meshing.memo import remembered

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]


@cache
def lattice(order: int, dimension: int = 2) -> Ints:
    """Return the nodes' barycentric coordinates times `order`, as (nodes, dimension + 1).

    Vertices come first, in their own order, and interior nodes last. Stored meshes and
    displacements depend on this order.
    """
    rows = [row for row in product(range(order + 1), repeat=dimension + 1) if sum(row) == order]
    rows.sort(key=lambda row: (np.count_nonzero(row), [-entry for entry in row]))
    return np.array(rows)


def nodes(order: int, dimension: int = 2) -> Floats:
    """Return the nodes' reference coordinates, as (nodes, dimension)."""
    return lattice(order, dimension)[:, 1:] / order


@remembered
def shape_functions(order: int, points: Floats) -> Floats:
    """Evaluate all shape functions at (..., dimension) points.

    The result is (..., 1 + dimension, nodes): the values, then the derivatives. Each function is a
    product of one polynomial per barycentric coordinate (Silvester's form).
    """
    dimension = points.shape[-1]
    barycentric = np.stack([1 - points.sum(axis=-1), *np.moveaxis(points, -1, 0)])
    value = np.ones((order + 1, *barycentric.shape))
    slope = np.zeros_like(value)
    for k in range(1, order + 1):
        factor = (order * barycentric - (k - 1)) / k
        slope[k] = slope[k - 1] * factor + value[k - 1] * (order / k)
        value[k] = value[k - 1] * factor
    powers = lattice(order, dimension).T
    factors = [value[power, axis] for axis, power in enumerate(powers)]
    partials = []
    for axis, power in enumerate(powers):
        partial = slope[power, axis]
        for other in factors[:axis] + factors[axis + 1 :]:
            partial *= other
        partials.append(partial)
    rows = [np.prod(factors, axis=0), *(partial - partials[0] for partial in partials[1:])]
    return np.ascontiguousarray(np.moveaxis(np.stack(rows), (0, 1), (-2, -1)))


@remembered
def shape_rows(order: int, points: Floats) -> Floats:
    """Return `shape_functions` at (..., q, dimension) points, with one row for each node.

    The result is (..., nodes, (1 + dimension) * q), ready for one matrix product.
    """
    shapes = shape_functions(order, points)
    return shapes.swapaxes(-1, -3).reshape(*shapes.shape[:-3], shapes.shape[-1], -1)


def interpolate(shapes: Floats, nodal: Floats) -> Floats:
    """Interpolate (elements, nodes, k) values, and their derivatives in reference coordinates.

    `shapes` comes from `shape_functions`. It is shared by all elements, or has a leading axis of
    elements. The result is (elements, points, 1 + dimension, k).
    """
    points, rows, count = shapes.shape[-3:]
    flat = shapes.reshape(*shapes.shape[:-3], points * rows, count) @ nodal
    return flat.reshape(len(nodal), points, rows, nodal.shape[-1])


def on_facets(facets: Ints, along: Floats) -> Floats:
    """Return (facets, points, 2) reference points on a triangle's facets.

    They lie at the fractions `along` each facet, which runs counter-clockwise.
    """
    start, end = nodes(1)[(facets + 1) % 3, None], nodes(1)[(facets + 2) % 3, None]
    return start + along[..., None] * (end - start)


def facet_vertices(dimension: int) -> Ints:
    """Return each facet's vertices, as (facets, dimension), so that its normal points out."""
    if dimension == 2:
        return np.array([[1, 2], [2, 0], [0, 1]])
    return np.array([[1, 2, 3], [0, 3, 2], [0, 1, 3], [0, 2, 1]])


def neighbours_of(cells: Ints) -> Ints:
    """Return what lies across each facet of simplices, from their (e, d + 1) vertex numbers.

    An entry is simplex * (d + 1) + facet for the other side, or -1 if there is none.
    """
    dimension = cells.shape[1] - 1
    facets = np.sort(cells[:, facet_vertices(dimension)]).reshape(-1, dimension)
    order = np.lexsort(facets.T)
    (same,) = np.nonzero((facets[order[1:]] == facets[order[:-1]]).all(axis=1))
    across = np.full(len(facets), -1)
    across[order[same]], across[order[same + 1]] = order[same + 1], order[same]
    return across.reshape(cells.shape)


def facet_cells(facets: Ints, dimension: int) -> Floats:
    """Return the reference coordinates of some facets' vertices: (facets, vertices, dimension)."""
    return nodes(1, dimension)[facet_vertices(dimension)[facets]]


def within(cells: Floats, points: Floats) -> Floats:
    """Map (q, k) points of the unit simplex into (n, k + 1, dimension) straight simplices.

    The result is (n, q, dimension).
    """
    return cells[:, :1] + points @ (cells[:, 1:] - cells[:, :1])


def facet_normals(facets: Ints, tangents: Floats) -> Floats:
    """Return (e, q, dimension) outward normals of facets, from the tangents of `Mesh.map`.

    A normal's length is the facet's size per unit of its own reference coordinates.
    """
    cells = facet_cells(facets, tangents.shape[-1])
    sides = (cells[:, 1:] - cells[:, :1])[:, None] @ tangents
    if tangents.shape[-1] == 3:
        return np.cross(sides[..., 0, :], sides[..., 1, :])
    return sides[..., 0, ::-1] * np.array([1.0, -1.0])


@cache
def subdivision(order: int, dimension: int) -> Ints:
    """Tile the simplex with small ones between its nodes, each in the orientation of the whole.

    These are Freudenthal's simplices. The result is (order^dimension, dimension + 1,
    dimension + 1), with a row of `lattice` for each of their vertices.
    """
    pieces = []
    unit_steps = np.eye(dimension, dtype=int)
    for start in product(range(order), repeat=dimension):
        for axes in permutations(range(dimension)):
            path = np.vstack([start, start + np.cumsum(unit_steps[list(axes)], axis=0)])
            rows = -np.diff(path, axis=1, prepend=order, append=0)
            if (rows >= 0).all():
                flipped = np.linalg.det(rows[1:, 1:] - rows[0, 1:]) < 0
                pieces.append(rows[[1, 0, *range(2, dimension + 1)]] if flipped else rows)
    return np.array(pieces)


def node_numbers(order: int, rows: Ints) -> Ints:
    """Return the places in `lattice` of (..., dimension + 1) of its rows."""
    return (rows[..., None, :] == lattice(order, rows.shape[-1] - 1)).all(axis=-1).argmax(axis=-1)


def number_nodes(cells: Ints, weights: Ints) -> Ints:
    """Number the nodes of a whole mesh, so that elements agree on those that they share.

    A node is known by the vertices that it lies between, and its weights on those. `cells` are the
    elements' vertices, and `weights` are rows of `lattice`. The result is (elements, nodes).
    """
    # A mark packs one vertex and the weight on it into an integer. Two marks fit into one key.
    base = int(weights.max()) + 1
    marks = np.sort(np.where(weights > 0, cells[:, None] * base + weights, 0), axis=-1)
    marks = marks.reshape(-1, weights.shape[1])
    keys = (marks[:, -2] + (marks[:, -1] << 31))[:, None]  # no other mark is set on an edge
    marks = keys if (weights > 0).sum(axis=1).max() <= 2 else np.hstack([marks[:, :-2], keys])
    order = np.lexsort(marks.T)
    changes = (np.diff(marks[order], axis=0) != 0).any(axis=1)
    numbers = np.empty(len(marks), dtype=np.int64)
    numbers[order] = np.concatenate([[0], np.cumsum(changes)])
    return numbers.reshape(len(cells), -1)
