"""The unknowns that a mesh's supports hold, and the rigid motions that those leave free."""

import math
from collections.abc import Sequence
from functools import cache

import numpy as np

from meshing.mesh import Mesh
from meshing.simplex import facet_normals, on_facets
from solvers.arrays import Floats, Ints
from solvers.fem.kinematics import Kinematics
from solvers.fem.space import Space

_FACET_KINK = math.radians(25)
"""Away from the mesh's corners, sliding facets that turn by less are one smooth face.
It is a judgement."""

_CORNER_KINK = 3e-3
"""At a corner, sliding faces that turn by less (radians) are straight. Their mode then has an
eigenvalue below 0.001, which the wedge problem takes for a rigid motion."""

_FACET_TILT = 5e-3
"""A motion that crosses sliding faces by less (radians, in the mean) runs along them. The normals
of a quadratic facet miss those of its arc of 30° by up to as much."""

_AT_REST = 1e-12
"""Held unknowns do not move if their squares add up to less, in a motion of size 1: a margin."""


def rigid_motions(space: Space, positions: Floats) -> Floats:
    """Return the (..., displacements, 6) rigid motions at (..., d) positions.

    They are unit shifts along x, y and z, and unit turns about them.
    Those that the model cannot make without strain are zero.
    """
    shifts, turns = _generators(space.dimension, space.kinematics)
    return shifts + (positions @ turns).reshape(*positions.shape[:-1], *shifts.shape)


@cache
def _generators(dimension: int, kinematics: Kinematics) -> tuple[Floats, Floats]:
    """Return the rigid motions at the origin, and what a step along each axis adds to them."""
    motions = np.zeros((4, 3, 6))  # (the origin and each axis, component, motion)
    motions[0, :, :3] = np.eye(3)
    motions[1:, :, 3:] = np.cross(np.eye(3), np.eye(3)[:, None]).swapaxes(1, 2)
    if dimension == 2:
        # A revolved part can shift along y and turn about it, in the sense of its hoop direction.
        # A plane one can shift along x and y, and turn about z.
        motions *= [0, 1, 0, 0, -1, 0] if kinematics.revolved else [1, 1, 0, 0, 0, 1]
    motions = motions[: 1 + dimension, : kinematics.displacements]
    return motions[0], motions[1:].reshape(dimension, -1)


