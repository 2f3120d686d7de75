"""The finite element space: continuous, piecewise polynomial displacements on a mesh.

In the shapes of arrays, e counts elements, q points in each and d dimensions. `displacements` and
`strains` are the numbers of their components. A point in an element is given by its coordinates in
the reference triangle or tetrahedron.
"""

import math
from copy import copy
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from meshing.mesh import Mesh
from meshing.simplex import interpolate, lattice, number_nodes, shape_functions, shape_rows
from solvers.arrays import Floats, Ints
from solvers.fem import kernels
from solvers.fem.kinematics import kinematics_of
from solvers.fem.quadrature import jacobi_rule, simplex_rule

_ADJUGATE_SIGNS = np.array([[1, -1], [-1, 1]])


@dataclass(frozen=True)
class Frame:
    """The map from the reference element to the mesh, and its Jacobian, at (e, q) points.

    offsets: (e, q, d) positions from each element's origin.
    x: (e, q) the first coordinate, which in a revolved part is the radius.
    tangents: (e, q, reference axis, d) the Jacobian.
    area: (e, q) its determinant, which in a solid is a volume.
    """

    offsets: Floats
    x: Floats
    tangents: Floats
    area: Floats

    @cached_property
    def inverse(self) -> Floats:
        """The (e, q, d, reference axis) inverse Jacobian. q is 1 if all elements are straight."""
        tangents = _without_repeats(self.tangents)
        if tangents.shape[-1] == 3:
            adjugate = np.cross(tangents[:, :, [1, 2, 0]], tangents[:, :, [2, 0, 1]]).swapaxes(2, 3)
        else:
            adjugate = tangents[:, :, ::-1, ::-1].swapaxes(2, 3) * _ADJUGATE_SIGNS
        return adjugate / self.area[:, : tangents.shape[1], None, None]


