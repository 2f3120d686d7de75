"""Follows one stage of a history in the cheapest way that holds each flaw's worst moment.

That is one step if its stress changes linearly, and otherwise a search for the peaks. Even two
materials with constant properties need one: stress peaks in places as the flow spreads past them.
"""

from dataclasses import dataclass

from solvers.physics.history.increments import RichardsonPair, elastic_end
from solvers.physics.history.newton import NewtonSolver, Ramp
from solvers.physics.history.peak_search import PeakSearch
from solvers.physics.stress.gaps import MomentGaps


@dataclass(frozen=True)
class StageMoments:
    """A stage's moments, and the gap before each."""

    moments: list[RichardsonPair]
    gaps: MomentGaps


def follow(solver: NewtonSolver, start: RichardsonPair, ramp: Ramp, count: int) -> StageMoments:
    """Return the moments of the stage from `start` along a `ramp`, in about `count` increments.

    A stage whose stress changes linearly has just its end. None has more than 9 `count` moments.
    """
    end = elastic_end(solver, start, ramp)
    if end is not None:
        return StageMoments([end], MomentGaps.straight())
    return StageMoments(*PeakSearch(solver, start, ramp, count).run())
