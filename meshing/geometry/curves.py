"""The lines and circular arcs that outlines are made of."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

Point = complex
"""A point of a section as x + iy, in mm."""


@dataclass(frozen=True)
class Curve:
    """A piece of an outline: a line, or with a `centre` an arc of less than 180°.

    On the outside of a part it has the name of its `face`. On an interface it has none.
    """

    start: Point
    end: Point
    face: str | None = None
    centre: Point | None = None

    @property
    def ends(self) -> frozenset[Point]:
        """The two ends, which identify the curve whichever way a region runs along it."""
        return frozenset((self.start, self.end))

    @property
    def turn(self) -> float:
        """The signed angle that an arc sweeps; 0 for a line."""
        if self.centre is None:
            return 0.0
        return cmath.phase((self.end - self.centre) / (self.start - self.centre))

    @property
    def length(self) -> float:
        """The length of the curve, in mm."""
        if self.centre is None:
            return abs(self.end - self.start)
        return abs(self.turn * (self.start - self.centre))

    @property
    def radius(self) -> float:
        """The least radius of curvature, which is infinite for a line."""
        return math.inf if self.centre is None else abs(self.start - self.centre)

    @property
    def direction(self) -> complex:
        """The unit tangent at the start."""
        if self.centre is None:
            return (self.end - self.start) / self.length
        return 1j * self.turn * (self.start - self.centre) / self.length

    def reversed(self) -> "Curve":
        """Return the same curve, run from its end to its start."""
        return self.piece(self.end, self.start)

    def piece(self, start: Point, end: Point) -> "Curve":
        """Return the part between two points on it."""
        return Curve(start, end, self.face, self.centre)

    def trace(self, steps: int = 32) -> list[Point]:
        """Return evenly spaced points along it, without its end. A line needs just its start."""
        count = steps if self.radius < math.inf else 1
        return [self.at(step / steps) for step in range(count)]

    def at(self, fraction: float) -> Point:
        """Return the point at a fraction of its length. The ends are exact."""
        if fraction in (0, 1):
            return self.end if fraction else self.start
        if self.centre is None:
            return self.start + fraction * (self.end - self.start)
        return self.centre + (self.start - self.centre) * cmath.exp(1j * fraction * self.turn)

    def nearest(self, point: Point) -> float:
        """Return the fraction of its length at which it is closest to a point."""
        if self.centre is None:
            fraction = ((point - self.start) / (self.end - self.start)).real
        else:
            middle = self.at(0.5) - self.centre
            fraction = 0.5 + cmath.phase((point - self.centre) / middle) / self.turn
        return min(max(fraction, 0.0), 1.0)

    def distance(self, point: Point) -> float:
        """Return the least distance from a point to it."""
        return abs(self.at(self.nearest(point)) - point)


def enclosed_area(loop: Sequence[Curve], steps: int = 32) -> float:
    """Return about the area within a loop. It is negative if the loop runs clockwise."""
    trace = [point - loop[0].start for curve in loop for point in curve.trace(steps)]
    return sum((a.conjugate() * b).imag for a, b in pairwise(trace)) / 2
