"""The mesh of a user's own part, which is drawn as outlines or read from a file."""

from dataclasses import replace

import numpy as np

from meshing.build import build_mesh, graded_solid, is_sound, refuse_inverted
from meshing.conditions import AXIS, Conditions, Hold, Mirror
from meshing.custom.stacked import stacked_file_mesh
from meshing.custom.symmetry import with_mirrors
from meshing.declarations.geometry_table import GeometryTable
from meshing.errors import MeshError
from meshing.geometry.drawn import drawn_section
from meshing.geometry.section import Section
from meshing.grading.corners import graded_plane
from meshing.grading.edges import suits_strips
from meshing.grading.kinks import with_exact_kinks
from meshing.grading.sizing import MeshSizing
from meshing.mesh import Mesh
from meshing.readers.abaqus import read_abaqus
from meshing.readers.checks import (
    refuse_flat_elements,
    refuse_gaps,
    refuse_open_faces,
    refuse_repeats,
)
from meshing.readers.gmsh_files.cad import read_cad
from meshing.readers.gmsh_files.drawings import Drawing
from meshing.readers.gmsh_files.scripts import with_parameters
from meshing.readers.raw_mesh import RawMesh, Simplices, partition
from meshing.simplex import Ints
from meshing.temperature.resolution import is_resolved

SUFFIXES = (".geo", ".step", ".stp", ".msh", ".inp")

_READY_MESHES = (".msh", ".inp")
_SLIDING = ("symmetry", "slide")

_FINENESSES = (1.0, 1.5, 2.5)
"""Coarse elements may fold on a tight curve. Then gmsh's sizes are divided by the next of these."""


def conditions_of(geometry: GeometryTable) -> Conditions:
    """Return the model, supports and temperature field that a geometry's table states.

    Planes of symmetry are rollers, until there is a mesh to say which way they face.
    """
    holds, rollers = [], []
    for group, how in geometry.get("supports", {}).items():
        if how in _SLIDING:
            rollers.append(group)
        else:
            axes = "xyz" if how == "fixed" else how
            holds += [Hold(group, "xyz".index(axis)) for axis in axes]
    return Conditions(
        geometry["model"],
        thickness=geometry.get("thickness", 1.0),
        holds=tuple(holds),
        rollers=tuple(rollers),
        temperature=geometry.get("temperature_field"),
        loaded=tuple(geometry.get("loaded", ())),
        edge_flaws=geometry.get("edge_flaws", False),
    )


def custom_section(geometry: GeometryTable, data: bytes | None = None) -> Section:
    """Return the section of a part's outlines, or the one traced from the `data` of its file.

    That file must be a plane one.
    """
    if data is not None:
        # Imported here, since it loads SciPy's graphs, which outlines can be checked without.
        from meshing.geometry.tracing import traced_section

        return traced_section(_ungraded_mesh(geometry, data)[0])
    conditions, solid = conditions_of(geometry), geometry["model"] == "3d"
    plane = replace(conditions, model="plane-stress") if solid else conditions
    section = drawn_section(geometry["outlines"], geometry.get("parameters", {}), plane)
    return replace(section, solid=solid)


def read_raw_mesh(
    geometry: GeometryTable,
    data: bytes,
    fineness: float = 1.0,
    extra_order: int = 0,
    finds_stack: bool = False,
) -> RawMesh:
    """Read the `data` of a part's file, and scale it to mm. gmsh meshes it if it is a drawing.

    Then `fineness` divides the elements' sizes, and `extra_order` is added to their order.
    """
    suffix, scale = geometry["suffix"], geometry.get("length_scale", 1.0)
    if suffix == ".inp":
        raw_mesh = read_abaqus(data.decode("utf-8"), geometry["model"])
    else:
        if suffix == ".geo":
            data = with_parameters(data.decode("utf-8"), geometry.get("parameters", {})).encode()
        size = geometry.get("element_size")
        size_in_file = size / scale if size else None
        raw_mesh = read_cad(data, suffix, size_in_file, fineness, extra_order, finds_stack)
    if (raw_mesh.dimension == 3) != (geometry["model"] == "3d"):
        cure = '"3d"' if raw_mesh.dimension == 3 else "a plane or axisymmetric one"
        raise MeshError(f"it has {raw_mesh.dimension} dimensions, so geometry.model must be {cure}")
    return replace(
        raw_mesh,
        points=raw_mesh.points * scale,
        sets=raw_mesh.sets or {"all": np.arange(raw_mesh.count)},
    )


