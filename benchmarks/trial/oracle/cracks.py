"""What cracks feel: the manual's equivalent stresses, each crack at its worst moment.

Stresses are (moments, points, 4): xx, yy, zz and xy. For cracks in a surface, x and y lie in it and
zz is zero. For those along an edge, xx is the only stress. In a bond, x runs along it.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from benchmarks.trial.oracle.orientations import Orientations
from benchmarks.trial.oracle.refinements import Refinement
from benchmarks.trial.part import MIXITY_GAMMA, SIGMA0, Array, Flaws, Material, Part, value_at

_UNAVERAGED = ("max-principal", "independent-action", "through-wall")

_INSTANTS = (0.03, 0.2, 0.5, 0.8, 0.97)
"""The shares of a stage at which the risk shows where cracks may gain between its ends."""

_DENSE = (1 - np.cos(np.linspace(0, math.pi, 200))) / 2
"""The shares of a stage at which `scaled-shear` is looked at."""


def principal(stress: Array) -> Array:
    """(3, ...): the principal stresses, from the largest down."""
    xx, yy, zz, xy = np.moveaxis(stress, -1, 0)
    centre, radius = (xx + yy) / 2, np.hypot((xx - yy) / 2, xy)
    high, low = centre + radius, centre - radius
    return np.array([np.maximum(high, zz), np.clip(zz, low, high), np.minimum(low, zz)])


def log_power(stress: Array, m: float) -> Array:
    """ln (σ / σ0)^m, which is far below any other if σ is no tension."""
    return m * np.log(np.maximum(stress, 1e-300) / SIGMA0)


@dataclass(frozen=True)
class Cracks:
    """The cracks of a population in one of its places."""

    part: Part
    flaws: Flaws
    place: tuple[str, ...]
    refinement: Refinement

    def closed_below(self, stress: Array, noise: Array) -> Array:
        """The stress with no tension below `noise`. A closed crack keeps its shear."""
        if self.flaws.kind != "interface":
            tension = np.maximum(principal(stress)[0], 0)
            return stress - (1.001 * tension * (tension <= noise))[..., None] * [1, 1, 1, 0]
        closed, normal = stress.copy(), stress[..., 1]
        closed[..., 1] = np.where(normal > noise, normal, np.minimum(normal, 0))
        return closed

    def log_density(self, stress: Array, m: float) -> Array:
        """(points,): ln of the mean of (σ_eq / σ0)^m, without what `turning` adds to it."""
        if self.flaws.crack_model == "through-wall":
            logs = log_power(self._in_bond(stress), m)
            return np.logaddexp.reduce(logs) - math.log(len(logs))
        stresses = principal(stress)
        if self.flaws.crack_model == "max-principal":
            return log_power(stresses[0].max(axis=0), m)
        if self.flaws.crack_model == "independent-action":
            return np.logaddexp.reduce(log_power(stresses.max(axis=1), m))
        return self._orientations(m).log_mean(stresses / SIGMA0, self.refinement.nodes).max(axis=0)

    def turning(self, stress: Array, sizes: Array, m: float) -> float:
        """The risk of those cracks at a point whose worst instant is not that of the mean."""
        if len(stress) == 1 or self.flaws.crack_model in _UNAVERAGED:
            return 0.0
        orientations = self._orientations(m)

        def risks_at(stresses: Array) -> Array:
            logs = orientations.log_mean(principal(stresses) / SIGMA0, self.refinement.nodes)
            return np.exp(logs + np.log(sizes))

        def gain(prospects: Array, excess: Callable[[Array, Array, Array], Array]) -> float:
            """Try cracks at each point in proportion to how much it may gain."""
            tried = np.flatnonzero(prospects > 1e-9 * risks.max(axis=0).sum())
            if not len(tried):
                return 0.0
            counts = np.ceil(prospects[tried] / prospects[tried].sum() * self.refinement.directions)
            scales = abs(stress[:, tried]).max(axis=(0, 2))
            gains = excess(stress[:, tried] / scales[:, None], tried, counts.astype(int))
            return float(np.exp(np.log(sizes[tried]) + log_power(scales, m)) @ gains)

        risks = risks_at(stress)
        leading, second_worst = risks.argmax(axis=0), np.sort(risks, axis=0)[-2]
        total = gain(second_worst, lambda own, at, n: orientations.excess(own, leading[at], n))
        if self.flaws.crack_model != "normal-stress":
            between = [risks_at(a + s * (b - a)) for a, b in pairwise(stress) for s in _INSTANTS]
            prospects = np.max(between, axis=0)
            total += gain(prospects, lambda own, _, n: orientations.excess_within_stages(own, n))
        return total

    def _orientations(self, m: float) -> Orientations:
        poisson = self.part.materials[self.place[0]].poisson_ratio
        return Orientations(self.flaws.crack_model, poisson, m, self.flaws.kind == "surface")

    def _in_bond(self, stress: Array) -> Array:
        """(directions, points): Melikayeva's eq. 6.1, or round an axis her eq. 6.5."""
        normal, shear = stress[..., 1], stress[..., 3]
        weights = np.array([0.0 if self.flaws.mode_mixity == "exact" else 1.0])
        if self.part.revolved and self.flaws.mode_mixity != "exact":
            tearing = _tearing_weight(*(self.part.materials[region] for region in self.place))
            sideways = np.sin((np.arange(12) + 0.5) * math.pi / 24) ** 2
            weights = 1 - sideways + tearing * sideways
        if self.flaws.mode_mixity == "scaled-shear":
            return np.array([_worst_scaled(normal, math.sqrt(w) * shear) for w in weights])
        equivalent = np.sqrt(normal**2 + weights[:, None, None] * shear**2)
        at_moments = np.where(normal > 0, equivalent, 0).max(axis=1)
        return np.maximum(at_moments, np.sqrt(weights)[:, None] * _shear_on_closing(normal, shear))


def _shear_on_closing(normal: Array, shear: Array) -> Array:
    """(points,): the largest shear at which a crack opens or closes, between straight stages."""
    largest = np.zeros(normal.shape[1])
    for (first, second), (early, late) in zip(pairwise(normal), pairwise(shear), strict=True):
        turns = (first > 0) != (second > 0)
        at_zero = (first * late - second * early)[turns] / (first - second)[turns]
        largest[turns] = np.maximum(largest[turns], abs(at_zero))
    return largest


def _worst_scaled(normal: Array, shear: Array) -> Array:
    """(points,): the largest σ_eq with the toughness of her eq. 2.26, over dense instants."""
    tractions = normal + 1j * shear
    stages = [a + _DENSE[:, None] * (b - a) for a, b in pairwise(tractions)]
    tractions = np.concatenate([tractions, *stages])
    toughness = 1 + (1 - MIXITY_GAMMA) * np.tan(np.angle(tractions)) ** 2
    return np.where(tractions.real > 0, abs(tractions) / np.sqrt(toughness), 0).max(axis=0)


def _tearing_weight(first: Material, second: Material) -> float:
    """The energy that a crack in a bond releases in mode III, over that in mode II."""
    poisson = np.array([first.poisson_ratio, second.poisson_ratio])
    moduli = np.array([value_at(material.youngs_modulus, 20) for material in (first, second)])
    compliance = 2 * (1 + poisson) / moduli  # in shear
    in_plane = compliance @ (1 - poisson)
    beta = np.diff(compliance * (1 - 2 * poisson))[0] / (2 * in_plane)
    oscillation = math.log((1 - beta) / (1 + beta)) / math.tau
    return float(compliance.sum() / (in_plane * (1 - beta**2) * (1 + 4 * oscillation**2)))
