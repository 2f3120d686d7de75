"""The mean over crack orientations of 100,000 stress states, on one core.

The states have random axes, and ratios of principal stresses from -1 to 1. Our time has their
principal stresses and the making of the table. Errors are the worst of a sample of states, against
adaptive quadrature.
"""

import math
import time
from collections.abc import Callable
from functools import partial
from importlib.util import find_spec

import numpy as np
from scipy.integrate import dblquad
from scipy.spatial.transform import Rotation

from benchmarks.common import show
from benchmarks.peers.orientations import POISSON, SHETTY, M, by_numpy, by_srlife, equivalent
from solvers.failure.flaws import Flaws, flaw_kinds
from solvers.failure.laws import Weibull
from solvers.fem import kernels
from solvers.materials.elastic import Elastic
from solvers.physics.stress.tensors import principal_stresses

STATES = 100_000
_CHECKED = 200
"""So many states are held against adaptive quadrature."""

_ALLOWED = 1e-3
"""NumPy gets the smallest of `_COUNTS` Gauss points a side whose error is within this."""

_COUNTS = (4, 6, 8, 10, 12, 16, 24, 32, 48, 64, 96, 128, 192, 256, 384, 512)


def states(count: int) -> np.ndarray:
    """Return (count, 3, 3) seeded random stresses."""
    random = np.random.default_rng(0)
    ratios = np.column_stack([np.ones(count), random.uniform(-1, 1, (count, 2))])
    axes = Rotation.random(count, rng=random).as_matrix()
    return axes * (ratios * random.uniform(0.8, 1.2, (count, 1)))[:, None] @ axes.swapaxes(1, 2)


def ours(model: str, stress: np.ndarray) -> np.ndarray:
    """Return the product's mean of σ_eq^m for each of some stresses."""
    options = (("normalisation", "none"), ("shetty_constant", SHETTY))
    flaws = Flaws("volume", ("part",), model, Weibull(M), options=options)
    criterion = flaws.failure_model((Elastic(1, POISSON),)).criterion
    principal = principal_stresses(stress[:, [0, 1, 2, 0, 1, 0], [0, 1, 2, 1, 2, 2]])
    return np.exp(criterion.log_density_at(principal))


def exact(model: str, stress: np.ndarray) -> float:
    """Return the mean for one stress by adaptive quadrature.

    It covers the open cracks alone, so that the integrand is smooth.
    """
    least, middle, first = np.linalg.eigvalsh(stress)

    def in_plane(azimuth: float, power: int) -> float:
        return first**power * math.cos(azimuth) ** 2 + middle**power * math.sin(azimuth) ** 2

    def density(height: float, azimuth: float) -> float:
        normal, square = (
            in_plane(azimuth, p) * (1 - height**2) + least**p * height**2 for p in (1, 2)
        )
        return float(equivalent(model, np.array(normal), np.array(abs(square - normal**2)))) ** M

    def highest(azimuth: float) -> float:
        return math.sqrt(in_plane(azimuth, 1) / (in_plane(azimuth, 1) - min(least, 0)))

    widest = math.atan2(math.sqrt(first), math.sqrt(max(-middle, 0)))
    return 2 / math.pi * dblquad(density, 0, widest, 0, highest, epsabs=0, epsrel=1e-6)[0]


def _timed(
    work: Callable[[np.ndarray], np.ndarray], stress: np.ndarray
) -> tuple[float, np.ndarray]:
    """Return the seconds that all states would take, and the means of those in `stress`."""
    started = time.perf_counter()
    values = work(stress)
    return (time.perf_counter() - started) * STATES / len(stress), values


def compare(model: str) -> None:
    """Print our time and error for a crack model, beside those of NumPy and srlife."""
    stress = states(STATES)
    truth = np.array([exact(model, state) for state in stress[:_CHECKED]])
    seconds, means = _timed(partial(ours, model), stress)

    def worst(values: np.ndarray) -> float:
        return np.abs(values[:_CHECKED] / truth - 1).max()

    def against(label: str, work: Callable[..., np.ndarray], sample: int) -> None:
        theirs, values = _timed(work, stress[:sample])
        remark = f"it takes {theirs:.3g} s, worst error {worst(values):.3%}"
        show(f"  against {label}", f"{theirs / seconds:,.0f} times as fast", remark)

    show(f"Batdorf integral, {model}", f"{seconds:.3f} s", f"worst error {worst(means):.3%}")
    rules = {n: by_numpy(model, stress[:_CHECKED], n) for n in _COUNTS}
    each = {n: worst(values) for n, values in rules.items()}
    summed = {n: abs(values.sum() / truth.sum() - 1) for n, values in rules.items()}
    for errors, what in ((each, "each state"), (summed, "their sum")):
        count = next((n for n in _COUNTS if errors[n] <= _ALLOWED), _COUNTS[-1])
        sample = min(max(10**8 // count**2, _CHECKED), STATES)
        label = f"NumPy, {count} x {count}, to 0.1 % in {what}"
        against(label, partial(by_numpy, model, count=count), sample)
    if find_spec("srlife"):
        by_srlife(model, stress[:1])
        against("srlife", partial(by_srlife, model), 500)
    else:
        show("  against srlife", "not installed", "see docs/benchmarks.md")


def main() -> None:
    """Compare a model that feels shear, and one that does not."""
    kernels.load_all()
    flaw_kinds()  # imports are timed on neither side
    for model in ("shetty-penny", "normal-stress"):
        compare(model)


if __name__ == "__main__":
    main()
