"""The integral of σ_eq^m on one refinement level, in logarithms so that no m overflows."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from meshing.simplex import Floats, Ints
from solvers.risk.flaws import Integrand
from solvers.risk.samples import Samples

_NEGLIGIBLE = 5e-5
"""The most of an integral that may be skipped, to save orientation averages."""


@dataclass(frozen=True)
class Divergence:
    """A corner at which the integral is infinite: the stress goes as r^-exponent."""

    position: tuple[float, float]
    exponent: float
    critical_m: float
    order: int = 0


@dataclass(frozen=True)
class Integral:
    """`log_total` is ln ∫ σ_eq^m in MPa and mm, and `shares` is (n,): each sample's part of it."""

    samples: Samples
    log_total: float
    shares: Floats

    def doubt(self, m: Floats | float) -> float:
        """The relative error that the samples' own doubts allow, at a local modulus m."""
        return float((m * self.shares * self.samples.relative_doubt).sum())

    def distance(self, other: "Integral") -> float:
        """The relative difference from `other`, patch by patch, so that errors cannot cancel."""
        if self.log_total == other.log_total == -math.inf:
            return 0.0
        ratio = math.exp(min(other.log_total - self.log_total, 20.0))
        count = 1 + max(one.samples.patch.max(initial=0) for one in (self, other))
        mine, theirs = (np.bincount(one.samples.patch, one.shares, count) for one in (self, other))
        return float(np.abs(mine - ratio * theirs).sum())


def critical_point(samples: Samples) -> Divergence | None:
    """Where the integral first diverges as m grows, if it ever does."""
    last = samples.last
    if not len(last):
        return None
    worst = last[(samples.exponent[last] / samples.decay[last]).argmax()]
    (x, y), exponent = samples.position[worst].tolist(), float(samples.exponent[worst])
    return Divergence((x, y), exponent, float(samples.decay[worst]) / exponent)


def integrate(samples: Samples, integrand: Integrand, m: float) -> Integral | Divergence:
    """`m` is the power of the stress that the integrand tends to."""
    log_weight, last = samples.log_weight, samples.last
    if critical := critical_point(samples):
        if m >= critical.critical_m:
            return critical
        log_weight = log_weight.copy()
        log_weight[last] -= np.log(samples.decay[last] - m * samples.exponent[last])
    nothing = Integral(samples, -math.inf, np.zeros(len(log_weight)))
    if not len(log_weight):
        return nothing

    features = samples.derived(integrand.features)

    def terms_at(some: Ints) -> Floats:
        return log_weight[some] + integrand.log_power(features.take(some, axis=0))

    kept: Ints | slice
    if integrand.log_bound is None:
        kept, terms = slice(None), log_weight + integrand.log_power(features)
    else:
        kept = _significant(log_weight + integrand.log_bound(features), terms_at)
        terms = terms_at(kept)
    if (largest := terms.max(initial=-np.inf)) == -np.inf:
        return nothing
    shares = np.zeros(len(log_weight))
    shares[kept] = np.exp(np.maximum(terms - largest, -600))  # underflow is slow
    total = shares.sum()
    return Integral(samples, float(largest + np.log(total)), shares / total)


def _significant(bounds: Floats, terms: Callable[[Ints], Floats]) -> Ints:
    """All but the smallest terms, whose `bounds` add up to a negligible part of the whole."""
    if bounds.max() == -np.inf:
        return np.zeros(1, dtype=np.int64)
    likely = np.argpartition(bounds, -min(len(bounds), 100))[-100:]
    room = _NEGLIGIBLE * np.exp(np.logaddexp.reduce(terms(likely)) - bounds.max())
    bins = np.minimum(bounds.max() - bounds, 99).astype(np.int64)
    tails = np.cumsum((np.bincount(bins, minlength=100) * np.exp(-np.arange(100)))[::-1])[::-1]
    return np.flatnonzero((tails > room)[bins])
