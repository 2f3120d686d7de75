"""Split the triangles at a vertex into geometrically similar rings.

A triangle O A B with its apex O on the vertex is a *fan*. With A_k = O + ratio^k (A - O) and B_k
alike, ring k is the two triangles A_k+1 A_k B_k and A_k+1 B_k B_k+1. The split is made in the
fan's reference coordinates, so the rings follow curved faces.
"""

from dataclasses import replace
from functools import cache

import numpy as np

from meshing.errors import MeshError
from meshing.mesh import Mesh
from meshing.simplex import Floats, Ints, lattice, shape_functions


def ring_triangles(ratio: float) -> Floats:
    """Return the (2, 3, 2) vertices of ring 0, where O is (0, 0), A (1, 0) and B (0, 1)."""
    return np.array([[[ratio, 0], [1, 0], [0, 1]], [[ratio, 0], [0, 1], [0, ratio]]])


def grade(
    mesh: Mesh, position: tuple[float, float], rings: int, ratio: float
) -> tuple[Mesh, Ints, Ints]:
    """Split the triangles at the vertex nearest to `position` into so many rings and a tip.

    Returns the new mesh, the (fans, rings, 2) elements of the rings, and the (fans,) tips. Each
    fan's element number passes to its tip.
    """
    fans, turns = _fans(mesh, position)
    rolled = (turns[:, None] + np.arange(3)) % 3
    apex, *rim = np.take_along_axis(mesh.cells[fans], rolled, axis=1).T
    opposite, along_b, along_a = np.take_along_axis(mesh.face_of[fans], rolled, axis=1).T

    # Number the new vertices: `a` and `b` are (fans, rings + 1), from A and B inwards.
    spokes, which = np.unique(rim, return_inverse=True)
    fresh = mesh.cells.max() + 1 + np.arange(len(spokes) * rings).reshape(-1, rings)
    a, b = np.column_stack([spokes, fresh])[which.reshape(2, -1)]
    outer = np.stack([a[:, 1:], a[:, :-1], b[:, :-1]], axis=-1)
    inner = np.stack([a[:, 1:], b[:, :-1], b[:, 1:]], axis=-1)
    ring_cells = np.stack([outer, inner], axis=2)
    ring_faces = np.full(ring_cells.shape, -1)
    ring_faces[:, 0, 0, 0] = opposite
    ring_faces[:, :, 0, 2] = along_a[:, None]
    ring_faces[:, :, 1, 0] = along_b[:, None]

    # Place the nodes of the rings and the tip, as offsets from the apex.
    scales = ratio ** np.arange(rings + 1)
    children = np.concatenate(
        [
            (scales[:-1, None, None, None] * ring_triangles(ratio)).reshape(-1, 3, 2),
            scales[-1] * np.array([[[0, 0], [1, 0], [0, 1]]]),
        ]
    )
    points = lattice(mesh.order) / mesh.order @ children
    parents = np.take_along_axis(mesh.offsets[fans], _turned(mesh.order)[turns, :, None], axis=1)
    offsets = shape_functions(mesh.order, points)[:, :, 0] @ (parents - parents[:, :1])[:, None]

    def extended(old: np.ndarray, tips: np.ndarray, new: np.ndarray) -> np.ndarray:
        # The tips take the rows of the fans, and the rings follow all old elements.
        joined = np.concatenate([old, new.reshape(-1, *old.shape[1:])])
        joined[fans] = tips
        return joined

    added = len(fans) * rings * 2
    numbers = len(mesh.cells) + np.arange(added).reshape(len(fans), rings, 2)
    regions = mesh.region_of[fans]
    graded = replace(
        mesh,
        cells=extended(mesh.cells, np.column_stack([apex, a[:, -1], b[:, -1]]), ring_cells),
        origins=extended(mesh.origins, np.array(position), np.tile(position, (added, 1))),
        offsets=extended(mesh.offsets, offsets[:, -1], offsets[:, :-1]),
        region_of=extended(mesh.region_of, regions, np.repeat(regions, 2 * rings)),
        marks=None if mesh.marks is None else np.pad(mesh.marks, (0, fresh.size)),
        face_of=extended(
            mesh.face_of, np.column_stack([np.full_like(apex, -1), along_b, along_a]), ring_faces
        ),
    )
    return graded, numbers, fans


def _fans(mesh: Mesh, position: tuple[float, float]) -> tuple[Ints, Ints]:
    """Return the elements at a vertex, and which of their vertices it is."""
    distance = np.linalg.norm((mesh.origins - position)[:, None] + mesh.offsets[:, :3], axis=-1)
    fans, turns = np.nonzero(mesh.cells == mesh.cells.flat[distance.argmin()])
    if any(np.isin(fans, corner.rings).any() for corner in mesh.corners):
        raise MeshError(f"the corner at {position} shares an element with another corner")
    return fans, turns


@cache
def _turned(order: int) -> Ints:
    """Return the (3, nodes) orders of nodes that make vertex 0, 1 or 2 the first."""
    rows = lattice(order)
    turned = np.stack([np.roll(rows, turn, axis=1) for turn in range(3)])
    return np.asarray((turned[:, :, None] == rows).all(axis=-1).argmax(axis=-1))
