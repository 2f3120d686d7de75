"""Element sizes over a section, and the nodes that they put on its curves."""

import cmath
import math
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from meshing.geometry.bezier import Bezier
from meshing.geometry.curves import Curve, Point
from meshing.geometry.section import Notch, Section
from meshing.geometry.vertices import RIGHT, Vertex

_BORE_RATIO = 1.4
"""With 1.5, a feedthrough's risk was within 1 % at order 3. Without layers, that took order 6."""

_SHALLOW, _CLOSE_RINGS = 1e-4, 0.5
"""Rings that stop at this size (mm) or above are few, so they can have this ratio. A butt joint
then meets 1 % at order 4 and not 5, with a quarter more elements."""


@dataclass(frozen=True)
class MeshSizing:
    """The settings that say how fine a mesh is.

    Stored meshes use the defaults, so a change to one needs a new `meshing.build.VERSION`.

    growth: element size over distance from the nearest notch.
    largest: element size over the section's extent.
    arc, fan: the largest angle of an element along an arc, and at a notch (degrees).
    ratio: each ring's size over that of the one around it.
    deep_ratio: if set, the same at a section's corners that get deep rings.
    depth: the innermost ring's size over the outermost one's.
    convex_rings: how many rings a convex vertex gets.
    square_rings: if set, the same for one whose free faces meet at 90° or less.
    focus: if set, the only regions whose stress is wanted. A notch that touches none of them
        gets `far_rings`, and fans twice as wide.
    edge_rings, edge_ratio: the rings round a singular edge of a solid.
    finest: if set, rings go on until their elements have this size (mm), whatever `depth` and
        `edge_rings` say. That suits a stress which is averaged, and so not wanted at the tip.
        A section's corner that may be like a crack gets more.
    bore_ratio: in a revolved section, the largest ratio of the radii within an element of a hollow
        region whose stress is wanted.
    """

    growth: float = 0.7
    largest: float = 0.25
    arc: float = 15.0
    fan: float = 31.0
    ratio: float = 0.35
    deep_ratio: float = 0.0
    depth: float = 1e-5
    convex_rings: int = 3
    square_rings: int | None = None
    focus: tuple[str, ...] = ()
    far_rings: int = 2
    edge_rings: int = 6
    edge_ratio: float = 0.3
    finest: float = 0.0
    bore_ratio: float = math.inf

    def for_an_average(self, finest: float) -> "MeshSizing":
        """Return these settings for flaws that all feel an averaged stress. See `finest`."""
        return replace(self, finest=finest, bore_ratio=_BORE_RATIO)

    def for_a_linear_average(self) -> "MeshSizing":
        """Return these settings for an average, with the rings that suit a linear section."""
        deep_ratio = _CLOSE_RINGS if self.finest >= _SHALLOW else 0.0
        return replace(self, deep_ratio=deep_ratio, square_rings=1)

    def rings_at(self, convex: Vertex) -> int:
        """Return how many rings a convex vertex gets. At 90° its stress is as smooth as r^1.7."""
        is_square = convex.place == "outside" and convex.angles[0] < RIGHT + convex.tolerance
        return self.square_rings if is_square and self.square_rings else self.convex_rings

    def looks_at(self, regions: set[str]) -> bool:
        """Whether the stress is wanted in any of these regions."""
        return not self.focus or bool(regions & set(self.focus))


