"""Lagrange shape functions at points that differ from element to element."""

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.compiling import helper, kernel


@helper
def _fill_factors(points: Floats, factors: Floats, slopes: Floats) -> None:
    """Fill the (1 + d, 1 + order, q) factors of each degree and their slopes, at (q, d) points."""
    count, dimension = points.shape
    order = factors.shape[1] - 1
    for q in range(count):  # the factors of degree 1 are the barycentric coordinates times order
        factors[0, 1, q] = order
        for axis in range(dimension):
            factors[1 + axis, 1, q] = order * points[q, axis]
            factors[0, 1, q] -= order * points[q, axis]
    for axis in range(1 + dimension):
        for k in range(1, order + 1):
            for q in range(count):
                step, below = (factors[axis, 1, q] - (k - 1)) * (1 / k), factors[axis, k - 1, q]
                slopes[axis, k, q] = slopes[axis, k - 1, q] * step + below * (order / k)
                factors[axis, k, q] = below * step


@kernel("f8[:, :, :, ::1](i8[:, ::1], Array(f8, 3, 'A', readonly=True))")
def at_points(lattice: Ints, points: Floats) -> Floats:
    """Return the (e, nodes, 1 + d, q) values and derivatives at (e, q, d) reference points.

    They are those of `meshing.simplex.shape_functions`, for the nodes of that module's `lattice`.
    Each is a product of one polynomial, or factor, for each barycentric coordinate.
    """
    elements, count, dimension = points.shape
    shapes = np.empty((elements, len(lattice), 1 + dimension, count))
    factors = np.ones((1 + dimension, 1 + lattice[0, 0], count))
    slopes = np.zeros_like(factors)
    for element in range(elements):
        _fill_factors(points[element], factors, slopes)
        for node in range(len(lattice)):
            i, j, k = lattice[node, 0], lattice[node, 1], lattice[node, 2]
            for q in range(count):  # the first coordinate falls along every axis
                a, b, c = factors[0, i, q], factors[1, j, q], factors[2, k, q]
                falling = slopes[0, i, q] * b * c
                shapes[element, node, 0, q] = a * b * c
                shapes[element, node, 1, q] = a * slopes[1, j, q] * c - falling
                shapes[element, node, 2, q] = a * b * slopes[2, k, q] - falling
            if dimension == 3:
                n = lattice[node, 3]
                for q in range(count):
                    last = factors[3, n, q]
                    falling = slopes[0, i, q] * factors[1, j, q] * factors[2, k, q] * last
                    rising = shapes[element, node, 0, q] * slopes[3, n, q]
                    shapes[element, node, 3, q] = rising - falling
                    for row in range(3):
                        shapes[element, node, row, q] *= last
    return shapes
