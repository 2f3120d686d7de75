"""Samples over the area of a region's section: its volume, or the flat faces of a plane part."""

from collections.abc import Callable

import numpy as np

from meshing.simplex import Floats, Ints, lattice, nodes, shape_functions
from solvers.corners.core import Core
from solvers.quadrature import line_rule, panel_rule, triangle_rule
from solvers.risk.clipping import clip_triangles
from solvers.risk.flaws import Part
from solvers.risk.level import Depth, Level, depth_panels
from solvers.risk.samples import Samples, log

Seen = Callable[[Floats], Floats]
"""From (..., strains) to the (..., k) stresses that flaws see, the one that opens them first."""

_POINTWISE = 0.2
"""The error of the stress near a cut-off, per unit of its terms of highest degree."""


def area_parts(level: Level, region: str, cutoff: float, seen: Seen, depth: Depth) -> list[Part]:
    """Each holds the unit stresses at some points of the region, outside the cut-off."""
    mesh = level.mesh
    elements = mesh.region(region)
    elements = elements[level.meshed(elements)]
    parts: list[Part] = []
    if cutoff and any(corner.excludable for corner in mesh.corners):

        def locate(owners: Ints, points: Floats) -> Floats:
            return mesh.map(owners, points)[0]

        def clearance(owners: Ints, points: Floats) -> Floats:
            return level.clearance(mesh.origins[owners, None], locate(owners, points)) - cutoff

        elements, owners, points, weights = clip_triangles(
            elements, locate, clearance, cutoff, level.order + 1
        )
        if len(owners):
            parts.append(_Cells(level, seen, depth, owners, points, weights, cut=True))
    points, weights = triangle_rule(level.points)
    outline = nodes(level.points)[(lattice(level.points) == 0).any(axis=1)]
    weights = np.pad(weights, (0, len(outline)))
    if len(elements):
        parts.append(_Cells(level, seen, depth, elements, np.vstack([points, outline]), weights))
    for core in level.cores:
        fans = np.flatnonzero(mesh.region_of[core.corner.tips] == mesh.regions.index(region))
        if len(fans):
            parts.append(_Tip(level, seen, depth, core, fans, cutoff))
    return parts


class _Cells:
    def __init__(
        self,
        level: Level,
        seen: Seen,
        depth: Depth,
        elements: Ints,
        points: Floats,
        weights: Floats,
        cut: bool = False,
    ) -> None:
        self._seen = seen
        field = level.field
        frame, stress = field.stress(elements, points)
        origins = level.mesh.origins[elements, None]
        self._stress = np.ascontiguousarray(np.moveaxis(stress, -1, 0))
        self._roughness = _roughness(level, elements) if cut else None
        self._resolution = field.resolution[elements, None]
        self._places = (
            log(weights * frame.area * np.abs(depth(frame.x))),
            origins + frame.offsets,
            level.clearance(origins, frame.offsets),
            level.patches[elements, None],
        )

    def samples(self, amounts: Floats) -> Samples:
        stress = self._seen(np.tensordot(amounts, self._stress, 1))
        doubt: Floats | float = 0.0
        if self._roughness is not None:
            which, rest = self._roughness
            doubt = _POINTWISE * np.linalg.norm(rest @ amounts, axis=(1, 2))[which, None]
        return Samples.of(stress, self._resolution @ np.abs(amounts), *self._places, doubt=doubt)


def _roughness(level: Level, elements: Ints) -> tuple[Ints, Floats]:
    """The stress's terms of highest degree, weighted so that their norm is a root mean square.

    At a cut-off the risk gathers at one spot. Its error is then that of a single point's stress,
    which levels can share by chance. These terms cannot vanish so.
    """
    distinct, which = np.unique(elements, return_inverse=True)
    points, weights = triangle_rule(level.order + 1)
    scale = np.sqrt(2 * weights)[:, None]
    lower, _ = np.linalg.qr(scale * shape_functions(max(level.order - 2, 1), points)[:, 0])
    stress = scale[..., None] * level.field.stress(distinct, points)[1]
    return which, stress - np.einsum("pq,eqsl->epsl", lower @ lower.T, stress)


class _Tip:
    """Some fans of a core, in polar coordinates with a logarithmic radius."""

    def __init__(
        self, level: Level, seen: Seen, depth: Depth, core: Core, fans: Ints, cutoff: float
    ) -> None:
        self._level = level
        self._core = core
        self._seen, self._depth = seen, depth
        along, weights = line_rule(level.points)
        self._rays = core.rays(np.repeat(fans, len(along)), np.tile(along, len(fans)))
        areas = np.outer(np.linalg.det(core.spokes[fans]), weights).reshape(-1, 1)
        self._log_areas = np.log(areas)
        self._limit = np.full(len(areas), np.inf)
        if cutoff and core.corner.excludable:
            self._limit = np.maximum(np.log(self._rays.radius / cutoff), 0)

    def samples(self, amounts: Floats) -> Samples:
        level, core, rays = self._level, self._core, self._rays
        exponent = core.exponent(amounts)
        edges = np.minimum(depth_panels(exponent), self._limit[:, None])
        depths, weights = (
            part.reshape(len(edges), -1)
            for part in panel_rule(edges[:, :-1], edges[:, 1:], level.order + 1)
        )
        exponents = np.zeros(depths.shape[1])
        if exponent and np.isinf(self._limit).all():
            depths = np.hstack([depths, edges[:, -1:]])
            weights = np.pad(weights, ((0, 0), (0, 1)), constant_values=1)
            exponents = np.append(exponents, exponent)
        tip = np.array(core.corner.position)
        offsets = rays.rim[:, None] * np.exp(-depths)[..., None]
        clearance = level.clearance(tip, offsets)
        depth = self._depth(tip[0] + offsets[..., 0])
        stress = self._seen(core.stress(rays, np.arange(len(edges)), depths, amounts))
        return Samples.of(
            stress,
            np.where(weights > 0, core.floor(stress, amounts), np.inf),
            log(weights * depth) + self._log_areas - 2 * depths,
            tip + offsets,
            clearance,
            level.patches[core.corner.tips[:1]],
            exponents,
            core.doubt(depths, amounts),
            decay=2,
        )
