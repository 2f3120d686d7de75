"""Make a section's triangles into tetrahedra, by revolving them or drawing them out along z.

The section is repeated at *stations*, which are angles or values of z. That of a rectangular plate
also turns the plate's corner.
"""

import math
from dataclasses import replace

import numpy as np

from meshing.conditions import Mirror, X, Z
from meshing.declarations.parity import is_even
from meshing.faces import FIRST_END, LAST_END
from meshing.generation.mitres import mitred
from meshing.generation.pads import half_turn_stations, with_pads
from meshing.generation.plates import has_only_steps, stepped_plate
from meshing.generation.prisms import Prisms
from meshing.generation.stacks import extruded
from meshing.generation.triangulation import triangulate
from meshing.geometry.section import Section
from meshing.grading.columns import graded_stack
from meshing.grading.edges import ring_widths, suits_strips, with_edges
from meshing.grading.kinks import with_exact_kinks
from meshing.grading.sizing import MeshSizing, SizeField
from meshing.grading.strips import graded_plan
from meshing.mesh import Mesh
from meshing.simplex import Floats, Ints
from meshing.temperature.resolution import is_resolved

_ORDER = 3
"""The order of curved elements."""

_PER_QUARTER = 3
"""The layers of prisms in a quarter turn, at the default sizing."""

_GROWTH = 3.0
"""The most that a layer's thickness may be of the next one towards the face."""

_SQUARE = 1e-6
"""A plate whose sides differ by less than this share is meshed as a square."""

_AT_MITRE = 0.25
"""The layers next to a mitre are this much thinner than those next to a flat end. The stress is
highest where two singular edges meet."""

_REVOLVED_RATIO = 0.4
"""The ratio of a graded section's rings, if it is revolved. So few layers make rings cheap, and at
0.27 a butt joint's change from order 2 to 3 was twice as large."""


def solid_mesh(section: Section, sizing: MeshSizing, quarters: int) -> Mesh:
    """Sweep a section into a solid mesh, of as little of the part as symmetry allows.

    A revolved part is meshed over 1, 2 or 4 `quarters` of a turn, from the plane z = 0. One that
    is extruded is meshed for z > 0, unless its temperature field differs on the two sides.

    Where that `suits_strips`, the mesh is graded as it is made, and has its `edges`.
    """
    conditions = section.conditions
    revolved = conditions.model == "axisymmetric"
    plane_sizing, thickest_layer = _sizes_for_sweeping(section, sizing)
    is_graded = suits_strips(sizing, conditions) and not section.pads
    if is_graded and revolved:  # so few layers afford the narrow fans of a section
        plane_sizing = replace(plane_sizing, fan=sizing.fan, growth=sizing.growth)
        sizing = replace(sizing, edge_ratio=_REVOLVED_RATIO)
    size_field = SizeField(section, plane_sizing)
    plane = triangulate(section, size_field)
    if section.mitred:
        return _plate(
            section, plane, _finest(section, size_field), thickest_layer, sizing, is_graded
        )
    if is_graded and revolved:
        plane = _with_rings(section, plane, sizing)
    # The axis of a revolved part is no face of the solid.
    mirrors = [Mirror(face, axis) for face, axis in conditions.mirrors if axis != 0 or not revolved]
    if revolved:
        steps = quarters * round(_PER_QUARTER * 15 / sizing.arc)
        stations = np.linspace(0, quarters * math.pi / 2, steps + 1)
        if section.pads:  # they have only the plane z = 0 as a mirror that is square to an axis
            quarters, stations = 2, half_turn_stations(section.pads, widest=stations[1])
        pieces = 4 // quarters
        if pieces > 1:
            mirrors += [Mirror(FIRST_END, Z), Mirror(LAST_END, 0 if quarters == 1 else 2)]
    else:
        finest = _finest(section, size_field)
        stations = _stations_along_z(conditions.thickness / 2, finest, thickest_layer)
        if conditions.temperature is None or is_even(conditions.temperature, "z"):
            pieces = 2
            mirrors.append(Mirror(FIRST_END, Z))
        else:
            pieces = 1
            stations = np.concatenate([-stations[:0:-1], stations])
    conditions = replace(
        conditions,
        model="3d",
        thickness=1.0,
        copies=conditions.copies * pieces,
        pieces=pieces,
        mirrors=tuple(mirrors),
        pins=(),
    )
    if is_graded and not revolved:
        return graded_stack(extruded(plane.at_most(_ORDER), stations[-1], conditions), sizing)
    mesh = _swept(
        replace(plane, conditions=conditions), stations, revolved, closed=revolved and quarters == 4
    )
    if section.pads:
        mesh = with_pads(mesh, section.pads)
    x, y, z = np.moveaxis(mesh.vertices, -1, 0)
    across = np.hypot(x, z) if revolved else x
    mesh = with_exact_kinks(mesh, _seams(mesh, section, across + 1j * y))
    return with_edges(mesh, sizing, ring_widths(sizing, section.extent)) if is_graded else mesh


def _with_rings(section: Section, plane: Mesh, sizing: MeshSizing) -> Mesh:
    """Grade a section's mesh towards the vertices that sweep out singular edges in the focus."""
    positions = plane.positions @ [1, 1j]
    singular = [
        np.abs(positions - notch.position).argmin()
        for notch in section.notches
        if notch.position.real > 0 and sizing.looks_at(section.regions_at(notch.position))
    ]
    widths = ring_widths(sizing, section.extent)
    return graded_plan(plane, set(), np.array(singular, dtype=np.int64), widths)


