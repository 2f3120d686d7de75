"""Which cases an earlier release got wrong: one test for each of the `CORRECTIONS`.

They decide keys, so each depends on the case alone, and must keep its answers. In doubt it is yes.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import combinations

import numpy as np

from meshing.conditions import AXIS
from meshing.declarations.loads import is_on_face
from meshing.declarations.parity import is_even
from meshing.geometry.curves import Curve
from meshing.geometry.vertices import BLUNT, RIGHT, STRAIGHT, Side, Vertex
from solvers.physics.stress.loads import FIELD, GRAVITY, SPIN
from sweep.cases.case import Case
from sweep.cases.parts import Part
from sweep.study.sampling.grid import Open

_LEAST_KINK = 3e-3
_TAKEN_FOR_SMOOTH = math.radians(25)
"""A solid's kinks between these two (radians) were ignored."""


@dataclass(frozen=True)
class FlawFacts:
    """What the corrections need to know of one population of flaws.

    has_fading_terms: `Flaws.fading_terms` is set at some level of its factors.
    is_partly_fitted: it gives m or sigma0 itself, and takes the other from test data.
    """

    kind: str = ""
    crack_model: Open[str] = ""
    has_cutoff: bool = False
    has_fading_terms: bool = False
    is_partly_fitted: bool = False
    mode_mixity: Open[str] | None = None


@dataclass(frozen=True)
class CaseFacts:
    """What the corrections need to know of a case: its part, and the names of the loads that act.

    `flaws` are filled in only for the corrections of an integral.
    """

    case: Case
    part: Part
    loads: Sequence[str]
    is_heated: bool
    flaws: FlawFacts = field(default_factory=FlawFacts)

    @property
    def vertices(self) -> list[Vertex]:
        """The vertices of its section. A part from a file has none."""
        return list(self.part.section.vertices.values()) if self.part.section else []

    @property
    def curves(self) -> tuple[Curve, ...]:
        """The curves of its section."""
        return self.part.section.curves if self.part.section else ()

    def supported(self, *how: str) -> list[str]:
        """Return the faces that the user has given one of these supports."""
        supports = self.case.geometry.get("supports", {})
        return [face for face, support in supports.items() if support in how]


def is_from_file(facts: CaseFacts) -> bool:
    """Tell whether the part is meshed from a file, whose shape is not known while planning."""
    return facts.case.file_key is not None and not facts.case.is_imported


def may_be_coarsened(facts: CaseFacts) -> bool:
    """Tell whether `element_size` may ask for larger elements than a file or a solid could get."""
    size, section = facts.case.geometry.get("element_size"), facts.part.section
    if not size or section is None:
        return bool(size) and is_from_file(facts)
    return section.solid and size > section.extent / 4


def is_imported(facts: CaseFacts) -> bool:
    """Tell whether the stress comes from another solver's file."""
    return facts.case.is_imported


def has_missed_vertex(facts: CaseFacts) -> bool:
    """Tell whether a vertex has rings, or is an edge, that it did not have or was not."""
    for vertex in facts.vertices:
        was_smooth = len(vertex.angles) == 1 and vertex.angles[0] < STRAIGHT
        if vertex.place in ("mirrors", "within held") and was_smooth and vertex.may_be_singular:
            return True
        if facts.part.is_solid:
            if _is_slight_kink(vertex):
                return True
        elif vertex.is_convex and vertex.place != "outside":
            return True
    return False


def may_peak_between_increments(facts: CaseFacts) -> bool:
    """Tell whether it is followed in increments: tables and yielding both turn a stress back."""
    return facts.case.cooling is not None


def has_load_edge(facts: CaseFacts) -> bool:
    """Tell whether a section has rings that only its loads ask for."""
    return facts.part.section is not None and "loaded" in facts.case.geometry


def felt_hidden_mirror(facts: CaseFacts) -> bool:
    """Tell whether outlines are extruded in 3d, with a force or a temperature uneven in z."""
    geometry = facts.case.geometry
    if not facts.part.is_solid or "outlines" not in geometry:
        return False
    is_uneven = FIELD in geometry and not is_even(geometry[FIELD], "z")
    return is_uneven or any(".force_" in load for load in facts.loads)


def has_reserved_face(facts: CaseFacts) -> bool:
    """Tell whether a face has a name that the mesher used for a mirror of its own."""
    reserved = {"front", "back"} if facts.part.is_solid else set()
    if "outlines" not in facts.case.geometry:
        return any(curve.face in reserved for curve in facts.curves)
    if facts.part.model != "axisymmetric":
        reserved.add(AXIS)
    return not reserved.isdisjoint(facts.part.faces)


