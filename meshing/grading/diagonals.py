"""Swap the diagonals of pairs of triangles, where that makes their largest angles smaller."""

import math
from dataclasses import replace

import numpy as np

from meshing.mesh import Mesh
from meshing.simplex import lattice

_WORTH_IT = 0.02
"""By how much (radians) the angles opposite a diagonal must exceed π. Those in a rectangle add up
to just that, whichever way it is cut."""


def with_better_diagonals(plane: Mesh) -> Mesh:
    """Return a plane mesh whose straight triangles meet Delaunay's rule.

    Only facets with a `face_of` of -1 are swapped, so any interface must have another.
    """
    while True:
        corners = plane.offsets[:, :3] @ [1, 1j]
        following, preceding = (np.roll(corners, shift, axis=1) - corners for shift in (-1, 1))
        angles = np.angle(preceding / following) * plane.straight[:, None]
        excess = angles + angles.ravel()[plane.neighbours] - math.pi
        poor = np.argwhere((plane.face_of == -1) & (excess > _WORTH_IT))
        if not len(poor):
            return plane
        plane = _swapped(plane, poor.tolist())


def _swapped(plane: Mesh, facets: list[list[int]]) -> Mesh:
    """Swap those of some (triangle, facet) diagonals that have no triangle of an earlier one."""
    cells, face_of, offsets = plane.cells.copy(), plane.face_of.copy(), plane.offsets.copy()
    is_changed = np.zeros(len(cells), dtype=bool)
    for triangle, facet in facets:
        sides = (triangle, facet), divmod(int(plane.neighbours[triangle, facet]), 3)
        if not any(is_changed[one] for one, _ in sides):
            # Each keeps its apex and the vertex after that, and takes the other's apex.
            for (one, apex), (other, other_apex) in (sides, sides[::-1]):
                is_changed[one] = True
                cells[one, (apex + 2) % 3] = plane.cells[other, other_apex]
                face_of[one, apex] = plane.face_of[other, (other_apex + 1) % 3]
                face_of[one, (apex + 1) % 3] = -1
    corners = (plane.positions[cells] - plane.origins[:, None])[is_changed]
    offsets[is_changed] = lattice(plane.order) / plane.order @ corners
    return replace(plane, cells=cells, face_of=face_of, offsets=offsets)
