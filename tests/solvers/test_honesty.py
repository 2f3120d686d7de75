"""A few of the random joints that `benchmarks.honesty` runs by the hundred."""

import pytest

from benchmarks.honesty import TOLERANCE, trials


@pytest.mark.parametrize("seed", range(1000, 1006))
def test_ok_points_are_within_their_estimate(seed):
    found = trials(seed)
    assert {trial.status for trial in found} <= {"ok", "singular", "inexact"}
    for trial in (trial for trial in found if trial.status == "ok"):
        assert trial.true_error <= min(trial.estimate + trial.truth_error + 1e-6, TOLERANCE)
