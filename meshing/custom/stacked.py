"""The mesh of a file's drawing that is a stack of flat layers, in the place of gmsh's own."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from meshing.build import inverted, is_sound
from meshing.custom.symmetry import with_mirrors
from meshing.declarations.geometry_table import GeometryTable
from meshing.errors import MeshError
from meshing.gmsh_runtime import interruptible
from meshing.grading.columns import graded_stack
from meshing.grading.kinks import EXACT
from meshing.grading.sizing import MeshSizing
from meshing.mesh import Mesh
from meshing.readers.gmsh_files.drawings import Drawing, planes_of_symmetry
from meshing.readers.gmsh_files.stacks import stack_of
from meshing.simplex import (
    Floats,
    Ints,
    facet_cells,
    facet_normals,
    facet_vertices,
    subdivision,
    within,
)

_FINENESSES = (1.0, 2.0, 4.0)
"""A coarse plan may fold in a thin curved wall. Then its sizes are divided by the next of these."""

_SAME_SIZE = 0.01
"""The share by which a region or a face may differ between the two meshes. Each follows a curved
face in its own way, and is measured by a coarse rule."""


_LARGEST = 0.5
"""The default size of the plan's triangles, over the extent of the piece that is meshed."""


def stacked_file_mesh(
    geometry: GeometryTable, drawing: Drawing, own: Mesh, sizing: MeshSizing
) -> Mesh | None:
    """Return a drawing's graded mesh with its mirrors, or None if gmsh's `own` has to serve.

    That is so if it marks curves or points, and if the two do not have the same regions and faces.
    If the geometry has `mirror_images`, the mesh is only the piece beyond its planes of symmetry.
    Those may exchange regions that have the same entry there, so the piece may lack some.
    """
    if set(own.marked) - {EXACT}:
        return None
    scale, supports = geometry.get("length_scale", 1.0), geometry.get("supports", {})
    region_of = _by_tag(drawing.in_body, own.vertices.mean(axis=1) / scale, own.region_of)
    middles = own.vertices[:, facet_vertices(3)].mean(axis=2).reshape(-1, 3)
    face_of = _by_tag(drawing.on_face, middles / scale, own.face_of.ravel())

    planes, images = {}, geometry.get("mirror_images", {})
    class_of = np.array([own.regions.index(images.get(name, name)) for name in own.regions])
    if images and set(supports.values()) <= {"symmetry"}:
        declared = {axis for _, axis in with_mirrors(own, supports).conditions.mirrors}
        symmetric = planes_of_symmetry(drawing, dict(enumerate(class_of[region_of].tolist())))
        planes = {axis: at for axis, at in symmetric.items() if axis not in declared}
    # No group of a file has a space in its name.
    names = [f"{'xyz'[axis]} = {round(scale * at, 9) + 0:g}" for axis, at in planes.items()]
    mirrors = {axis: (at, len(own.faces) + n) for n, (axis, at) in enumerate(planes.items())}
    conditions = replace(own.conditions, rollers=(*own.conditions.rollers, *names))
    like = replace(own, faces=(*own.faces, *names), conditions=conditions)

    sides = np.ptp(own.positions, axis=0) / [1 + (axis in planes) for axis in range(3)]
    largest = geometry.get("element_size", _LARGEST * sides.max()) / scale
    for fineness in _FINENESSES:
        with suppress(MeshError):
            stack = interruptible.call(
                partial(stack_of, drawing, region_of, face_of, like, largest, fineness, mirrors)
            )
            if len(inverted(stack.plan)):
                continue
            mesh = graded_stack(stack.scaled(scale), sizing)
            if is_sound(mesh) and _is_piece_of(mesh, own, 2 ** len(planes), class_of):
                mesh = _without_empty_regions(mesh)
                return with_mirrors(mesh, {**supports, **dict.fromkeys(names, "symmetry")})
    return None


def _by_tag(points: Mapping[int, Floats], middles: Floats, values: Ints) -> Ints:
    """Return a table by tag, of the value whose middle is at that tag's point. Tag 0 has -1."""
    table = np.full(max(points) + 1, -1)
    for tag, point in points.items():
        table[tag] = values[np.square(middles - point).sum(axis=1).argmin()]
    return table


def _without_empty_regions(mesh: Mesh) -> Mesh:
    """Return a mesh with only those regions that have elements."""
    present, region_of = np.unique(mesh.region_of, return_inverse=True)
    edges = mesh.edges
    if edges:
        regions, angles = np.moveaxis(edges.wedges, -1, 0)
        edges = replace(edges, wedges=np.dstack([np.searchsorted(present, regions), angles]))
    names = tuple(mesh.regions[region] for region in present)
    return replace(mesh, regions=names, region_of=region_of, edges=edges)


def _is_piece_of(piece: Mesh, whole: Mesh, copies: int, class_of: Ints) -> bool:
    """Tell whether so many copies of a mesh have another's volumes, and a single one its faces."""
    pairs = [(copies * _volumes(piece, class_of), _volumes(whole, class_of))]
    if copies == 1:  # or a face might have its mirror image in another
        pairs.append((_areas(piece), _areas(whole)))
    return all(np.allclose(one, other, rtol=_SAME_SIZE, atol=0) for one, other in pairs)


def _volumes(mesh: Mesh, class_of: Ints) -> Floats:
    """Return numbers that go as the volume of each class of regions."""
    _, tangents = mesh.map(np.arange(len(mesh.cells)), _middles(3))
    sizes = np.linalg.det(tangents).sum(axis=1)
    return np.asarray(np.bincount(class_of[mesh.region_of], sizes, len(class_of)), dtype=float)


def _areas(mesh: Mesh) -> Floats:
    """Return numbers that go as the outer area that has no name, and as that of each face."""
    elements, facets = np.nonzero(mesh.neighbours < 0)
    _, tangents = mesh.map(elements, within(facet_cells(facets, 3), _middles(2)))
    sizes = np.linalg.norm(facet_normals(facets, tangents), axis=-1).sum(axis=1)
    faces = 1 + mesh.face_of[elements, facets]
    return np.asarray(np.bincount(faces, sizes, 1 + len(mesh.faces)), dtype=float)


def _middles(dimension: int) -> Floats:
    """Return the middles of equal pieces of the unit simplex."""
    return np.asarray(subdivision(3, dimension).mean(axis=1)[:, 1:] / 3)
