"""Lagrange shape functions of any order on the unit simplex of any dimension.

Vertex 0 is the origin and vertex i the i-th unit vector. Facet i lies opposite vertex i.
"""

from functools import cache
from itertools import product

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]


@cache
def lattice(order: int, dimension: int = 2) -> Ints:
    """(nodes, dimension + 1) barycentric coordinates times `order`.

    Vertices come first, in their own order, and interior nodes last. Stored meshes and
    displacements depend on this order.
    """
    rows = [row for row in product(range(order + 1), repeat=dimension + 1) if sum(row) == order]
    rows.sort(key=lambda row: (np.count_nonzero(row), [-entry for entry in row]))
    return np.array(rows)


def nodes(order: int, dimension: int = 2) -> Floats:
    """(nodes, dimension) reference coordinates."""
    return lattice(order, dimension)[:, 1:] / order


def shape_functions(order: int, points: Floats) -> Floats:
    """(..., 1 + dimension, nodes): the values, then the derivatives, at (..., dimension) points.

    Each function is a product of one polynomial per barycentric coordinate (Silvester's form).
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


def interpolate(shapes: Floats, nodal: Floats) -> Floats:
    """(elements, points, 1 + dimension, k) from `shape_functions` and (elements, nodes, k) values.

    `shapes` is shared by all elements, or has a leading axis of elements.
    """
    points, rows, count = shapes.shape[-3:]
    flat = shapes.reshape(*shapes.shape[:-3], points * rows, count) @ nodal
    return flat.reshape(len(nodal), points, rows, nodal.shape[-1])


def on_facets(facets: Ints, along: Floats) -> Floats:
    """(facets, points, 2) reference points, at fractions `along` counter-clockwise edges."""
    start, end = nodes(1)[(facets + 1) % 3, None], nodes(1)[(facets + 2) % 3, None]
    return start + along[..., None] * (end - start)
