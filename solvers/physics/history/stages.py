"""Follows one stage of a history in the cheapest way that holds each flaw's worst moment.

That is one step if its stress changes linearly, fixed increments if no stress is expected to peak
between them, and otherwise a search for the peaks.
"""

from collections.abc import Mapping
from dataclasses import dataclass

from solvers.materials.properties import Material
from solvers.physics.history.increments import PairedPaths, RichardsonPair, elastic_end
from solvers.physics.history.newton import NewtonSolver, Ramp
from solvers.physics.history.peak_search import PeakSearch
from solvers.physics.stress.gaps import MomentGaps


@dataclass(frozen=True)
class StageMoments:
    """A stage's moments, their shares of it, and the gaps before them if it was searched."""

    moments: list[RichardsonPair]
    shares: list[float]
    gaps: MomentGaps | None = None


def is_searched(materials: Mapping[str, Material], focus: tuple[str, ...] = ()) -> bool:
    """Return whether a history is searched for peaks between its increments.

    It is if a property changes with temperature, or a law with time. It is also if a region with
    flaws expands more than one material and less than another, since its stress can then turn back
    when one of those flows. `materials` go by region, and `focus` is that of a `NewtonSolver`.
    """
    if any(material.tables or material.depends_on_time for material in materials.values()):
        return True
    elastic = [name for name, material in materials.items() if not material.is_inelastic]
    if len(elastic) == len(materials):
        return False
    expansions = {name: material.thermal_strain(1, 0) for name, material in materials.items()}
    least, most = min(expansions.values()), max(expansions.values())
    return any(least < expansions[name] < most for name in focus or elastic)


def follow(solver: NewtonSolver, start: RichardsonPair, ramp: Ramp, count: int) -> StageMoments:
    """Return the moments of the stage from `start` along a `ramp`, in about `count` increments.

    A stage whose stress changes linearly has just its end. None has more than 9 `count` moments.
    """
    materials = dict(zip(solver.space.mesh.regions, solver.materials, strict=True))
    searched = is_searched(materials, solver.focus)
    end = elastic_end(solver, start, ramp)
    if end is not None:
        return StageMoments([end], [1.0], MomentGaps.straight() if searched else None)
    if not searched:
        fixed = PairedPaths(solver, start, ramp).in_fixed_increments(count)
        return StageMoments([moment.pair for moment in fixed], [moment.share for moment in fixed])
    moments, gaps = PeakSearch(solver, start, ramp, count).run()
    return StageMoments(moments, gaps.ends.tolist(), gaps)
