"""A study is planned once, by the launcher or by its workers, and comes out the same."""

from functools import partial

import pytest

import sweep
from sweep.execution import surveying
from sweep.execution.cluster.dispatch import Dispatcher
from sweep.execution.options import Options
from sweep.execution.surveying import survey_on
from sweep.planning.inputs import Inputs
from sweep.planning.plan import Plan
from sweep.planning.survey import Survey
from sweep.planning.variants import unpacked_planner
from sweep.study.materials.lookup import Library
from tests.user import joint, radii, run, table

SAMPLED = joint(
    {
        "radius": {"sets": "geometry.radius", "from": 5, "to": 9},
        "m": {"sets": "flaws.bulk.m", "from": 5, "to": 9},
        "metal": ("regions.metal", ["copper", "alumina"]),
        "sigma0": ("flaws.bulk.sigma0", [300, 400]),
    },
    design={"method": "random", "samples": 3},
)


def plan_of(study, **options):
    return Plan(Inputs(study, Library()), **options)


def in_two_blocks_elsewhere(planner):
    middle, copy = planner.variants.size // 2, unpacked_planner(planner.packed())
    return [Survey.of(copy, range(middle)), Survey.of(copy, range(middle, planner.variants.size))]


@pytest.mark.parametrize(
    "name", ["sampled", "own-outline", "own-file", "lab-data", "interface-crack"]
)
def test_a_plan_from_other_processes_has_the_cases_and_slots_of_planning_anew(name):
    study = sweep.Study(SAMPLED) if name == "sampled" else sweep.Study.load(name)
    plan = plan_of(study, surveyor=in_two_blocks_elsewhere)
    for piece in plan.pieces():
        variants = {number: plan.variant(number) for number in piece.variants.tolist()}
        assert {variant.case.key for variant in variants.values()} == {piece.case.key}
        assert piece.case == next(iter(variants.values())).case
        assert piece.slots == [slot for each in variants.items() for slot in plan.slots_of(*each)]
    assert plan.warnings == plan_of(study).warnings


def test_no_variant_is_planned_twice(monkeypatch):
    plan = plan_of(sweep.Study(SAMPLED))
    monkeypatch.setattr(plan, "variant", None)
    assert len(list(plan.pieces())) == 6


@pytest.fixture
def by_workers(monkeypatch):
    """Even a small study goes to the workers. The list has the variants checked in the launcher."""
    monkeypatch.setattr(surveying, "FEWEST_VARIANTS", 2)
    monkeypatch.setattr(surveying, "_TRIED_FIRST", 2)
    here, real = [], Survey.of
    monkeypatch.setattr(
        Survey, "of", lambda planner, some: here.extend(some) or real(planner, some)
    )
    return here


def test_a_study_that_workers_have_checked_gives_the_same_points(tmp_path, by_workers, monkeypatch):
    run(SAMPLED, tmp_path / "workers")
    assert by_workers == []
    monkeypatch.undo()
    run(SAMPLED, tmp_path / "launcher")
    assert table(tmp_path / "workers").equals(table(tmp_path / "launcher"))


def test_a_mistake_that_a_worker_finds_is_refused_before_a_store_is_made(tmp_path, by_workers):
    study = joint({"radius": ("geometry.radius", [5, 6, 7, 8, 2, 9])}, geometry__bore_radius=3)
    with pytest.raises(sweep.InputError, match=r"^study: geometry\.bore_radius: "):
        run(study, tmp_path / "store")
    assert by_workers == [3, 4, 5]
    assert not (tmp_path / "store").exists()


def test_without_workers_the_launcher_checks_a_study_itself(tmp_path, by_workers):
    with Dispatcher(Options(scheduler_file=tmp_path / "none.json")) as dispatcher:
        plan = plan_of(sweep.Study(joint(radii(4))), surveyor=partial(survey_on, dispatcher))
    assert (plan.cases, by_workers) == (4, [0, 1, 2, 3])
