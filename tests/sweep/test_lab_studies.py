"""From a lab's file to pf with bounds."""

import math

import numpy as np
import pytest
from scipy import stats

from sweep import InputError
from tests.sweep.test_study import plan
from tests.user import joint, run, table

STRENGTHS = np.round(300 * np.random.default_rng(0).weibull(8, 20), 1)
ROD = {"kind": "tension-rod", "length": 10, "diameter": 20}
CSV = "strength (MPa)\n" + "".join(f"{value}\n" for value in STRENGTHS)


def from_bars(factors=None, **strength):
    material = {
        "base": "alumina",
        "strength": {"volume": {"data": "bars.csv", "specimen": ROD} | strength},
    }
    study = joint(
        factors,
        regions={"ceramic": "lot", "metal": "lot"},
        materials__lot=material,
        load={"tension": 200},
    )
    del study["flaws"]["bulk"]["m"]
    return study


def test_a_part_like_the_specimen_has_its_pf_under_every_crack_model(user):
    user.write("bars.csv", CSV)
    m, _, scale = stats.weibull_min.fit(STRENGTHS, floc=0)
    fit = user.json("materials", "fit", "bars.csv")
    low, high = fit["characteristic_strength_bounds"]
    factors = {
        "tension": ("load.tension", [200, low, high]),
        "model": ("flaws.bulk.crack_model", ["max-principal", "shetty-penny"]),
        "norm": ("flaws.bulk.normalisation", ["uniaxial", "none"]),
    }
    run(from_bars(factors), user.store)
    rows = table(user.store)
    assert list(rows.risk[:4]) == pytest.approx([(200 / scale) ** m] * 4, rel=1e-3)
    assert [*rows.pf_upper[4:8], *rows.pf_lower[8:]] == pytest.approx(
        [1 - math.exp(-1)] * 8, rel=1e-3
    )
    assert ((rows.pf_lower < rows.pf) & (rows.pf < rows.pf_upper)).all()


def test_the_example_follows_its_file(user):
    user.sweep("new", "lab-data", "--set", "geometry.radius=5")
    assert "column Strength in MPa, 30 rows" in user.sweep("run", "lab-data.toml").stderr
    (before,) = user.rows("lab-data")
    (user.folder / "lab-data.toml").unlink()
    assert user.json("rerun")["studies"][0]["action"] == "unchanged"
    data = user.folder / "synthetic-bars.csv"
    data.write_text(data.read_text() + "B31,310.0\nB32,335.5\n")
    assert user.json("rerun").items() >= {"meshes": 0, "solves": 0, "integrals": 1}.items()
    (after,) = user.rows("lab-data")
    assert before["pf"] < after["pf"] < after["pf_upper"]
    assert "-> 32 failures of 32" in user.sweep("diff", "lab-data").stdout
    data.write_text("Bar,Strength (MPa)\nB1,oops\nB2,400\nB3,410\n")
    assert "synthetic-bars.csv" in user.sweep("rerun", status=2).stderr
    data.unlink()
    assert "is gone" in user.sweep("rerun").stderr
    assert user.rows("lab-data") == [after]


def test_a_changed_file_is_a_new_revision(user):
    study = from_bars()
    user.write("lab/bars.csv", CSV)
    user.sweep(
        "materials", "add", user.write("lab/lot.toml", {"materials": study.pop("materials")})
    )
    run(study, user.store)
    for revision, arguments in ((2, []), (3, ["--materials", "lab"])):
        user.write("lab/bars.csv", CSV + "250\n" * revision)
        assert user.json("rerun", *arguments)["materials"] == [
            {"name": "lot", "revision": revision, "new": True}
        ]
    assert len(user.json("show", "joint")["runs"]) == 3


@pytest.mark.parametrize(
    ("text", "strength", "message"),
    [
        ("strength\n300\n320\n", {}, "unit: the file names none"),
        ("strength\n3e8\n3.2e8\n", {"unit": "MPa"}, "not plausible"),
        (CSV, {"unit": "GPa"}, "the file says MPa"),
        (CSV, {"sigma0": 300}, "sigma0: give either"),
        (CSV, {"specimen": {"kind": "tension-rod", "length": 5}}, "specimen.diameter: missing"),
        ("strength (MPa)\n300\n300.1\n", {}, "outside 1 to 200"),
        ("strength (MPa),origin\n300,pore\n320,pore\n", {}, "no failure has the origin volume"),
    ],
    ids=range(7),
)
def test_bad_data_is_refused_before_any_work(user, text, strength, message):
    user.write("bars.csv", text)
    with pytest.raises(InputError, match=message):
        plan(from_bars(**strength))


def test_the_fit_command(user):
    rows = (
        f"{value * 36 / 30:.3f};{'surface' if i % 3 else 'volume'}"
        for i, value in enumerate(STRENGTHS)
    )
    user.write("bars.csv", "Load (N);Origin\n" + "\n".join(rows).replace(".", ","))
    bar = "bend-bar,outer_span=40,width=4,height=3,inner_span="
    arguments = ("materials", "fit", "bars.csv", "--decimal", ",", "--specimen", bar + "20")
    found = user.json(*arguments, "--predict", bar + "0", "--plot", "plot.png")
    m, _, scale = stats.weibull_min.fit(STRENGTHS, floc=0)
    assert (found["m"], found["characteristic_strength"]) == pytest.approx((m, scale), rel=1e-4)
    assert found["sigma0"] == pytest.approx(
        scale * (480 * (m + 2) / (4 * (m + 1) ** 2)) ** (1 / m), rel=1e-4
    )
    assert found["prediction"]["characteristic_strength"] == pytest.approx(
        scale * (m / 2 + 1) ** (1 / m), rel=1e-4
    )
    assert (found["origins"]["volume"]["failures"], found["origins"]["volume"]["n"]) == (7, 20)
    assert (user.folder / "plot.png").read_bytes().startswith(b"\x89PNG")
    assert "only 7 failures" in user.sweep(*arguments, "--origin", "volume").stderr


def test_a_physical_strength_in_a_study(tmp_path):
    flaws = {
        "toughness": "3 MPa√m",
        "flaw_density": "2000 /cm^3",
        "size_distribution": "pareto",
        "size_scale": "1 um",
    }
    study = joint({"tail": ("flaws.bulk.size_shape", [3, 4])}, regions__metal="alumina")
    study["flaws"]["bulk"] = {"kind": "volume", "region": "ceramic", **flaws}
    run(study, tmp_path)
    share = 1e-6 / (math.pi / 4 * (3 / 50) ** 2)
    assert list(table(tmp_path).risk) == pytest.approx(
        [2000 * math.pi * share**b for b in (3, 4)], rel=1e-4
    )
