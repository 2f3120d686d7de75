"""Hold `risk_error` against the true error, on seeded random joints.

The truth comes from another mesh with about three times the elements, rings that reach a hundred
times deeper, and elements of order 8. Exits 1 if an `ok` point misses its tolerance.
"""

import argparse
import math
import os
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from multiprocessing import get_context

import numpy as np

from meshing.build import build_mesh
from meshing.kind import geometry_kinds
from meshing.section import Section
from meshing.sizing import Density
from solvers.ladder import Ladder
from solvers.material import Elastic
from solvers.risk.flaws import Flaws, flaw_kinds
from solvers.risk.integral import Divergence
from solvers.stress.solutions import UnitSolutions

FINE = Density(growth=0.45, largest=0.12, arc=8, fan=23, ratio=0.42, depth=1e-7, convex_rings=6)
TOLERANCE = 0.01


@dataclass(frozen=True)
class Trial:
    seed: int
    kind: str
    status: str
    true_error: float = 0.0
    estimate: float = 0.0
    truth_error: float = 0.0


def _log_uniform(rng: np.random.Generator, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(math.log(low), math.log(high))))


def _part(rng: np.random.Generator) -> tuple[Section, dict[str, float]]:
    radius, ceramic, metal = (_log_uniform(rng, 1, 1000) for _ in range(3))
    layer = _log_uniform(rng, 0.005, 10) * (rng.random() < 0.7)
    heating = rng.uniform(-800, 200) * (rng.random() < 0.75)
    dimensions: dict[str, float | str]
    if rng.random() < 0.75:
        kind, loads = "butt-joint", {"tension": rng.uniform(-100, 200), "heating": heating}
        dimensions = {"ceramic_height": ceramic, "metal_height": metal}
    else:
        kind, loads = "brazilian-disk", {"force": 1e3 * radius, "heating": heating}
        model = str(rng.choice(["plane-strain", "plane-stress"]))
        dimensions = {"thickness": 2.0, "load_arc": rng.uniform(3, 40), "model": model}
        layer = min(layer, radius)
    dimensions |= {"radius": radius, "interlayer_thickness": layer}
    return geometry_kinds()[kind].section(dimensions), loads


def _flaws(rng: np.random.Generator, section: Section, kind: str) -> Flaws:
    models = flaw_kinds()[kind].models
    model = models[rng.integers(len(models))]
    options = tuple(
        (p.name, str(rng.choice(p.choices)) if p.choices else p.default) for p in model.options
    )
    cutoff = _log_uniform(rng, 1e-3, 0.3) * (rng.random() < 0.4)
    regions = section.regions[: 2 if kind == "interface" else 1]
    law = (("threshold", _log_uniform(rng, 5, 200)),) * (rng.random() < 0.15)
    return Flaws(kind, regions, model.name, rng.uniform(3, 40), cutoff, options, law)


def trials(seed: int) -> list[Trial]:
    """Populations of every kind on one random joint."""
    rng = np.random.default_rng(seed)
    section, loads = _part(rng)
    ranges = [(60e3, 450e3, 0.15, 0.32, 2e-6, 11e-6), *[(30e3, 400e3, 0.2, 0.44, 4e-6, 24e-6)] * 2]
    materials = [
        Elastic(_log_uniform(rng, *r[:2]), rng.uniform(*r[2:4]), rng.uniform(*r[4:]))
        for r in ranges[: len(section.regions)]
    ]
    ladder = Ladder(UnitSolutions(build_mesh(section), materials))
    fine = Ladder(UnitSolutions(build_mesh(section, FINE), materials, (6, 7, 8)))
    found = []
    for kind in ["volume"] * 3 + ["surface", "edge"] + ["interface"] * bool(section.interfaces):
        flaws = _flaws(rng, section, kind)
        ours, truth = ladder.converge(flaws, loads, TOLERANCE), fine.converge(flaws, loads, 0)
        if isinstance(ours, Divergence) or isinstance(truth, Divergence):
            found.append(
                Trial(seed, kind, "singular" if type(ours) is type(truth) else "misjudged")
            )
            continue
        gap = (
            0 if ours.log_integral == truth.log_integral else ours.log_integral - truth.log_integral
        )
        status = "ok" if ours.error <= TOLERANCE else "inexact"
        found.append(
            Trial(seed, kind, status, abs(math.expm1(min(gap, 100))), ours.error, truth.error)
        )
    return found


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--joints", type=int, default=200)
    parser.add_argument("--first-seed", type=int, default=0)
    arguments = parser.parse_args()
    os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"
    seeds = range(arguments.first_seed, arguments.first_seed + arguments.joints)
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        found = [trial for joint in pool.map(trials, seeds) for trial in joint]
    ok = [trial for trial in found if trial.status == "ok"]
    errors = np.array([trial.true_error for trial in ok])
    ratios = [trial.estimate / trial.true_error for trial in ok if trial.true_error]
    over = [t for t in ok if t.true_error > t.estimate + t.truth_error + 1e-6]
    wrong = [t for t in found if t.status == "misjudged" or (t in ok and t.true_error > TOLERANCE)]
    print(f"{len(seeds)} joints, {len(found)} points: {dict(Counter(t.status for t in found))}")
    print(
        f"inexact, by kind of flaw: {dict(Counter(t.kind for t in found if t.status == 'inexact'))}"
    )
    print(f"true error of ok points: median {np.median(errors):.1e}, largest {errors.max():.1e}")
    print(f"risk_error over true error: median {np.median(ratios):.0f}")
    rough = sum(trial.truth_error > TOLERANCE / 3 for trial in ok)
    print(f"ok points whose truth is itself unsure by a third of the tolerance: {rough}")
    print(f"true error above risk_error: {len(over)}", *over, sep="\n")
    print(
        f"true error above the tolerance of {TOLERANCE}, or misjudged: {len(wrong)}",
        *wrong,
        sep="\n",
    )
    return bool(wrong)


if __name__ == "__main__":
    sys.exit(main())
