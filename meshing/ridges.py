"""Find the vertices of a plane mesh, or the edges of a solid one, where stress is not smooth."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from meshing.mesh import Mesh
from meshing.simplex import Floats, Ints, facet_normals, nodes
from meshing.splitting import edge_places
from meshing.vertices import is_smooth, place_between


@dataclass(frozen=True)
class Ridge:
    """Its one or two `vertices`, an `element` that has it, and its `place` as a `Notch` has one.

    wedges: (region, angle) of each element around it, in order. In a plane they run
        counter-clockwise from the direction `start`.
    If it is neither `singular` nor `convex`, it is the border between two faces.
    """

    vertices: tuple[int, ...]
    element: int
    place: str
    wedges: tuple[tuple[int, float], ...]
    start: float
    singular: bool
    convex: bool


def straightness(mesh: Mesh) -> float:
    """A smaller kink (radians) is taken for the facets of a smooth face."""
    return math.radians(25 if mesh.order == 1 else 8)


def ridges(mesh: Mesh) -> Iterator[Ridge]:
    """All but those that are plainly inside a region, a face or an interface."""
    dimension, straight = mesh.dimension, straightness(mesh)
    pairs = edge_places(dimension)  # of facets: a ridge has the vertices that are opposite neither
    spans = np.array(
        [[v for v in range(dimension + 1) if v not in pair] for pair in pairs.tolist()]
    )
    across = mesh.neighbours // (dimension + 1)
    bordering = (mesh.neighbours < 0) | (mesh.region_of[across] != mesh.region_of[:, None])
    corners = np.sort(mesh.cells[:, spans])
    keys = corners[..., 0] * 2**31 + corners[..., -1]
    elements, which = np.nonzero(np.isin(keys, keys[bordering[:, pairs].any(axis=2)]))
    _, tangents = mesh.map(elements, nodes(1, dimension)[spans[which]].mean(axis=1, keepdims=True))
    normals = [facet_normals(pairs[which, side], tangents)[:, 0] for side in (0, 1)]
    normals = [n / np.linalg.norm(n, axis=1, keepdims=True) for n in normals]
    angles = np.arccos(np.clip(-(normals[0] * normals[1]).sum(axis=1), -1, 1))
    _, ridge = np.unique(keys[elements, which], return_inverse=True)
    facets = pairs[which]
    sliding, held = (
        set(mesh.face_numbers(faces))
        for faces in (mesh.conditions.sliding, [face for face, _ in mesh.conditions.holds])
    )
    order = np.argsort(ridge, kind="stable")
    for rows in np.split(order, np.flatnonzero(np.diff(ridge[order])) + 1):
        walk, faces = _walk(mesh, elements[rows], facets[rows], normals[0][rows], normals[1][rows])
        rows = rows[[row for row, _ in walk]]
        wedges = tuple(
            zip(mesh.region_of[elements[rows]].tolist(), angles[rows].tolist(), strict=True)
        )
        place = place_between(faces, sliding, held) if faces else "inside"
        singular = not is_smooth(place, wedges, straight)
        convex = place == "outside" and angles[rows].sum() < math.pi - straight
        if singular or convex or (place == "outside" and len(set(faces)) > 1):
            x, y = normals[walk[0][1]][rows[0], :2]
            vertices = tuple(corners[elements[rows[0]], which[rows[0]]].tolist())
            yield Ridge(
                vertices,
                int(elements[rows[0]]),
                place,
                wedges,
                math.atan2(x, -y),
                singular,
                convex and not singular,
            )


def _walk(
    mesh: Mesh, elements: Ints, facets: Ints, first: Floats, second: Floats
) -> tuple[list[tuple[int, int]], list[int]]:
    """(row, side by which it is entered) round a ridge, and the outer faces at the walk's ends."""
    width = mesh.dimension + 1
    beyond = mesh.neighbours[elements[:, None], facets]
    entries = {
        int(e * width + f): (row, side)
        for row, (e, pair) in enumerate(zip(elements, facets, strict=True))
        for side, f in enumerate(pair)
    }
    forward = (first[:, 0] * second[:, 1] < first[:, 1] * second[:, 0]) | (mesh.dimension == 3)
    starts = [
        (row, side) for row, side in entries.values() if mesh.dimension == 3 or forward[row] != side
    ]
    walk = [next((start for start in starts if beyond[start] < 0), starts[0])]
    while (
        following := entries.get(int(beyond[walk[-1][0], 1 - walk[-1][1]]))
    ) and following != walk[0]:
        walk.append(following)
    ends = (walk[0], (walk[-1][0], 1 - walk[-1][1]))
    return walk, [
        int(mesh.face_of[elements[row], facets[row, side]])
        for row, side in ends
        if beyond[row, side] < 0
    ]
