"""Samples over the area of a region's section: its volume, or the flat faces of a plane part."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from meshing.simplex import lattice, nodes, shape_functions
from solvers.arrays import Floats, Ints
from solvers.failure.flaws import Sampler, Site
from solvers.failure.level import Depth, Level, depth_panels
from solvers.failure.quadrature.clipping import (
    cell_rule,
    clip_triangles,
    split_triangles,
    whole_cells,
)
from solvers.failure.quadrature.locus import FlawLocus
from solvers.failure.quadrature.samples import Places, Samples, log
from solvers.failure.shielding import Shield
from solvers.fem.quadrature import line_rule, panel_rule, triangle_rule
from solvers.physics.corners.tip import CornerTip
from solvers.physics.stress.history import StressHistory

POINTWISE_ERROR = 0.2
"""The error of the stress near a cut-off, per unit of its terms of highest degree. It is a
judgement."""


@dataclass(frozen=True)
class _AreaView:
    """What flaws over an area see of the stress on one level.

    `seen` goes from (..., strains) to the (..., k) stresses of flaws, the opening one first.
    """

    level: Level
    seen: Callable[[Floats], Floats]
    depth: Depth
    shield: Shield | None

    def effective(self, positions: Floats, stress: Floats) -> Floats:
        """Return the stress that acts on flaws, which near a braze is shielded."""
        return self.shield.applied(positions, stress) if self.shield else stress


def area_samplers(level: Level, site: Site, locus: FlawLocus) -> list[Sampler]:
    """Return the samplers of a region's area outside the cut-off: its elements, and its tips."""
    mesh, region = level.mesh, site.regions[0]
    shield = Shield(mesh, region, site.shielding) if site.shielding else None
    view, elements = _AreaView(level, locus.arrange, locus.depth, shield), locus.elements[0]
    samplers = _meshed_samplers(view, elements[level.meshed(elements)], site.cutoff)
    for tip in level.tips:
        fans = np.flatnonzero(mesh.region_of[tip.corner.tips] == mesh.regions.index(region))
        if len(fans) and not level.cuts_off(tip, site.cutoff):
            samplers.append(_TipAreaSampler(view, tip, fans, site))
    return samplers


def _meshed_samplers(view: _AreaView, owners: Ints, cutoff: float) -> list[Sampler]:
    """Return the samplers of some elements, cut at the cut-off and where shielding changes."""
    level, mesh = view.level, view.level.mesh
    if len(owners) and not (cutoff or view.shield):
        return [_CellSampler(view, owners, *_rule_with_outline(level.points))]

    def locate(owners: Ints, points: Floats) -> Floats:
        return mesh.map(owners, points)[0]

    def outside_each(owners: Ints, points: Floats) -> Floats:
        return level.distances(mesh.origins[owners, None], locate(owners, points)) - cutoff

    cells = whole_cells(owners)
    samplers: list[Sampler] = []
    shield = view.shield
    if shield:

        def distance(owners: Ints, points: Floats) -> Floats:
            return shield.distance(mesh.origins[owners, None] + locate(owners, points))

        for at in shield.distances:
            owners, cells = split_triangles(
                owners, cells, locate, distance, at, at * 0.4**level.order
            )
    if cutoff and any(corner.excludable for corner in mesh.corners):
        untouched, cut, points, weights = clip_triangles(
            owners, cells, locate, outside_each, cutoff, level.order + 1
        )
        owners, cells = owners[untouched], cells[untouched]
        if len(cut):
            samplers.append(_CellSampler(view, cut, points, weights, cut=True))
    whole = (cells == nodes(1)).all(axis=(1, 2))
    if not whole.all():
        samplers.append(
            _CellSampler(view, *cell_rule(owners[~whole], cells[~whole], level.order + 1), cut=True)
        )
    if whole.any():
        samplers.append(_CellSampler(view, owners[whole], *_rule_with_outline(level.points)))
    return samplers


@cache
def _rule_with_outline(count: int) -> tuple[Floats, Floats]:
    """Return a triangle's Gauss rule, and points of no weight on its outline to find the peak."""
    points, weights = triangle_rule(count)
    outline = nodes(count)[(lattice(count) == 0).any(axis=1)]
    return np.vstack([points, outline]), np.pad(weights, (0, len(outline)))


