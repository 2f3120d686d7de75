"""A case's fixed ladder of refinement levels, and integrals that climb it until they converge.

Every level has the same mesh, and one element order more than the level below. On a geometrically
graded mesh the error then falls exponentially, so the change from the level below overestimates it.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from meshing.mesh import Mesh
from meshing.simplex import Floats
from solvers.material import Elastic
from solvers.risk.flaws import Flaws, Integrand, Part, flaw_kinds
from solvers.risk.integral import Divergence, Integral, critical_point, integrate
from solvers.risk.laws import Law, is_power, law_of, steepness
from solvers.risk.level import Level
from solvers.risk.samples import Samples
from solvers.stress.elasticity import solve
from solvers.stress.field import Field
from solvers.stress.kinematics import MODELS
from solvers.stress.space import Space

ORDERS = (2, 3, 4, 5, 6, 7, 8)

_FASTEST = 0.3
"""The most that one level is believed to shrink the change by."""

_MODULI = 11

_UNKNOWN = 1e9
"""The error of a value that no lower levels confirm."""

_ATOMIC = 1e-6
"""Nearer to a corner than this (mm), a continuum's stress is not reported as a peak."""

NEAR_CORNER = 0.05
"""How far (mm) beyond the cut-off risk still counts as close to a corner."""


@dataclass(frozen=True)
class Estimate:
    """ln ∫ σ_eq^m in MPa and mm, with its relative error, from the level of element `order`.

    `peak_stress` is infinite if it lies at a singular corner, and 0 if all flaws are closed.
    """

    log_integral: float
    error: float
    order: int
    peak_stress: float
    peak_position: tuple[float, float]
    corner_share: float


class Ladder:
    """`displacements` are those known so far, by order; solving adds to them."""

    def __init__(
        self,
        mesh: Mesh,
        materials: Sequence[Elastic],
        displacements: Mapping[int, Floats] | None = None,
        orders: Sequence[int] = ORDERS,
    ) -> None:
        self.mesh = mesh
        self.materials = tuple(materials)
        self.displacements = dict(displacements or {})
        self._orders = orders
        self._levels: dict[int, Level] = {}
        self._parts = lru_cache(maxsize=2 * len(orders))(self._new_parts)
        self._samples = lru_cache(maxsize=len(orders))(self._new_samples)

    def level(self, order: int) -> Level:
        if order not in self._levels:
            if order in self.displacements:
                field = Field(Space(self.mesh, order), self.materials, self.displacements[order])
            else:
                field = solve(self.mesh, self.materials, order)
                self.displacements[order] = field.displacement
            self._levels[order] = Level(field)
        return self._levels[order]

    def converge(
        self, flaws: Flaws, loads: Mapping[str, float], tolerance: float
    ) -> Estimate | Divergence:
        """The first level that meets `tolerance`, else the last.

        Calls are fastest when those with the same regions, cut-off and loads follow each other.
        """
        integrand, law = self.integrand(flaws), law_of(flaws.m, dict(flaws.law))
        below: Integral | Divergence | None = None
        changes: list[float] = []
        for order in self._orders:
            samples = self._samples_of(flaws, loads, order)
            here = integrate(samples.weighted, integrand, law.m)
            if isinstance(here, Integral) and isinstance(below, Integral):
                changes.append(here.distance(below))
            else:
                changes.clear()
            if isinstance(here, Divergence):
                if isinstance(below, Divergence) and order > self._orders[1]:
                    break
            elif (error := _error(changes) + _doubt(here, samples, integrand, law)) <= tolerance:
                break
            below = here
        if isinstance(here, Divergence):
            return replace(here, order=order)
        return _estimate(here, samples, error, order, integrand, flaws.cutoff)

    def over_moduli(
        self, flaws: Flaws, loads: Mapping[str, float], order: int, low: float, high: float
    ) -> tuple[list[float], list[float], float]:
        """Some m from `low` to `high`, ln of the integral at each, and the critical m.

        All come from one level, so nothing is solved for them.
        """
        samples = self._samples_of(flaws, loads, order).weighted
        critical = point.critical_m if (point := critical_point(samples)) else math.inf
        high = min(high, critical * (1 - 1e-3))
        low = min(low, 0.9 * high)
        moduli = (low + (high - low) * np.sin(np.linspace(0, np.pi / 2, _MODULI)) ** 2).tolist()
        found = (integrate(samples, self.integrand(replace(flaws, m=m)), m) for m in moduli)
        return moduli, [one.log_total for one in found if isinstance(one, Integral)], critical

    def integrand(self, flaws: Flaws) -> Integrand:
        materials = tuple(self.materials[self.mesh.regions.index(name)] for name in flaws.regions)
        return flaws.integrand(materials, MODELS[self.mesh.conditions.model].revolved)

    def _samples_of(self, flaws: Flaws, loads: Mapping[str, float], order: int) -> Samples:
        return self._samples(order, flaws.kind, flaws.regions, flaws.cutoff, tuple(loads.items()))

    def _new_parts(
        self, order: int, kind: str, regions: tuple[str, ...], cutoff: float
    ) -> list[Part]:
        return flaw_kinds()[kind].parts(self.level(order), regions, cutoff)

    def _new_samples(
        self,
        order: int,
        kind: str,
        regions: tuple[str, ...],
        cutoff: float,
        loads: tuple[tuple[str, float], ...],
    ) -> Samples:
        amounts = self.level(order).field.amounts(dict(loads))
        parts = self._parts(order, kind, regions, cutoff)
        return Samples.join([part.samples(amounts) for part in parts])


def _error(changes: list[float]) -> float:
    """Two levels can agree by chance, so a verdict takes three, and no sudden drop is believed."""
    if len(changes) < 2:
        return _UNKNOWN
    return max(changes[-1], _FASTEST * changes[-2])


def _doubt(integral: Integral, samples: Samples, integrand: Integrand, law: Law) -> float:
    """The error that the change between levels does not show."""
    if is_power(law):
        return integral.doubt(law.m) + integrand.error
    if integral.log_total == -math.inf:
        # Flaws may break in a spot so small that only the points of no weight see it.
        return _UNKNOWN * bool((law.log_density(integrand.stress(samples.stress)) > -np.inf).any())
    return (
        integral.doubt(steepness(law, integrand.stress(integral.samples.stress))) + integrand.error
    )


def _estimate(
    integral: Integral,
    samples: Samples,
    error: float,
    order: int,
    integrand: Integrand,
    cutoff: float,
) -> Estimate:
    if integral.log_total == -math.inf:
        return Estimate(-math.inf, error, order, 0.0, (math.nan, math.nan), 0.0)
    stress = np.where(samples.clearance > _ATOMIC, integrand.stress(samples.stress), 0)
    peak = stress.argmax()
    if samples.exponent.any() and samples.clearance[peak] < 100 * _ATOMIC:
        (tips,) = np.nonzero(samples.exponent)
        peak = tips[np.abs(samples.position[tips] - samples.position[peak]).sum(axis=1).argmin()]
        stress[peak] = np.inf
    x, y = samples.position[peak]
    share = integral.shares[integral.samples.clearance < cutoff + NEAR_CORNER].sum()
    return Estimate(
        integral.log_total, error, order, float(stress[peak]), (float(x), float(y)), float(share)
    )