class Space:
    """Lagrange elements of one `order` on a mesh: numbers their nodes, and evaluates strain.

    lattice: (nodes per element, d + 1) each node's barycentric coordinates, times the order.
    nodes: (elements, nodes per element) their numbers, of which there are `count`.
    on_boundary: how many of an element's nodes lie on its boundary. Those come first in it.
    shared_count: how many such nodes the mesh has. Those have the lowest numbers.
    has_least_rule: a triangle of order p has p² Gauss points, and not (p + 1)².
    """

    def __init__(self, mesh: Mesh, order: int, has_least_rule: bool = False) -> None:
        self._has_least_rule = has_least_rule
        self.mesh = mesh.at_most(order)
        self.order = order
        self.kinematics = kinematics_of(mesh.conditions)
        self.dimension = mesh.dimension
        self.lattice = lattice(order, mesh.dimension)
        self.on_boundary = len(self.lattice) - math.comb(order - 1, mesh.dimension)
        self.elements = np.arange(len(mesh.cells))
        inside = (len(self.lattice) - self.on_boundary) * len(self.elements)
        if self.dimension == 2:
            self.nodes = kernels.triangles.number_nodes(mesh.cells, self.lattice)
        else:
            shared = number_nodes(mesh.cells, self.lattice[: self.on_boundary])
            interior = shared.max() + 1 + np.arange(inside).reshape(len(shared), -1)
            self.nodes = np.hstack([shared, interior])
        self.count = int(self.nodes.max()) + 1
        self.shared_count = self.count - inside

    def on(self, mesh: Mesh) -> "Space":
        """Return this space on a mesh of the same elements, without numbering its nodes anew."""
        space = copy(self)
        space.mesh = mesh
        return space

    @cached_property
    def unknowns(self) -> Ints:
        """Each element's unknowns, as places in a flattened (nodes, displacements) array."""
        width = self.kinematics.displacements
        return (self.nodes[..., None] * width + np.arange(width)).reshape(len(self.nodes), -1)

    @cached_property
    def rule(self) -> tuple[Floats, Floats]:
        """The Gauss points and weights of its stiffness."""
        if self._has_least_rule:
            return jacobi_rule(self.order, self.dimension)
        return simplex_rule(self.order + 1 if self.dimension == 2 else self.order, self.dimension)

    @cached_property
    def positions(self) -> Floats:
        """The (nodes, d) coordinates of the nodes."""
        positions = np.empty((self.count, self.dimension))
        shapes = shape_functions(self.mesh.order, self.lattice[:, 1:] / self.order)[:, 0]
        positions[self.nodes] = self.mesh.origins[:, None] + shapes @ self.mesh.offsets
        return positions

    def frame(self, elements: Ints, points: Floats) -> Frame:
        """Return the map at reference `points`: (q, d) for all the elements alike, or (e, q, d)."""
        if self.dimension == 2 and self.mesh.order == 1:
            return _straight_frame(self.mesh, elements, points)
        offsets, tangents = self.mesh.map(elements, points)
        t = _without_repeats(tangents)
        if self.dimension == 3:
            area = (t[..., 0, :] * np.cross(t[..., 1, :], t[..., 2, :])).sum(axis=-1)
        else:
            area = t[..., 0, 0] * t[..., 1, 1] - t[..., 0, 1] * t[..., 1, 0]
        x = self.mesh.origins[elements, :1] + offsets[..., 0]
        return Frame(offsets, x, tangents, np.broadcast_to(area, x.shape))

    def depth(self, frame: Frame) -> Floats:
        """Return the whole part's volume per unit of the mesh's, at the (e, q) points."""
        return self.kinematics.depth(self.mesh.conditions, frame.x)

    def local(self, displacement: Floats, elements: Ints, points: Floats) -> Floats:
        """Return a displacement's values and its derivatives by the reference axes, at points.

        It takes (nodes, displacements, loads), and gives (e, q, (1 + d) * displacements, loads).
        """
        nodal = displacement[self.nodes[elements]].reshape(len(elements), self.nodes.shape[1], -1)
        local = interpolate(shape_functions(self.order, points), nodal - nodal[:, :1])
        local[:, :, 0] += nodal[:, :1]
        return local.reshape(*local.shape[:2], -1, displacement.shape[-1])

    def strain_map(self, frame: Frame) -> Floats:
        """Return the (e, q, strains, (1 + d) * displacements) matrices from `local` to strain."""
        operators = np.zeros((*frame.x.shape, 1 + self.dimension, 1 + self.dimension))
        operators[:, :, 1:, 1:] = frame.inverse
        if self.kinematics.revolved:
            operators[:, :, 0, 0], on_axis = _over_radius(frame)
            operators[:, :, 0, 1:] = on_axis[..., None] * operators[:, :, 1, 1:]
        matrices = self.kinematics.selection.reshape(-1, 1 + self.dimension) @ operators
        matrices = matrices.reshape(*frame.x.shape, *self.kinematics.selection.shape)
        return matrices.swapaxes(3, 4).reshape(*frame.x.shape, self.kinematics.strains, -1)

    def strain(self, frame: Frame, displacement: Floats, elements: Ints, points: Floats) -> Floats:
        """Return the (e, q, strains, loads) strain of a (nodes, displacements, loads) array.

        It equals `strain_map` times `local`, and is faster. In memory, the points come last.
        """
        if self.dimension == 3:
            return self._solid_strain(frame, displacement, elements, points)
        padded = kernels.triangles.strain(
            displacement,
            self.nodes[elements],
            self.lattice,
            _by_element(points),
            frame.tangents,
            frame.x,
            self.kinematics.term_table,
        )
        return padded[..., : frame.x.shape[1]].transpose(0, 3, 2, 1)

    def _solid_strain(
        self, frame: Frame, displacement: Floats, elements: Ints, points: Floats
    ) -> Floats:
        """Return a solid's `strain`. Its elements are large enough for matrix products."""
        nodal = displacement.T.take(self.nodes[elements], axis=2).transpose(2, 0, 1, 3)
        count, loads, width, size = nodal.shape
        shapes = self._shape_rows(points)
        # A tiny element moves far more than it deforms, so differentiate the differences.
        differences = np.subtract(nodal, nodal[..., :1], order="C")
        local = differences.reshape(*shapes.shape[:-2], -1, size) @ shapes
        local = local.reshape(count, loads, width, 1 + self.dimension, frame.x.shape[1])
        if frame.inverse.shape[1] == 1:
            selection = self.selection(frame.inverse[:, 0])
        else:
            transform_derivatives(local, frame.inverse)
            selection = self.selection(None)
        return (selection @ local.reshape(count, loads, -1, frame.x.shape[1])).transpose(0, 3, 2, 1)

    def selection(self, inverses: Floats | None) -> Floats:
        """Return the matrices that give strain from u / r and the derivatives of each component.

        They are (e or 1, 1, strains, displacements * (1 + d)). The derivatives are by x, y and z,
        or by the reference axes if the (e, d, d) `inverses` of straight elements are given.
        """
        kinematics, size = self.kinematics, 1 + self.dimension
        matrices = kinematics.selection
        if inverses is not None:
            operators = np.zeros((len(inverses), size, size))
            operators[:, 0, 0] = 1
            operators[:, 1:, 1:] = inverses
            matrices = matrices.reshape(-1, size) @ operators
        return matrices.reshape(-1, 1, kinematics.strains, kinematics.displacements * size)

    def _shape_rows(self, points: Floats) -> Floats:
        """Return the `shape_rows`. Points that all elements share have theirs remembered."""
        if points.ndim == 2:
            return shape_rows(self.order, points)
        shapes = kernels.shapes.at_points(self.lattice, _by_element(points))
        return shapes.reshape(*shapes.shape[:2], (1 + self.dimension) * points.shape[1])


