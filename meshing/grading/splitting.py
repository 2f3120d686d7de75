"""Refine a mesh of any dimension by splitting edges, which keeps it conforming."""

from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from meshing.mesh import Mesh
from meshing.simplex import Floats, Ints, lattice, nodes, shape_functions

_MOST_VERTICES = 2**31  # so that the numbers of two fit into one 64-bit integer


@dataclass(frozen=True)
class Pieces:
    """A `mesh` whose elements are pieces of another's.

    parents: (elements,) the element that each was cut from.
    corners: (elements, d + 1, d) its vertices, in the reference coordinates of that.
    """

    mesh: Mesh
    parents: Ints
    corners: Floats

    @classmethod
    def whole(cls, mesh: Mesh) -> "Pieces":
        """Return a mesh's elements uncut, but like any pieces without its corners and edges."""
        corners = np.tile(nodes(1, mesh.dimension), (len(mesh.cells), 1, 1))
        return cls(replace(mesh, corners=(), edges=None), np.arange(len(mesh.cells)), corners)

    def split(self, edges: Ints, share: Floats | float) -> "Pieces":
        """Split these pieces further, as `split` does. They keep their first parents."""
        if not len(edges):
            return self
        cut = _split(self.mesh, edges, share)
        barycentric = np.concatenate([1 - cut.corners.sum(axis=2, keepdims=True), cut.corners], 2)
        return Pieces(cut.mesh, self.parents[cut.parents], barycentric @ self.corners[cut.parents])

    def holding(self, points: Floats) -> tuple[Ints, Floats]:
        """Return the (parents, q) pieces that hold (q, d) reference points of each parent.

        Also return the points' (parents, q, d) reference coordinates in those pieces.
        """
        corners = self.corners
        local = (points - corners[:, :1]) @ np.linalg.inv(corners[:, 1:] - corners[:, :1])
        inside = np.minimum(local.min(axis=2), 1 - local.sum(axis=2))  # negative outside a piece
        by_parent = np.argsort(self.parents, kind="stable")
        groups = np.split(by_parent, np.cumsum(np.bincount(self.parents))[:-1])
        holders = np.array([group[inside[group].argmax(axis=0)] for group in groups])
        return holders, local[holders, np.arange(len(points))]


def edge_places(dimension: int) -> Ints:
    """Return the two vertices of each edge of a simplex, as (edges, 2)."""
    return np.array(list(combinations(range(dimension + 1), 2)), dtype=np.int64).reshape(-1, 2)


def edge_keys(ends: Ints) -> Ints:
    """Return one number for each edge of (..., 2) vertices, whichever of its ends comes first."""
    first, second = ends[..., 0], ends[..., -1]
    return np.asarray(np.minimum(first, second) * _MOST_VERTICES + np.maximum(first, second))


def edges_of(mesh: Mesh) -> Ints:
    """Return the (n, 2) vertices of all edges of a mesh, the lower number first."""
    return numbered_edges(mesh)[0]


def chords(edges: Ints, simplices: Ints) -> Ints:
    """Return those of (n, 2) `edges` that join vertices of some simplices, and lie in none."""
    own = simplices[:, edge_places(simplices.shape[1] - 1)]
    lies_in_one = np.isin(edge_keys(edges), edge_keys(own))
    return np.asarray(edges[np.isin(edges, simplices).all(axis=1) & ~lies_in_one])


def split(mesh: Mesh, edges: Ints, share: Floats | float) -> tuple[Mesh, Ints]:
    """Put a vertex on each of (n, 2) edges, at a share of the way from its first to its second.

    The share is one for all edges, or (n,).
    The new vertices are numbered on from the old, in the order of `edges`. Returns the new mesh,
    which has no corners yet, and each element's parent.
    """
    if not len(edges):
        return mesh, np.arange(len(mesh.cells))
    pieces = _split(mesh, edges, share)
    return pieces.mesh, pieces.parents


def cut_near(mesh: Mesh, edges: Ints, vertices: Ints, distance: float) -> Mesh:
    """Split (n, 2) edges at a distance from each end that is among `vertices`, if they are long."""
    positions = mesh.positions
    lengths = np.linalg.norm(positions[edges[:, 0]] - positions[edges[:, 1]], axis=1)
    at_one = np.isin(edges, vertices)
    once = at_one.any(axis=1) & (lengths > 2 * distance)
    twice = (at_one.all(axis=1) & (lengths > 3 * distance))[once]
    spokes = np.where(at_one[once, :1], edges[once], edges[once, ::-1])
    shares = np.where(at_one[once].all(axis=1) & ~twice, 0.5, distance / lengths[once])
    mesh, _ = split(mesh, spokes, shares)
    remainders = np.c_[spokes[:, 1], len(positions) + np.arange(len(spokes))]
    return split(mesh, remainders[twice], (shares / (1 - shares))[twice])[0]


