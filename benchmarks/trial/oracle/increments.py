"""The increments in which the history of a part that yields is followed.

Backward Euler errs in proportion to the increment. So a history is followed twice, the second time
in `halved` increments, and the two results are `extrapolated` to increments of no size.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from benchmarks.trial.part import ROOM, Array, Part, TemperatureField

_BUNCHING = 2
"""Cooling's increments end at powers of their number, since a metal begins to yield early."""


class State(NamedTuple):
    """A uniform temperature, and the share of the loads that acts."""

    temperature: float
    load: float


def states(part: Part, steps: int) -> list[State]:
    """Return the state at joining, and at the end of each increment.

    Cooling has so many `steps`, the other stages half as many, and an increment ends at each knot.
    """
    assert not isinstance(part.temperature, TemperatureField)
    cooling = np.linspace(0, 1, steps + 1)[1:] ** _BUNCHING
    later = np.linspace(0, 1, steps // 2 + 2)[1:]
    found = [State(part.joining_temperature, 0.0)]
    for end, shares in ((ROOM, cooling), (part.temperature, later)):
        start = found[-1].temperature
        if start != end:
            knots = [knot for knot in part.knots if (knot - start) * (knot - end) < 0]
            ends = {*np.round(start + shares * (end - start), 6).tolist(), *knots}
            found += [State(at, 0.0) for at in sorted(ends, reverse=end < start)]
    if part.loads or part.spin or part.gravity:
        found += [State(part.temperature, share) for share in later.tolist()]
    return found


def halved(coarse: list[State]) -> list[State]:
    """Return the states with one more halfway between each two."""
    fine = coarse[:1]
    for start, end in pairwise(coarse):
        fine += [State(*np.mean([start, end], axis=0).tolist()), end]
    return fine


def extrapolated(coarse: Array, fine: Array) -> Array:
    """Return the values at the ends of the coarse increments, without the error of first order."""
    return 2 * fine[1::2] - coarse
