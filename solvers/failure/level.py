"""One refinement level of a case: its field, its corners' tips and its quadrature."""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.physics.corners.edges import EdgeStress
from solvers.physics.corners.singularity import is_on_axis, with_real_corners
from solvers.physics.corners.tip import CornerTip
from solvers.physics.stress.field import StressField

Depth = Callable[[Floats], Floats]
"""The size in the whole part that a unit of the section stands for, as a function of x."""


class Level:
    """A case solved with elements of one order, with what its quadrature needs to know of that.

    It holds the solved `field`, the tips of a section's corners or the edges of a solid, and the
    distances from those that a cut-off applies to. Those are the `excludable` ones of its `mesh`.
    """

    def __init__(self, field: StressField) -> None:
        self.field = field
        self.mesh = with_real_corners(field)
        self.order = field.space.order
        self.points = self.order + 2
        """Gauss points in each direction. They grow with the order, so levels differ in both."""

    @cached_property
    def tips(self) -> list[CornerTip]:
        """The tips of the corners at which flaws can lie."""
        elastic = np.array(self.field.elastic)[self.mesh.region_of]
        return [
            CornerTip(self.field, c) for c in self.mesh.corners if c.deep and elastic[c.tips].any()
        ]

    @cached_property
    def edges(self) -> EdgeStress | None:
        """The stress at a solid's graded edges, if it has any."""
        return EdgeStress(self.field, self.mesh.edges) if self.mesh.edges else None

    def counts(self, elements: Ints) -> Ints:
        """Return the Gauss points in each direction, for each of some elements of a solid."""
        return np.full(len(elements), self.order + 1)

    def depth(self, x: Floats) -> Floats:
        """Return the size out of the plane at x: round the axis, or through the thickness."""
        return self.field.space.kinematics.depth(self.mesh.conditions, x)

    @property
    def flat_faces(self) -> int:
        """How often the section is a face of the part: on both sides of each mirrored copy."""
        conditions = self.mesh.conditions
        return 2 * conditions.copies if conditions.model.startswith("plane") else 0

    def flat_depth(self, x: Floats) -> Floats:
        """Return the `depth` of what lies in the `flat_faces`."""
        return np.full_like(x, self.flat_faces)

    def decay(self, tip: CornerTip, dimensions: int) -> int:
        """Return the power of r that the size of a line or an area within r of a tip goes as."""
        return dimensions + is_on_axis(self.field, tip.corner)

    def log_depth(self, depth: Depth, tip: CornerTip, rim: Floats, depths: Floats) -> Floats:
        """Return ln `depth` at (n, q) depths along (n, 2) rays. On the axis it would underflow."""
        if is_on_axis(self.field, tip.corner):
            return np.log(depth(rim[:, :1])) - depths
        return np.log(depth(tip.corner.position[0] + rim[:, :1] * np.exp(-depths)))

    def cuts_off(self, tip: CornerTip, cutoff: float) -> bool:
        """Tell whether a cut-off leaves nothing of a tip."""
        return tip.corner.excludable and bool(
            cutoff >= np.linalg.norm(tip.rings.spokes, axis=-1).max()
        )

    def meshed(self, elements: Ints) -> np.ndarray:
        """Tell which of `elements` keep their own stress, which no tip's continuation replaces."""
        replaced = np.zeros(len(self.mesh.cells), dtype=bool)
        for tip in self.tips:
            replaced[tip.rings.elements] = True
        return np.asarray(~replaced[elements])

    @cached_property
    def patches(self) -> Ints:
        """The (elements,) pieces on which levels are compared: a ring, a tip or one element."""
        patches = np.arange(len(self.mesh.cells))
        edges = self.mesh.edges
        if edges:
            of_ring = len(patches) + edges.segment * (edges.rings + 1) + edges.ring
            return np.where(edges.ring < 0, patches, of_ring)
        for tip in self.tips:
            patches[tip.corner.rings] = tip.corner.rings[:1, :, :1]
            patches[tip.rings.elements] = tip.corner.tips[0]
        return patches

    def clearance(self, origins: Floats, offsets: Floats) -> Floats:
        """Return the distance of `origins + offsets` from the nearest excludable corner or edge."""
        if self.edges:
            return self.edges.clearance(origins + offsets)
        return self.distances(origins, offsets).min(axis=0, initial=np.inf)

    def distances(self, origins: Floats, offsets: Floats) -> Floats:
        """Return the (corners, ...) distance of `origins + offsets` from each such corner."""
        corners = [corner.position for corner in self.mesh.corners if corner.excludable]
        distances = np.empty((len(corners), *offsets.shape[:-1]))
        for row, (x, y) in enumerate(corners):
            across, along = (
                (origins[..., 0] - x) + offsets[..., 0],
                (origins[..., 1] - y) + offsets[..., 1],
            )
            distances[row] = np.sqrt(across * across + along * along)
        return distances


def depth_panels(exponent: float) -> Floats:
    """Return panel edges in depth t = ln(rim / r), down to where the singular mode is alone.

    There, at s t = 30, it has outgrown all else by 13 digits. The panels grow geometrically.
    """
    deepest = 30 / max(exponent, 0.004)
    return np.concatenate([[0], np.geomspace(1, deepest, math.ceil(math.log(deepest) / 0.4))])
