"""Normal and shear tractions over an interface.

A closed crack contributes nothing, so the integrand jumps where the normal traction changes sign.
The rule is cut there, and therefore depends on the loads.
"""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import chebyshev

from meshing.simplex import Floats, Ints, on_facets
from solvers.corners.core import Core
from solvers.quadrature import panel_rule
from solvers.risk.clipping import clip_intervals
from solvers.risk.level import Level, depth_panels
from solvers.risk.samples import Samples, log
from solvers.stress.assembly import facet_normals
from solvers.stress.kinematics import XX, XY, YY

_PIECES = 6
"""Intervals on each facet; the normal traction is taken to change sign at most once in each."""


def tractions(stress: Floats, normals: Floats) -> Floats:
    """(..., 2) normal and shear traction, from (..., strains) stress and (..., 2) unit normals."""
    x, y = normals[..., 0], normals[..., 1]
    xx, yy, xy = stress[..., XX], stress[..., YY], stress[..., XY]
    return np.stack(
        [xx * x * x + yy * y * y + 2 * xy * x * y, (yy - xx) * x * y + xy * (x * x - y * y)],
        axis=-1,
    )


class InterfaceSampler:
    """Holds the unit tractions between two regions, outside a cut-off.

    Both sides give the traction. The softer one's is the more accurate, so it weighs more.
    """

    def __init__(self, level: Level, regions: tuple[str, ...], cutoff: float) -> None:
        mesh = level.mesh
        elements, facets = mesh.interface(*regions)
        softness = [
            1 / level.field.materials[r].youngs_modulus for r in mesh.region_of[elements[:, 0]]
        ]
        shares = np.array(softness) / sum(softness)
        meshed = level.meshed(elements[0])
        self._parts: list[_Facets | _Tip] = [
            _Facets(level, elements[:, meshed], facets[:, meshed], shares, cutoff)
        ]
        for core in level.cores:
            for pair in np.flatnonzero(np.isin(elements[0], core.corner.tips)):
                fans = (elements[:, pair, None] == core.corner.tips).argmax(axis=1)
                # A tip's facet 2 lies on spoke A of its fan, and its facet 1 on spoke B.
                self._parts.append(
                    _Tip(level, core, fans, (2 - facets[:, pair]).astype(float), shares, cutoff)
                )

    def __call__(self, amounts: Floats) -> list[Samples]:
        return [part.samples(amounts) for part in self._parts]


def _open_rule(
    owners: Ints, ends: Floats, opening: Callable[[Ints, Floats], Floats], count: int
) -> tuple[Ints, Floats, Floats]:
    """Owners, points and weights where cracks are open; the ends come too, with no weight."""
    owners, ends = clip_intervals(owners, ends, opening)
    points, weights = panel_rule(ends[:, 0], ends[:, 1], count)
    inset = ends + 1e-4 * (ends[:, ::-1] - ends)
    return owners, np.hstack([points, inset]), np.pad(weights, ((0, 0), (0, 2)))


