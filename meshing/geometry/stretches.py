"""The stretches of a section's outlines that a study lets move, when it optimises a shape.

A *run* is an unbroken piece of one face or interface. A *stretch* is the part of it that moves.
"""

import cmath
import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Literal

from meshing.declarations.loads import face_and_kind, is_on_face
from meshing.errors import DimensionError, described
from meshing.geometry.curves import Curve, Point
from meshing.geometry.outlines import Loop, between
from meshing.geometry.reshaping import ON_CURVE, cut
from meshing.geometry.section import Section

INTERFACE = "interface"
"""The name for the interface of a part that has only one, or only one with flaws beside it."""

MOST_STRETCHES = 8


@dataclass(frozen=True)
class End:
    """How one end of a stretch meets the rest of the outline.

    It is `bonded` at the edge of a bond, at another `corner`, `smooth`, or on a `mirror`, along
    which it slides. The last two keep the unit `direction` that leads into the stretch.
    """

    kind: Literal["bonded", "corner", "smooth", "mirror"]
    direction: complex


@dataclass(frozen=True)
class Stretch:
    """A piece of an outline that may move.

    Its `curves` have `region` on their left, and `other` or nothing on their right.

    A closed one has no `ends`.
    """

    curves: Loop
    region: str
    other: str | None
    ends: tuple[End, ...]

    @property
    def length(self) -> float:
        """The length of the stretch, in mm."""
        return _length(self.curves)

    def at(self, share: float) -> Point:
        """Return the point at a share of its length."""
        return _point_at(self.curves, share * self.length)


@dataclass(frozen=True)
class Choice:
    """What a study says about which boundaries move.

    boundaries: each is FACE, REGION-FACE, REGION/REGION for an interface, or `INTERFACE`.
    length: only so much of each run moves, round `near` or else from its bonded edge.
    near: only the run that is nearest to this point moves.
    loads: a face that has one of these, or is held, cannot move.
    symmetries: the faces of a user's part that are mirrors.
    flawed: the regions with flaws, which tell which of several interfaces is meant.
    pinned: its pins carry load, as those of a user's part do. The pins of a built-in one only stop
        rigid motion, and any vertex will do for them.
    """

    boundaries: tuple[str, ...]
    length: float | None = None
    near: tuple[float, float] | None = None
    loads: tuple[str, ...] = ()
    symmetries: tuple[str, ...] = ()
    flawed: tuple[str, ...] = ()
    pinned: bool = False

    def mirrors(self, section: Section) -> set[str]:
        """Return the faces of a section that are mirrors."""
        return section.faces_among([*self.symmetries, *section.conditions.mirror_faces])


class UnknownBoundary(DimensionError):
    """A part has no boundary of this `name`. `known` are those that could move."""

    def __init__(self, name: str, known: Collection[str]) -> None:
        super().__init__("boundary", f"the part has no boundary {name}")
        self.name, self.known = name, known


def chosen_stretches(section: Section, choice: Choice) -> tuple[Section, list[Stretch]]:
    """Return the section with vertices at the ends of the chosen stretches, and those stretches."""
    # Two names may mean one run, as an interface has a name from either side.
    runs: dict[frozenset[frozenset[Point]], tuple[str, Loop]] = {}
    for name in choice.boundaries:
        for region, run in _named(section, choice, name):
            runs.setdefault(frozenset(curve.ends for curve in run), (region, run))
    chosen = list(runs.values())
    if choice.near:
        near = complex(*choice.near)
        chosen = [min(chosen, key=lambda entry: min(curve.distance(near) for curve in entry[1]))]
    if len(chosen) > MOST_STRETCHES:
        raise DimensionError(
            "boundary", f"it has over {MOST_STRETCHES} separate pieces; choose one with `near`"
        )
    limits = []
    for region, run in chosen:
        low, high = _extent(section, run, choice)
        section, start = cut(section, _point_at(run, low))
        section, end = cut(section, _point_at(run, high))
        limits.append((region, start, _point_at(run, (low + high) / 2), end))
    stretches = [
        _stretch(section, choice, region, start, middle, end)
        for region, start, middle, end in limits
    ]
    return section, stretches


def _runs(section: Section) -> Iterator[tuple[str, str, Loop]]:
    """Yield (region, label, curves) for each run of each outline.

    The label is the name of a face, or /REGION for the interface with that region. A bond between
    two outlines of the same region is no run.
    """
    for region, loop in section.outlines:

        def beyond(curve: Curve, region: str = region) -> str:
            others = [side for side in section.sides(curve) if side != region]
            return curve.face or f"/{''.join(others)}"

        # Start where the label changes, so that no run is cut in two by the loop's start.
        first = next((at for at in range(len(loop)) if beyond(loop[at]) != beyond(loop[at - 1])), 0)
        for label, run in groupby(loop[first:] + loop[:first], beyond):
            if label != "/":
                yield region, label, tuple(run)


