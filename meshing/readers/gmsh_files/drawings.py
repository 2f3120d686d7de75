"""Recognise a drawing that is a stack of flat layers, and its planes of symmetry.

See `meshing.generation.stacks` for the words.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from meshing.simplex import Floats

SAME = 1e-6
"""Coordinates that differ by less than this share of the part are equal."""

_SQUARE = 1e-4
"""The largest cosine between two directions that are square to each other."""

_SAMPLES = 65
"""The points by which a curve is known."""


@dataclass(frozen=True)
class Drawing:
    """What a `Stack` is made from, by gmsh's tags. Points are in the `axes` of the stack.

    outlines: the (samples, 3) points of each curve that lies in a floor.
    faces_at: the faces that each of those curves bounds. bodies_at: the bodies that each face does.
    floors: the height of each face that is one.
    in_body, on_face: the middle of one of gmsh's own elements in each, in the file's axes.
    """

    axes: Floats
    extent: float
    outlines: Mapping[int, Floats]
    faces_at: Mapping[int, frozenset[int]]
    bodies_at: Mapping[int, frozenset[int]]
    floors: Mapping[int, float]
    in_body: Mapping[int, Floats]
    on_face: Mapping[int, Floats]


def stacked_drawing(model: Any) -> Drawing | None:
    """Describe gmsh's model, which is meshed in tetrahedra, if it is a stack of several bodies."""
    bodies = [tag for _, tag in model.getEntities(3)]
    if len(bodies) < 2:
        return None
    bodies_at = bounded_by(model, 3, bodies)
    faces_at = bounded_by(model, 2, bodies_at)
    curves = {}
    for tag in faces_at:
        (start,), (end,) = model.getParametrizationBounds(1, tag)
        curves[tag] = np.reshape(model.getValue(1, tag, np.linspace(start, end, _SAMPLES)), (-1, 3))
    extent = float(np.ptp(np.vstack(list(curves.values())), axis=0).max())
    points, normals = {}, {}
    for tag in bodies_at:
        _, coordinates, parameters = model.mesh.getNodes(2, tag, includeBoundary=True)
        points[tag] = coordinates.reshape(-1, 3)
        normals[tag] = np.reshape(model.getNormal(tag, parameters), (-1, 3))

    def prominence(tag: int) -> tuple[int, float]:  # bonds first, and wide faces before narrow ones
        return len(bodies_at[tag]), np.linalg.svd(points[tag] - points[tag][0], False, False)[1]

    flat = [tag for tag in normals if np.abs(normals[tag] - normals[tag][0]).max() < _SQUARE]
    for candidate in sorted(flat, key=prominence, reverse=True):
        axes = _axes_along(normals[candidate][0])
        floors = {tag for tag in flat if np.ptp(points[tag] @ axes[2]) < SAME * extent}
        if any(np.abs(normals[tag] @ axes[2]).max() > _SQUARE for tag in normals.keys() - floors):
            continue
        turned = {tag: samples @ axes.T for tag, samples in curves.items()}
        spans = {tag: np.ptp(samples, axis=0) > SAME * extent for tag, samples in turned.items()}
        if not any(span[2] and span[:2].any() for span in spans.values()):
            return Drawing(
                axes,
                extent,
                outlines={tag: turned[tag] for tag, span in spans.items() if span[:2].any()},
                faces_at=faces_at,
                bodies_at=bodies_at,
                floors={tag: float(points[tag][0] @ axes[2]) for tag in floors},
                in_body={tag: _in_an_element(model, 3, tag) for tag in bodies},
                on_face={tag: _in_an_element(model, 2, tag) for tag in bodies_at},
            )
    return None


def bounded_by(model: Any, dimension: int, tags: Iterable[int]) -> dict[int, frozenset[int]]:
    """Return, for each entity on the boundary of some others, those of them that it bounds."""
    bounded: dict[int, frozenset[int]] = defaultdict(frozenset)
    for tag in tags:
        for _, side in model.getBoundary([(dimension, tag)], combined=False, oriented=False):
            bounded[abs(side)] |= {tag}
    return dict(bounded)


def _axes_along(normal: Floats) -> Floats:
    """Return right-handed axes whose third is a normal. They are exact if it is along x, y or z."""
    axis = np.where(np.abs(normal) < 1e-9, 0, normal * np.sign(normal[np.abs(normal).argmax()]))
    axis /= np.linalg.norm(axis)
    second = np.cross(axis, np.eye(3)[np.abs(axis).argmin()])
    second /= np.linalg.norm(second)
    return np.array([np.cross(second, axis), second, axis])


def _in_an_element(model: Any, dimension: int, tag: int) -> Floats:
    """Return the mean of the vertices of an entity's first element."""
    vertices = model.mesh.getElements(dimension, tag)[2][0][: dimension + 1]
    return np.mean([model.mesh.getNode(vertex)[0] for vertex in vertices], axis=0)


def planes_of_symmetry(drawing: Drawing, region_of: Mapping[int, int]) -> dict[int, float]:
    """Return the planes that mirror each region into itself, among those square to x, y or z.

    Each is given by the number of its axis and its coordinate, in the file's axes. `region_of` has
    each body's region. A region is symmetric if the outlines of its floors are, and two outlines
    count as the same if their lengths and their first and second moments do.
    """
    if np.count_nonzero(drawing.axes) > 3:
        return {}
    points = np.array(list(drawing.outlines.values())) @ drawing.axes
    chords = np.linalg.norm(np.diff(points, axis=1), axis=2)
    shares = chords / chords.sum(axis=1, keepdims=True)
    points = (points[:, 1:] + points[:, :-1]) / 2
    middle = np.einsum("cp,cpd->d", chords, points) / chords.sum()
    points = (points - middle) / drawing.extent
    sides = [
        sorted(
            (face in drawing.floors, *sorted(region_of[body] for body in drawing.bodies_at[face]))
            for face in drawing.faces_at[curve]
        )
        for curve in drawing.outlines
    ]
    kinds = np.unique([str(each) for each in sides], return_inverse=True)[1]

    def signatures(at: Floats) -> Floats:
        means = np.einsum("cp,cpd->cd", shares, at)
        squares = np.einsum("cp,cpd,cpe->cde", shares, at, at).reshape(-1, 9)
        return np.c_[kinds, chords.sum(axis=1) / drawing.extent, means, squares]

    # Imported here, since it is slow to load and a file is read without it.
    from scipy.spatial import KDTree

    drawn = KDTree(signatures(points))
    return {
        axis: float(middle[axis])
        for axis in range(3)
        if drawn.query(signatures(points * (1 - 2 * np.eye(3)[axis])))[0].max() < SAME
    }
