"""Element matrices and nodal forces, for all elements at once."""

from collections.abc import Callable
from itertools import combinations_with_replacement

import numpy as np

from meshing.simplex import Floats, Ints, facet_cells, facet_normals, shape_functions, within
from solvers.quadrature import simplex_rule
from solvers.stress.space import Space

_BLOCK = 500
"""Elements at a time, which bounds the memory of intermediate arrays."""


class Assembler:
    """The weak form of equilibrium at the Gauss points of a space.

    It knows no material: moduli and stresses come in by element or by point.
    """

    def __init__(self, space: Space, elements: Ints | None = None) -> None:
        self.space = space
        self.elements = space.elements if elements is None else elements
        self.points, weights = space.rule
        self.frame = space.frame(self.elements, self.points)
        self.volumes = weights * self.frame.area * space.depth(self.frame)
        self._shapes = shape_functions(space.order, self.points)
        self._map = space.strain_map(self.frame)
        self._test = (self._map * self.volumes[..., None, None]).swapaxes(2, 3)

    def strain(self, displacement: Floats) -> Floats:
        """(e, q, strains, loads) from (nodes, displacements, loads)."""
        return self._map @ self.space.local(displacement, self.elements, self.points)

    def strain_matrices(self) -> Floats:
        """(e, q, strains, unknowns): the strain from each element's own unknowns."""
        by_operator = self._map.reshape(*self._map.shape[:3], 1 + self.space.dimension, -1)
        found = self._shapes.swapaxes(1, 2)[:, None] @ by_operator
        return found.reshape(*found.shape[:3], -1)

    def body_forces(self, density: Floats) -> Floats:
        """(nodes, displacements) from an (e, q, displacements) force per unit of volume."""
        local = self._shapes[:, 0].T @ (density * self.volumes[..., None])
        return gather(self.space, self.elements, local.reshape(len(local), -1, 1))[..., 0]

    def stiffness(self, moduli: Floats) -> Floats:
        """(e, unknowns, unknowns) from (e, 1 or q, strains, strains) symmetric tangent moduli.

        In reference space all elements have the same shape functions, so each pair of
        displacement components takes one large matrix product.
        """
        width, (_, rows, size) = self.space.kinematics.displacements, self._shapes.shape
        pairs = np.einsum("qai,qbj->qabij", self._shapes, self._shapes).reshape(-1, size * size)
        moduli = np.broadcast_to(moduli, (len(self.volumes), *moduli.shape[1:]))
        found = np.empty((len(self.volumes), size, width, size, width))
        for some in (slice(start, start + _BLOCK) for start in range(0, len(found), _BLOCK)):
            local = self._test[some] @ (moduli[some] @ self._map[some])
            local = local.reshape(len(local), -1, rows, width, rows, width)
            for row, column in combinations_with_replacement(range(width), 2):
                block = local[:, :, :, row, :, column].reshape(len(local), -1) @ pairs
                found[some, :, column, :, row] = block.reshape(-1, size, size).swapaxes(1, 2)
                found[some, :, row, :, column] = block.reshape(-1, size, size)
        return found.reshape(len(found), size * width, -1)

    def internal_forces(self, stress: Floats) -> Floats:
        """(nodes, displacements, loads) from (e, 1 or q, strains, loads) stresses."""
        shapes = self._shapes.reshape(-1, self._shapes.shape[-1])
        local = shapes.T @ (self._test @ stress).reshape(len(self.volumes), len(shapes), -1)
        return gather(self.space, self.elements, local.reshape(len(local), -1, stress.shape[-1]))


def gather(space: Space, elements: Ints, local: Floats) -> Floats:
    """Add (e, nodes * displacements, loads) element forces up by node."""
    total = np.zeros((space.count, space.kinematics.displacements, local.shape[-1]))
    np.add.at(total, space.nodes[elements].ravel(), local.reshape(-1, *total.shape[1:]))
    return total


def face_forces(space: Space, face: str, traction: Callable[[Floats, Floats], Floats]) -> Floats:
    """(nodes, displacements) forces on a face.

    `traction` takes (e, q, d) positions and unit normals, and gives (e, q, up to 3).
    """
    elements, facets = space.mesh.face(face)
    along, weights = simplex_rule(space.order + 2, space.dimension - 1)
    points = within(facet_cells(facets, space.dimension), along)
    frame = space.frame(elements, points)
    normals = facet_normals(facets, frame.tangents)
    lengths = np.linalg.norm(normals, axis=-1, keepdims=True)
    given = traction(space.mesh.origins[elements, None] + frame.offsets, normals / lengths)
    forces = np.zeros((*frame.x.shape, space.kinematics.displacements))
    forces[..., : given.shape[-1]] = given * lengths * (weights * space.depth(frame))[..., None]
    local = shape_functions(space.order, points)[:, :, 0].transpose(0, 2, 1) @ forces
    return gather(space, elements, local.reshape(len(elements), -1, 1))[..., 0]