def _split(mesh: Mesh, edges: Ints, share: Floats | float) -> Pieces:
    first_new, places = int(mesh.cells.max()) + 1, edge_places(mesh.dimension)
    keys = edge_keys(edges)
    order, shares = np.argsort(keys), np.broadcast_to(share, len(edges))[:, None]
    cells, faces, parents = mesh.cells.copy(), mesh.face_of.copy(), np.arange(len(mesh.cells))
    # Each piece's vertices, in the reference coordinates of its parent.
    corners = np.tile(nodes(1, mesh.dimension), (len(cells), 1, 1))
    while True:
        # Each pass cuts every element in two, at the first of the edges that it still has.
        # Neighbours agree on their common facet, because all take the edges in one order.
        element_keys = edge_keys(cells[:, places])
        candidates = order[
            np.searchsorted(keys, element_keys, sorter=order).clip(max=len(keys) - 1)
        ]
        first = np.where(keys[candidates] == element_keys, candidates, len(keys)).min(axis=1)
        rows = np.flatnonzero(first < len(keys))
        if not len(rows):
            break
        edge = first[rows]
        start, end = ((cells[rows] == edges[edge, side, None]).argmax(axis=1) for side in (0, 1))
        middle = (1 - shares[edge]) * corners[rows, start] + shares[edge] * corners[rows, end]
        new_rows = len(cells) + np.arange(len(rows))
        cells, faces, parents, corners = (
            np.concatenate([a, a[rows]]) for a in (cells, faces, parents, corners)
        )
        for halves, kept, lost in ((rows, start, end), (new_rows, end, start)):
            cells[halves, lost] = first_new + edge
            corners[halves, lost] = middle
            faces[halves, kept] = -1  # the cut lies opposite the end that is kept
    shaped = with_pieces(mesh, parents, corners, edges)
    return Pieces(replace(shaped, cells=cells, face_of=faces), parents, corners)


def with_pieces(mesh: Mesh, parents: Ints, corners: Floats, edges: Ints) -> Mesh:
    """Return the mesh with the shapes of pieces of its elements. The caller adds cells and faces.

    `corners` are the pieces' vertices in their parents' reference coordinates. The new vertices
    lie on (n, 2) `edges`.
    """
    marks = mesh.marks
    if marks is not None:
        marks = np.concatenate([marks, marks[edges[:, 0]] & marks[edges[:, 1]]])
    offsets = _mapped(mesh, parents, corners)
    return replace(
        mesh,
        origins=mesh.origins[parents] + offsets[:, 0],
        offsets=offsets - offsets[:, :1],
        region_of=mesh.region_of[parents],
        marks=marks,
    )


def numbered_edges(mesh: Mesh) -> tuple[Ints, Ints]:
    """Return the (n, 2) vertices of all edges, and the (elements, edges) numbers of those."""
    ends = mesh.cells[:, edge_places(mesh.dimension)]
    keys, numbers = np.unique(edge_keys(ends), return_inverse=True)
    return np.column_stack(np.divmod(keys, _MOST_VERTICES)), numbers.reshape(len(ends), -1)


def bisecting_edges(mesh: Mesh, elements: Ints) -> Ints:
    """Return the (n, 2) edges that `split` must halve, in order, to bisect some elements.

    Any element that has an edge halved has its longest one halved first. So the elements keep
    their shapes, and their sizes change gradually.
    """
    edges, numbers = numbered_edges(mesh)
    ends = mesh.offsets[:, edge_places(mesh.dimension)]
    lengths = np.empty(len(edges))
    lengths[numbers] = np.linalg.norm(ends[:, :, 0] - ends[:, :, 1], axis=-1)
    by_length = np.argsort(-lengths, kind="stable")
    ranks = np.argsort(by_length)[numbers]
    longest = ranks.min(axis=1)
    halved = np.zeros(len(edges), dtype=bool)
    while len(elements):
        halved[longest[elements]] = True
        elements = np.flatnonzero(halved[ranks].any(axis=1) & ~halved[longest])
    return np.asarray(edges[by_length[halved]])


def _mapped(mesh: Mesh, parents: Ints, corners: Floats) -> Floats:
    """Return the offsets of the nodes of pieces, from their vertices' places in their parents."""
    offsets = mesh.offsets[parents]
    (changed,) = np.nonzero((corners != nodes(1, mesh.dimension)).any(axis=(1, 2)))
    for batch in np.array_split(changed, len(changed) // 2000 + 1):
        points = lattice(mesh.order, mesh.dimension) / mesh.order @ corners[batch]
        offsets[batch] = shape_functions(mesh.order, points)[:, :, 0] @ offsets[batch]
    return offsets