def apply_moduli(moduli: Floats, strain: Floats) -> Floats:
    """Return the stress of an (e, q, strains, loads) strain, keeping its order in memory."""
    return (moduli[:, None] @ strain.transpose(0, 3, 2, 1)).transpose(0, 3, 2, 1)


def transform_derivatives(local: Floats, matrices: Floats) -> None:
    """Multiply the derivatives in (e, loads, components, 1 + d, q) by (e, q, d, d), in place."""
    slopes = local[:, :, :, 1:]
    slopes[...] = np.einsum(
        "ekaq,elwaq->elwkq", np.ascontiguousarray(np.moveaxis(matrices, 1, 3)), slopes
    )


def _by_element(points: Floats) -> Floats:
    """Return reference points as (e or 1, q, d)."""
    return np.asarray(points if points.ndim == 3 else points[None], dtype=float)


def _straight_frame(mesh: Mesh, elements: Ints, points: Floats) -> Frame:
    """Return the map of straight triangles."""
    offsets, x, tangents, area = kernels.triangles.straight_map(
        mesh.origins[elements], mesh.offsets[elements], _by_element(points)
    )
    # This is `np.broadcast_to`, which takes longer than the map.
    strides = (tangents.strides[0], 0, *tangents.strides[2:])
    repeated: Floats = np.ndarray((*x.shape, 2, 2), buffer=tangents, strides=strides)
    return Frame(offsets.swapaxes(1, 2), x, repeated, area)


def _without_repeats(tangents: Floats) -> Floats:
    """Return the tangents at only the first point, if the mesh has broadcast them to the others."""
    return tangents if tangents.strides[1] else tangents[:, :1]


def _over_radius(frame: Frame) -> tuple[Floats, np.ndarray]:
    """Return 1 / r, which is 0 on the axis, and which points lie there.

    On the axis the hoop strain u / r has the limit du / dr.
    """
    tangents = _without_repeats(frame.tangents)
    element_width = np.abs(tangents[..., 0, 0]) + np.abs(tangents[..., 1, 0])
    on_axis = frame.x < 1e-9 * element_width
    return ~on_axis / (frame.x + on_axis), on_axis
