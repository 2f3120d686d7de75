"""Refine a mesh of any dimension by splitting edges, which keeps it conforming."""

from dataclasses import replace
from itertools import combinations

import numpy as np

from meshing.mesh import Mesh
from meshing.simplex import Floats, Ints, lattice, nodes, shape_functions


def edge_places(dimension: int) -> Ints:
    """(edges, 2) vertices of a simplex's edges."""
    return np.array(list(combinations(range(dimension + 1), 2)))


def edges_of(mesh: Mesh) -> Ints:
    """(n, 2) vertices, the lower first."""
    return np.unique(np.sort(mesh.cells[:, edge_places(mesh.dimension)]).reshape(-1, 2), axis=0)


def split(mesh: Mesh, edges: Ints, share: float) -> tuple[Mesh, Ints]:
    """Put a vertex on each of (n, 2) edges, at a share of the way from its first to its second.

    The new vertices are numbered on from the old, in the order of `edges`. Returns the new mesh,
    which has no corners yet, and each element's parent.
    """
    if not len(edges):
        return mesh, np.arange(len(mesh.cells))
    count, places = int(mesh.cells.max()) + 1, edge_places(mesh.dimension)
    keys = edges.min(axis=1) * 2**31 + edges.max(axis=1)
    order = np.argsort(keys)
    cells, faces, parents = mesh.cells.copy(), mesh.face_of.copy(), np.arange(len(mesh.cells))
    corners = np.tile(nodes(1, mesh.dimension), (len(cells), 1, 1))
    while True:
        # Neighbours agree on their common facet, because all take the edges in one order.
        own = cells[:, places].min(axis=2) * 2**31 + cells[:, places].max(axis=2)
        found = order[np.searchsorted(keys, own, sorter=order).clip(max=len(keys) - 1)]
        first = np.where(keys[found] == own, found, len(keys)).min(axis=1)
        if not len(rows := np.flatnonzero(first < len(keys))):
            break
        edge = first[rows]
        start, end = ((cells[rows] == edges[edge, side, None]).argmax(axis=1) for side in (0, 1))
        middle = (1 - share) * corners[rows, start] + share * corners[rows, end]
        twins = len(cells) + np.arange(len(rows))
        cells, faces, parents, corners = (
            np.concatenate([a, a[rows]]) for a in (cells, faces, parents, corners)
        )
        for halves, kept, lost in ((rows, start, end), (twins, end, start)):
            cells[halves, lost], corners[halves, lost], faces[halves, kept] = (
                count + edge,
                middle,
                -1,
            )
    marks = mesh.marks
    if marks is not None:
        marks = np.concatenate([marks, marks[edges[:, 0]] & marks[edges[:, 1]]])
    offsets = _mapped(mesh, parents, corners)
    return replace(
        mesh,
        cells=cells,
        origins=mesh.origins[parents] + offsets[:, 0],
        offsets=offsets - offsets[:, :1],
        region_of=mesh.region_of[parents],
        face_of=faces,
        marks=marks,
    ), parents


def _mapped(mesh: Mesh, parents: Ints, corners: Floats) -> Floats:
    """The offsets of the nodes of pieces, from their vertices' places in their parents."""
    offsets = mesh.offsets[parents]
    (changed,) = np.nonzero((corners != nodes(1, mesh.dimension)).any(axis=(1, 2)))
    for some in np.array_split(changed, len(changed) // 2000 + 1):
        points = lattice(mesh.order, mesh.dimension) / mesh.order @ corners[some]
        offsets[some] = shape_functions(mesh.order, points)[:, :, 0] @ offsets[some]
    return offsets
