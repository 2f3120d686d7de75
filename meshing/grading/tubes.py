"""Grade any solid mesh towards its singular edges and their corners, for an averaged stress.

Each ring is cut at one distance from the edge, so it is round even in a thin plate. Of the cuts
towards one outer vertex, only that from the nearest vertex of the edge is kept. So each ring has as
many elements as the one around it, and not more.
"""

import math
from collections import defaultdict
from dataclasses import replace

import numpy as np

from meshing.geometry.polylines import Polylines
from meshing.grading.edges import is_in_focus, line_of, ring_widths, with_edges
from meshing.grading.merging import merged
from meshing.grading.ridges import ridges
from meshing.grading.sizing import MeshSizing
from meshing.grading.splitting import chords, cut_near, edges_of, split
from meshing.grading.strips import BEND, STATION
from meshing.mesh import Mesh
from meshing.simplex import Floats, Ints, facet_vertices

_ON_AN_EDGE = "singular edges"
"""The mark of their vertices, while the mesh is graded."""


def graded_tubes(mesh: Mesh, sizing: MeshSizing) -> Mesh:
    """Return a solid mesh with rings of the `ring_widths` round its singular edges."""
    # Imported here, since it is slow to load and a section is meshed without it.
    from scipy.spatial import KDTree

    singular = [
        r for r in ridges(mesh) if r.vertex.needs_deep_rings and is_in_focus(mesh, r, sizing)
    ]
    widths = ring_widths(sizing, mesh.scales[1] / 4)
    if not singular:
        return with_edges(mesh, sizing, widths)
    segments = np.array([ridge.vertices for ridge in singular])
    lines = np.array([line_of(mesh, ridge) for ridge in singular])
    polylines = Polylines(lines)
    corners, marked, bit = _corners(mesh, lines), mesh.marked, 1 << len(mesh.marked)
    # An edge that only joins two singular lines is halved, so that each has rings of its own.
    mesh, _ = split(mesh.straightened(), chords(edges_of(mesh), segments), 0.5)
    marks = bit * np.isin(np.arange(len(mesh.positions)), segments)
    marks = marks if mesh.marks is None else marks | mesh.marks
    mesh = replace(mesh, marked=(*marked, _ON_AN_EDGE), marks=marks)
    for width in widths:
        at_corners = KDTree(mesh.positions).query(corners)[1]
        mesh = cut_near(mesh, edges_of(mesh), at_corners, STATION * width)
        assert mesh.marks is not None
        distances = np.linalg.norm(mesh.positions - polylines.nearest(mesh.positions), axis=1)
        mesh = _with_ring(mesh, mesh.marks & bit > 0, distances / width)
    assert mesh.marks is not None
    mesh = replace(mesh, marked=marked, marks=mesh.marks & ~bit if marked else None)
    return with_edges(mesh, sizing, widths)


def _corners(mesh: Mesh, lines: Floats) -> Floats:
    """Return the (n, 3) places at which (segments, points, 3) lines bend, fork or end.

    A line that runs squarely into a mirror goes on behind that.
    """
    ends = np.vstack([lines[:, 0], lines[:, -1]])
    directions = np.vstack([lines[:, 1], lines[:, -2]]) - ends
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    elements, facets = np.nonzero(np.isin(mesh.face_of, mesh.face_numbers(mesh.conditions.sliding)))
    on_mirrors = set(mesh.cells[elements[:, None], facet_vertices(3)[facets]].ravel().tolist())
    leaving = defaultdict(list)
    for end, direction in zip(ends, directions, strict=True):
        leaving[int(np.square(mesh.positions - end).sum(axis=1).argmin())].append(direction)

    def is_corner(vertex: int, ways: list[Floats]) -> bool:
        if len(ways) == 1 and vertex in on_mirrors:  # which are square to an axis
            return bool(np.abs(ways[0]).max() < math.cos(BEND / 2))
        return len(ways) != 2 or bool(ways[0] @ ways[1] > -math.cos(BEND))

    return mesh.positions[[vertex for vertex, ways in leaving.items() if is_corner(vertex, ways)]]


def _with_ring(mesh: Mesh, is_on_an_edge: np.ndarray, distances: Floats) -> Mesh:
    """Cut one ring off the elements at the edges. The vertices' `distances` are in its widths."""
    edges = edges_of(mesh)
    edges = edges[is_on_an_edge[edges].sum(axis=1) == 1]
    spokes = np.where(is_on_an_edge[edges[:, :1]], edges, edges[:, ::-1])
    spokes = spokes[distances[spokes[:, 1]] > 2]
    lengths = np.linalg.norm(np.diff(mesh.positions[spokes], axis=1)[:, 0], axis=1)
    spokes, first_cut = spokes[np.argsort(lengths, kind="stable")], len(mesh.positions)
    mesh, _ = split(mesh, spokes, 1 / distances[spokes[:, 1]])
    outer, planes = np.append(np.full(first_cut, -1), spokes[:, 1]), _planes_by_vertex(mesh)

    def targets(cut: int, neighbours: Ints) -> Ints:
        shorter = neighbours[(outer[neighbours] == outer[cut]) & (neighbours < cut)]
        return shorter[np.array([planes[cut] <= planes[other] for other in shorter], dtype=bool)]

    assert mesh.marks is not None
    unmarked = first_cut + np.flatnonzero(mesh.marks[first_cut:] == 0)  # a marked curve must stay
    return merged(mesh, unmarked[::-1].tolist(), targets)[0]


def _planes_by_vertex(mesh: Mesh) -> dict[int, set[tuple[float, ...]]]:
    """Return what tells apart the flat faces and interfaces that each vertex lies on."""
    beyond = np.where(mesh.neighbours < 0, -2 - mesh.face_of, mesh.region_of[mesh.neighbours // 4])
    elements, facets = np.nonzero(beyond != mesh.region_of[:, None])
    at_facets = elements[:, None], facet_vertices(3)[facets]
    normals = np.cross(*np.moveaxis(np.diff(mesh.offsets[at_facets], axis=1), 1, 0))
    normals = (normals / np.linalg.norm(normals, axis=1, keepdims=True)).round(5)
    keys = np.c_[normals, mesh.region_of[elements], beyond[elements, facets]]
    planes = defaultdict(set)
    for vertices, key in zip(mesh.cells[at_facets].tolist(), keys.tolist(), strict=True):
        for vertex in vertices:
            planes[vertex].add(tuple(key))
    return planes
