"""The averaged stress on a mesh that moves, and its share of the adjoint.

The average solves A(X) σ̄ = b(σ, X). A is symmetric, so for an objective J the adjoint μ solves
A μ = ∂J/∂σ̄ with the same factors. J then changes as ∫ (μ · (σ - σ̄) - ℓ² ∇μ · ∇σ̄) does, with the
nodal values of μ and σ̄ held. The part of that which comes through σ goes on to the elastic adjoint.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from meshing.grading.skin import with_skin
from meshing.grading.splitting import Pieces
from meshing.mesh import Mesh
from meshing.simplex import facet_cells, nodes, shape_functions, within
from solvers.analyses.shape.probe import AveragedProbe, Probe, StressProbe
from solvers.analyses.shape.problem import Term
from solvers.arrays import Floats, Ints
from solvers.failure.flaws import Flaws
from solvers.fem.quadrature import simplex_rule
from solvers.fem.space import Space
from solvers.physics.averaging.equation import AveragingEquation, CellIntegrals
from solvers.physics.averaging.field import AveragedField
from solvers.physics.averaging.mirrors import vanishing_stresses, vanishing_tractions
from solvers.physics.averaging.regions import skin_thickness
from solvers.physics.stress.field import UnitLoadField
from solvers.physics.stress.interfaces import better_side
from solvers.physics.stress.tensors import tractions

_TURN = 1e-5
"""The step (radians) of the central difference by a bond's direction."""


@dataclass(frozen=True)
class Average:
    """An average that flaws feel: over a `length`, in one of the `regions` or on the bond of two.

    `at_edges` is for flaws in the region's convex edges.
    """

    regions: tuple[str, ...]
    length: float
    at_edges: bool

    @classmethod
    def felt_by(cls, flaws: Flaws) -> "Average | None":
        """Return the average of some flaws, or None if they feel the stress as it is solved."""
        if not flaws.averaging:
            return None
        return cls(flaws.regions, flaws.averaging, at_edges=flaws.kind == "edge")

    def skin(self, mesh: Mesh) -> Pieces:
        """Return the pieces of a mesh's elements on which it is solved. A bond needs no skin."""
        if len(self.regions) == 2:
            return Pieces.whole(mesh)
        region = mesh.regions.index(self.regions[0])
        return with_skin(mesh, region, skin_thickness(mesh.order, self.length), self.at_edges)


Skins = Mapping[Average, Pieces]
"""The pieces of each average. They keep their places in their parents while those move."""


def skins_of(mesh: Mesh, terms: Iterable[Term]) -> Skins:
    """Return the skins that some terms need, on a mesh and on any that is morphed from it."""
    averages = dict.fromkeys(Average.felt_by(term.flaws) for term in terms)
    return {average: average.skin(mesh) for average in averages if average}


class AveragedStress:
    """An `average` of a solved field, as its own `field`, with the derivatives of sums over it.

    `skin` may have been cut from the same elements in another shape.
    """

    def __init__(self, solved: UnitLoadField, average: Average, skin: Pieces) -> None:
        self._solved, self._length, mesh = solved, average.length, solved.mesh
        in_parents = within(skin.corners, nodes(mesh.order))
        self._from_parents = shape_functions(mesh.order, in_parents)[:, :, 0]
        offsets = self._from_parents @ mesh.offsets[skin.parents]
        moved = replace(skin.mesh, origins=mesh.origins[skin.parents], offsets=offsets)
        pieces, space = replace(skin, mesh=moved), Space(moved, mesh.order)
        if len(average.regions) == 2:
            elements, facets = better_side(solved, *average.regions)
            self._cells = [
                _Cells(solved, pieces, space, elements[facets == facet], facet)
                for facet in np.unique(facets).tolist()
            ]
            vanishing = vanishing_tractions(space)
        else:
            self._cells = [_Cells(solved, pieces, space, moved.region(average.regions[0]))]
            vanishing = vanishing_stresses(space)
        integrals = CellIntegrals.join([cells.integrals() for cells in self._cells])
        equation = AveragingEquation(integrals, space.count, vanishing)
        self._solve = equation.solver(average.length)
        self.field = AveragedField(solved, pieces, space, self._solve(equation.sources))

    def probe(self, elements: Ints, points: Floats) -> AveragedProbe:
        """Return the average at some points of some pieces."""
        return AveragedProbe(self.field, elements, points)

    def carry_back(
        self, total: Floats, derivatives: Sequence[tuple[AveragedProbe, Floats, Floats]]
    ) -> list[tuple[StressProbe, Floats]]:
        """Turn derivatives by this average into those by the solved stress, with their probes.

        Each of `derivatives` is a probe of this average, the derivative by its stress, and the
        sensitivity with that held. All that comes directly from the motion of the nodes is added
        to `total`, the (elements, nodes, 2) derivative by those of the solved mesh.
        """
        field = self.field
        by_pieces, by_values = np.zeros_like(field.mesh.offsets), np.zeros_like(field.values)
        for probe, weights, sensitivity in derivatives:
            probe.add_by_node(by_pieces, sensitivity)
            by_values += probe.by_nodal_values(weights)
        adjoint = self._solve(by_values)
        for cells in self._cells:
            sensitivity = cells.of_residual(adjoint, field.values, self._length)
            cells.probe.add_by_node(by_pieces, sensitivity)
        np.add.at(total, field.pieces.parents, self._from_parents.swapaxes(1, 2) @ by_pieces)
        return [(cells.solved, cells.by_solved_stress(adjoint)) for cells in self._cells]


