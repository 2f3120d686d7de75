import csv
import io
import json
import subprocess
import sys

import pytest

from meshing.declarations.kind import geometry_kinds
from tests.user import joint, radii


def test_from_nothing_to_an_answer(user):
    user.fresh = True
    assert "butt-joint" in user.sweep("new").stdout
    user.sweep("new", "butt-joint", "--set", "flaws.bulk.m=8", "--vary", "geometry.radius=5:10:2")
    assert "# the joint cools first" in (user.folder / "butt-joint.toml").read_text()
    assert "exists already" in user.sweep("new", "butt-joint", status=2).stderr
    before = user.json("check", "butt-joint.toml")
    assert (before["points"], before["solves"], before["integrals"]) == (6, 2, 6)
    assert not user.store.exists()

    done = user.sweep("run", "butt-joint.toml", "--workers", 2)
    assert "6 of 6 points" in done.stderr
    assert "Dashboard: http://127.0.0.1:" in done.stderr
    assert done.stdout.partition("worst over tension:\n")[2].splitlines()[1].split()[0] == "5"
    after = user.sweep(
        "check", "butt-joint.toml", "--set", "materials.copper.expansion=1e-5"
    ).stdout
    assert "0 meshes, 2 solves" in after
    assert "materials.copper.expansion: (none) -> 1e-05" in after
    assert (
        user.json("run", "butt-joint.toml").items()
        >= {"points": 6, "solves": 0, "failed": 0}.items()
    )

    assert "finished" in user.sweep("list").stdout
    assert "Murakawa and Ueda (1990)" in user.sweep("show", "butt-joint").stdout
    rows = user.rows("butt-joint")
    text = user.sweep("query", "butt-joint", "--format", "csv").stdout
    assert [float(row["pf"]) for row in csv.DictReader(io.StringIO(text))] == [
        row["pf"] for row in rows
    ]
    assert json.loads(user.sweep("query", "butt-joint", "--format", "json").stdout) == rows
    lines = user.sweep(
        "query", "butt-joint", "--where", "radius > 6", "--sort", "-pf", "--limit", 1
    ).stdout.splitlines()
    assert [line.split()[:3] for line in lines] == [
        ["point", "tension", "radius"],
        ["5", "100", "10"],
    ]
    assert user.json("replay", "butt-joint", 5)["pf"] == pytest.approx(rows[5]["pf"], rel=1e-9)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run", "but-joint"], "did you mean butt-joint"),
        (["run", "elastic-joint", "--set", "load.tension=5 kg"], "elastic-joint: load.tension"),
        (["run", "elastic-joint", "--set", "geometry.radius"], "PATH=VALUE"),
        (["run", "elastic-joint", "--set", "regions.metal=unobtainium"], "no material"),
        (["run", "elastic-joint", "--vary", "geometry.radius=1:2:3:4"], "FROM:TO:COUNT"),
        (
            ["run", "elastic-joint", "--set", "load.tension=1", "--vary", "load.tension=2,3"],
            "both --set and",
        ),
        (["run", "elastic-joint", "--workers", "0"], "workers"),
        (
            ["run", "elastic-joint", "--workers", "2", "--scheduler", "tcp://127.0.0.1:1"],
            "only one",
        ),
        (["run", "elastic-joint", "--memory-limit", "lots"], "such as 4GB"),
        (["run", "elastic-joint", "--store", "ftp://me:hidden@127.0.0.1/x"], "me:***@"),
        (["run", "elastic-joint", "--catalogue", "mysql://me:hidden@127.0.0.1/x"], "me:***@"),
        (["query", "elastic-joint"], "there is no store"),
        (["new", "elastic-joint", "--set", "geometry.radius=-1"], "geometry.radius"),
    ],
)
def test_bad_input_exits_2_and_makes_nothing(user, arguments, message):
    done = user.sweep(*arguments, status=2)
    assert message in done.stderr
    assert (done.stdout, list(user.folder.iterdir())) == ("", [])


def test_users_text_stays_text(user, catalogue):
    user.env["SWEEP_CATALOGUE"] = catalogue or ""
    name, metal = "../'; DROP TABLE runs; -- [b]%s", "=1+1"
    study = joint({"select": ("regions.metal", [metal]), **radii(1)}, name=name)
    study["materials"] = {metal: {"base": "copper"}}
    user.sweep("run", user.write("x.toml", study))
    assert [row["select"] for row in user.rows(name, "--where", "select = '=1+1'")] == [metal]
    assert "\n0,'=1+1," in user.sweep("query", name, "--format", "csv").stdout
    assert name in user.sweep("list").stdout
    assert {path.name for path in user.folder.iterdir()} == {"x.toml", "sweep-store"}


def test_help_knows_the_kinds(user):
    text = user.sweep("run", "--help").stdout
    assert all(word in text for word in [*geometry_kinds(), "shetty-penny", "sobol"])


@pytest.mark.parametrize(
    ("module", "unneeded"),
    [
        ("sweep.cli", {"numpy", "sqlalchemy", "distributed"}),
        ("sweep.cli.handlers.runs", {"pandas", "scipy", "zarr"}),
        ("sweep.cli.handlers.query", {"pandas", "scipy", "zarr"}),
        ("sweep.results.catalogue", {"pandas", "scipy", "zarr"}),
        ("sweep.cli.handlers.run", {"matplotlib", "xarray"}),
        ("sweep.cli.handlers.rerun", {"numba", "pandas", "scipy", "zarr"}),
        ("sweep.execution.launcher", {"numba", "pandas", "scipy", "zarr"}),
        ("sweep.execution.sandbox.child", {"sqlalchemy", "zarr"}),
    ],
)
def test_start_up_loads_no_slow_library_that_it_does_not_need(module, unneeded):
    code = f"import sys, {module}; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert unneeded.isdisjoint(loaded)


def test_a_script_needs_no_main_guard(user):
    user.write("script.py", f"import sweep\nprint(sweep.run({joint()!r}).solves)\n")
    done = subprocess.run(
        [sys.executable, "-W", "error", "script.py"], capture_output=True, text=True
    )
    assert (done.stdout, done.stderr) == ("1\n", "joint: 1 of 1 points\n")
