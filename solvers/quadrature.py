"""Gauss rules on the unit interval and the unit triangle."""

from functools import cache

import numpy as np

from meshing.simplex import Floats


@cache
def line_rule(count: int) -> tuple[Floats, Floats]:
    """Points and weights on [0, 1], exact to degree 2 count - 1."""
    points, weights = np.polynomial.legendre.leggauss(count)
    return (points + 1) / 2, weights / 2


def panel_rule(low: Floats, high: Floats, count: int) -> tuple[Floats, Floats]:
    """(..., count) points and weights on the intervals from `low` to `high`."""
    points, weights = line_rule(count)
    width = (high - low)[..., None]
    return low[..., None] + width * points, width * weights


@cache
def triangle_rule(count: int) -> tuple[Floats, Floats]:
    """(count², 2) points and their weights: a collapsed square, exact to degree 2 count - 2."""
    points, weights = line_rule(count)
    outward, across = np.meshgrid(points, points, indexing="ij")
    return (
        np.stack([outward * (1 - across), outward * across], axis=-1).reshape(-1, 2),
        np.outer(weights * points, weights).ravel(),
    )
