"""A level as flaws see it that feel the stress averaged over a length."""

import numpy as np

from solvers.arrays import Floats
from solvers.failure.level import Level
from solvers.physics.averaging.field import AveragedField

_OFF_THE_CORNER = 1e-5
"""The least clearance (mm). An average is bounded, so no point of it is left out as singular."""


class AveragedLevel(Level):
    """A `solved` level, with a `field` that is an average of its own.

    The average is bounded, so nothing is continued to a corner's tip.
    """

    field: AveragedField

    def __init__(self, solved: Level, field: AveragedField) -> None:
        super().__init__(field)
        self.solved = solved
        self.patches = solved.patches[field.pieces.parents]

    def clearance(self, origins: Floats, offsets: Floats) -> Floats:
        """Return the distance of `origins + offsets` from the solved mesh's corners or edges."""
        return np.maximum(self.solved.clearance(origins, offsets), _OFF_THE_CORNER)
