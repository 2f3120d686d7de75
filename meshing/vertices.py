"""Whether the stress is smooth at a vertex of a section, or along an edge of a solid."""

import math
from collections.abc import Collection, Iterable, Sequence
from itertools import groupby
from typing import Any


def place_between(faces: Sequence[Any], sliding: Collection[Any], held: Collection[Any]) -> str:
    """What the two outer faces that meet there make of it."""
    if any(face in held for face in faces):
        return "within held" if len(set(faces)) == 1 else "held"
    count = sum(face in sliding for face in faces)
    return ("outside", "mirror", "mirrors")[min(count, 2)]


def merged(wedges: Iterable[tuple[Any, float]]) -> list[tuple[Any, float]]:
    """(region, angle) wedges, with neighbours of one region as one."""
    runs = groupby(wedges, lambda wedge: wedge[0])
    return [(region, sum(angle for _, angle in run)) for region, run in runs]


def is_smooth(place: str, wedges: Sequence[tuple[Any, float]], straight: float) -> bool:
    """`wedges` are (region, angle) in order. Angles within `straight` (radians) are equal."""
    runs = merged(wedges)
    if place == "inside" and runs[1:] and runs[0][0] == runs[-1][0]:
        runs = [(runs[0][0], runs[0][1] + runs[-1][1]), *runs[1:-1]]
    angles = [angle for _, angle in runs]
    if len(runs) == 1:
        # With its mirror image, a right angle is a straight one.
        widest = {"inside": math.inf, "mirror": math.pi / 2, "held": -math.inf}.get(place, math.pi)
        return angles[0] < widest + straight
    even = {"inside": math.pi, "mirrors": math.pi / 2}.get(place, math.inf)
    return len(runs) == 2 and all(abs(angle - even) < straight for angle in angles)