class _Cells:
    """Some pieces, or the `facet` of one number in each, as cells of the averaging equation.

    `probe` has their Gauss points, and `solved` has the stress at the same places of their parents.
    A cell has k reference axes of its own: two if it is a piece, and one if it is a facet.
    """

    def __init__(
        self,
        solved: UnitLoadField,
        pieces: Pieces,
        space: Space,
        elements: Ints,
        facet: int | None = None,
    ) -> None:
        self._is_bond = facet is not None
        cell, has_node = nodes(1)[None], np.ones(len(space.lattice), dtype=bool)
        if facet is not None:
            cell, has_node = facet_cells(np.array([facet]), 2), space.lattice[:, facet] == 0
        self._axes = cell[0, 1:] - cell[0, :1]
        in_cell, weights = simplex_rule(space.order + 1, len(self._axes))
        points = within(cell, in_cell)[0]
        self.probe = Probe(space, elements, points)
        in_parents = within(pieces.corners[elements], points)
        self.solved = StressProbe(solved, pieces.parents[elements], in_parents)

        shapes = shape_functions(space.order, points)[..., has_node]
        self._shapes = np.concatenate([shapes[:, :1], self._axes @ shapes[:, 1:]], axis=1)
        self._nodes = space.nodes[elements][:, has_node]
        self._tangents = self._axes @ self.probe.frame.tangents
        self._metric = self._tangents @ self._tangents.swapaxes(2, 3)
        self._weights = weights * np.abs(space.depth(self.probe.frame))
        self._sizes = self._weights * np.sqrt(np.linalg.det(self._metric))
        self._sources = self._resolution() @ self.solved.stress

    def integrals(self) -> CellIntegrals:
        """Return the cells' matrices and sources."""
        return CellIntegrals.of(
            self._nodes, self._shapes, self._tangents, self._weights, self._sources
        )

    def by_solved_stress(self, adjoint: Floats) -> Floats:
        """Return the derivative of ∫ μ · σ by the stress of `solved`."""
        weighted = self._sizes[..., None, None] * self._local(adjoint)[:, :, 0]
        return np.asarray(self._resolution().swapaxes(-1, -2) @ weighted)

    def of_residual(self, adjoint: Floats, averaged: Floats, length: float) -> Floats:
        """Return the sensitivity of μ · (b - A σ̄) at the `probe`, with the solved stress held."""
        mu, average = self._local(adjoint), self._local(averaged)
        inverse = np.linalg.inv(self._metric)
        by_log_size = inverse @ self._tangents
        products = np.einsum("eqisl,eqjsl->eqij", mu[:, :, 1:], average[:, :, 1:])
        density = (mu[:, :, 0] * (self._sources - average[:, :, 0])).sum(axis=(2, 3))
        density -= length**2 * (inverse * products).sum(axis=(2, 3))
        by_tangents = density[..., None, None] * by_log_size
        by_tangents += length**2 * inverse @ (products + products.swapaxes(2, 3)) @ by_log_size
        if self._is_bond:  # the tractions turn with it
            turning = (self._resolution(_TURN) - self._resolution(-_TURN)) / (2 * _TURN)
            by_angle = (mu[:, :, 0] * (turning @ self.solved.stress)).sum(axis=(2, 3))
            by_tangents += by_angle[..., None, None] * by_log_size[..., ::-1] * [-1, 1]

        sensitivity = np.zeros((*density.shape, 3, 2))
        sensitivity[:, :, 1:] = self._axes.T @ by_tangents
        if self.probe.space.kinematics.revolved:
            sensitivity[:, :, 0, 0] = density / self.probe.frame.x
        return sensitivity * self._sizes[..., None, None]

    def _local(self, values: Floats) -> Floats:
        """Return a field and its slopes by the cell's axes, as (e, q, 1 + k, components, loads)."""
        return np.asarray(
            np.einsum("qkn,ensl->eqksl", self._shapes, values[self._nodes], optimize=True)
        )

    def _resolution(self, turn: float = 0.0) -> Floats:
        """Return the matrices from the stress to what is averaged, on a bond turned by an angle."""
        unit_stresses = np.eye(self.solved.stress.shape[2])
        if not self._is_bond:
            return unit_stresses
        angles = np.angle(self._tangents[:, :, 0] @ np.array([1, 1j])) + turn
        normals = np.stack([np.sin(angles), -np.cos(angles)], axis=-1)
        return tractions(unit_stresses, normals[:, :, None]).swapaxes(2, 3)
