"""The report's section on how a part is idealised, held and loaded."""

from collections import defaultdict
from collections.abc import Iterator

from meshing.conditions import AXIS, Conditions
from meshing.declarations.loads import face_and_kind, is_on_face
from sweep.results.pictures.report_pieces import ReviewSection, TextTable
from sweep.results.reading.state import PointState

_MODELS = {
    "axisymmetric": "The part is round, and is solved as its section: x is the radius, y the axis.",
    "plane-strain": "The part is solved as a section in plane strain, {thickness:g} mm deep.",
    "plane-stress": "The part is solved as a section in plane stress, {thickness:g} mm thick.",
    "3d": "The part is solved in three dimensions.",
}
_LOADS_ON_ENDS = ("torque", "bending", "shear")


def supports_section(state: PointState) -> ReviewSection:
    """Describe the model of a point, and list each place at which it is held or loaded."""
    title, conditions = "Supports and loaded faces", state.level.mesh.conditions
    if state.case.is_imported:
        opening = "They are those of the other program's model, and are not known here."
        return ReviewSection(anchor="supports", title=title, opening=opening)
    opening = _MODELS[conditions.model].format(thickness=conditions.thickness)
    if conditions.copies > 1:
        opening += f" The mesh is 1/{conditions.copies} of it, and the risk is that of the whole."
    rows = [*_supports(conditions), *_loaded_faces(conditions, state.schedule.loads)]
    notes = []
    if not (conditions.holds or conditions.rollers):
        notes.append("Nothing clamps the part, so it is free to shrink and to expand.")
    if state.level.mesh.bonded:
        bonds = "; ".join(" to ".join(pair) for pair in state.level.mesh.bonded)
        notes.append(f"These regions are bonded without slip: {bonds}.")
    table = TextTable(["place", "condition"], [list(row) for row in dict.fromkeys(rows)])
    return ReviewSection(anchor="supports", title=title, opening=opening, table=table, notes=notes)


def _supports(conditions: Conditions) -> Iterator[tuple[str, str]]:
    for face, component in conditions.mirrors:
        plane = f"a plane of symmetry, square to {'xyz'[component]}"
        yield face, "lies on the axis" if face == AXIS else plane
    held = defaultdict(list)
    for group, component in conditions.holds:
        held[group].append("xyz"[component])
    for x, y, component in conditions.pins:
        held[f"the point ({x:.5g}, {y:.5g})"].append("xyz"[component])
    for place, directions in held.items():
        yield place, f"cannot move along {' or '.join(directions)}"
    for face in conditions.rollers:
        yield face, "slides along itself, and cannot move across"
    if conditions.reaction_face:
        yield conditions.reaction_face, "carries the reaction to the loads, spread over it"


def _loaded_faces(conditions: Conditions, acting: tuple[str, ...]) -> Iterator[tuple[str, str]]:
    faces = [(traction.load, traction.face) for traction in conditions.tractions]
    faces += [(profile.load, profile.face) for profile in conditions.profiles]
    faces += [(load, face_and_kind(load)[0]) for load in acting if is_on_face(load)]
    if conditions.end:
        faces += [(load, conditions.end) for load in _LOADS_ON_ENDS]
    for load, face in faces:
        if load in acting:
            yield face, f"is loaded by {load.rpartition('.')[2]}"
    if conditions.remote:
        yield conditions.remote.face, "carries the tractions of the remote K field"