def has_sharp_field(facts: CaseFacts) -> bool:
    """Tell whether a section has a temperature field that its mesh may not resolve."""
    return facts.part.section is not None and FIELD in facts.case.geometry


def has_slanted_joint(facts: CaseFacts) -> bool:
    """Tell whether a sliding face that is square to no axis has a kink, or meets another."""
    sliding = facts.supported("slide")
    slanted = [face for face in sliding if _square_axis(facts, face) is None]
    return any(
        all(side.is_among(sliding) for side in vertex.sides)
        and any(side.is_among(slanted) for side in vertex.sides)
        and (vertex.sides[0].face != vertex.sides[1].face or not _is_straight(vertex))
        for vertex in (facts.vertices if slanted else ())
    )


def slides_on_an_arc(facts: CaseFacts) -> bool:
    """Tell whether outlines have a sliding face that is curved."""
    sliding = facts.supported("slide")
    return any(curve.face in sliding and curve.radius < math.inf for curve in facts.curves)


def may_be_pinned_at_a_tip(facts: CaseFacts) -> bool:
    """Tell whether nothing holds a round part along its axis, on which it has deep rings."""
    if not any(vertex.is_on_axis and vertex.may_be_singular for vertex in facts.vertices):
        return False
    is_held = facts.supported("fixed", "symmetry", "y", "xy", "yz") or any(
        _square_axis(facts, face) != 0 for face in facts.supported("slide")
    )
    return facts.case.is_custom and not is_held


def has_false_symmetry(facts: CaseFacts) -> bool:
    """Tell whether outlines have a plane of symmetry that is refused."""
    for face in facts.supported("symmetry"):
        if (axis := _square_axis(facts, face)) is None:
            continue
        at = next(_coordinates(facts, face))[axis]
        across = np.array(list(_coordinates(facts)))[:, axis] - at
        breaks = GRAVITY in facts.loads if axis == 1 else SPIN in facts.loads and at != 0
        if breaks or across.min() < 0 < across.max():
            return True
    return False


def misjudged_a_corner(facts: CaseFacts) -> bool:
    """Tell whether a corner has supports that matter, or is cut off although it is smooth."""
    has_cutoff = facts.flaws.has_cutoff
    for vertex in facts.vertices:
        if not vertex.may_be_singular:
            continue
        if vertex.place == "outside" and len(vertex.angles) == 1:
            wrong = has_cutoff and vertex.angles[0] < STRAIGHT + 2 * _LEAST_KINK
        elif vertex.place == "inside":
            wrong = has_cutoff and max(abs(a - STRAIGHT) for a in vertex.angles) < 2 * _LEAST_KINK
        elif vertex.place == "outside":
            wrong = False
        elif vertex.is_on_axis:
            is_square = abs(vertex.angles[0] - RIGHT) < 2 * _LEAST_KINK
            wrong = has_cutoff and (vertex.place == "held" or is_square)
        else:
            wrong = has_cutoff or not _is_held_like_a_mirror(vertex)
        if wrong:
            return True
    return False


def has_local_nonproportionality(facts: CaseFacts) -> bool:
    """Tell whether cracks of all orientations feel a change of temperature, then a local load."""
    is_local = any(load == FIELD or is_on_face(load) for load in facts.loads)
    is_averaged = facts.flaws.crack_model not in ("max-principal", "independent-action")
    return facts.is_heated and is_local and is_averaged and facts.flaws.kind != "interface"


def may_gather_in_a_core(facts: CaseFacts) -> bool:
    """Tell whether any of a population's integrals follows the terms that fade at a corner."""
    return facts.flaws.has_fading_terms


def may_close_under_shear(facts: CaseFacts) -> bool:
    """Tell whether interface cracks that feel shear may go through nonproportional stresses."""
    if facts.flaws.kind != "interface" or facts.flaws.mode_mixity == "exact":
        return False
    return _may_turn(facts)


def may_peak_within_a_step(facts: CaseFacts) -> bool:
    """Tell the same of cracks of all orientations, and of `scaled-shear`."""
    flaws = facts.flaws
    if flaws.kind == "interface":
        convex = ("conservative", "exact", "scaled-angle", "phase-shift")
        return flaws.mode_mixity not in convex and _may_turn(facts)
    is_averaged = flaws.crack_model not in ("max-principal", "independent-action")
    return flaws.kind in ("volume", "surface") and is_averaged and _may_turn(facts)


