"""Split a thin layer of elements off a region's boundary."""

from dataclasses import dataclass, replace

import numpy as np

from meshing.grading.ridges import convex_ridges
from meshing.grading.splitting import Pieces, chords, edges_of
from meshing.mesh import Mesh
from meshing.simplex import Floats, Ints, facet_vertices

_THIN_ALREADY = 0.5
"""An element of which the layer would take more than this share is left whole."""


@dataclass(frozen=True)
class _Boundary:
    """The `elements` of a region, and the `facets` of theirs on its faces and bonds."""

    elements: Ints
    facets: Ints

    @classmethod
    def of(cls, mesh: Mesh, region: int) -> "_Boundary":
        """Find the boundary of a region. A mirror is none, since the region goes on behind it."""
        across = mesh.neighbours // (mesh.dimension + 1)
        is_mirror = _marked(len(mesh.faces) + 1, mesh.face_numbers(mesh.conditions.mirror_faces))
        ends_here = np.where(across < 0, ~is_mirror[mesh.face_of], mesh.region_of[across] != region)
        return cls(*np.nonzero(ends_here & (mesh.region_of == region)[:, None]))

    def vertices(self, mesh: Mesh) -> Ints:
        """Return the (facets, d) vertex numbers."""
        return mesh.cells[self.elements[:, None], facet_vertices(mesh.dimension)[self.facets]]


def with_skin(mesh: Mesh, region: int, thickness: float, at_edges: bool = False) -> Pieces:
    """Return the mesh with a layer of about this thickness (mm) inside a region's boundary.

    Where two faces meet, the layers of both end in elements that are long on the other face.
    `at_edges` first puts a ring of that size round the region's convex edges.
    """
    pieces = Pieces.whole(mesh)
    if at_edges:
        convex = [ridge.vertices for ridge in convex_ridges(pieces.mesh, region)]
        lines = np.array(convex, dtype=np.int64).reshape(-1, mesh.dimension - 1)
        pieces = pieces.split(chords(_region_edges(pieces.mesh, region), lines), 0.5)
        pieces = _layered(pieces, *_spokes(pieces.mesh, region, lines), thickness)

    facets = _Boundary.of(pieces.mesh, region).vertices(pieces.mesh)
    pieces = pieces.split(chords(_region_edges(pieces.mesh, region), facets), 0.5)
    spokes, depths = _spokes(pieces.mesh, region, facets)
    # In a slender element, the facet is far nearer to the opposite vertex than its ends are.
    boundary = _Boundary.of(pieces.mesh, region)
    opposite = pieces.mesh.cells[boundary.elements, boundary.facets]
    np.minimum.at(depths, opposite, pieces.mesh.heights[boundary.elements, boundary.facets])
    return _layered(pieces, spokes, depths, thickness)


def _layered(pieces: Pieces, spokes: Ints, depths: Floats, thickness: float) -> Pieces:
    """Split (n, 2) spokes at one depth. `depths` are those of all vertices."""
    shares = thickness / depths[spokes[:, 1]]
    is_deep = shares < _THIN_ALREADY
    return pieces.split(spokes[is_deep], shares[is_deep])


def _marked(count: int, chosen: Ints | list[int]) -> np.ndarray:
    """Return a mask of so many entries, in which the `chosen` are true."""
    mask = np.zeros(count, dtype=bool)
    mask[chosen] = True
    return mask


def _region_edges(mesh: Mesh, region: int) -> Ints:
    return edges_of(replace(mesh, cells=mesh.cells[mesh.region_of == region]))


def _spokes(mesh: Mesh, region: int, outer: Ints) -> tuple[Ints, Floats]:
    """Return a region's (n, 2) edges that lead away from `outer` vertices, and the depths.

    The depth of a vertex is the length of the shortest such edge that ends there.
    """
    edges = _region_edges(mesh, region)
    is_outer = _marked(mesh.cells.max() + 1, outer)[edges]
    leads_away = is_outer.sum(axis=1) == 1
    spokes = np.where(is_outer[leads_away, :1], edges[leads_away], edges[leads_away, ::-1])
    positions = mesh.positions
    lengths = np.linalg.norm(positions[spokes[:, 1]] - positions[spokes[:, 0]], axis=1)
    depths = np.full(len(positions), np.inf)
    np.minimum.at(depths, spokes[:, 1], lengths)
    return spokes, depths
