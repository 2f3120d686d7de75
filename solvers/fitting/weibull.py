"""The two-parameter Weibull fit, by maximum likelihood, for censored and pooled specimens.

Specimen i of effective size V_i(m) has the risk V_i (σ_i / sigma0)^m. With r failures and
S(m) = Σ V_i σ_i^m over all specimens, sigma0^m = S / r, and m maximises

    r ln m + Σ_failures ln(V_i σ_i^m) - r ln S.

Bounds come from the likelihood, weighted evenly in ln m and ln sigma0. For complete samples these
are the conditional intervals, whose coverage is exact at any sample size. m then has the density
e^(the above) / m², and given m, S / sigma0^m follows a gamma distribution of shape r.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from scipy import optimize, special

from solvers.arrays import Floats

LogSize = Callable[[Floats], Floats]
"""ln of an effective size, as a function of m."""

_MODULI = (0.05, 1e4)
"""The range in which m is looked for. It is far wider than any real material needs."""

_NEAR = 8.0
"""A bound is first sought within this distance of a guess, which saves most of the steps."""

_FAR = 1e6
"""A bound that is not reached within this distance, in a logarithm, counts as infinite."""


class FitError(ValueError):
    """The data fix no Weibull distribution. The message says why."""


@dataclass(frozen=True, eq=False)
class SpecimenGroup:
    """Specimens of one size, with the stresses at which they broke from these flaws or survived.

    One that broke from other flaws survived these. `log_size` is ln of their effective size.
    """

    broken: Floats
    survived: Floats
    log_size: LogSize = np.zeros_like


@dataclass(frozen=True)
class _LikelyModuli:
    """A grid of `moduli` across all likely ones, the probability of each, and ln S at each."""

    moduli: Floats
    probabilities: Floats
    log_exposure: Floats


class WeibullFit:
    """The likeliest Weibull modulus `m` of some groups of specimens, with confidence bounds.

    It raises a `FitError` if the data fix none.
    """

    def __init__(self, groups: Sequence[SpecimenGroup]) -> None:
        self.groups = [group for group in groups if len(group.broken) + len(group.survived)]
        self.failures = sum(len(group.broken) for group in groups)
        if self.failures < 2:
            raise FitError(
                f"a fit needs at least 2 failures, and there are {self.failures}; test more"
            )
        # Relative to the largest stress, so that neither Pa nor a high m overflows.
        stresses = [np.concatenate([group.broken, group.survived]) for group in self.groups]
        self._log_unit = math.log(max(of_group.max() for of_group in stresses))
        self._logs = [np.log(of_group) - self._log_unit for of_group in stresses]
        self._log_product = sum(
            logs[: len(g.broken)].sum() for g, logs in zip(self.groups, self._logs, strict=True)
        )

        def slope(log_m: float) -> float:
            return float(np.diff(self.log_likelihood(np.exp(log_m + np.array([-1e-5, 1e-5]))))[0])

        low, high = np.log(_MODULI)
        if slope(high) >= 0:
            raise FitError(
                "the strengths have no scatter, so m is unbounded; are they all the same?"
            )
        if slope(low) <= 0:
            raise FitError("the values scatter over many decades; are they in one unit?")
        self.m = math.exp(optimize.brentq(slope, low, high, xtol=1e-10))

    def log_exposure(self, m: Floats) -> Floats:
        """Return ln S(m) at each modulus."""
        return self._log_relative_exposure(m) + m * self._log_unit

    def log_sigma0(self, m: float) -> float:
        """Return the likeliest ln sigma0 at a modulus."""
        return (float(self.log_exposure(np.array([m]))[0]) - math.log(self.failures)) / m

    def log_likelihood(self, m: Floats) -> Floats:
        """Return ln of the likelihood at each modulus, with the likeliest sigma0 for it."""
        r = self.failures
        sizes = sum(len(group.broken) * group.log_size(m) for group in self.groups)
        constant = r * (math.log(r) - 1 - self._log_unit)
        return (
            r * (np.log(m) - self._log_relative_exposure(m))
            + sizes
            + (m - 1) * self._log_product
            + constant
        )

    def m_bounds(self, confidence: float) -> tuple[float, float]:
        """Return the confidence bounds of m."""
        likely = self._likely
        cumulative = np.cumsum(likely.probabilities) - likely.probabilities / 2
        low, high = np.exp(np.interp(_tails(confidence), cumulative, np.log(likely.moduli)))
        return float(low), float(high)

    def strength_bounds(
        self, log_size: LogSize, risk: float, confidence: float
    ) -> tuple[float, float]:
        """Return the confidence bounds of the stress at which a specimen has that risk.

        At a risk of 1, that is its characteristic strength.
        """
        moduli = self._likely.moduli
        offsets = math.log(risk) + self._likely.log_exposure - log_size(moduli)
        low, high = self._solve(lambda x: offsets - moduli * x, confidence)
        return math.exp(max(high, -700)), math.exp(min(low, 700))

    def risk_bounds(
        self,
        log_integral: LogSize,
        confidence: float,
        response: Callable[[Floats], Floats] = np.ones_like,
    ) -> tuple[float, float]:
        """Return the confidence bounds of ln risk, for a part with the integral ∫ σ_eq^m.

        Where that diverges, `log_integral` is +inf. About the likeliest sigma0 for each m, the risk
        goes as sigma0^(-m response).
        """
        offsets = self._likely.log_exposure - log_integral(self._likely.moduli)
        log_failures, responses = math.log(self.failures), response(self._likely.moduli)
        return self._solve(
            lambda x: log_failures + (offsets + x - log_failures) / responses, confidence
        )

    def risk_bounds_at_known_m(self, confidence: float) -> tuple[float, float]:
        """Return the bounds of ln(true risk / fitted risk), where only sigma0 is fitted.

        That ratio is the gamma variable over r, whatever the part, the specimens and m are.
        """
        low, high = np.log(special.gammaincinv(self.failures, _tails(confidence)) / self.failures)
        return float(low), float(high)

    def _solve(
        self, log_gamma: Callable[[float], Floats], confidence: float
    ) -> tuple[float, float]:
        """Return the x at which the gamma variable is below e^log_gamma(x) with each tail's chance.

        `log_gamma` gives a value for each likely modulus, and the chance is the mean over those.
        """

        @cache  # the two tails share their brackets, and Brent's method begins at those
        def chance(x: float) -> float:
            chances = special.gammainc(self.failures, np.exp(np.minimum(log_gamma(x), 700)))
            return float(self._likely.probabilities @ chances)

        def root(tail: float) -> float:
            for low, high in ((centre - _NEAR, centre + _NEAR), (-_FAR, _FAR)):
                if (chance(low) - tail) * (chance(high) - tail) < 0:
                    return float(optimize.brentq(lambda x: chance(x) - tail, low, high, xtol=1e-8))
            return math.inf

        # Both mostly lie near the x that gives the variable its mean at the likeliest modulus.
        likeliest = self._likely.probabilities.argmax()
        at_zero, at_one = (float(log_gamma(x)[likeliest]) for x in (0.0, 1.0))
        is_finite = math.isfinite(at_zero) and at_one != at_zero
        centre = (math.log(self.failures) - at_zero) / (at_one - at_zero) if is_finite else 0.0
        lower, upper = _tails(confidence)
        return root(lower), root(upper)

    @cached_property
    def _likely(self) -> _LikelyModuli:
        # This is a little over the deviation of ln m. Few failures give it a long tail downwards.
        width = 1 / math.sqrt(self.failures - 1)
        moduli = self.m * np.exp(np.linspace(-8 * width - 3 * width**2, 6 * width, 601))
        logs = self.log_likelihood(moduli) - np.log(moduli)
        return _LikelyModuli(moduli, special.softmax(logs), self.log_exposure(moduli))

    def _log_relative_exposure(self, m: Floats) -> Floats:
        """Return ln S(m), with the largest stress as the unit."""
        by_group = []
        blocks = np.split(m, range(64, len(m), 64))  # to bound the memory
        for group, logs in zip(self.groups, self._logs, strict=True):
            top = logs.max()
            sums = [np.exp(np.outer(block, logs - top)).sum(axis=1) for block in blocks]
            by_group.append(group.log_size(m) + m * top + np.log(np.concatenate(sums)))
        return np.logaddexp.reduce(by_group, axis=0)


def _tails(confidence: float) -> tuple[float, float]:
    """Return the probabilities at the two ends of a central interval."""
    return (1 - confidence) / 2, (1 + confidence) / 2
