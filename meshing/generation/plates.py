"""The stack of a rectangular plate whose section has only level and upright sides.

As for `meshing.generation.mitres`, the quarter at x, z > 0 is meshed, and every point of the
section keeps its distance from the nearest edge of the plate.
"""

import numpy as np

from meshing.conditions import Conditions
from meshing.faces import FIRST_END, LAST_END
from meshing.generation.stacks import Stack, outline_facets
from meshing.geometry.section import Section
from meshing.mesh import Mesh
from meshing.simplex import Floats, Ints, facet_vertices

_AXES = np.array([[0.0, 0, 1], [1, 0, 0], [0, 1, 0]])
"""The plan has the plate's z and x."""

_SAME = 1e-9
"""Coordinates that differ by less than this share of the section are equal."""


def has_only_steps(section: Section) -> bool:
    """Tell whether all of a section's curves are straight, and run along x or y."""
    sides = np.array([curve.end - curve.start for curve in section.curves])
    is_slanted = np.minimum(np.abs(sides.real), np.abs(sides.imag)) > _SAME * section.extent
    return not is_slanted.any() and all(np.isinf(curve.radius) for curve in section.curves)


def stepped_plate(plane: Mesh, excess: float, conditions: Conditions) -> Stack:
    """Return the plate of a section's mesh. Its half length is its half width plus an `excess`."""
    on_outline = outline_facets(plane)
    ends = plane.vertices[:, facet_vertices(2)][on_outline]
    tolerance = _SAME * np.ptp(ends)
    steps, heights = (
        _distinct(ends[np.ptp(ends[..., axis], axis=1) < tolerance, 0, axis], tolerance)
        for axis in (0, 1)
    )

    def faces_at(xs: Floats, ys: Floats) -> Ints:
        points = np.stack(np.meshgrid(xs, ys, indexing="ij"), axis=-1)[:, :, None]
        low, high = ends.min(axis=1) - tolerance, ends.max(axis=1) + tolerance
        on_facet = ((points > low) & (points < high)).all(axis=-1)
        return np.asarray(plane.face_of[on_outline][on_facet.argmax(axis=-1)])

    frames, layers = (steps[1:] + steps[:-1]) / 2, (heights[1:] + heights[:-1]) / 2
    middles = np.stack(np.meshgrid(frames, layers, indexing="ij"), axis=-1)[:, :, None, None]
    sides = plane.vertices[:, 1:] - plane.vertices[:, :1]
    local = ((middles - plane.vertices[:, :1]) @ np.linalg.inv(sides))[..., 0, :]
    is_inside = np.minimum(local.min(axis=-1), 1 - local.sum(axis=-1)) > -_SAME
    mirrors = np.tile(len(plane.faces) + np.arange(2)[:, None], len(layers))
    return Stack(
        _plan(steps, excess),
        _AXES,
        heights,
        region_of=np.where(is_inside.any(axis=-1), plane.region_of[is_inside.argmax(axis=-1)], -1),
        floors=faces_at(frames, heights),
        walls=np.vstack([mirrors, np.repeat(faces_at(steps[1:], layers), 2, axis=0)]),
        regions=plane.regions,
        faces=(*plane.faces, FIRST_END, LAST_END),
        conditions=conditions,
    )


def _distinct(values: Floats, tolerance: float) -> Floats:
    """Return some values in rising order, without those that repeat one within a tolerance."""
    values = np.sort(values)
    return np.asarray(values[np.diff(values, prepend=-np.inf) > tolerance])


def _plan(steps: Floats, excess: float) -> Mesh:
    """Return a grid of right-angled triangles, with a frame between each two of the `steps` in x.

    Its curves are the mirrors z = 0 and x = 0, and then the two sides of each frame.
    """
    along_x, along_z = (
        np.array([0, (steps[1] + more) / 2, *(steps[1:] + more)]) for more in (0, excess)
    )

    def curve_on(line: int, cell: int, side: int) -> int:
        """Return the curve on a line of the grid, beside a cell of the other direction."""
        if line == 0:
            return side
        return 2 * line - 2 + side if line > max(cell, 1) else -1

    corners, patches, curves = [], [], []
    for i, j in np.ndindex(len(steps), len(steps)):
        corners += [[(i, j), (i + 1, j), (i + 1, j + 1)], [(i, j), (i + 1, j + 1), (i, j + 1)]]
        curves.append([curve_on(i + 1, j, 0), -1, curve_on(j, i, 1)])
        curves.append([curve_on(j + 1, i, 1), curve_on(i, j, 0), -1])
        patches += [max(i, j, 1) - 1] * 2  # the middle of the plate has two cells each way
    rows, columns = np.moveaxis(np.array(corners), -1, 0)
    points = np.stack([along_z[rows], along_x[columns]], axis=-1)
    return Mesh(
        order=1,
        cells=rows * len(along_x) + columns,
        origins=points[:, 0],
        offsets=points - points[:, :1],
        regions=(),
        region_of=np.array(patches),
        faces=(),
        face_of=np.array(curves),
        conditions=Conditions("plane-stress"),
    )
