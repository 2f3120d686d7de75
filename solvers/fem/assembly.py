"""Element matrices and nodal forces, for all elements at once.

In the shapes of arrays, e counts elements, q Gauss points and d dimensions. `displacements` and
`strains` are the numbers of their components, and `unknowns` that of one element.
"""

from collections.abc import Callable
from itertools import combinations_with_replacement

import numpy as np

from meshing.memo import remembered
from meshing.simplex import facet_cells, facet_normals, shape_functions, shape_rows, within
from solvers.arrays import Floats, Ints
from solvers.fem.quadrature import simplex_rule
from solvers.fem.space import Space, transform_derivatives

_BLOCK = 500
"""Elements at a time, which bounds the memory of intermediate arrays."""


class Assembler:
    """Integrates the weak form of equilibrium over some `elements` of a space, by default all.

    It knows no material: moduli and stresses come in from outside. `volumes` are the (e, q) parts
    of the whole body's volume that its Gauss `points` stand for.
    """

    def __init__(self, space: Space, elements: Ints | None = None) -> None:
        self.space = space
        self.elements = space.elements if elements is None else elements
        self.points, weights = space.rule
        self.frame = space.frame(self.elements, self.points)
        self.volumes = weights * self.frame.area * space.depth(self.frame)
        self._shapes = shape_functions(space.order, self.points)
        """(q, 1 + d, nodes): each shape function's value, and its derivatives by reference axes."""

    def strain(self, displacement: Floats) -> Floats:
        """Return the (e, q, strains, loads) strain of a (nodes, displacements, loads) array."""
        return self.space.strain(self.frame, displacement, self.elements, self.points)

    def strain_matrices(self) -> Floats:
        """Return the (e, q, strains, unknowns) matrices B, which give strain from displacements."""
        strain_map = self.space.strain_map(self.frame)
        by_operator = strain_map.reshape(*strain_map.shape[:3], 1 + self.space.dimension, -1)
        by_node = self._shapes.swapaxes(1, 2)[:, None] @ by_operator
        return by_node.reshape(*by_node.shape[:3], -1)

    def body_forces(self, density: Floats) -> Floats:
        """Return the (nodes, displacements) forces of an (e, q, displacements) force per volume."""
        local = self._shapes[:, 0].T @ (density * self.volumes[..., None])
        return sum_by_node(self.space, self.elements, local.reshape(len(local), -1, 1))[..., 0]

    def stiffness(self, moduli: Floats) -> Floats:
        """Return the (e, unknowns, unknowns) matrices for (e or 1, strains, strains) moduli.

        The moduli must be symmetric.
        """
        size = self.space.unknowns.shape[1]
        return self.stiffness_blocks(moduli).reshape(-1, size, size)

    def stiffness_blocks(self, moduli: Floats) -> Floats:
        """Return the `stiffness` as (e, nodes, displacements, nodes, displacements).

        In reference space all elements have the same shape functions, so it takes a few large
        matrix products. Their inner size is far smaller for straight elements.
        """
        moduli = np.broadcast_to(moduli, (len(self.elements), *moduli.shape[1:]))
        straight = self.space.mesh.straight[self.elements]
        if straight.all():
            return self._straight_stiffness(moduli, slice(None))
        width, size = self.space.kinematics.displacements, self._shapes.shape[-1]
        matrices = np.empty((len(moduli), size, width, size, width))
        for rows in _in_blocks(np.flatnonzero(straight)):
            matrices[rows] = self._straight_stiffness(moduli[rows], rows)
        for rows in _in_blocks(np.flatnonzero(~straight)):
            matrices[rows] = self._curved_stiffness(moduli[rows], rows)
        return matrices

    def _curved_stiffness(self, moduli: Floats, rows: Ints) -> Floats:
        """Return the matrices of some `rows` of the elements, by a sum over the Gauss points."""
        space, width = self.space, self.space.kinematics.displacements
        _, operators, size = self._shapes.shape
        strain_map = space.strain_map(space.frame(self.elements[rows], self.points))
        weighted = strain_map * self.volumes[rows, :, None, None]
        # The moduli between the displacements' values and reference derivatives, at each point.
        pulled_back = weighted.swapaxes(2, 3) @ (moduli[:, None] @ strain_map)
        pulled_back = pulled_back.reshape(len(rows), -1, operators, width, operators, width)
        products = np.einsum("qai,qbj->qabij", self._shapes, self._shapes).reshape(-1, size * size)
        matrices = np.empty((len(rows), size, width, size, width))
        for first, second in combinations_with_replacement(range(width), 2):
            block = pulled_back[:, :, :, first, :, second].reshape(len(rows), -1) @ products
            matrices[:, :, second, :, first] = block.reshape(-1, size, size).swapaxes(1, 2)
            matrices[:, :, first, :, second] = block.reshape(-1, size, size)
        return matrices

    def _straight_stiffness(self, moduli: Floats, rows: Ints | slice) -> Floats:
        """Return the matrices of some `rows` of the elements, from integrals tabulated once.

        A straight element's map is constant. Its depth is linear, and so a sum over its vertices.
        """
        space, kinematics = self.space, self.space.kinematics
        count, width, size = len(moduli), kinematics.displacements, self._shapes.shape[-1]
        strains = space.selection(self.frame.inverse[rows, 0])[:, 0]
        # (e, component, component, operator, operator). The operators are 1 / r, then derivatives.
        pulled_back = self.frame.area[rows, :1, None] * (strains.swapaxes(1, 2) @ moduli @ strains)
        pulled_back = pulled_back.reshape(count, width, -1, width, 1 + space.dimension)
        pulled_back = pulled_back.transpose(0, 1, 3, 2, 4)

        conditions = space.mesh.conditions
        depths = kinematics.depth(conditions, space.mesh.vertices[self.elements[rows], :, 0])
        # A term with 1 / r occurs only in a revolved part, whose depth is r times this.
        depth_per_radius = float(kinematics.depth(conditions, np.ones(1))[0])
        two_slopes = pulled_back[..., 1:, 1:, None] * depths[:, None, None, None, None]
        factors = np.concatenate(
            [
                two_slopes.reshape(count, width, width, -1),
                depth_per_radius * pulled_back[..., 0, 1:],
                depth_per_radius * pulled_back[..., 1:, 0],
            ],
            axis=-1,
        )
        points, weights = space.rule
        integrals, two_values = _reference_integrals(space.order, points, weights)
        matrices = factors.reshape(-1, len(integrals)) @ integrals
        matrices = matrices.reshape(count, width, width, -1)
        if kinematics.revolved:  # with 1 / r twice, one is left over, which no table holds
            over_radius = depth_per_radius * weights / self.frame.x[rows]
            for first, second in np.argwhere(pulled_back[..., 0, 0].any(axis=0)):
                hoop = pulled_back[:, first, second, 0, :1] * over_radius
                matrices[:, first, second] += hoop @ two_values
        return matrices.reshape(count, width, width, size, size).transpose(0, 3, 1, 4, 2)

    def internal_forces(self, stress: Floats) -> Floats:
        """Return the (nodes, displacements, loads) forces of (e, 1 or q, strains, loads) stresses.

        This is the transpose of `Space.strain`, step by step.
        """
        space, kinematics = self.space, self.space.kinematics
        count, points = self.volumes.shape
        weighted = np.multiply(stress.transpose(0, 3, 2, 1), self.volumes[:, None, None], order="C")
        straight = self.frame.inverse.shape[1] == 1
        selection = space.selection(self.frame.inverse[:, 0] if straight else None)
        # (e, loads, displacements, 1 + d, q): what does work on each value and derivative.
        conjugate = selection.swapaxes(2, 3) @ weighted
        conjugate = conjugate.reshape(count, stress.shape[-1], kinematics.displacements, -1, points)
        if not straight:
            transform_derivatives(conjugate, self.frame.inverse.swapaxes(2, 3))
        if kinematics.revolved:
            conjugate[:, :, ::2, 0] /= self.frame.x[:, None, None]
        shapes = shape_rows(space.order, self.points)
        local = conjugate.reshape(-1, shapes.shape[1]) @ shapes.T
        local = local.reshape(*conjugate.shape[:3], -1)
        return sum_by_node(space, self.elements, local.transpose(0, 3, 2, 1))


