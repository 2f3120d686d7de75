"""A store of each released format opens whole. These archives are never made again."""

import numpy as np
import pandas
import pytest

import sweep
from storage.arrays.files import FORMAT
from tests.archives import FOLDER, unpack


@pytest.mark.parametrize("version", range(1, FORMAT + 1))
def test_an_old_store(version, user):
    unpack(version, user.folder)
    ngsolve = [1.043695, 0.000390049]
    with sweep.open() as opened:
        assert list(opened.runs().state) == ["finished"] * 2
        rows = opened.query("kept", run=1)
        assert list(rows.risk[:2]) == pytest.approx(ngsolve, rel=0.01)
        assert (rows.status[2], "diverges" in rows.message[2]) == ("singular", True)
        halved = opened.dataset("kept").risk.sel(model="max-principal", m=5)
        assert float(halved.compute()) == pytest.approx(32 * rows.risk[0])
        field = opened.field("kept", 1)
        assert field.stress.sel(component="yy").values[field.y == 10] == pytest.approx(
            100, rel=0.01
        )
        assert opened.describe("kept")["library"]["lot"]["revision"] == 2
    assert user.json("verify")["damaged"] == []
    assert user.json("diff", "kept")["rose"] == 2
    assert user.json("rerun")["failed"] == 0
    assert user.json("run", FOLDER / f"{version}.toml", "--set", "flaws.bulk.m=7")["ok"] == 1


KINDS = ["yielding", "solid", "imported", "mesh-import", "cracked", "optimised", "lab-data"]


@pytest.fixture
def kinds(user):
    """A store with a study of each kind, and NAME.rows.csv as its release printed the results.

    The file of `mesh-import` is gone, and only the store has it.
    """
    unpack("1-kinds", user.folder)
    return user


def printed(name):
    return pandas.read_csv(f"{name}.rows.csv", dtype={"case_id": str})


@pytest.mark.parametrize("name", KINDS)
def test_an_old_study_of_each_kind_gives_its_rows(kinds, name):
    expected = printed(name).select_dtypes("number").dropna(axis=1)
    with sweep.open() as opened:
        for rows in (opened.query(name), opened.dataset(name).compute()):
            for column in expected.columns.drop("point"):
                assert np.ravel(rows[column]) == pytest.approx(expected[column].values), column


@pytest.mark.parametrize(
    ("name", "height", "tension"),
    [
        ("yielding", 2, 20),
        ("solid", 3, 100),
        ("mesh-import", 10, 200),
        ("cracked", 2, 390),
        ("optimised", 10, 100),
        ("lab-data", 10, 200),
    ],
)
def test_an_old_study_of_each_kind_gives_its_field(kinds, name, height, tension):
    """Each is pulled at its upper end."""
    with sweep.open() as opened:
        field = opened.field(name, 0)
    at_end = field.stress.sel(component="yy").values[np.isclose(field.y, height)]
    assert np.median(at_end) == pytest.approx(tension, rel=0.02)


def test_old_studies_of_each_kind_verify_and_only_the_yielding_one_is_solved_again(kinds):
    """The release did not search that one for peaks. It has none, so its risk stays."""
    assert kinds.json("verify")["damaged"] == []
    reports = kinds.json("rerun", "--workers", 1)["studies"]
    solves = {report["name"]: report["solves"] for report in reports}
    assert solves == dict.fromkeys(KINDS, 0) | {"yielding": 1}
    with sweep.open() as opened:
        for name in KINDS:
            column = "energy_release_rate" if name == "cracked" else "risk"
            old = printed(name)
            tolerance = old.risk_error[0] if name == "yielding" else 1e-9
            assert opened.query(name)[column][0] == pytest.approx(old[column][0], tolerance)


@pytest.mark.parametrize(("name", "integrals"), [("solid", 1), ("cracked", 0)])
def test_an_old_study_finds_its_stages_under_another_name(kinds, name, integrals):
    """The solid has no cut-off, so the correction for pressed edges takes its integral again."""
    again = kinds.json("run", f"{name}.toml", "--set", "name=again", "--workers", 1)
    assert (again["new"], again["solves"], again["integrals"]) == (True, 0, integrals)
