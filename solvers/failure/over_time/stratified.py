"""Estimate a small addition to an integral from fixed cracks at a stratified choice of points."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.failure.orientation import Lattices

_COUNTS = (16, 128, 1024, 4096)
"""How many points are sampled, in turn."""

_BLOCK = 64
"""Points at a time, to stay in the processor's cache."""

_NEGLIGIBLE = 1e-3
"""Bounds that add up to less than this share of the allowed error are not looked into. It is a
margin."""


@dataclass(frozen=True)
class Addition:
    """The (n,) `terms` that are added to an integral, and the absolute `error` of their sum."""

    terms: Floats
    error: float = 0.0

    @classmethod
    def none(cls, points: int) -> "Addition":
        """Return an addition of nothing."""
        return cls(np.zeros(points))

    def __add__(self, other: "Addition") -> "Addition":
        return Addition(self.terms + other.terms, self.error + other.error)


def stratified_addition(
    bounds: Floats,
    shares_at: Callable[[Ints, Lattices], Floats],
    *,
    allowed_error: float,
    fewest_points: int,
) -> Addition:
    """Return the (n,) `bounds` times their mean share, if possible within `allowed_error`.

    `shares_at` gives the share of its bound that each of some points adds. Points are chosen in
    proportion to their bounds, so a share may pass 1 without harm.
    """
    running = np.cumsum(bounds)
    whole = running[-1]
    if whole <= _NEGLIGIBLE * allowed_error:
        return Addition.none(len(bounds))
    for count in (count for count in _COUNTS if count >= fewest_points):
        chosen = np.searchsorted(running, (np.arange(count) + 0.5) / count * whole)
        blocks = np.split(np.arange(count), range(_BLOCK, count, _BLOCK))
        shares = np.concatenate([shares_at(chosen[block], Lattices(block)) for block in blocks])
        # Twice the standard error. Neighbours are alike, so their differences measure the scatter
        # that stratifying has left.
        error = 2 * whole * math.sqrt(np.mean(np.diff(shares) ** 2) / (2 * count))
        if error <= allowed_error:
            break
    return Addition(float(shares.mean()) * bounds, float(error))
