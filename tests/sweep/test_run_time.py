"""The time that `sweep check` estimates. Stand-ins give the measurements, so nothing is timed."""

import math
import os
from functools import partial

import pytest

from storage.store import Store
from sweep.execution.forecast import forecast
from sweep.execution.timing import estimate, probe
from sweep.execution.timing.estimate import run_time
from sweep.execution.timing.history import EarlierCases, earlier_cases
from sweep.execution.timing.probe import CaseTimes
from tests.direct import plan
from tests.user import SOFT, bar, joint, radii, run

YIELDING = {"materials__soft": SOFT, "regions__metal": "soft", "flaws__bulk__cutoff": 0.05}
THREE_LOADS = {"tension": ("load.tension", [10, 20, 30])}
FINISHED = CaseTimes(2, [100, 200, 300], 1.0, [9.0, 30.0], coarse=10.0, whole=100.0, again=5.0)


@pytest.fixture
def estimated(monkeypatch):
    """Gives a study's `RunTime` on the machine of the constants, from a probe's times."""
    monkeypatch.setattr(estimate, "_slowness", lambda: 1.0)

    def of(study, *probed, workers=1, **earlier):
        monkeypatch.setattr(estimate, "probe", lambda jobs, files: list(probed))
        planned = plan(study)
        return run_time(planned, forecast(planned, None)[1], EarlierCases(**earlier), workers, 0)

    return of


def work_of(study, store=None):
    return forecast(plan(study), store)[1].groups


def test_cases_load_cases_and_further_integrals_are_counted_apart():
    factors = radii(4) | THREE_LOADS | {"metal": ("regions.metal", ["copper", "soft"])}
    linear, yielding = work_of(joint(factors, **YIELDING))
    assert (linear.cases, linear.load_cases, linear.further_requests) == (4, 0, 8)
    assert (yielding.cases, yielding.load_cases, yielding.further_requests) == (4, 8, 0)


def test_the_samples_spread_over_all_cases():
    (group,) = work_of(joint(radii(40)))
    assert [job.case.geometry["radius"] for job in group.samples] == [5, 13, 21, 29, 37]


@pytest.mark.parametrize(("workers", "seconds"), [(1, 2000), (4, 500), (200, 100)])
def test_the_range_holds_the_measured_work_shared_among_workers(estimated, workers, seconds):
    time = estimated(joint(radii(20)), FINISHED, FINISHED, workers=workers)
    assert seconds / 2 < time.full.least < seconds < time.full.most < 2 * seconds
    assert time.quick.least < seconds / 10 < time.quick.most


def test_a_search_counts_all_its_batches(estimated):
    factors = {"radius": {"sets": "geometry.radius", "from": 5, "to": 15}}
    study = joint(factors, design={"method": "search", "samples": 40}, **YIELDING)
    time = estimated(study, FINISHED, FINISHED).full
    assert time.least < 4000 < time.most


def test_levels_that_were_not_reached_are_extrapolated_from_their_unknowns(estimated):
    started = CaseTimes(2, [100, 200, 400, 800, 1600], 0.0, [100.0], coarse=100.0)
    time = estimated(joint(**YIELDING), started).full
    assert 300 < time.least < 100 + 200 + 400
    assert time.most > 100 + 200 + 400 + 800 + 1600


def test_an_earlier_run_stands_in_for_cases_too_slow_to_probe(estimated):
    time = estimated(joint(radii(10), **YIELDING), CaseTimes(2, [100, 200]), converged=60).full
    assert 200 < time.least < 600 < time.most < 1800


def test_a_part_that_was_not_even_meshed_has_no_upper_bound(estimated):
    assert estimated(joint(**YIELDING)).full.most == math.inf


def test_an_earlier_run_bounds_a_part_that_was_not_meshed(estimated):
    time = estimated(joint(THREE_LOADS, **YIELDING), converged=60)
    assert time.full.most < 600
    assert time.quick.most == math.inf


def test_a_probe_times_a_real_case(monkeypatch):
    monkeypatch.setattr(probe, "SECONDS", 600.0)  # which leaves time to compile
    monkeypatch.setattr(probe, "_PATIENCE", 600.0)
    (group,) = work_of(joint(THREE_LOADS))
    (times,) = probe.probe(group.samples, {})
    assert times.meshing < times.coarse < times.whole
    assert len(times.levels) >= 3
    assert len(times.further) == 2


def test_a_probe_outlives_a_crash(monkeypatch):
    monkeypatch.setattr(probe, "load_gmsh", lambda: os._exit(11))
    assert probe.probe(work_of(joint())[0].samples, {}) == []


def test_a_store_tells_what_is_left_and_what_its_cases_took(tmp_path):
    def earlier(study):
        return store.database.read(partial(earlier_cases, inputs=plan(study).inputs))

    run(bar(), tmp_path, quick=True)
    with Store(tmp_path) as store:
        assert work_of(bar(), store)[0].cases == 1
        assert earlier(bar()).has_first_look
        run(bar(), tmp_path)
        assert not work_of(bar(), store)
        assert earlier(bar(geometry__radius=3)).converged > 0
        assert earlier(bar(tolerance=1e-4)).converged is None


def test_check_prints_the_time_and_makes_no_store(user):
    printed = user.sweep("check", user.write("s.toml", joint(radii(3))), "--workers", 2).stdout
    assert " s, with 2 workers at this machine's speed" in printed
    assert not user.store.exists()