class Supports:
    """The displacements that are held at zero in a space, so that its stiffness is regular.

    They are taken in each node's local axes. Those are the global x, y and z, except on a slanted
    roller (a sliding face), where the first is its normal. A pin holds one displacement of one
    node. Pins are added to stop any rigid motion that the mesh's conditions leave free.

    held: (nodes, displacements) true where held.
    declared: the same without the added pins.
    motions: the nodes' `rigid_motions`.
    free_motions: the (6, n) combinations of those that only pins stop, declared or added.
    loose_motions: the (6, n) combinations that only the added pins stop.
    """

    def __init__(self, space: Space) -> None:
        mesh, width = space.mesh, space.kinematics.displacements
        self.held = np.zeros((space.count, width), dtype=bool)
        self._axes: Floats | None = None
        self._is_slanted = np.zeros(space.count, dtype=bool)
        for group, component in (*mesh.conditions.mirrors, *mesh.conditions.holds):
            if component < width:
                self.held[_nodes_of(space, group), component] = True
        if space.kinematics.revolved:  # on the axis, nothing moves outwards or round it
            self.held[np.abs(space.positions[:, 0]) < 1e-300, ::2] = True
        self._add_rollers(space)

        self.motions = rigid_motions(space, space.positions)
        motions = self.to_local_axes(self.motions).reshape(-1, 6)
        sizes = np.abs(np.ascontiguousarray(motions.T)).max(axis=1)
        self.free_motions = self._allowed(motions, sizes)
        for x, y, component in mesh.conditions.pins:
            distance = np.hypot(mesh.vertices[..., 0] - x, mesh.vertices[..., 1] - y)
            self.held[space.nodes[:, :3].flat[distance.argmin()], component] = True
        self.declared = self.held.copy()
        self.loose_motions = self._allowed(motions, sizes)
        if self.loose_motions.size:
            self._add_pins(space, motions)

    def to_local_axes(self, values: Floats, nodes: Ints | slice = slice(None)) -> Floats:
        """Return (..., displacements, k) vectors at some nodes, in those nodes' local axes."""
        return values if self._axes is None else self._axes[nodes] @ values

    def to_global_axes(self, values: Floats) -> Floats:
        """Return (nodes, displacements, k) vectors in x, y and z, from their local axes."""
        return values if self._axes is None else self._axes.swapaxes(1, 2) @ values

    def columns_to_local_axes(self, matrices: Floats, element_nodes: Ints) -> Floats:
        """Return element arrays with their last axis, that of the unknowns, in local axes."""
        if self._axes is None:
            return matrices
        count, size = element_nodes.shape
        vectors = matrices.reshape(count, -1, size, self.held.shape[1]).transpose(0, 2, 3, 1)
        turned = self.to_local_axes(vectors, element_nodes)
        return turned.transpose(0, 3, 1, 2).reshape(matrices.shape)

    def matrices_to_local_axes(self, matrices: Floats, element_nodes: Ints) -> Floats:
        """Return symmetric element matrices with both rows and columns in local axes."""
        if self._axes is None:
            return matrices
        size = element_nodes.shape[1] * self.held.shape[1]
        once = self.columns_to_local_axes(matrices.reshape(-1, size, size), element_nodes)
        twice = self.columns_to_local_axes(once.swapaxes(1, 2), element_nodes)
        return twice.reshape(matrices.shape)

    def _add_rollers(self, space: Space) -> None:
        """Hold each sliding face along its normal."""
        slanted_nodes, slanted_normals = [], []
        for face in space.mesh.conditions.rollers:
            nodes, normals = _roller_nodes(space, face)
            if is_square_to_an_axis(space.positions[nodes], np.ptp(space.positions)):
                self.held[nodes, np.abs(normals[0]).argmax()] = True
            else:
                slanted_nodes.append(nodes)
                slanted_normals.append(normals @ np.array([1, 1j]))
        if slanted_nodes:
            self._add_slanted(space, np.concatenate(slanted_nodes), np.concatenate(slanted_normals))

    def _add_slanted(self, space: Space, nodes: Ints, normals: np.ndarray) -> None:
        """Turn the axes of a section's nodes to their rollers, whose normals are x + iy.

        A node is listed once for each facet that has it. One that is held in two directions, at a
        kink or by another support, cannot move at all.
        """
        sums = np.zeros(space.count, dtype=complex)
        np.add.at(sums, nodes, normals / np.abs(normals))
        means = np.exp(1j * np.angle(sums[nodes]))
        tolerances = np.full(space.count, _FACET_KINK)
        for corner in space.mesh.corners:
            tolerances[space.nodes[corner.tips, 0]] = _CORNER_KINK
        kinked = 2 * np.abs(np.angle(normals / means)) > tolerances[nodes]
        off_axes = np.abs(np.column_stack([means.imag, means.real]))  # sines from x, and from y
        crossed = (self.held[nodes, :2] & (off_axes > tolerances[nodes, None])).any(axis=1)
        x, y = means.real, means.imag
        self._axes = np.tile(np.eye(self.held.shape[1]), (space.count, 1, 1))
        self._axes[nodes, :2, :2] = np.moveaxis(np.array([[x, y], [-y, x]]), -1, 0)
        self.held[nodes, 0], self.held[nodes, 1] = True, False
        self.held[nodes[kinked | crossed], 1] = True
        self._is_slanted[nodes] = True

    def _add_pins(self, space: Space, motions: Floats) -> None:
        """Hold one unknown for each loose motion. QR with pivoting picks those that hold best."""
        # SciPy is slow to load, and many parts never get here.
        from scipy.linalg import qr

        width, loose = self.held.shape[1], self.loose_motions
        candidates = (_places_for_pins(space)[:, None] * width + np.arange(width)).ravel()
        _, pivots = qr((motions[candidates] @ loose).T, mode="r", pivoting=True)
        self.held.flat[candidates[pivots[: loose.shape[1]]]] = True

    def _allowed(self, motions: Floats, sizes: Floats) -> Floats:
        """Return (6, n) combinations of the (unknowns, 6) rigid `motions` that nothing holds yet.

        `sizes` are the motions' largest values. A part can turn on a sliding arc, although the
        normals of its facets are not quite radial.
        """
        sliding = self._is_slanted & ~self.held[:, 1]
        firm = self.held.copy()
        firm[sliding, 0] = False
        basis = _unhindered(motions[firm.ravel()], sizes)
        if not (sliding.any() and basis.size):
            return basis
        # SciPy is slow to load, and many parts never get here.
        from scipy.linalg import eigh

        moved = motions.reshape(*firm.shape, 6)[sliding] @ basis
        across, whole = moved[:, 0], moved.reshape(-1, basis.shape[1])
        squared_tilts, combinations = eigh(across.T @ across, whole.T @ whole)
        return np.asarray(basis @ combinations[:, squared_tilts < _FACET_TILT**2])


