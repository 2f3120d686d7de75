"""How jobs are gathered into batches."""

import math
import pickle

import pytest

from sweep.execution.cluster import worker
from sweep.execution.cluster.pacing import Pace
from sweep.execution.messages import JobResult, Ticket
from sweep.execution.release import release

MANY = 10**6


def paced(*seconds):
    pace = Pace()
    for each in seconds:
        pace.learn("mesh", each)
    return pace


def test_jobs_go_singly_until_their_like_is_known_to_be_quick():
    assert Pace().batch_size("mesh", threads=2, remaining=MANY) == 1
    assert paced(0.09).batch_size("mesh", threads=2, remaining=MANY) == 4
    assert paced(0.09).batch_size("integrate", threads=2, remaining=MANY) == 1


@pytest.mark.parametrize("seconds", [5, math.inf], ids=["slow", "crashed"])
def test_a_slow_or_lost_job_ends_the_batching_at_once(seconds):
    assert paced(0.01, seconds, 0.01).batch_size("mesh", threads=2, remaining=MANY) == 1


@pytest.mark.parametrize("threads", [50, 500, 900])
def test_a_larger_cluster_ends_no_more_tasks_in_a_second(threads):
    size = paced(0.5).batch_size("mesh", threads, remaining=MANY)
    assert threads / (0.5 * size) < 35


def test_batches_shrink_so_that_the_last_jobs_are_spread_over_all_workers():
    assert paced(0.5).batch_size("mesh", threads=500, remaining=5000) == 10


def test_only_quick_jobs_wait_at_a_busy_worker():
    assert [pace.is_quick("mesh") for pace in (Pace(), paced(0.1), paced(30))] == [
        False,
        True,
        False,
    ]


def served(monkeypatch, results, seconds):
    """Return how many of a batch's jobs, which give these results, a worker does."""
    monkeypatch.setattr(worker, "run_job", lambda _ticket, job, _memory: results[job])
    ticket = Ticket(release(), None, None, "writer", 60, None, "")
    payload = pickle.dumps((ticket, range(len(results)), seconds))
    return len(pickle.loads(worker.serve(release(), payload, None)))


def test_a_worker_hands_back_the_rest_of_a_batch_whose_time_is_spent(monkeypatch):
    assert served(monkeypatch, [JobResult()] * 3, seconds=math.inf) == 3
    assert served(monkeypatch, [JobResult()] * 3, seconds=-1) == 1


@pytest.mark.parametrize("failed", [JobResult(failure="it crashed"), JobResult({"key": "no"})])
def test_a_worker_reports_a_failure_before_it_begins_another_job(monkeypatch, failed):
    assert served(monkeypatch, [JobResult(), failed, JobResult()], seconds=math.inf) == 2
