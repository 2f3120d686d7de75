"""The outline of a part in its plane: regions bounded by lines and arcs."""

import cmath
import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

from meshing.conditions import Conditions

Point = complex
"""x + iy, in mm."""


@dataclass(frozen=True)
class Curve:
    """A line, or with a `centre` an arc of less than 180°. On the outside it needs a `face`."""

    start: Point
    end: Point
    face: str | None = None
    centre: Point | None = None

    @property
    def ends(self) -> frozenset[Point]:
        """Identifies the curve, whichever way a region runs along it."""
        return frozenset((self.start, self.end))

    @property
    def turn(self) -> float:
        """The signed angle that an arc sweeps; 0 for a line."""
        if self.centre is None:
            return 0.0
        return cmath.phase((self.end - self.centre) / (self.start - self.centre))

    @property
    def length(self) -> float:
        if self.centre is None:
            return abs(self.end - self.start)
        return abs(self.turn * (self.start - self.centre))

    @property
    def direction(self) -> complex:
        """The unit tangent at the start."""
        if self.centre is None:
            return (self.end - self.start) / self.length
        return 1j * self.turn * (self.start - self.centre) / self.length

    def reversed(self) -> "Curve":
        return replace(self, start=self.end, end=self.start)

    def at(self, fraction: float) -> Point:
        if fraction in (0, 1):
            return self.end if fraction else self.start
        if self.centre is None:
            return self.start + fraction * (self.end - self.start)
        return self.centre + (self.start - self.centre) * cmath.exp(1j * fraction * self.turn)

    def nearest(self, point: Point) -> float:
        """The fraction of the way along at which the curve is closest to `point`."""
        if self.centre is None:
            fraction = ((point - self.start) / (self.end - self.start)).real
        else:
            middle = self.at(0.5) - self.centre
            fraction = 0.5 + cmath.phase((point - self.centre) / middle) / self.turn
        return min(max(fraction, 0.0), 1.0)

    def distance(self, point: Point) -> float:
        return abs(self.at(self.nearest(point)) - point)


@dataclass(frozen=True)
class Sector:
    """The wedge that one outline fills at a vertex, counter-clockwise from `start` (radians)."""

    outline: int
    start: float
    angle: float


@dataclass(frozen=True)
class Notch:
    """A vertex where the stress may not be smooth. `excludable`: a cut-off applies to it."""

    position: Point
    sectors: tuple[Sector, ...]
    excludable: bool


@dataclass(frozen=True)
class Section:
    """`outlines` are (region, counter-clockwise loop). Regions that share a curve are bonded.

    `load_edges` are the vertices where a traction jumps.
    """

    outlines: tuple[tuple[str, tuple[Curve, ...]], ...]
    conditions: Conditions
    load_edges: tuple[Point, ...] = ()

    @cached_property
    def regions(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(region for region, _ in self.outlines))

    @cached_property
    def curves(self) -> tuple[Curve, ...]:
        """Each curve once, interfaces first."""
        unique = {curve.ends: curve for _, loop in self.outlines for curve in loop}
        return tuple(sorted(unique.values(), key=lambda curve: -len(self._sides[curve.ends])))

    @cached_property
    def interfaces(self) -> set[frozenset[str]]:
        return {frozenset(sides) for sides in self._sides.values() if len(set(sides)) == 2}

    @cached_property
    def extent(self) -> float:
        """The longer side of the box around the vertices."""
        points = [point for curve in self.curves for point in curve.ends]
        xs, ys = [p.real for p in points], [p.imag for p in points]
        return max(max(xs) - min(xs), max(ys) - min(ys))

    @cached_property
    def notches(self) -> tuple[Notch, ...]:
        """Bonded edges, re-entrant corners and load edges, except those on a mirror."""
        found = []
        for position, sectors in self._vertices.items():
            excludable = len(sectors) > 1 or sectors[0].angle > math.pi + 1e-6
            if excludable or position in self.load_edges:
                found.append(Notch(position, sectors, excludable))
        return tuple(found)

    @cached_property
    def convex_vertices(self) -> tuple[Point, ...]:
        """Where two outer faces of one region meet at an angle, except on a mirror."""
        notches = {notch.position for notch in self.notches}
        sharp = (p for p, sectors in self._vertices.items() if sectors[0].angle < math.pi - 1e-6)
        return tuple(position for position in sharp if position not in notches)

    @cached_property
    def _vertices(self) -> dict[Point, tuple[Sector, ...]]:
        """Those on the outside, off the mirrors."""
        mirrors = {face for face, _ in self.conditions.mirrors}
        skipped = {point for curve in self.curves if curve.face in mirrors for point in curve.ends}
        return {
            curve.start: tuple(self._sectors(curve))
            for _, loop in self.outlines
            for curve in loop
            if len(self._sides[curve.ends]) == 1 and curve.start not in skipped
        }

    @cached_property
    def _sides(self) -> dict[frozenset[Point], list[str]]:
        sides = defaultdict(list)
        for region, loop in self.outlines:
            for curve in loop:
                sides[curve.ends].append(region)
        return sides

    def _sectors(self, leaving: Curve) -> Iterator[Sector]:
        """Walk through the material around the start of a boundary curve."""
        before = {
            (curve.start, curve.end): (index, loop[place - 1].reversed())
            for index, (_, loop) in enumerate(self.outlines)
            for place, curve in enumerate(loop)
        }
        start = cmath.phase(leaving.direction)
        while (leaving.start, leaving.end) in before:
            outline, following = before[leaving.start, leaving.end]
            angle = cmath.phase(following.direction / leaving.direction) % math.tau
            yield Sector(outline, start, angle)
            leaving, start = following, start + angle
