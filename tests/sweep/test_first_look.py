"""`sweep run --quick` gives coarse values that say so, and leaves the real ones alone."""

import math

import pandas
import pytest

import sweep
from solvers.progress import listening_to_progress
from sweep.study.definition import first_look_at
from tests.direct import in_process, plan
from tests.user import SOFT, bar, joint, run, table

THREE_LOADS = {"tension": ("load.tension", [0, 50, 100])}


def one_point_of(example, **tables):
    study = sweep.Study.load(example).to_dict() | {"factors": {}, "design": {}}
    return study | {name: study[name] | values for name, values in tables.items()}


def yielding():
    flaws = {"flaws__bulk__fracture_toughness": 4, "load__joining_temperature": 120}
    return joint(materials__soft=SOFT, regions__metal="soft", tolerance=0.5, **flaws)


def quickly(study):
    return in_process(first_look_at(sweep.Study(study)))


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    """A store with a run of `joint`, and then first looks at it on either side of the limit."""
    folder = tmp_path_factory.mktemp("first-look")
    run(joint(THREE_LOADS), folder)
    for sigma0 in (5000, 50):
        run(joint(THREE_LOADS, flaws__bulk__sigma0=sigma0), folder, quick=True)
    return folder


def test_a_uniform_stress_has_its_exact_risk_and_is_still_not_ok():
    (row,) = quickly(bar(flaws__bulk__sigma0=400)).itertuples()
    assert row.risk == pytest.approx(math.pi * 10**2 * 10 * (100 / 400) ** 8, rel=1e-6)
    assert row.status == "inexact"


@pytest.mark.parametrize(
    "study",
    [
        bar(load__tension=0),
        joint(),
        yielding(),
        one_point_of("interface-crack"),
        one_point_of("ball-on-three-balls"),
    ],
    ids=["unloaded", "linear", "yielding", "cracked", "solid"],
)
def test_a_point_is_inexact_on_the_first_level_and_says_why(study):
    orders = set()
    with listening_to_progress(lambda progress: orders.add(progress.order)):
        (row,) = quickly(study).to_dict("records")
    assert orders <= {None, 2}
    assert (row["status"], row["element_order"]) == ("inexact", 2)
    assert row.get("risk_error", row.get("error")) > 0.5
    assert row["message"].startswith("this is a first look")
    assert "tolerance" not in row["message"]


def test_a_singular_corner_stays_singular():
    (row,) = quickly(joint(flaws__bulk__m=60)).itertuples()
    assert row.status == "singular"


def test_a_coarse_shape_gains_and_is_cached_apart():
    study = one_point_of("shape-joint", load={"tension": 100}, optimize={"start": "concave"})
    (row,) = quickly(study).itertuples()
    assert row.risk < row.risk_initial
    assert not row.converged
    assert row.case_id != plan(study).variant(0).case.key


@pytest.mark.parametrize("study", [joint(THREE_LOADS), yielding()], ids=["linear", "yielding"])
def test_the_full_run_reuses_the_mesh_and_gives_what_it_would_have(study, tmp_path):
    run(study, tmp_path, quick=True)
    assert run(study, tmp_path).meshes == 0
    alone = in_process(study)[["risk", "risk_error", "element_order"]]
    pandas.testing.assert_frame_equal(table(tmp_path)[list(alone)], alone, rtol=1e-9)


def test_a_first_look_is_the_same_after_a_full_run(store):
    alone = quickly(joint(THREE_LOADS, flaws__bulk__sigma0=50))
    assert list(table(store, "joint@quick").risk) == pytest.approx(list(alone.risk), rel=1e-9)


def test_queries_keep_taking_the_real_run(store):
    assert set(table(store).status) == {"ok"}
    assert set(table(store, None)["study.name"]) == {"joint"}


def test_a_study_with_only_a_first_look_is_not_answered_from_it(tmp_path):
    run(bar(), tmp_path, quick=True)
    with pytest.raises(sweep.InputError, match=r"only a first look so far.*'joint@quick'"):
        table(tmp_path)


def test_a_rerun_leaves_first_looks_out(store, user):
    done = user.json("rerun", "--alert", "--store", store)
    assert [study["name"] for study in done["studies"]] == ["joint"]


@pytest.mark.parametrize("command", ["rerun", "diff"])
def test_a_first_look_raises_no_alert(store, user, command):
    done = user.json(command, "joint@quick", "--alert", "--store", store)
    assert not done["crossed"]


def test_a_very_safe_first_look_gets_no_verdict(store):
    with sweep.open(store) as catalogue:
        ranking = catalogue.safest("joint@quick", run=2)
    assert ranking.pf.max() < 1e-8
    assert set(ranking.verdict) == {"undecided"}
    assert ranking.attrs["verdict"]["tone"] == "unsure"
    assert ranking.attrs["verdict"]["headline"].startswith("First look")


def test_a_mean_of_no_risk_at_all_is_not_ok_either(tmp_path):
    run(bar({"m": ("flaws.bulk.m", [8, 10])}, load__tension=0), tmp_path, quick=True)
    with sweep.open(tmp_path) as catalogue:
        assert list(catalogue.average("joint@quick", over="m").status) == ["inexact"]


@pytest.mark.parametrize("command", ["show", "query", "sensitivity", "export -o rows.csv"])
def test_a_command_that_reads_a_first_look_warns(store, user, command):
    done = user.sweep(*command.split(), "joint@quick", "--store", store)
    assert "joint@quick is only a first look" in done.stderr


def test_a_figure_of_a_first_look_is_stamped(store):
    with sweep.open(store) as catalogue:
        stamped, plain = (catalogue.plots(name).factors() for name in ("joint@quick", "joint"))
    assert any(text.get_text().startswith("First look") for text in stamped.texts)
    assert not plain.texts
