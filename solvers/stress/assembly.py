"""Element matrices and nodal forces, for all elements at once."""

from itertools import combinations_with_replacement

import numpy as np

from meshing.simplex import Floats, Ints, nodes, on_facets, shape_functions
from solvers.quadrature import line_rule, triangle_rule
from solvers.stress.space import Space


class Assembler:
    """The weak form of equilibrium at the Gauss points of a space.

    It knows no material: moduli and stresses come in by element or by point.
    """

    def __init__(self, space: Space) -> None:
        self.space = space
        self.points, weights = triangle_rule(space.order + 1)
        self.frame = space.frame(space.elements, self.points)
        self.volumes = weights * self.frame.area * space.depth(self.frame)
        self._shapes = shape_functions(space.order, self.points)
        self._map = space.strain_map(self.frame)
        self._test = (self._map * self.volumes[..., None, None]).swapaxes(2, 3)

    def strain(self, displacement: Floats) -> Floats:
        """(e, q, strains, loads) from (nodes, displacements, loads)."""
        return self._map @ self.space.local(displacement, self.space.elements, self.points)

    def stiffness(self, moduli: Floats) -> Floats:
        """(e, unknowns, unknowns) from (e, 1 or q, strains, strains) symmetric tangent moduli.

        In reference space all elements have the same shape functions, so each pair of
        displacement components takes one large matrix product.
        """
        count, width = len(self.volumes), self.space.kinematics.displacements
        size = self._shapes.shape[-1]
        pairs = np.einsum("qai,qbj->qabij", self._shapes, self._shapes).reshape(-1, size * size)
        local = (self._test @ (moduli @ self._map)).reshape(count, -1, 3, width, 3, width)
        found = np.empty((count, size, width, size, width))
        for row, column in combinations_with_replacement(range(width), 2):
            block = (local[:, :, :, row, :, column].reshape(count, -1) @ pairs).reshape(
                -1, size, size
            )
            found[:, :, column, :, row] = block.swapaxes(1, 2)
            found[:, :, row, :, column] = block
        return found.reshape(count, size * width, -1)

    def internal_forces(self, stress: Floats) -> Floats:
        """(nodes, displacements, loads) from (e, 1 or q, strains, loads) stresses."""
        shapes = self._shapes.reshape(-1, self._shapes.shape[-1])
        local = shapes.T @ (self._test @ stress).reshape(len(self.volumes), len(shapes), -1)
        return gather(
            self.space, self.space.elements, local.reshape(len(local), -1, stress.shape[-1])
        )


def gather(space: Space, elements: Ints, local: Floats) -> Floats:
    """Add (e, nodes * displacements, loads) element forces up by node."""
    total = np.zeros((space.count, space.kinematics.displacements, local.shape[-1]))
    np.add.at(total, space.nodes[elements].ravel(), local.reshape(-1, *total.shape[1:]))
    return total


def normal_traction(space: Space, face: str) -> Floats:
    """(nodes, displacements) forces of a unit outward traction on a face."""
    elements, facets = space.mesh.face(face)
    along, weights = line_rule(space.order + 2)
    points = on_facets(facets, along)
    frame = space.frame(elements, points)
    scale = (weights * space.depth(frame))[..., None]
    forces = np.zeros((*scale.shape[:2], space.kinematics.displacements))
    forces[..., :2] = scale * facet_normals(facets, frame.tangents)
    local = shape_functions(space.order, points)[:, :, 0].transpose(0, 2, 1) @ forces
    return gather(space, elements, local.reshape(len(elements), -1, 1))[..., 0]


def facet_normals(facets: Ints, tangents: Floats) -> Floats:
    """(e, q, 2) outward normals, as long as the facet per unit of the fraction along it."""
    direction = nodes(1)[(facets + 2) % 3] - nodes(1)[(facets + 1) % 3]
    tangent = np.einsum("ea,eqad->eqd", direction, tangents)
    return np.stack([tangent[..., 1], -tangent[..., 0]], axis=-1)