def _in_blocks(rows: Ints) -> list[Ints]:
    return [rows[start : start + _BLOCK] for start in range(0, len(rows), _BLOCK)]


@remembered
def _reference_integrals(order: int, points: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Return two tables of products of shape functions, each with rows of nodes² numbers.

    The first has integrals over the reference element: of two derivatives and a vertex's linear
    function, then of a value and a derivative, either way round. The second has the product of two
    values at each point.
    """
    shapes, linear = shape_functions(order, points), shape_functions(1, points)[:, 0]
    values, slopes = shapes[:, 0], shapes[:, 1:]
    weighted = slopes[:, :, None] * (weights[:, None] * linear)[:, None, :, None]
    two_slopes = np.tensordot(weighted, slopes, (0, 0)).transpose(0, 3, 1, 2, 4)
    mixed = np.einsum("q,qi,qaj->aij", weights, values, slopes)
    size = values.shape[1] ** 2
    tables = [table.reshape(-1, size) for table in (two_slopes, mixed, mixed.swapaxes(1, 2))]
    return np.vstack(tables), (values[:, :, None] * values[:, None]).reshape(-1, size)


def sum_by_node(space: Space, elements: Ints, local: Floats) -> Floats:
    """Return the (nodes, displacements, loads) sum of some elements' forces.

    Those are (e, nodes per element, displacements, loads), or (e, unknowns, loads).
    """
    nodes, width = space.nodes[elements].ravel(), space.kinematics.displacements
    local = local.reshape(len(elements), space.nodes.shape[1], width, local.shape[-1])
    total = np.empty((local.shape[-1], space.count, width))
    for load, component in np.ndindex(len(total), width):
        total[load, :, component] = np.bincount(
            nodes, local[:, :, component, load].ravel(), space.count
        )
    return total.transpose(1, 2, 0)


@remembered
def _facet_rule(order: int, dimension: int) -> tuple[Floats, Floats, Floats]:
    """Return each facet's (q, d) Gauss points, their weights, and the (nodes, q) shapes there."""
    along, weights = simplex_rule(order + 2, dimension - 1)
    points = within(facet_cells(np.arange(dimension + 1), dimension), along)
    return points, weights.copy(), shape_functions(order, points)[:, :, 0].swapaxes(1, 2)


def face_forces(space: Space, face: str, traction: Callable[[Floats, Floats], Floats]) -> Floats:
    """Return the (nodes, displacements) forces of a traction on a face.

    `traction` takes (e, q, d) positions and unit normals, and gives (e, q, up to 3).
    """
    elements, facets = space.mesh.face(face)
    points, weights, shapes = _facet_rule(space.order, space.dimension)
    frame = space.frame(elements, points[facets])
    normals = facet_normals(facets, frame.tangents)
    lengths = np.linalg.norm(normals, axis=-1, keepdims=True)
    values = traction(space.mesh.origins[elements, None] + frame.offsets, normals / lengths)
    forces = np.zeros((*frame.x.shape, space.kinematics.displacements))
    forces[..., : values.shape[-1]] = values * lengths * (weights * space.depth(frame))[..., None]
    local = shapes[facets] @ forces
    return sum_by_node(space, elements, local.reshape(len(elements), -1, 1))[..., 0]
