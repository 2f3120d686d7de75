"""What a user sees of a run while it goes on."""

import os
import pty
import re
import subprocess
from types import SimpleNamespace

import pytest

from solvers.progress import CaseProgress
from sweep.execution import displays
from sweep.execution.messages import Checkpoint, JobResult
from sweep.execution.sandbox.journal import Journal
from tests.commands import SWEEP
from tests.user import in_meshing, joint, radii

FAIL_AND_THEN_HANG = """
if radius == 5: raise ZeroDivisionError("a bug")
from solvers.progress import report_progress
report_progress(order=4, step="increment 3", error=0.081)
time.sleep(1000)
"""
FAILURE = "joint: point 0 (radius = 5) failed: ZeroDivisionError: a bug"
STATE = "s, order 4, error so far 8.1% (tolerance 5%), increment 3"


def test_a_terminal_shows_a_failure_and_a_slow_case_while_that_runs(user, processes):
    screen, terminal = pty.openpty()
    env = user.sabotage(in_meshing(FAIL_AND_THEN_HANG)) | {"TERM": "xterm", "COLUMNS": "150"}
    command = ("run", user.write("joint.toml", joint(radii(2))), "--workers", 2, "--json")
    launch = processes.start(
        SWEEP, *command, "--time-limit", 60, env=env, stderr=terminal, stdout=subprocess.PIPE
    )
    os.close(terminal)
    shown = ""
    while STATE not in shown or FAILURE not in shown:
        shown += os.read(screen, 4096).decode(errors="ignore")
    launch.kill()
    os.close(screen)
    assert "  radius = 6: " in shown
    assert not re.search("radius = 6.*\n  radius = 6", shown)  # each worker knows of all cases
    assert launch.stdout.read() == b""


@pytest.fixture
def clock(monkeypatch):
    """The time as a display sees it. A test sets its `now`."""
    clock = SimpleNamespace(now=0.0, monotonic=lambda: clock.now)
    monkeypatch.setattr(displays, "time", clock)
    return clock


def test_a_log_gets_plain_lines_on_a_slow_case_ever_more_seldom(clock, capsys):
    with displays.progress_display("window", 1, shown=True) as display:
        for clock.now in range(3600):
            display.show_running([("", f"{clock.now} s, order 4")])
        display.show_running([])
        display.show_points(1)
    output, errors = capsys.readouterr()
    lines = errors.splitlines()
    assert lines[:2] == ["window: 0 of 1 points", "  6 s, order 4"]
    assert lines[-1] == "window: 1 of 1 points"
    assert (output, len(lines) < 60, "\x1b" in errors) == ("", True, False)


def test_only_the_first_of_many_failures_get_a_line(capsys):
    with displays.progress_display("joint", 500, shown=True) as display:
        for point in range(500):
            display.show_failure(f"point {point} failed")
        display.show_points(500, failed=500)
    assert capsys.readouterr().err.splitlines()[9:] == [
        "joint: point 9 failed",
        "joint: further failures are only counted",
        "joint: 500 of 500 points, 500 failed",
    ]


def test_a_quiet_run_shows_nothing(clock, capsys):
    with displays.progress_display("joint", 1, shown=False) as display:
        clock.now = 100
        display.show_running([("", "100 s")])
        display.show_failure("point 0 failed")
        display.show_points(1, failed=1)
    assert capsys.readouterr() == ("", "")


@pytest.fixture
def journals(tmp_path):
    """The child's and the worker's handle on one journal, at the start of a job."""
    path = tmp_path / "journal"
    path.touch()
    child, worker = Journal(path), Journal(path)
    worker.clear()
    yield child, worker
    child.close()
    worker.close()


def test_a_worker_reads_the_last_progress_of_its_child_and_none_of_the_job_before(journals):
    child, worker = journals
    child.note_progress(CaseProgress(3, "a step with a long name", 0.5))
    child.add_checkpoint(Checkpoint(orders=[2]))
    child.note_progress(CaseProgress(4, "to 20 °C"))
    assert (worker.progress(), worker.checkpoint().orders) == (CaseProgress(4, "to 20 °C"), [2])
    worker.clear()
    assert (worker.progress(), worker.checkpoint().orders) == (CaseProgress(), [])


def test_a_checkpoint_that_a_kill_cuts_short_is_left_out(journals, tmp_path):
    child, worker = journals
    for order, key in ((2, "first"), (3, "second"), (4, "third")):
        child.add_checkpoint(Checkpoint(JobResult({key: {}}), orders=[order]))
    os.truncate(tmp_path / "journal", (tmp_path / "journal").stat().st_size - 1)
    checkpoint = worker.checkpoint()
    assert (list(checkpoint.result.values), checkpoint.orders) == (["first", "second"], [3])