class SizeField:
    """The size of elements over a section, which grows with the distance from its corners.

    `fan_radius` is the length (mm) of the edges that meet at each notch, by its position.
    """

    def __init__(self, section: Section, sizing: MeshSizing) -> None:
        self._section = section
        self._sizing = sizing
        self._largest = min(sizing.largest * section.extent, section.largest)
        self.fan_radius = {
            notch.position: min(self._clearance(notch.position) / 3, self._largest)
            for notch in section.notches
        }
        # A focus is a point with the radius within which sizes stop falling.
        # Rings split a slender element into flat ones, so those at convex vertices are stout.
        self._foci = self.fan_radius | {at: self._clearance(at) for at in section.convex_vertices}
        self._foci.update(section.foci)
        # The spans of a free-form curve may be far shorter than any other feature.
        for curve in section.curves:
            if isinstance(curve, Bezier):
                reach = min(curve.length, 2 * math.radians(sizing.arc) * curve.radius)
                self._foci[curve.at(0.5)] = max(reach, curve.length / 3) / 0.7

    def __call__(self, point: Point) -> float:
        """Return the size (mm) that elements should have at a point."""
        nearest = math.inf
        for at, radius in self._foci.items():  # a plain loop, since a mesh asks hundreds of times
            distance = abs(point - at)
            if distance < nearest and radius < nearest:
                nearest = distance if distance > radius else radius
        return min(self._largest, self._sizing.growth * nearest)

    def spokes(self, notch: Notch) -> list[tuple[int, Point]]:
        """Return (outline, far end) for the edges that divide a notch's sectors into slim fans."""
        spokes = []
        deep = self._sizing.looks_at(self._section.regions_at(notch.position))
        widest = self._sizing.fan if deep else 2 * self._sizing.fan
        for sector in notch.sectors:
            count = math.ceil(math.degrees(sector.angle) / widest)
            for step in range(1, count):
                angle = sector.start + sector.angle * step / count
                end = notch.position + cmath.rect(self.fan_radius[notch.position], angle)
                spokes.append((sector.outline, end))
        return spokes

    def boundary_nodes(self) -> dict[Curve, list[Point]]:
        """Place the nodes along every curve, ends included.

        Where two curves are closer than an element is long, their nodes face each other. The thin
        layer between them then holds right-angled triangles, which are accurate however slender.
        """
        placed = list(dict.fromkeys(p for c in self._section.curves for p in (c.start, c.end)))
        nodes = {}
        for curve in self._section.curves:
            stops = self._stops(curve, placed)
            fractions = [0.0]
            for low, high in pairwise(stops):
                fractions += [*self._divide(curve, low, high), high]
            nodes[curve] = [curve.at(fraction) for fraction in fractions]
            placed += nodes[curve][1:-1]
        return nodes

    def _clearance(self, point: Point) -> float:
        """Return the distance from a vertex to the nearest curve that does not end there.

        A curve that does end there counts with its own reach.
        """
        return min(
            _reach(curve) if point in curve.ends else curve.distance(point)
            for curve in self._section.curves
        )

    def _stops(self, curve: Curve, placed: list[Point]) -> list[float]:
        """Return the fractions of a curve that must be nodes.

        They are its ends, the rims of fans, and the points that face a close one of the `placed`
        nodes.
        """
        length = curve.length
        first = self.fan_radius.get(curve.start, 0.0) / length
        last = 1 - self.fan_radius.get(curve.end, 0.0) / length
        stops = {0.0, first, last, 1.0}
        for point in placed:
            if point in curve.ends:
                continue
            fraction = curve.nearest(point)
            gap = abs(curve.at(fraction) - point)
            apart = min(abs(fraction - stop) for stop in stops) * length
            if first < fraction < last and gap < 0.4 * self(point) and gap < apart:
                stops.add(fraction)
        return sorted(stops)

    def _divide(self, curve: Curve, low: float, high: float) -> list[float]:
        """Return the fractions of the nodes that lie strictly between two stops."""
        leaves_notch = low == 0 and curve.start in self.fan_radius
        reaches_notch = high == 1 and curve.end in self.fan_radius
        if leaves_notch or reaches_notch:  # the side of a fan is one edge
            return []
        longest, radius = math.inf, curve.radius
        if radius < math.inf:
            middle = curve.at((low + high) / 2)
            gap = min(
                (c.distance(middle) for c in self._section.curves if not c.ends & curve.ends),
                default=math.inf,
            )
            # An element's chord must stay well within a thin curved layer.
            longest = min(math.radians(self._sizing.arc) * radius, math.sqrt(0.6 * radius * gap))
        # March along in eighths of the local size, and share those steps out among the elements.
        length, steps = curve.length, 8
        marks, step = [low], 0.0
        while marks[-1] < high:
            step = min(self(curve.at(marks[-1])), longest) / length / steps
            marks.append(marks[-1] + step)
        total = len(marks) - 1 - (marks[-1] - high) / step
        count = math.ceil(total / steps - 0.3)
        targets = total * np.arange(1, count) / max(count, 1)
        return [float(mark) for mark in np.interp(targets, np.arange(len(marks)), marks)]


def _reach(curve: Curve) -> float:
    """Return how far from its end a curve leaves room for fans. A free-form one may bend in."""
    return min(curve.length, 0.4 * curve.radius) if isinstance(curve, Bezier) else curve.length