def _plate(
    section: Section,
    plane: Mesh,
    finest: float,
    thickest_layer: float,
    sizing: MeshSizing,
    is_graded: bool,
) -> Mesh:
    """Make a quarter of the rectangular plate of a mitred section, from the triangles of that."""
    finest = ring_widths(sizing, section.extent)[-1] if is_graded else _AT_MITRE * finest
    conditions = section.conditions
    half_width = max(point.real for point in section.vertices)
    along_x, along_z = (
        _stations_along_z(half, finest, thickest_layer)
        for half in (half_width, conditions.thickness / 2)
    )
    mirrors = list(conditions.mirrors)
    is_square = along_z[-1] < (1 + _SQUARE) * along_x[-1]
    is_stack = is_graded and has_only_steps(section)
    if is_square:
        along_z = along_x
    if is_square or is_stack:  # the section's middle is an axis, or a part of the last end
        mirrors = [mirror for mirror in mirrors if mirror.component != X]
    conditions = replace(
        conditions,
        model="3d",
        thickness=1.0,
        copies=2 * conditions.copies,
        pieces=2,
        mirrors=(*mirrors, Mirror(FIRST_END, Z), Mirror(LAST_END, X)),
        pins=(),
    )
    if is_stack:
        return graded_stack(stepped_plate(plane, along_z[-1] - along_x[-1], conditions), sizing)
    if is_graded:
        plane = _with_rings(section, plane, sizing)
    order = _ORDER if plane.order > 1 else 1
    mesh = mitred(replace(plane, conditions=conditions), along_z, along_x, order)
    x, y, z = np.moveaxis(mesh.vertices, -1, 0)
    across = np.maximum(x, z - (along_z[-1] - along_x[-1]))
    mesh = with_exact_kinks(mesh, _seams(mesh, section, across + 1j * y))
    return with_edges(mesh, sizing, ring_widths(sizing, section.extent)) if is_graded else mesh


def _finest(section: Section, size_field: SizeField) -> float:
    """Return the least size (mm) of the triangles at a vertex whose stress may be singular."""
    fan_radii = [
        size_field.fan_radius[notch.position] for notch in section.notches if notch.excludable
    ]
    return min(fan_radii, default=math.inf)


def _sizes_for_sweeping(section: Section, sizing: MeshSizing) -> tuple[MeshSizing, float]:
    """Return the sizing of the triangles, and the greatest thickness of a layer along z (mm).

    Tetrahedra are costly, so both are coarser than for a section. The factors are judgements.
    """
    conditions = section.conditions
    largest = 0.35
    if conditions.model != "axisymmetric":
        largest = min(largest, max(2 * conditions.thickness / section.extent, 0.08))
    coarse = replace(sizing, largest=largest * sizing.largest / 0.25)
    if any(notch.excludable for notch in section.notches):  # their rings take most of the unknowns
        coarse = replace(
            coarse, growth=1.6 * sizing.growth, fan=2 * sizing.fan, arc=1.5 * sizing.arc
        )
    else:
        coarse = replace(coarse, largest=0.6 * coarse.largest)
        largest *= 0.5
    return coarse, largest * section.extent * max(sizing.largest / 0.25, 1)


def _seams(mesh: Mesh, section: Section, origins: np.ndarray) -> np.ndarray:
    """Return a mask of the vertices that a vertex of the section has swept out.

    `origins` are the (elements, 4) points x + iy of the section that the vertices come from.
    """
    in_section = np.zeros(mesh.cells.max() + 1, dtype=complex)
    in_section[mesh.cells] = origins
    corners = np.array(list(section.vertices))
    return np.asarray(np.abs(in_section[:, None] - corners).min(axis=1) < 1e-9 * section.extent)


def _stations_along_z(half: float, finest: float, largest: float) -> Floats:
    """Return z from the middle to the face at `half`, with layers that thin towards the face."""
    sizes = [min(2 * finest, largest, half)]
    while sum(sizes) < 0.7 * half:
        sizes.append(min(sizes[-1] * _GROWTH, largest))
    return half * np.cumsum([0, *reversed(sizes)]) / sum(sizes)


def _swept(
    plane: Mesh, stations: Floats, revolved: bool, closed: bool, curved_order: int = _ORDER
) -> Mesh:
    """Sweep a plane mesh through the stations. If it is `closed`, the last is the first again.

    `curved_order` is that of curved elements. It rises by one if a thin skin of temperature needs a
    truer face.
    """
    layers = len(stations) - 1

    def merged(x: Floats, station: Ints) -> Ints:
        off_axis = (x > 0) | (not revolved)  # on the axis all stations share a vertex
        return off_axis * (station % layers if closed else station)

    prisms = Prisms(plane, layers, merged)

    def placed(weights: Floats) -> Floats:
        # A vertex on the axis has no angle of its own, so it does not count in the others' mean.
        x, y = prisms.in_section(weights)
        off_axis = (prisms.x > 0) | (not revolved)
        total = np.maximum(off_axis @ weights.T, 1e-300)
        along = (stations[prisms.station] * off_axis) @ weights.T / total
        if revolved:
            return np.stack([x * np.cos(along), y, x * np.sin(along)], axis=-1)
        return np.stack([x, y, along], axis=-1)

    order = curved_order if revolved or plane.order > 1 else 1
    mesh = prisms.mesh(placed, order)
    if order == _ORDER and not is_resolved(mesh):
        return _swept(plane, stations, revolved, closed, _ORDER + 1)
    return mesh
