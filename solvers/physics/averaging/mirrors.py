"""Where a shear vanishes, so that a mirrored piece has the average of the whole part."""

from collections.abc import Collection

import numpy as np

from solvers.arrays import XY, XZ, YZ, Ints
from solvers.fem.space import Space

_TURNED_BY = {XY: (0, 1), YZ: (1, 2), XZ: (0, 2)}
"""For each shear stress, the normals of the mirrors that turn its sign."""


def vanishing_stresses(space: Space) -> dict[int, Ints]:
    """Return, by component of the stress, the nodes at which a mirror makes it 0."""
    strains = space.kinematics.strains
    return {
        shear: _nodes_on_mirrors(space, axes)
        for shear, axes in _TURNED_BY.items()
        if shear < strains
    }


def vanishing_tractions(space: Space) -> dict[int, Ints]:
    """Return, by component of a bond's tractions, the nodes at which a mirror makes it 0."""
    if space.dimension == 2:
        return {1: _nodes_on_mirrors(space, (0, 1))}
    return {1 + axis: _nodes_on_mirrors(space, (axis,)) for axis in range(3)}


def _nodes_on_mirrors(space: Space, normals: Collection[int]) -> Ints:
    """Return the nodes on the mirrors whose normals lie along any of these axes.

    The axis of a revolved part is no mirror: nothing lies behind it.
    """
    found = [np.zeros(0, dtype=np.int64)]
    for face, normal in space.mesh.conditions.mirrors:
        if normal in normals and not (space.kinematics.revolved and normal == 0):
            elements, facets = space.mesh.face(face)
            found.append(space.nodes[elements][space.lattice.T[facets] == 0])
    return np.concatenate(found)