def _may_turn(facts: CaseFacts) -> bool:
    """Tell whether the stress may change its direction in the course of the history."""
    is_loaded_after_heat = facts.is_heated and bool(facts.loads)
    is_loaded_after_field = FIELD in facts.loads and len(facts.loads) > 1
    return facts.case.cooling is not None or is_loaded_after_heat or is_loaded_after_field


def may_press_an_edge_shut(facts: CaseFacts) -> bool:
    """Tell whether flaws that see more than one stress reach a solid's singular edges."""
    is_solved_solid = facts.part.is_solid and not facts.case.is_imported
    return is_solved_solid and not facts.flaws.has_cutoff and facts.flaws.kind != "edge"


def is_solid_with_face_loads(facts: CaseFacts) -> bool:
    """Tell whether a solid carries loads on faces that its user has named."""
    return facts.part.is_solid and any(is_on_face(load) for load in facts.loads)


def has_logarithm(facts: CaseFacts) -> bool:
    """Tell whether a shear ends on a face, or two materials differ in their expansion alone."""
    shears = [load for load in facts.loads if ".force_" in load or load.endswith(".torque")]
    if any(vertex.is_load_edge(load) for load in shears for vertex in facts.vertices):
        return True
    if facts.case.is_imported:
        return False
    return any(
        (a.youngs_modulus, a.poisson_ratio) == (b.youngs_modulus, b.poisson_ratio)
        and a.expansion != b.expansion
        for a, b in combinations(facts.case.materials.values(), 2)
    )


def has_unresolved_edge(facts: CaseFacts) -> bool:
    """Tell whether a section has rings that only its edge flaws ask for."""
    return facts.part.section is not None and "edge_flaws" in facts.case.geometry


def miscounted_edges(facts: CaseFacts) -> bool:
    """Tell whether edge flaws lie on a mirror, on a face that is held, or on a blunt edge."""
    if facts.flaws.kind != "edge" or facts.part.section is None:
        return False
    mirrors = [*facts.supported("symmetry"), *dict(facts.part.section.conditions.mirrors)]
    if facts.part.is_solid and facts.case.geometry.get("supports", {}).keys() - mirrors:
        return True
    for vertex in facts.vertices:
        if not vertex.sides or len(vertex.angles) > 1:
            continue
        if any(side.is_among(mirrors) for side in vertex.sides):
            wrong = vertex.is_convex
        else:
            is_graded = vertex.needs_deep_rings and vertex.angles[0] < STRAIGHT
            wrong = is_graded or (vertex.is_convex and vertex.angles[0] > BLUNT)
        if wrong:
            return True
    return False


def _is_straight(vertex: Vertex) -> bool:
    return abs(sum(vertex.angles) - STRAIGHT) < vertex.tolerance


def _is_slight_kink(vertex: Vertex) -> bool:
    if vertex.is_on_axis:
        return False
    even = (STRAIGHT, RIGHT) if vertex.place in ("mirror", "mirrors") else (STRAIGHT,)
    kink = max(min(abs(angle - own) for own in even) for angle in vertex.angles)
    return _LEAST_KINK < kink < _TAKEN_FOR_SMOOTH


def _is_held_like_a_mirror(vertex: Vertex) -> bool:
    """Tell whether a vertex is a right angle of one region, held along its normals at most."""

    def slides(side: Side) -> bool:
        held = [axis for face, axis in vertex.conditions.holds if side.is_among([face])]
        return all(abs(side.normal[axis]) > 1 - vertex.tolerance**2 for axis in held)

    is_square = len(vertex.angles) == 1 and abs(vertex.angles[0] - RIGHT) < vertex.tolerance
    return is_square and all(map(slides, vertex.sides))


def _coordinates(facts: CaseFacts, face: str | None = None) -> Iterator[tuple[float, float]]:
    """Yield points along one face, or along all curves."""
    for curve in facts.curves:
        if face in (None, curve.face):
            yield from ((point.real, point.imag) for point in (*curve.trace(4), curve.end))


def _square_axis(facts: CaseFacts, face: str) -> int | None:
    """Return the axis that a face of the section is square to, if there is one."""
    points = np.array(list(_coordinates(facts, face)))
    if not len(points):
        return None
    spans = np.ptp(points, axis=0)
    return int(spans.argmin()) if spans.min() <= 1e-9 * spans.max() else None


def is_partly_fitted(facts: CaseFacts) -> bool:
    """Tell whether a population gives m or sigma0 itself, and takes the other from data."""
    return facts.flaws.is_partly_fitted
