"""The search, against dense grids."""

from pathlib import Path

import numpy as np
import pytest

import sweep
from sweep.study.designs.search import METHOD, first_batch
from tests.user import bar, run, table

STUDY = Path(__file__).parents[2] / "benchmarks/search.toml"


def branin(points):
    x, y = 15 * points[:, 0] - 5, 15 * points[:, 1]
    valley = y - 5.1 * x**2 / (4 * np.pi**2) + 5 * x / np.pi - 6
    return np.log(valley**2 + 10 * (1 - 1 / (8 * np.pi)) * np.cos(x) + 10)


def cliff(points):
    """Lowest at the edge of a region that has no values."""
    return np.where(points.sum(axis=1) < 1.2, ((points - 0.7) ** 2).sum(axis=1), np.nan)


def bowl(points):
    return ((points - [0.31, 1.2, 0.77]) ** 2 * [5, 1, 2]).sum(axis=1)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(
    ("score", "factors", "levels"), [(branin, 2, 26), (cliff, 2, 26), (bowl, 3, 8)]
)
def test_known_functions(score, factors, levels, seed):
    grid = np.stack(np.meshgrid(*[np.linspace(0, 1, levels)] * factors), -1).reshape(-1, factors)
    design = {"seed": seed, "batch": 4, "samples": len(grid) // 10}
    known = METHOD.draw(factors, design)[: first_batch(factors, design)]
    while room := design["samples"] - len(known):
        batch = METHOD.propose(known, score(known), design, lambda x: np.ones(len(x), bool))
        known = np.vstack([known, batch[:room]])
    assert np.nanmin(score(known)) <= np.nanmin(score(grid)) + 0.01


def test_a_joint_with_a_tenth_of_the_solves_of_a_grid(tmp_path):
    study = sweep.Study.load(STUDY).to_dict() | {"name": "joint", "tolerance": 0.1}
    levels = {name: entry | {"count": 13} for name, entry in study["factors"].items()}
    study["design"]["samples"] = 16
    assert run(study, tmp_path).solves == 16
    searched = table(tmp_path)
    assert run(study | {"factors": levels, "design": {}}, tmp_path, workers=2).solves > 160
    assert searched.risk.min() <= table(tmp_path).risk.min()


def test_a_search_is_stored_goes_on_and_follows_new_materials(user):
    factors = {
        "tension": {"sets": "load.tension", "from": 20, "to": 100},
        "sigma0": ("flaws.bulk.sigma0", [400, 500]),
    }
    design = {"method": "search", "samples": 6, "batch": 2, "constraints": ["tension >= 30"]}
    user.sweep("run", user.write("s.toml", bar(factors, design=design)))
    first = table(user.store, where="sigma0 = 400")
    assert user.json("run", "s.toml", "--set", "design.samples=9")["integrals"] == 3
    rows = table(user.store, where="sigma0 = 400")
    assert list(rows.tension[:6]) == list(first.tension)
    assert 30 <= rows.tension.min() < 30.3
    assert user.json("safest", "joint")["over"] == ["sigma0"]
    user.write("new/a.toml", {"materials": {"alumina": {"base": "alumina", "poisson_ratio": 0.2}}})
    night = user.json("rerun", "--materials", "new")
    assert (night["points"], night["solves"]) == (18, 1)
