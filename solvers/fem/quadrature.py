"""Gauss rules on the unit interval, triangle and tetrahedron."""

from functools import cache, reduce

import numpy as np

from solvers.arrays import Floats


@cache
def line_rule(count: int) -> tuple[Floats, Floats]:
    """Return Gauss's points and weights on [0, 1], exact to degree 2 count - 1."""
    points, weights = np.polynomial.legendre.leggauss(count)
    return (points + 1) / 2, weights / 2


def panel_rule(low: Floats, high: Floats, count: int) -> tuple[Floats, Floats]:
    """Return (..., count) points and weights on the intervals from `low` to `high`."""
    points, weights = line_rule(count)
    width = (high - low)[..., None]
    return low[..., None] + width * points, width * weights


@cache
def triangle_rule(count: int) -> tuple[Floats, Floats]:
    """Return (count², 2) points and their weights on the triangle, exact to degree 2 count - 2.

    It is the product rule on a square, one of whose sides is collapsed into the first vertex.
    """
    points, weights = line_rule(count)
    outward, across = np.meshgrid(points, points, indexing="ij")
    return (
        np.stack([outward * (1 - across), outward * across], axis=-1).reshape(-1, 2),
        np.outer(weights * points, weights).ravel(),
    )


@cache
def simplex_rule(count: int, dimension: int) -> tuple[Floats, Floats]:
    """Return (count^dimension, dimension) points and their weights on the unit simplex.

    A triangle's is the `triangle_rule`, and a tetrahedron's the `jacobi_rule`.
    """
    if dimension == 3:
        return jacobi_rule(count, dimension)
    points, weights = triangle_rule(count) if dimension == 2 else line_rule(count)
    return points.reshape(len(weights), -1), weights


@cache
def jacobi_rule(count: int, dimension: int) -> tuple[Floats, Floats]:
    """Return count^dimension points and weights on the unit simplex, exact to degree 2 count - 1.

    It is a collapsed square or cube, with Gauss-Jacobi rules whose weight functions are the
    collapse's Jacobian.
    """
    # Imported here, so that an elastic section's start does not wait for it.
    from scipy.special import roots_jacobi

    powers = range(dimension - 1, -1, -1)
    rules = [roots_jacobi(count, power, 0) for power in powers]
    axes = np.meshgrid(*((points + 1) / 2 for points, _ in rules), indexing="ij")
    # Each coordinate takes its share of what the earlier ones have left.
    left = np.cumprod([np.ones_like(axes[0]), *(1 - axis for axis in axes[:-1])], axis=0)
    points = np.moveaxis(left * axes, 0, -1).reshape(-1, dimension)
    # From [-1, 1] to [0, 1], a rule's weights shrink by 2 to its power + 1.
    shrunk = [weights / 2 ** (power + 1) for power, (_, weights) in zip(powers, rules, strict=True)]
    return points, reduce(np.multiply.outer, shrunk).ravel()
