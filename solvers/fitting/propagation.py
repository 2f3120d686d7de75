"""Carry a fit's uncertainty to a part's risk, from its integral at a few Weibull moduli."""

from collections.abc import Sequence

import numpy as np
from scipy.interpolate import PchipInterpolator

from meshing.simplex import Floats
from solvers.fitting.weibull import WeibullFit


def log_risk_bounds(
    fit: WeibullFit,
    moduli: Sequence[float],
    logs: Sequence[float],
    critical: float,
    confidence: float,
) -> tuple[float, float]:
    """`logs` are ln ∫ σ_eq^m. A bound is infinite if its tail reaches the `critical` m."""
    curve = PchipInterpolator(moduli, logs)
    first, last = np.diff(logs)[[0, -1]] / np.diff(moduli)[[0, -1]]

    def log_integral(m: Floats) -> Floats:
        inside = np.clip(m, moduli[0], moduli[-1])
        found = curve(inside) + np.where(m < inside, first, last) * (m - inside)
        return np.where(m < critical, found, np.inf)

    return fit.risk_bounds(log_integral, confidence)
