"""A basis of averaged stress fields, which flaws sample as they would the solved ones."""

from dataclasses import dataclass

import numpy as np

from meshing.grading.splitting import Pieces
from meshing.simplex import shape_functions
from solvers.arrays import Floats, Ints
from solvers.fem.space import Frame, Space
from solvers.physics.averaging.equation import AveragingEquation
from solvers.physics.stress.field import StressField


class AveragedField(StressField):
    """The average of each field of a `solved` basis, on `pieces` of its elements.

    `values` are (nodes, components, basis), at the nodes of `space`. In a region the components are
    those of the stress. On a bond they are the tractions, the normal one first. They are 0
    elsewhere.
    """

    def __init__(self, solved: StressField, pieces: Pieces, space: Space, values: Floats) -> None:
        unknown = np.zeros((0, space.kinematics.displacements, solved.basis_size))
        expansions = np.zeros((len(solved.materials), solved.basis_size))
        super().__init__(space, solved.materials, displacement=unknown, expansions=expansions)
        self.pieces = pieces
        self.values = values
        self._by_field = np.ascontiguousarray(values.transpose(2, 0, 1))
        self.resolution = solved.resolution[pieces.parents]

    def stress(self, elements: Ints, points: Floats) -> tuple[Frame, Floats]:
        """Return the pieces' map and their (e, q, components, basis) averages."""
        return self.space.frame(elements, points), self._interpolated(elements, points)

    def in_solved_elements(self, points: Floats) -> Floats:
        """Return the (elements, q, components, basis) averages at (q, d) points of each parent."""
        holders, local = self.pieces.holding(points)
        values = [
            self._interpolated(pieces, local[:, point, None])[:, 0]
            for point, pieces in enumerate(holders.T)
        ]
        return np.stack(values, axis=1)

    def _interpolated(self, elements: Ints, points: Floats) -> Floats:
        """Return the (e, q, components, basis) averages. In memory, the basis comes first."""
        nodal = self._by_field.take(self.space.nodes[elements], axis=1)
        shapes = shape_functions(self.space.order, points)[..., 0, :]
        return (shapes @ nodal).transpose(1, 2, 3, 0)


@dataclass(frozen=True)
class Averages:
    """A `solved` basis with its averaging `equation` on a `space` of `pieces`, for any length."""

    solved: StressField
    pieces: Pieces
    space: Space
    equation: AveragingEquation

    def over(self, length: float) -> AveragedField:
        """Return the average over a length in mm."""
        return AveragedField(self.solved, self.pieces, self.space, self.equation.averaged(length))
