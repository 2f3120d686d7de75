"""Find the corners of a plane mesh that came without a section, and grade it towards them."""

import math

import numpy as np

from meshing.build import with_corner
from meshing.grading import grade
from meshing.mesh import Mesh
from meshing.ridges import ridges
from meshing.sizing import Density
from meshing.splitting import edge_places, split

_WIDEST = math.radians(46)


def graded_plane(mesh: Mesh, density: Density) -> Mesh:
    found = list(ridges(mesh))
    vertices = [ridge.vertices[0] for ridge in found]
    edges = np.unique(np.sort(mesh.cells[:, edge_places(2)]).reshape(-1, 2), axis=0)
    mesh, _ = split(mesh, edges[np.isin(edges, vertices).all(axis=1)], 0.5)
    singular = [ridge.vertices[0] for ridge in found if ridge.singular]
    for _ in range(3):  # rings need slim fans
        elements, apex = np.nonzero(np.isin(mesh.cells, singular))
        rim = (apex[:, None] + [1, 2]) % 3
        spokes = (mesh.vertices[elements[:, None], rim] - mesh.vertices[elements, apex, None]) @ [
            1,
            1j,
        ]
        wide = np.angle(spokes[:, 1] / spokes[:, 0]) > _WIDEST
        mesh, _ = split(
            mesh, np.unique(np.sort(mesh.cells[elements[:, None], rim][wide]), axis=0), 0.5
        )
    extent = np.ptp(mesh.vertices, axis=(0, 1)).max()
    for ridge in sorted(found, key=lambda ridge: ridge.singular):
        fans, apex = np.nonzero(mesh.cells == ridge.vertices[0])
        x, y = mesh.vertices[fans[0], apex[0]].tolist()
        if not ridge.singular:
            mesh, _, _ = grade(mesh, (x, y), density.convex_rings, density.ratio)
            continue
        starts = ridge.start + np.cumsum([0, *(angle for _, angle in ridge.wedges)])
        wedges: list[tuple[int, float, float]] = []
        for (region, angle), start in zip(ridge.wedges, starts.tolist(), strict=False):
            if wedges and wedges[-1][0] == region:
                _, start, before = wedges.pop()
                angle += before
            wedges.append((region, start, angle))
        share = np.ptp(mesh.vertices[fans], axis=1).max(axis=1).min() / extent
        x *= abs(x) > 1e-12 * extent
        mesh = with_corner(mesh, (x, y), tuple(wedges), True, ridge.place, share, density)
    return mesh
