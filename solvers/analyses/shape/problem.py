"""What an optimisation is asked to do. Its values are all that the shape depends on."""

from dataclasses import dataclass

from meshing.geometry.stretches import Choice
from solvers.failure.flaws import Flaws
from solvers.failure.laws import Weibull
from solvers.physics.schedule import Schedule

SIGNS = {"concave": -1, "convex": 1}
"""The way in which each start bulges from the original shape."""

SHARPEST = 0.01
"""The default least radius of curvature, over the length of a stretch."""


@dataclass(frozen=True)
class Term:
    """One term of an objective: e^`log_weight` times a population's integral under a schedule.

    If it is `flat`, it is taken over the section's area instead of the volume.
    """

    flaws: Flaws
    schedule: Schedule
    log_weight: float = 0.0
    flat: bool = False


@dataclass(frozen=True)
class Limits:
    """What an optimised shape must keep to, as the keys of a study's [optimize] table give it.

    Lengths are in mm, and `max_slope` in degrees. `envelope` is a polygon.
    """

    arc_length_factor: float | None = None
    volume_factor: float | None = None
    max_slope: float = 75.0
    min_radius: float | None = None
    min_thickness: float | None = None
    max_move: float | None = None
    envelope: tuple[tuple[float, float], ...] = ()


@dataclass(frozen=True)
class Problem:
    """A shape optimisation: which boundary moves, within which limits, and what is minimised.

    `terms` add up to the risk, under the study's schedule and the `further` ones. With an
    `allowable_stress`, the stress above that is minimised instead (Murakawa and Ueda 1990, eq. 14).
    Each stretch of the boundary has so many `parameters`. A `coarse` search ends as soon as it
    gains little, and is not confirmed on finer elements.
    """

    choice: Choice
    limits: Limits
    terms: tuple[Term, ...]
    further: tuple[Schedule, ...] = ()
    parameters: int = 8
    start: str = "both"
    max_iterations: int = 200
    allowable_stress: float | None = None
    coarse: bool = False

    @property
    def goal(self) -> tuple[Term, ...]:
        """The terms whose sum is minimised: those of the risk, or of the excess stress."""
        if self.allowable_stress is None:
            return self.terms
        law = Weibull(2.0, threshold=self.allowable_stress)
        flawed = (term for term in self.terms if len(term.flaws.regions) == 1)
        places = dict.fromkeys((term.flaws.regions, term.schedule) for term in flawed)
        return tuple(
            Term(Flaws("volume", regions, "max-principal", law), schedule, flat=True)
            for regions, schedule in places
        )

    @property
    def starts(self) -> list[str]:
        """The names of the shapes that descents start from."""
        if self.limits.arc_length_factor is None:
            return ["original"]
        return list(SIGNS) if self.start == "both" else [self.start]