def plain_mesh(geometry: GeometryTable, raw_mesh: RawMesh) -> Mesh:
    """Turn a raw mesh into an ungraded `Mesh`, with the regions and faces that a geometry names."""
    for name in geometry["regions"]:
        if name not in raw_mesh.sets:
            raise MeshError(f"with these parameters it has no region {name}")
    sets = {name: raw_mesh.sets[name] for name in geometry["regions"]}
    conditions = conditions_of(geometry)
    if conditions.model == "axisymmetric":
        conditions = replace(conditions, mirrors=(Mirror(AXIS, 0),))
    simplices = Simplices(raw_mesh)
    mesh = simplices.mesh(list(sets), partition(raw_mesh, sets), conditions)
    refuse_repeats(mesh)
    refuse_flat_elements(mesh)
    if geometry.get("faces"):
        # Imported here, since it loads SciPy's graphs, which a file can be read without.
        from meshing.readers.face_choice import with_chosen_faces

        mesh = with_chosen_faces(mesh, geometry, _borders(raw_mesh, simplices))
    if raw_mesh.seams is None:
        linear = all(block.order == 1 for block in raw_mesh.blocks)
        return with_exact_kinks(replace(mesh, faceted=True, linear_facets=linear), None)
    return with_exact_kinks(mesh, np.isin(np.unique(simplices.vertices), raw_mesh.seams))


def _borders(raw_mesh: RawMesh, simplices: Simplices) -> Ints | None:
    """Return the borders between the faces of a drawing, by the vertex numbers of its mesh."""
    if raw_mesh.borders is None:
        return None
    used = np.unique(simplices.vertices)
    return np.searchsorted(used, raw_mesh.borders[np.isin(raw_mesh.borders, used).all(axis=1)])


def drawn_mesh(geometry: GeometryTable, section: Section, sizing: MeshSizing) -> Mesh:
    """Mesh the section of a user's part, and check that it is in one piece and can be held."""
    size = geometry.get("element_size")
    if size:
        sizing = replace(sizing, largest=max(size / section.extent, 0.004))
    mesh = build_mesh(section, sizing)
    refuse_gaps(mesh)
    return with_mirrors(mesh, geometry.get("supports", {}))


def file_mesh(geometry: GeometryTable, data: bytes, sizing: MeshSizing) -> Mesh:
    """Return the mesh of a part's file, graded towards its corners and with its mirrors."""
    finds_stack = suits_strips(sizing, conditions_of(geometry))
    mesh, drawing = _ungraded_mesh(geometry, data, finds_stack)
    stacked = stacked_file_mesh(geometry, drawing, mesh, sizing) if drawing else None
    if stacked:
        return stacked
    mesh = graded_solid(mesh, sizing) if mesh.dimension == 3 else graded_plane(mesh, sizing)
    refuse_inverted(mesh)
    return with_mirrors(mesh, geometry.get("supports", {}))


def _ungraded_mesh(
    geometry: GeometryTable, data: bytes, finds_stack: bool = False
) -> tuple[Mesh, Drawing | None]:
    """Return the mesh of a part's file, checked but not yet graded, and its raw mesh's drawing."""
    finenesses = (1.0,) if geometry["suffix"] in _READY_MESHES else _FINENESSES
    for fineness in finenesses:
        raw_mesh = read_raw_mesh(geometry, data, fineness, finds_stack=finds_stack)
        mesh = plain_mesh(geometry, raw_mesh)
        if mesh.dimension == 3 and not mesh.straight.all() and not is_resolved(mesh):
            # A thin skin of temperature needs a truer face.
            mesh = plain_mesh(geometry, read_raw_mesh(geometry, data, fineness, extra_order=1))
        if is_sound(mesh):
            break
    refuse_inverted(mesh)
    refuse_gaps(mesh)
    refuse_open_faces(mesh)
    return mesh, raw_mesh.drawing
