"""From a section to its graded mesh.

The section is filled with triangles, or swept into tetrahedra. That mesh is refined for any
temperature field, and then graded in rings towards its corners or edges.
"""

from dataclasses import replace

import numpy as np

from meshing.errors import MeshError, described
from meshing.generation.solids import solid_mesh
from meshing.generation.triangulation import triangulate
from meshing.geometry.section import Section
from meshing.grading.bores import with_layered_bores
from meshing.grading.corners import with_corner
from meshing.grading.edges import grade_edges, suits_strips
from meshing.grading.ridges import ridges
from meshing.grading.rings import grade
from meshing.grading.sizing import MeshSizing, SizeField
from meshing.grading.tubes import graded_tubes
from meshing.mesh import Mesh
from meshing.simplex import Ints, nodes
from meshing.temperature.refinement import resolve_temperature

VERSION = 1
"""Raise this whenever a section gets another mesh."""


def build_mesh(section: Section, sizing: MeshSizing | None = None, quarters: int = 1) -> Mesh:
    """Mesh a section, and grade the mesh towards the places where stress is not smooth.

    `quarters` is how much of a turn a revolved solid needs: 1, 2 or 4.
    """
    sizing = sizing or MeshSizing()
    if section.solid:
        solid = solid_mesh(section, sizing, quarters)
        if solid.edges and not is_sound(solid):  # its slender elements fold on a tight curve
            solid = solid_mesh(section, replace(sizing, finest=0), quarters)
        return solid if solid.edges else graded_solid(solid, sizing)
    size_field = SizeField(section, sizing)
    mesh = triangulate(section, size_field)
    if section.cracks:
        # Imported here, since it loads SciPy's graphs, which other parts can start without.
        from meshing.generation.cracks import opened

        mesh = opened(mesh, section.cracks)
    mesh = with_layered_bores(mesh, sizing)
    if mesh.conditions.temperature:
        corners = [*section.convex_vertices, *(notch.position for notch in section.notches)]
        mesh = resolve_temperature(mesh, [[_vertex_at(mesh, corner)] for corner in corners])
    # Stress is bounded at a convex vertex, but not smooth, and edge flaws take it just there.
    for vertex in section.convex_vertices:
        if sizing.looks_at(section.regions_at(vertex)):
            rings = sizing.rings_at(section.vertices[vertex])
            mesh, _, _ = grade(mesh, (vertex.real, vertex.imag), rings, sizing.ratio)
    for notch in section.notches:
        wedges = tuple(
            (section.regions.index(section.outlines[sector.outline][0]), sector.start, sector.angle)
            for sector in notch.sectors
        )
        position = (notch.position.real, notch.position.imag)
        relative_size = size_field.fan_radius[notch.position] / section.extent
        mesh = with_corner(mesh, position, wedges, notch.vertex, relative_size, sizing)
    refuse_inverted(mesh)
    return mesh


def _vertex_at(mesh: Mesh, position: complex) -> int:
    """Return the number of the vertex that is nearest to a point x + iy."""
    return int(mesh.cells.flat[np.abs(mesh.vertices @ [1, 1j] - position).argmin()])


def graded_solid(mesh: Mesh, sizing: MeshSizing) -> Mesh:
    """Refine a solid mesh for its temperature field, and grade it towards its singular edges.

    Slender rings may be inverted at the lower order of the solver's first level. Then the whole
    mesh takes that order.
    """
    refuse_inverted(mesh)
    if mesh.conditions.temperature:
        mesh = resolve_temperature(
            mesh, [ridge.vertices for ridge in ridges(mesh) if ridge.vertex.needs_deep_rings]
        )
    grade_solid = graded_tubes if suits_strips(sizing, mesh.conditions) else grade_edges
    graded = grade_solid(mesh, sizing)
    if not is_sound(graded):
        graded = grade_solid(mesh.at_most(2), sizing)
    refuse_inverted(graded)
    return graded


def is_sound(mesh: Mesh) -> bool:
    """Tell whether no element of a solid is inverted, even at the order of its first level."""
    return not len(inverted(mesh)) and not len(inverted(mesh.at_most(2)))


def inverted(mesh: Mesh) -> Ints:
    """Return the elements whose Jacobian is not positive at one of their nodes."""
    points = nodes(mesh.order, mesh.dimension)
    if mesh.order == 1:  # the Jacobian is constant
        points = points[:1]
    _, tangents = mesh.map(np.arange(len(mesh.cells)), points)
    return np.flatnonzero((np.linalg.det(tangents) <= 0).any(axis=1))


def refuse_inverted(mesh: Mesh) -> None:
    """Raise a `MeshError` that says where an inverted element is, if there is one."""
    elements = inverted(mesh)
    if len(elements):
        place = described(mesh.vertices[elements[0]].mean(axis=0))
        raise MeshError(f"the mesh has an inverted element near {place}")
