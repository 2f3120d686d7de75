"""The elements around each ridge of a mesh's outer faces and interfaces.

A *ridge* is where two facets of an element meet: a vertex in a plane, or an edge in a solid.
"""

import numpy as np

from meshing.grading.splitting import edge_keys, edge_places
from meshing.mesh import Mesh
from meshing.simplex import Floats, Ints, facet_normals, nodes


class Fans:
    """A table with one row for each element at each ridge of an outer face or an interface.

    ridge: (rows,) its number. vertices: (rows, d - 1) its vertices, sorted.
    elements: (rows,). facets: (rows, 2) the element's two facets that meet at the ridge.
    bordering: (rows, 2) true for the facets on an outer face or an interface.
    normals: (rows, 2, d) outward unit normals of the facets, in the middle of the ridge.
    angles: (rows,) between the two facets, inside the element.
    """

    def __init__(self, mesh: Mesh) -> None:
        self._mesh = mesh
        dimension = mesh.dimension
        pairs = edge_places(dimension)  # a ridge has the vertices that are opposite neither facet
        ridge_vertices = np.array(
            [[v for v in range(dimension + 1) if v not in pair] for pair in pairs.tolist()]
        )
        across = mesh.neighbours // (dimension + 1)
        bordering = (mesh.neighbours < 0) | (mesh.region_of[across] != mesh.region_of[:, None])
        vertices = np.sort(mesh.cells[:, ridge_vertices])
        keys = edge_keys(vertices[..., [0, -1]])  # in a plane, both ends are the one vertex
        self.elements, which = np.nonzero(np.isin(keys, keys[bordering[:, pairs].any(axis=2)]))
        self.ridge: Ints = np.unique(keys[self.elements, which], return_inverse=True)[1]
        self.vertices: Ints = vertices[self.elements, which]
        self.facets: Ints = pairs[which]
        self.bordering = bordering[self.elements[:, None], self.facets]
        middles = nodes(1, dimension)[ridge_vertices[which]].mean(axis=1)
        self.normals = np.stack([self.normals_at(side, middles) for side in (0, 1)], axis=1)
        cosines = -(self.normals[:, 0] * self.normals[:, 1]).sum(axis=1)
        self.angles: Floats = np.arccos(np.clip(cosines, -1, 1))

    def normals_at(self, side: int, points: Floats) -> Floats:
        """Return (rows, d) unit normals of each row's first or second facet.

        `points` is (rows, d), with one reference point for each row.
        """
        _, tangents = self._mesh.map(self.elements, points[:, None])
        normals = facet_normals(self.facets[:, side], tangents)[:, 0]
        return np.asarray(normals / np.linalg.norm(normals, axis=1, keepdims=True))