class _CellSampler:
    """Samples the stress at reference `points` with `weights`, in whole or `cut` elements."""

    def __init__(
        self, view: _AreaView, elements: Ints, points: Floats, weights: Floats, cut: bool = False
    ) -> None:
        self._seen = view.seen
        level, field = view.level, view.level.field
        frame, stress = field.stress(elements, points)
        origins = level.mesh.origins[elements, None]
        positions = origins + frame.offsets
        self._stress = np.ascontiguousarray(view.effective(positions, stress.transpose(3, 0, 1, 2)))
        self._roughness = _roughness(level, elements) if cut else None
        self._resolution = field.resolution[elements]
        self._places = Places(
            log(weights * frame.area * np.abs(view.depth(frame.x))),
            positions,
            level.clearance(origins, frame.offsets),
            level.patches[elements, None],
        )

    def samples(self, history: StressHistory) -> Samples:
        """Return the open flaws at these points, through a history."""
        tensor = history.combine(self._stress, axis=0)
        stress_error = None
        if self._roughness is not None:
            which, highest_terms = self._roughness
            stress_error = (
                POINTWISE_ERROR
                * np.sqrt((history.combine(highest_terms) ** 2).sum(axis=(2, 3)))[:, which, None]
            )
        floor = history.bounds(self._resolution)[..., None]
        return Samples.of(
            self._seen(tensor), self._places, floor=floor, stress_error=stress_error, tensor=tensor
        )


def _roughness(level: Level, elements: Ints) -> tuple[Ints, Floats]:
    """Return each element's row in an array of the stress's terms of highest degree, and that.

    They are weighted so that their norm is a root mean square. At a cut-off the risk gathers at one
    spot. Its error is then that of a single point's stress, which levels can share by chance. These
    terms cannot vanish so.
    """
    distinct, which = np.unique(elements, return_inverse=True)
    points, weights = triangle_rule(level.order + 1)
    scale = np.sqrt(2 * weights)[:, None]
    lower, _ = np.linalg.qr(scale * shape_functions(max(level.order - 2, 1), points)[:, 0])
    stress = scale[..., None] * level.field.stress(distinct, points)[1]
    return which, stress - np.einsum("pq,eqsl->epsl", lower @ lower.T, stress)


class _TipAreaSampler:
    """Samples some fans of a tip, in polar coordinates with a logarithmic radius."""

    def __init__(self, view: _AreaView, tip: CornerTip, fans: Ints, site: Site) -> None:
        self._view = view
        self._tip = tip
        along, weights = line_rule(view.level.points)
        directions = np.repeat(fans, len(along)), np.tile(along, len(fans))
        self._rays = tip.rays(*directions, site.fading_terms)
        self._rim, cutoff = tip.rings.rim(*directions), site.cutoff
        areas = np.outer(np.linalg.det(tip.rings.spokes[fans]), weights).reshape(-1, 1)
        self._log_areas = np.log(areas)
        self._limit = np.full(len(areas), np.inf)
        if cutoff and tip.corner.excludable:
            self._limit = np.maximum(np.log(np.linalg.norm(self._rim, axis=-1) / cutoff), 0)

    def samples(self, history: StressHistory) -> Samples:
        """Return the open flaws at these points, through a history."""
        view, level, tip = self._view, self._view.level, self._tip
        singular = tip.exponents(history.moments)
        edges = np.minimum(depth_panels(singular.max()), self._limit[:, None])
        depths, weights = (
            part.reshape(len(edges), -1)
            for part in panel_rule(edges[:, :-1], edges[:, 1:], level.order + 1)
        )
        exponents = np.zeros(depths.shape[1])
        if singular.any() and np.isinf(self._limit).all():
            # One last point on each ray stands for all that lies nearer to the tip.
            depths = np.hstack([depths, edges[:, -1:]])
            weights = np.pad(weights, ((0, 0), (0, 1)), constant_values=1)
            exponents = np.append(exponents, singular.max())
        origin = np.array(tip.corner.position)
        offsets = self._rim[:, None] * np.exp(-depths)[..., None]
        tensor = view.effective(
            origin + offsets, tip.stress(self._rays, np.arange(len(edges)), depths, history.moments)
        )
        stress = view.seen(tensor)
        counted = (weights > 0) & ((exponents == 0) | (singular > 0)[:, None, None])
        log_depth = level.log_depth(view.depth, tip, self._rim, depths)
        places = Places(
            log_weight=log(weights) + log_depth + self._log_areas - 2 * depths,
            position=origin + offsets,
            clearance=level.clearance(origin, offsets),
            patch=level.patches[tip.corner.tips[:1]],
        )
        return Samples.of(
            stress,
            places,
            floor=np.where(counted, tip.floor(stress, history.moments), np.inf),
            tensor=tensor,
            stress_error=tip.stress_error(depths, history.moments),
            exponent=exponents,
            decay=level.decay(tip, 2),
        )
