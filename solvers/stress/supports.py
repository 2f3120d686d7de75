"""The unknowns that a mesh's mirrors, rollers and pins hold."""

import numpy as np

from meshing.simplex import Floats, Ints, lattice, nodes
from solvers.stress.assembly import facet_normals
from solvers.stress.space import Space


class Supports:
    """`held` is (nodes, displacements), in each node's own axes.

    Those are x, y and z, except on a roller, where the first is its normal.
    """

    def __init__(self, space: Space) -> None:
        mesh, width = space.mesh, space.kinematics.displacements
        self.held = held = np.zeros((space.count, width), dtype=bool)
        self._axes: Floats | None = None
        for face, component in mesh.conditions.mirrors:
            elements, facets = mesh.face(face)
            on_face = space.nodes[elements][lattice(space.order).T[facets] == 0]
            held[on_face, component] = True
            held[on_face, 2:] = component == 0  # nothing moves round the axis on it
        corners = mesh.origins[:, None] + mesh.offsets[:, :3]
        for x, y, component in mesh.conditions.pins:
            distance = np.linalg.norm(corners - (x, y), axis=-1)
            held[space.nodes[:, :3].flat[distance.argmin()], component] = True
        held[space.nodes[:, :3].flat[corners[..., 0].argmax()], 2:] = True  # against turning
        for face in mesh.conditions.rollers:
            self._add_roller(space, face)

    def to_own(self, values: Floats, at: Ints | slice = slice(None)) -> Floats:
        """(..., displacements, k) vectors at some nodes, in those nodes' axes."""
        return values if self._axes is None else self._axes[at] @ values

    def from_own(self, values: Floats) -> Floats:
        """(nodes, displacements, k) back to x, y and z."""
        return values if self._axes is None else self._axes.swapaxes(1, 2) @ values

    def columns_to_own(self, matrices: Floats, element_nodes: Ints) -> Floats:
        """Element arrays whose last axis is over their unknowns."""
        if self._axes is None:
            return matrices
        count, size = element_nodes.shape
        vectors = matrices.reshape(count, -1, size, self.held.shape[1]).transpose(0, 2, 3, 1)
        return self.to_own(vectors, element_nodes).transpose(0, 3, 1, 2).reshape(matrices.shape)

    def matrices_to_own(self, matrices: Floats, element_nodes: Ints) -> Floats:
        """Symmetric element matrices."""
        if self._axes is None:
            return matrices
        once = self.columns_to_own(matrices, element_nodes)
        return self.columns_to_own(once.swapaxes(1, 2), element_nodes)

    def _add_roller(self, space: Space, face: str) -> None:
        elements, facets = space.mesh.face(face)
        which, places = np.nonzero(lattice(space.order).T[facets] == 0)
        frame = space.frame(elements[which], nodes(space.order)[places, None])
        x, y = facet_normals(facets[which], frame.tangents)[:, 0].T
        at = space.nodes[elements[which], places]
        if self._axes is None:
            self._axes = np.tile(np.eye(self.held.shape[1]), (space.count, 1, 1))
        # A node that is held already, in another direction, can no longer move at all.
        fixed = self.held[at, :2].any(axis=1)
        self._axes[at, :2, :2] = np.moveaxis(np.array([[x, y], [-y, x]]) / np.hypot(x, y), -1, 0)
        self.held[at, 0], self.held[at, 1] = True, fixed
