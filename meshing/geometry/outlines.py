"""Draw regions one by one, and have them share their curves where they touch."""

import cmath
import math
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from itertools import pairwise

from meshing.declarations.parameter import Parameter
from meshing.errors import DimensionError
from meshing.geometry.curves import Curve, Point
from meshing.geometry.measures import Measure

Loop = tuple[Curve, ...]
"""Curves in order, each starting where the one before it ends."""

Outlines = tuple[tuple[str, Loop], ...]
"""Closed loops, each with the name of the region on its left."""


_SAME = 1e-10
"""Points closer than this share of the part are one."""

CONTACT_ANGLE = Parameter(
    "contact_angle",
    "angle at which the fillet meets each face",
    "angle",
    20.0,
    minimum=5,
    maximum=40,
)


def polygon(*steps: tuple[Point, str]) -> Loop:
    """Draw a polygon counter-clockwise, from (vertex, name of the face that leaves it) pairs.

    A vertex that repeats is skipped.
    """
    ends = [point for point, _ in (*steps[1:], steps[0])]
    pairs = zip(steps, ends, strict=True)
    return tuple(Curve(start, end, face) for (start, face), end in pairs if start != end)


def rectangle(
    left: float, right: float, low: float, high: float, faces: Sequence[str] = ("side",) * 4
) -> Loop:
    """Draw a rectangle. `faces` name its bottom, right, top and left."""
    corners = (complex(left, low), complex(right, low), complex(right, high), complex(left, high))
    return polygon(*zip(corners, faces, strict=True))


def backwards(chain: Sequence[Curve]) -> Loop:
    """Return the same curves, run from the end to the start."""
    return tuple(curve.reversed() for curve in reversed(chain))


def fillet_leg(radius: float, contact_angle: float) -> float:
    """Return how far a fillet reaches along each face of a right-angled corner."""
    return radius * (math.cos(math.radians(contact_angle)) - math.sin(math.radians(contact_angle)))


def fillet_measure(loop: Loop) -> Measure:
    """Return where the radius of a `fillet` is measured."""
    arc = loop[1]
    assert arc.centre is not None
    return Measure("fillet_radius", arc.centre, arc.at(0.5), "radius")


def require_room_for_fillet(radius: float, contact_angle: float, room: float) -> None:
    """Raise a `DimensionError` if a fillet overruns the shorter of its faces, of length `room`."""
    leg = fillet_leg(radius, contact_angle)
    if leg >= 0.99 * room:
        raise DimensionError(
            "fillet_radius",
            f"the fillet reaches {leg:.3g} mm along each face, and one has only {room:.3g} mm; "
            f"use less than {0.99 * radius * room / leg:.3g} mm",
        )


def fillet(corner: Point, first: complex, radius: float, contact_angle: float) -> Loop:
    """Draw a concave fillet in a right-angled corner.

    It fills the quarter from the unit direction `first` to the one 90° counter-clockwise, and meets
    both faces at the `contact_angle` (degrees).
    """
    leg = fillet_leg(radius, contact_angle)
    a, b = corner + leg * first, corner + leg * first * 1j
    centre = corner + radius * math.cos(math.radians(contact_angle)) * first * (1 + 1j)
    return Curve(corner, a, "side"), Curve(a, b, "side", centre), Curve(b, corner, "side")


def arcs(centre: Point, radius: float, marks: Sequence[tuple[float, str]], end: float) -> Loop:
    """Draw part of a circle up to the angle `end`, in arcs of at most 120°.

    `marks` are (angle in degrees, face that starts there), and it starts at the first.
    """
    curves = []
    for (start, face), (stop, _) in pairwise([*marks, (end, "")]):
        count = math.ceil(abs(stop - start) / 120)
        if not count:
            continue
        angles = [start + (stop - start) * step / count for step in range(count + 1)]
        points = [centre + radius * _direction(angle) for angle in angles]
        curves += [Curve(a, b, face, centre) for a, b in pairwise(points)]
    return tuple(curves)


def _direction(degrees: float) -> complex:
    """Return the unit vector at an angle. It is exact along the axes."""
    return 1j ** round(degrees / 90) if degrees % 90 == 0 else cmath.rect(1, math.radians(degrees))


def joined(outlines: Iterable[tuple[str, Sequence[Curve]]]) -> Outlines:
    """Split curves at the vertices that lie on them, and take the names off the bonded ones."""
    outlines = [(region, loop) for region, loop in outlines if loop]
    ends = [point for _, loop in outlines for curve in loop for point in (curve.start, curve.end)]
    tolerance = _SAME * max(abs(point - ends[0]) for point in ends)
    points: list[Point] = []
    for point in ends:
        if all(abs(point - known) > tolerance for known in points):
            points.append(point)

    def pieces(curve: Curve) -> list[Curve]:
        if abs(curve.end - curve.start) <= tolerance:
            return []
        # No way from end to end through a point of the curve is longer than the curve itself.
        longest = 1.01 * curve.length + 4 * tolerance
        near = (p for p in points if abs(p - curve.start) + abs(p - curve.end) <= longest)
        on = sorted((p for p in near if curve.distance(p) <= 2 * tolerance), key=curve.nearest)
        return [replace(curve, start=start, end=end) for start, end in pairwise(on)]

    split = [(region, [p for curve in loop for p in pieces(curve)]) for region, loop in outlines]
    uses = Counter(curve.ends for _, loop in split for curve in loop)
    return tuple(
        (region, tuple(replace(c, face=None) if uses[c.ends] > 1 else c for c in loop))
        for region, loop in split
    )


def renamed(outlines: Outlines, name_of: Callable[[Curve], str | None]) -> Outlines:
    """Return the outlines with the face that `name_of` gives for each curve."""
    return tuple(
        (region, tuple(replace(curve, face=name_of(curve)) for curve in loop))
        for region, loop in outlines
    )


def between(loop: Loop, start: Point, end: Point) -> Loop:
    """Return the curves of a closed loop from one vertex to another. To the same one, all."""
    starts = [curve.start for curve in loop]
    first = starts.index(start)
    count = (starts.index(end) - first) % len(loop) or len(loop)
    return (loop[first:] + loop[:first])[:count]


def portion(chain: Sequence[Curve], start: Point, end: Point) -> Loop:
    """Return the part of a chain of curves between two points on it."""

    def place(point: Point) -> int:
        if len(chain) == 1:
            return 0
        return min(range(len(chain)), key=lambda index: chain[index].distance(point))

    first, last = place(start), place(end)
    curves = list(chain[first : last + 1])
    curves[0] = replace(curves[0], start=start)
    curves[-1] = replace(curves[-1], end=end)
    return tuple(curve for curve in curves if curve.start != curve.end)
