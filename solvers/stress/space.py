"""Continuous piecewise polynomial displacements on a mesh."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from meshing.mesh import Mesh
from meshing.simplex import Floats, Ints, interpolate, lattice, number_nodes, shape_functions
from solvers.quadrature import simplex_rule
from solvers.stress.kinematics import BY_X, BY_Y, BY_Z, OVER_RADIUS, kinematics_of


@dataclass(frozen=True)
class Frame:
    """The mesh's map at (e, q) points.

    offsets: (e, q, d) from each element's origin. x: (e, q) first coordinate.
    tangents: (e, q, reference axis, d). area: (e, q) determinant of the tangents.
    """

    offsets: Floats
    x: Floats
    tangents: Floats
    area: Floats


class Space:
    """`nodes` is (elements, nodes per element); each element's interior nodes come last."""

    def __init__(self, mesh: Mesh, order: int) -> None:
        self.mesh = mesh.at_most(order)
        self.order = order
        self.kinematics = kinematics_of(mesh.conditions)
        self.dimension = mesh.dimension
        self.lattice = weights = lattice(order, mesh.dimension)
        self.on_boundary = int((weights == 0).any(axis=1).sum())
        shared = number_nodes(mesh.cells, weights[: self.on_boundary])
        self.shared_count = int(shared.max()) + 1
        interior = np.arange(len(shared) * (len(weights) - self.on_boundary))
        self.nodes = np.hstack(
            [
                shared,
                self.shared_count + interior.reshape(len(shared), len(weights) - self.on_boundary),
            ]
        )
        self.count = self.shared_count + len(interior)
        self.elements = np.arange(len(shared))

    @cached_property
    def unknowns(self) -> Ints:
        """(elements, unknowns per element): places in a flattened (nodes, displacements) array."""
        width = self.kinematics.displacements
        return (self.nodes[..., None] * width + np.arange(width)).reshape(len(self.nodes), -1)

    @cached_property
    def rule(self) -> tuple[Floats, Floats]:
        """The Gauss points and weights of its stiffness."""
        return simplex_rule(self.order + (self.dimension == 2), self.dimension)

    @cached_property
    def positions(self) -> Floats:
        """(nodes, d)."""
        found = np.empty((self.count, self.dimension))
        shapes = shape_functions(self.mesh.order, self.lattice[:, 1:] / self.order)[:, 0]
        found[self.nodes] = self.mesh.origins[:, None] + shapes @ self.mesh.offsets
        return found

    def frame(self, elements: Ints, points: Floats) -> Frame:
        """`points` are reference coordinates: (q, d) for all elements, or (e, q, d)."""
        offsets, t = self.mesh.map(elements, points)
        if self.dimension == 3:
            area = (t[..., 0, :] * np.cross(t[..., 1, :], t[..., 2, :])).sum(axis=-1)
        else:
            area = t[..., 0, 0] * t[..., 1, 1] - t[..., 0, 1] * t[..., 1, 0]
        return Frame(offsets, self.mesh.origins[elements, :1] + offsets[..., 0], t, area)

    def depth(self, frame: Frame) -> Floats:
        return self.kinematics.depth(self.mesh.conditions, frame.x)

    def strain_map(self, frame: Frame) -> Floats:
        """(e, q, strains, (1 + d) * displacements): strain from reference-space displacements.

        The columns are the value and the reference derivatives, each for every component.
        """
        operators: dict[int, tuple[Floats | float, ...]]
        if self.dimension == 3:
            t = np.moveaxis(frame.tangents, 2, 0)
            inverse = np.cross(t[[1, 2, 0]], t[[2, 0, 1]]) / frame.area[..., None]
            operators = {
                by: (0.0, *inverse[..., axis]) for axis, by in enumerate((BY_X, BY_Y, BY_Z))
            }
        else:
            (x1, y1), (x2, y2) = np.moveaxis(frame.tangents, (2, 3), (0, 1)) / frame.area
            operators = {BY_X: (0.0, y2, -y1), BY_Y: (0.0, -x2, x1)}
        if self.kinematics.revolved:
            # On the axis, the hoop strain u / r has the limit du / dr.
            on_axis = frame.x < 1e-9 * np.abs(frame.area) * (np.abs(x1) + np.abs(x2))
            operators[OVER_RADIUS] = (~on_axis / (frame.x + on_axis), on_axis * y2, on_axis * -y1)
        kinematics = self.kinematics
        found = np.zeros(
            (*frame.x.shape, kinematics.strains, 1 + self.dimension, kinematics.displacements)
        )
        for strain, component, operator, sign in self.kinematics.terms:
            for column, factor in enumerate(operators[operator]):
                found[:, :, strain, column, component] += sign * factor
        return found.reshape(*frame.x.shape, self.kinematics.strains, -1)

    def local(self, displacement: Floats, elements: Ints, points: Floats) -> Floats:
        """What `strain_map` takes, with loads last, from (nodes, displacements, loads)."""
        nodal = displacement[self.nodes[elements]].reshape(len(elements), self.nodes.shape[1], -1)
        # A tiny element moves far more than it deforms, so differentiate the differences.
        local = interpolate(shape_functions(self.order, points), nodal - nodal[:, :1])
        local[:, :, 0] += nodal[:, :1]
        return local.reshape(*local.shape[:2], -1, displacement.shape[-1])