def _named(section: Section, choice: Choice, name: str) -> list[tuple[str, Loop]]:
    """Return (region, curves) for each run of a boundary, or refuse it if it cannot move."""
    by_name: dict[str, list[tuple[str, Loop]]] = {}
    interfaces = []
    for region, label, run in _runs(section):
        if run[0].face:
            faces = label.split("|")
            aliases = [*faces, *(f"{region}-{face}" for face in faces)]
        else:
            aliases = [region + label]
            if aliases[0] not in by_name:
                interfaces += aliases
        for alias in aliases:
            by_name.setdefault(alias, []).append((region, run))
    flawed = [alias for alias in interfaces if alias.partition("/")[0] in choice.flawed]
    meant = flawed or interfaces
    if len({frozenset(alias.split("/")) for alias in meant}) == 1:
        by_name.setdefault(INTERFACE, by_name[meant[0]])
    fixed = _fixed(section, choice.loads)
    free = [
        alias for alias, runs in by_name.items() if not any(run[0].face in fixed for _, run in runs)
    ]
    if name == INTERFACE and name not in by_name and interfaces:
        raise DimensionError("boundary", f"there are several; choose from {', '.join(meant)}")
    if name not in by_name:
        raise UnknownBoundary(name, free)
    if name not in free:
        raise DimensionError(
            "boundary",
            f"{name} is loaded or held, so it cannot move; choose from {', '.join(free)}",
        )
    return by_name[name]


def _fixed(section: Section, loads: Sequence[str]) -> set[str]:
    """Return the faces that are held, or that carry one of these loads."""
    conditions = section.conditions
    return section.faces_among(
        [
            *conditions.sliding,
            *(face for face, _ in conditions.holds),
            *filter(None, (conditions.reaction_face, conditions.end)),
            *(face for load, face, _ in conditions.tractions if load in loads),
            *(face_and_kind(load)[0] for load in loads if is_on_face(load)),
        ]
    )


def _extent(section: Section, run: Loop, choice: Choice) -> tuple[float, float]:
    """Return the lengths along a run between which it moves."""
    whole, length = _length(run), choice.length
    if length is None or math.isclose(length, whole, rel_tol=1e-4):
        return 0.0, whole
    if length > whole:
        raise DimensionError("length", f"{length:g} mm is more than the boundary's {whole:.6g} mm")
    if length < 1e-4 * section.extent:
        raise DimensionError("length", f"use at least {1e-4 * section.extent:.3g} mm for this part")
    edges = [point for point in (run[0].start, run[-1].end) if _is_bonded(section, point)]
    if not choice.near and not edges:
        raise DimensionError(
            "length", "the boundary has no bonded edge to measure it from; give near = [x, y]"
        )
    centre = complex(*choice.near) if choice.near else max(edges, key=lambda at: (at.real, at.imag))
    place = min(range(len(run)), key=lambda index: run[index].distance(centre))
    along = _length(run[:place]) + run[place].nearest(centre) * run[place].length
    low = min(max(along - length / 2, 0), whole - length)
    return low, low + length


def _is_bonded(section: Section, vertex: Point) -> bool:
    """Whether a vertex is the edge of a bond, and not where a bond crosses a mirror."""
    notches = (notch.position for notch in section.notches if notch.place != "mirror")
    return vertex in notches and len(section.regions_at(vertex)) > 1


def _stretch(
    section: Section, choice: Choice, region: str, start: Point, middle: Point, end: Point
) -> Stretch:
    """Return the stretch of a region's outline between two vertices that passes `middle`."""
    tolerance = ON_CURVE * section.extent
    loop = next(
        loop
        for name, loop in section.outlines
        if name == region and min(curve.distance(middle) for curve in loop) <= tolerance
    )
    curves = between(loop, start, end)
    loaded_pins = section.conditions.pins if choice.pinned else ()
    for x, y, _ in loaded_pins:
        if any(abs(curve.start - complex(x, y)) <= tolerance for curve in curves[1:]):
            raise DimensionError(
                "boundary", f"it is held at {described((x, y))}; choose less of it"
            )
    other = next((side for side in section.sides(curves[0]) if side != region), None)
    leaving = () if start == end else (curves[0], curves[-1].reversed())
    return Stretch(curves, region, other, tuple(_end(section, choice, c) for c in leaving))


def _end(section: Section, choice: Choice, leaving: Curve) -> End:
    """Tell how a stretch ends at the vertex from which this curve of it is leaving."""
    vertex, direction = leaving.start, leaving.direction
    others = [
        curve if curve.start == vertex else curve.reversed()
        for curve in section.curves
        if vertex in curve.ends and curve.ends != leaving.ends
    ]
    if {curve.face for curve in others} <= choice.mirrors(section):
        across = 1j * others[0].direction
        return End("mirror", across * math.copysign(1, (direction / across).real))
    if len(others) == 1 and abs(cmath.phase(-others[0].direction / direction)) < 1e-3:
        return End("smooth", -others[0].direction)
    return End("bonded" if _is_bonded(section, vertex) else "corner", direction)


def _length(curves: Sequence[Curve]) -> float:
    return sum(curve.length for curve in curves)


def _point_at(curves: Sequence[Curve], length: float) -> Point:
    """Return the point at a length along some curves."""
    for curve in curves:
        if length < curve.length:
            return curve.at(max(length, 0) / curve.length)
        length -= curve.length
    return curves[-1].end
