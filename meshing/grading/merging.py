"""Coarsen a solid mesh by merging some vertices into their neighbours."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from itertools import combinations

import numpy as np

from meshing.grading.splitting import edge_places
from meshing.mesh import Mesh
from meshing.simplex import Floats, Ints, facet_vertices, lattice

_TREES = np.array(
    [
        three
        for three in combinations(range(6), 3)
        if np.unique(edge_places(3)[list(three)]).size == 4
    ]
)
"""The sets of three edges that join all vertices of a tetrahedron."""

_SQUARE_ENOUGH = 0.1
"""A merge may leave tetrahedra of this `squareness`, or of that which was there. A judgement."""


def squareness(vertices: Floats) -> Floats:
    """Return how well the best three edges of (n, 4, 3) tetrahedra span space, from 0 to 1.

    It is the determinant of their unit vectors, and negative for an inverted one. It is small only
    if an angle is near 180°, which spoils the accuracy. Being slender does not.
    """
    ends = vertices[:, edge_places(3)]
    sides = ends[:, :, 1] - ends[:, :, 0]
    lengths = np.sqrt(np.square(sides).sum(axis=2))
    return np.asarray(np.linalg.det(sides[:, :3]) / lengths[:, _TREES].prod(axis=2).min(axis=1))


def merged(
    mesh: Mesh, vertices: Iterable[int], targets: Callable[[int, Ints], Ints]
) -> tuple[Mesh, Ints]:
    """Merge each of some vertices into the first of its `targets` that leaves sound elements.

    `targets` chooses among a vertex's neighbours, and must keep faces and interfaces in place.
    Curved elements are left alone. Returns the mesh, and the former number of each of its vertices.
    """
    cells, positions = mesh.cells.copy(), mesh.positions
    stars: list[set[int]] = [set() for _ in positions]
    for element, row in enumerate(cells.tolist()):
        for vertex in row:
            stars[vertex].add(element)
    becomes = np.arange(len(positions))
    for vertex in vertices:
        star = np.array(sorted(stars[vertex]))
        around = cells[star]
        if not mesh.straight[star].all():
            continue
        for target in targets(vertex, np.unique(around)).tolist():
            stays = (around != target).all(axis=1)
            changed = np.where(around[stays] == vertex, target, around[stays])
            worst = squareness(positions[changed]).min(initial=1)
            if worst >= _SQUARE_ENOUGH or worst >= squareness(positions[around]).min():
                for element in star[~stays].tolist():
                    for corner in cells[element].tolist():
                        stars[corner].remove(element)
                stars[target] |= stars[vertex]
                cells[star] = np.where(around == vertex, target, around)
                becomes[becomes == vertex] = target
                break

    kept = np.diff(np.sort(cells), axis=1).all(axis=1)
    elements, facets = np.nonzero(mesh.face_of >= 0)
    outer = np.sort(becomes[mesh.cells[elements[:, None], facet_vertices(3)[facets]]])
    face_at = dict(zip(map(tuple, outer.tolist()), mesh.face_of[elements, facets], strict=True))
    triples = np.sort(cells[kept][:, facet_vertices(3)]).reshape(-1, 3).tolist()
    moves = positions[cells] - positions[mesh.cells]
    used, numbers = np.unique(cells[kept], return_inverse=True)
    coarse = replace(
        mesh,
        cells=numbers.reshape(-1, 4),
        origins=mesh.origins[kept],
        offsets=(mesh.offsets + lattice(mesh.order, 3) / mesh.order @ moves)[kept],
        region_of=mesh.region_of[kept],
        marks=None if mesh.marks is None else mesh.marks[used],
        face_of=np.reshape([face_at.get(tuple(triple), -1) for triple in triples], (-1, 4)),
    )
    return coarse, used