class _Facets:
    def __init__(
        self, level: Level, elements: Ints, facets: Ints, shares: Floats, cutoff: float
    ) -> None:
        self._level = level
        self._elements, self._facets = elements[0], facets[0]
        self._resolution = shares @ level.field.resolution[elements].transpose(1, 0, 2)
        self._degree = level.order + 2
        knots = chebyshev.chebpts1(self._degree + 1)
        sides = []
        for side, along in enumerate([(1 + knots) / 2, (1 - knots) / 2]):
            frame, stress = level.field.stress(elements[side], on_facets(facets[side], along))
            normals = facet_normals(facets[side], frame.tangents)
            normals /= np.linalg.norm(normals, axis=-1, keepdims=True)
            sides.append(tractions(np.moveaxis(stress, -1, 0), normals))
        series = np.linalg.inv(chebyshev.chebvander(knots, self._degree)) @ np.array(sides)
        self._series = np.tensordot(shares, series, 1)
        # The exact tractions of the two sides are equal, so their gap measures the error.
        self._gap = shares.min() * (series[0] - series[1])

        edges = np.linspace(0, 1, _PIECES + 1)
        self._owners = np.repeat(np.arange(len(self._elements)), _PIECES)
        self._ends = np.tile(np.column_stack([edges[:-1], edges[1:]]), (len(self._elements), 1))
        if cutoff:
            self._owners, self._ends = clip_intervals(
                self._owners, self._ends, lambda *at: self._places(*at)[2] - cutoff
            )

    def samples(self, amounts: Floats) -> Samples:
        series, gap = (np.tensordot(amounts, part, 1) for part in (self._series, self._gap))

        def traction(owners: Ints, along: Floats, series: Floats = series) -> Floats:
            return np.asarray(chebyshev.chebvander(2 * along - 1, self._degree) @ series[owners])

        owners, along, weights = _open_rule(
            self._owners, self._ends, lambda *at: traction(*at)[..., 0], self._level.order + 1
        )
        areas, position, clearance = self._places(owners, along)
        return Samples.of(
            traction(owners, along),
            self._resolution[owners, None] @ np.abs(amounts),
            log(weights * areas),
            position,
            clearance,
            self._level.patches[self._elements[owners], None],
            doubt=np.linalg.norm(traction(owners, along, gap), axis=-1),
        )

    def _places(self, owners: Ints, along: Floats) -> tuple[Floats, Floats, Floats]:
        """Area per unit of `along`, position and clearance."""
        space = self._level.field.space
        elements, facets = self._elements[owners], self._facets[owners]
        frame = space.frame(elements, on_facets(facets, along))
        lengths = np.linalg.norm(facet_normals(facets, frame.tangents), axis=-1)
        origins = space.mesh.origins[elements, None]
        return (
            lengths * np.abs(space.depth(frame)),
            origins + frame.offsets,
            self._level.clearance(origins, frame.offsets),
        )


class _Tip:
    """The ray of a core along the interface, seen from both sides."""

    def __init__(
        self, level: Level, core: Core, fans: Ints, across: Floats, shares: Floats, cutoff: float
    ) -> None:
        self._level = level
        self._core = core
        self._shares = shares
        self._rays = core.rays(fans, across)
        self._rim, self._radius = self._rays.rim[0], self._rays.radius[0]
        self._limit = max(np.log(self._radius / cutoff), 0) if cutoff else np.inf

    def samples(self, amounts: Floats) -> Samples:
        level, core = self._level, self._core
        normal = np.array([self._rim[1], -self._rim[0]]) / self._radius

        def traction(owners: Ints, depths: Floats) -> Floats:
            sides = [core.stress(self._rays, owners + side, depths, amounts) for side in (0, 1)]
            return tractions(np.tensordot(self._shares, sides, 1), normal)

        exponent = core.exponent(amounts)
        edges = np.unique(np.minimum(depth_panels(exponent), self._limit))
        _, depths, weights = _open_rule(
            np.zeros(len(edges) - 1, dtype=np.int64),
            np.column_stack([edges[:-1], edges[1:]]),
            lambda *at: traction(*at)[..., 0],
            level.order + 1,
        )
        depths, weights, exponents = depths.ravel(), weights.ravel(), np.zeros(depths.size)
        if exponent and np.isinf(self._limit):
            depths, weights = np.append(depths, edges[-1]), np.append(weights, 1)
            exponents = np.append(exponents, exponent)
        tip = np.array(core.corner.position)
        offsets = self._rim * np.exp(-depths)[:, None]
        depth = level.field.space.kinematics.depth(level.mesh.conditions, tip[0] + offsets[:, 0])
        return Samples.of(
            traction(np.zeros(1, dtype=np.int64), depths[None])[0],
            core.resolution @ np.abs(amounts),
            log(weights * depth * self._radius) - depths,
            tip + offsets,
            level.clearance(tip, offsets),
            level.patches[core.corner.tips[:1]],
            exponents,
            core.doubt(depths, amounts),
        )