def _places_for_pins(space: Space) -> Ints:
    """Return the vertices off the axis and away from corners, where round-off does no harm."""
    vertices = np.unique(space.nodes[:, : space.dimension + 1])
    inner = [space.nodes[c.rings[:, 1:].ravel(), :3].ravel() for c in space.mesh.corners]
    tips = [space.nodes[corner.tips, 0] for corner in space.mesh.corners]
    stout = ~np.isin(vertices, np.concatenate([vertices[:0], *inner, *tips]))
    if space.kinematics.revolved:
        stout &= space.positions[vertices, 0] > 0
    return vertices[stout]


def suitable_orders(mesh: Mesh, orders: Sequence[int]) -> tuple[int, ...]:
    """Return those of some orders that the mesh's supports allow: on a sliding arc, the even ones.

    A face is held along the normals at its nodes. With an even number of equally spaced nodes, the
    nodal forces of a pressure on an arc miss those normals by a share of the facet's angle.
    """
    if mesh.order > 1 and mesh.dimension == 2:
        for face in mesh.conditions.rollers:
            elements, facets = mesh.face(face)
            _, tangents = mesh.map(elements, on_facets(facets, np.array([0.0, 1.0])))
            normals = facet_normals(facets, tangents) @ np.array([1, 1j])
            if (np.abs(np.angle(normals[:, 1] / normals[:, 0])) > _CORNER_KINK).any():
                return tuple(order for order in orders if order % 2 == 0)
    return tuple(orders)


def is_square_to_an_axis(points: Floats, size: float) -> bool:
    """Return whether the (n, d) points of a face share one coordinate, in a part of this size."""
    return bool(np.ptp(points, axis=0).min() <= 1e-9 * size)


def _roller_nodes(space: Space, face: str) -> tuple[Ints, Floats]:
    """Return the nodes of each facet of a face, and the facet's (n, d) normals at them."""
    elements, facets = space.mesh.face(face)
    which, places = np.nonzero(space.lattice.T[facets] == 0)
    frame = space.frame(elements[which], space.lattice[places, None, 1:] / space.order)
    return space.nodes[elements[which], places], facet_normals(facets[which], frame.tangents)[:, 0]


def _nodes_of(space: Space, group: str) -> Ints:
    """Return the nodes of a face, or of a group of points or edges that marks its vertices."""
    mesh = space.mesh
    if group not in mesh.marked:
        elements, facets = mesh.face(group)
        return space.nodes[elements][space.lattice.T[facets] == 0]
    assert mesh.marks is not None
    outside = (mesh.marks[mesh.cells] >> mesh.marked.index(group)) & 1 == 0  # one bit a group
    if space.dimension == 2:  # points, and not the edges between two of them
        return space.nodes[:, :3][~outside]
    # A node belongs if its barycentric coordinates are 0 for all vertices outside the group.
    return space.nodes[outside @ space.lattice.T == 0]


def _unhindered(held: Floats, sizes: Floats) -> Floats:
    """Return the (6, n) combinations of the possible motions that move no held unknown.

    `held` is (held unknowns, 6), the motions there. A motion of size 0 is not possible.
    """
    basis = (np.eye(6) / np.maximum(sizes, 1e-300))[:, sizes > 0]
    stopped = held @ basis
    if basis.shape[1] == 1:  # as in a revolved part, which needs no eigenvectors
        return basis[:, (stopped * stopped).sum(axis=0) < _AT_REST]
    values, vectors = np.linalg.eigh(stopped.T @ stopped)
    return basis @ vectors[:, values < _AT_REST * max(values.max(), 1)]
