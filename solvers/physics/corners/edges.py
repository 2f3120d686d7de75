"""The singular edges of a solid: the distance from them, and how the stress grows towards them."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from meshing.geometry.polylines import Polylines
from meshing.mesh import PLACES, Edges
from solvers.arrays import Floats
from solvers.fem.kinematics import TWISTED
from solvers.fem.quadrature import simplex_rule
from solvers.physics.corners.holding import edge_supports
from solvers.physics.corners.singularity import LOGARITHM, takes_cutoff
from solvers.physics.corners.wedge import FREE, Support, Wedge, wedge_modes
from solvers.physics.stress.field import StressField
from solvers.physics.stress.history import StressHistory

_UNEXCITED = 0.005
"""Where the stress grows by a smaller exponent than this, no singular mode is taken to act. It is
a judgement."""

_STEADY = 0.65
"""Halfway from the ratio of two rings' steps for a smooth stress, 0.3, to a logarithm's, 1."""

_SHAPE_ERROR = 0.1
"""The share of the growth that counts as an error, by judgement: the tensor is only scaled, while
in truth it changes its shape too."""


@dataclass(frozen=True)
class EdgeGrowth:
    """How the stress grows towards each segment of a solid's edges.

    At the depth t = ln(r_anchor / r), it is that of the anchor times 1 + slope (e^(s t) - 1) / s.
    `exponent` is s, or 0 where nothing is singular.
    """

    exponent: Floats
    slope: Floats
    slope_error: Floats


class EdgeStress:
    """The stress of one level at the graded edges of a solid.

    The `anchor` is the last ring but one. The last feels the elements at the edge.
    """

    def __init__(self, field: StressField, edges: Edges) -> None:
        self._field = field
        self.edges = edges
        self.anchor = edges.rings - 2
        self._lines = Polylines(edges.lines)

    def nearest(self, positions: Floats) -> Floats:
        """Return the closest point on the edges to each of (..., 3) positions."""
        return self._lines.nearest(positions)

    def clearance(self, positions: Floats) -> Floats:
        """Return the distance from the nearest edge that a cut-off applies to."""
        if self._excludable_lines is None:
            return np.full(positions.shape[:-1], np.inf)
        return np.linalg.norm(positions - self._excludable_lines.nearest(positions), axis=-1)

    @cached_property
    def excludable(self) -> np.ndarray:
        """Whether a cut-off applies, for each segment."""
        excludable = []
        for segment, (_, _, supports) in enumerate(self._wedges):
            angles = [angle for _, angle in self.edges.wedges[segment] if angle]
            held = None if PLACES[self.edges.places[segment]] == "inside" else supports or FREE
            excludable.append(takes_cutoff(angles, held, self._wedge_exponents[segment]))
        return np.array(excludable)

    @cached_property
    def known(self) -> Floats:
        """Each segment's s from the wedge's modes, or NaN where those do not hold."""
        edges, field = self.edges, self._field
        yielded = np.bincount(edges.segment, field.yielded & (edges.ring >= 0), len(edges.lines))
        return np.where(yielded, np.nan, self._wedge_exponents)

    @cached_property
    def _excludable_lines(self) -> Polylines | None:
        return Polylines(self.edges.lines[self.excludable]) if self.excludable.any() else None

    @cached_property
    def _wedges(self) -> list[tuple[list[int], Floats, tuple[Support, Support] | None]]:
        """By segment: the regions, their angles in whole degrees, and the supports if known."""
        supports = edge_supports(self._field.mesh, self.edges)
        wedges = []
        for segment, padded in enumerate(self.edges.wedges):
            regions, angles = padded[padded[:, 1] > 0].T
            rounded = np.radians(np.maximum(np.round(np.degrees(angles)), 1))
            wedges.append((regions.astype(int).tolist(), rounded, supports[segment]))
        return wedges

    @cached_property
    def _wedge_exponents(self) -> Floats:
        """Each segment's s if all were elastic, or NaN where its supports are not known."""
        exponents = np.full(len(self.edges.lines), np.nan)
        for segment, (regions, angles, supports) in enumerate(self._wedges):
            if supports is not None:
                materials = (self._field.materials[region] for region in regions)
                around = tuple(map(Wedge, materials, np.cumsum(angles) - angles, angles))
                closed = PLACES[self.edges.places[segment]] == "inside"
                exponents[segment] = wedge_modes(around, TWISTED, closed, supports).exponent
        return exponents

    def growth(self, history: StressHistory) -> EdgeGrowth:
        """Return how the stress grows towards each segment, at its moment of largest stress."""
        squares = np.stack([m.value(m.value(self._energies)) for m in history.moments], axis=1)
        floor = history.bounds(self._field.resolution).max() ** 2 + 1e-300
        worst = squares[:, squares[-1].argmax(axis=0), np.arange(squares.shape[2])]
        first, second, last = np.sqrt(np.maximum(worst, floor))
        width = -math.log(self.edges.ratio)
        measured = np.minimum(np.log(last / second) / width, 0.9)
        # A logarithm adds as much in each ring as in the one before, and a bounded stress less.
        logarithm = LOGARITHM * (last - second > _STEADY * (second - first))
        known = np.where(self.known > LOGARITHM, self.known, logarithm)
        exponent = np.where(np.isnan(self.known), measured, known) * (measured > _UNEXCITED)
        s = np.maximum(exponent, 1e-9)
        scale = s / -np.expm1(-s * width) / last
        slope, earlier = scale * (last - second), scale * (second - first) * np.exp(s * width)
        return EdgeGrowth(exponent, slope, np.abs(slope - earlier) + _SHAPE_ERROR * np.abs(slope))

    @cached_property
    def _energies(self) -> Floats:
        """The (3, segments, basis, basis) mean stress products, in rings up to the anchor."""
        field, edges = self._field, self.edges
        points, weights = simplex_rule(2, 3)
        elastic = np.array(field.elastic)[field.mesh.region_of]
        energies = np.zeros((3, len(edges.lines), field.basis_size, field.basis_size))
        for total, ring in zip(energies, range(self.anchor - 2, self.anchor + 1), strict=True):
            elements = np.flatnonzero((edges.ring == ring) & elastic)
            if len(elements):
                frame, stress = field.stress(elements, points)
                volumes, segments = weights * frame.area, edges.segment[elements]
                np.add.at(total, segments, np.einsum("eq,eqsa,eqsb->eab", volumes, stress, stress))
                sizes = np.bincount(segments, volumes.sum(axis=1), len(total))
                total /= np.maximum(sizes, 1e-300)[:, None, None]
        return energies
