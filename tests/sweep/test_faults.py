"""Things go wrong in real processes, and the same command then finishes the study."""

import json
import os
import random
import signal
import subprocess
import sys
import time
import warnings

import psutil
import pytest

import sweep
from tests.services import DaskCluster, Postgres, wait_for
from tests.user import in_meshing, joint, radii, run, table

CASES = 12
STUDY = joint(radii(CASES))
LOG_AND_DAWDLE = in_meshing("print(radius, file=open(os.environ['MESHED'], 'a')); time.sleep(0.25)")
RUN = ("run", "joint.toml", "--json")


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    store = tmp_path_factory.mktemp("undisturbed")
    run(STUDY, store)
    return list(table(store).risk)


@pytest.fixture
def victim(user):
    """Their cases are slow enough to be interrupted, and each start of one is logged."""
    user.write("joint.toml", STUDY)
    user.env |= user.sabotage(LOG_AND_DAWDLE) | {"MESHED": str(user.folder / "meshed")}
    return user


def some_time_into(user, seed):
    rng = random.Random(seed)
    wanted = rng.randint(1, 4)
    wait_for(lambda: user.progress() >= wanted)
    time.sleep(rng.uniform(0, 0.3))


def state(user):
    return user.json("list")["studies"][0]["state"]


def assert_whole(user, undisturbed, in_flight):
    assert [row["risk"] for row in user.rows()] == undisturbed
    assert len((user.folder / "meshed").read_text().split()) <= CASES + in_flight
    assert [run["state"] for run in user.json("show", "joint")["runs"]] == ["finished"]
    assert user.json("verify")["damaged"] == []


@pytest.mark.parametrize(
    ("number", "status", "seed"),
    [
        (signal.SIGKILL, -9, 1),
        (signal.SIGKILL, -9, 2),
        (signal.SIGINT, 130, 3),
        (signal.SIGTERM, 143, 4),
    ],
)
def test_the_launcher_is_killed(victim, undisturbed, number, status, seed):
    launch = victim.start(*RUN, "--workers", 2)
    some_time_into(victim, seed)
    children = psutil.Process(launch.pid).children(recursive=True)
    os.killpg(launch.pid, number)
    assert "Traceback" not in launch.communicate()[1]
    assert launch.returncode == status
    wait_for(
        lambda: not any(c.is_running() and c.status() != psutil.STATUS_ZOMBIE for c in children), 10
    )
    assert state(victim) == "interrupted"
    partial = victim.sweep("query", "joint", "--json")
    assert "partial results" in partial.stderr
    assert json.loads(partial.stdout)["partial"]
    assert victim.json(*RUN, "--workers", 2)["solves"] < CASES
    assert_whole(victim, undisturbed, in_flight=4)


def test_a_launcher_is_killed_while_it_makes_the_store(victim, undisturbed):
    launch = victim.start(*RUN)
    wait_for((victim.store / "catalogue.sqlite").exists)
    launch.kill()
    victim.json(*RUN)
    assert_whole(victim, undisturbed, in_flight=0)


def test_workers_die_and_join(victim, processes, undisturbed):
    cluster = DaskCluster(processes, victim.folder)
    first = cluster.add_worker(victim.env)
    launch = victim.start(*RUN, "--scheduler", cluster.address)
    some_time_into(victim, 5)
    first.kill()
    cluster.add_worker(victim.env, threads=2)
    assert json.loads(launch.communicate()[0])["failed"] == 0
    assert_whole(victim, undisturbed, in_flight=2)


def test_the_scheduler_is_killed(victim, processes, undisturbed):
    cluster = DaskCluster(processes, victim.folder)
    cluster.add_worker(victim.env)
    launch = victim.start(*RUN, "--scheduler", cluster.address)
    some_time_into(victim, 6)
    cluster.scheduler.kill()
    errors = launch.communicate()[1]
    assert (launch.returncode, "Traceback" in errors, "scheduler is gone" in errors) == (
        3,
        False,
        True,
    ), errors
    assert state(victim) == "interrupted"
    victim.json(*RUN)
    assert_whole(victim, undisturbed, in_flight=2)


def test_the_database_goes_away(victim, undisturbed):
    server = Postgres()
    try:
        victim.env["SWEEP_CATALOGUE"] = server.new_database()
        impatient = victim.start(*RUN, "--workers", 1, "--patience", 1)
        some_time_into(victim, 7)
        server.stop()
        errors = impatient.communicate()[1]
        assert (impatient.returncode, "Traceback" in errors, server.password in errors) == (
            3,
            False,
            False,
        ), errors
        server.start()

        done = victim.progress()
        patient = victim.start(*RUN, "--workers", 1)
        wait_for(lambda: victim.progress() > done + 1)
        server.stop()
        time.sleep(2)
        server.start()
        assert "the catalogue is away" in patient.communicate()[1]
        assert patient.returncode == 0
        assert_whole(victim, undisturbed, in_flight=2)
    finally:
        server.close()


@pytest.mark.parametrize("size", ["100k", "2m"])
def test_a_full_disk(victim, undisturbed, size):
    victim.store.mkdir()
    mount = ["mount", "-t", "tmpfs", "tmpfs", victim.store, "-o"]
    if subprocess.run([*mount, f"size={size}"], capture_output=True).returncode:
        pytest.skip("mounting a small file system takes privileges")
    try:
        errors = victim.sweep(*RUN, "--workers", 1, status=3).stderr
        assert "No space left" in errors or "disk is full" in errors or "disk I/O" in errors
        subprocess.run([*mount, "remount,size=100m"], check=True)
        victim.json(*RUN)
        assert_whole(victim, undisturbed, in_flight=2)
    finally:
        subprocess.run(["umount", "--lazy", victim.store], check=True)


HOSTILE = """
if radius == 6: import ctypes; ctypes.string_at(0)
if radius == 7: time.sleep(1000)
if radius == 8: hoard = b"x" * 1_000_000_000; time.sleep(1000)
if radius == 9: raise ZeroDivisionError("a bug")
"""


def test_a_case_that_crashes_hangs_or_hoards_fails_alone(user, undisturbed):
    user.write("joint.toml", joint(radii(6)))
    user.env = user.sabotage(in_meshing(HOSTILE))
    summary = user.json(
        *RUN, "--workers", 2, "--time-limit", 8, "--memory-limit", "600MB", status=1
    )
    assert (summary["failed"], summary["ok"]) == (4, 2)
    rows = user.rows()
    assert [row["risk"] for row in rows] == [undisturbed[0], *[None] * 4, undisturbed[5]]
    for row, words in zip(
        rows[1:], ["SIGSEGV", "time limit of 8 s", "limit of 600 MB", "a bug"], strict=False
    ):
        assert (row["status"], words in row["message"]) == ("failed", True), row
    assert "SIGSEGV" in user.sweep("show", "joint").stdout
    with (
        sweep.open(user.store) as opened,
        pytest.raises(sweep.InputError, match="because it failed"),
    ):
        opened.field("joint", 1)

    user.env = {}
    assert user.json("replay", "joint", 1)["risk"] == pytest.approx(undisturbed[1], rel=1e-9)
    assert user.json("rerun", status=1)["solves"] == 0
    assert user.json("rerun", "--retry-failed")["solves"] == 4
    assert [row["risk"] for row in user.rows()] == undisturbed[:6]


def test_two_launchers_a_notebook_and_gc_share_a_store(victim, catalogue, undisturbed):
    victim.env["SWEEP_CATALOGUE"] = catalogue or ""
    other = victim.write("other.toml", joint(radii(CASES), name="other", flaws__bulk__m=20))
    launches = [victim.start(*RUN, "--workers", 1), victim.start("run", other, "--workers", 1)]
    wait_for(victim.progress)
    partial = []
    with sweep.open(victim.store, catalogue=catalogue) as opened:
        while any(launch.poll() is None for launch in launches):
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always")
                rows = opened.query("joint")
            assert list(rows.risk) == [undisturbed[point] for point in rows.point]
            assert rows.attrs["partial"] == any("partial" in str(w.message) for w in caught)
            partial.append(rows.attrs["partial"])
            victim.sweep("gc")
    assert partial[0]
    assert [launch.returncode for launch in launches] == [0, 0]
    assert_whole(victim, undisturbed, in_flight=CASES)


KILL_THE_TEMPLATE = "if radius == 5: os.kill(os.getppid(), signal.SIGKILL)"


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has that process")
def test_a_run_outlives_the_process_that_its_children_are_forked_from(user, undisturbed):
    user.env = user.sabotage(in_meshing(f"{KILL_THE_TEMPLATE}\nif radius == 6: os._exit(7)"))
    user.write("joint.toml", joint(radii(3)))
    assert user.json(*RUN, "--workers", 1, status=1)["failed"] == 1
    rows = user.rows()
    assert [row["risk"] for row in rows] == [undisturbed[0], None, undisturbed[2]]
    assert "exited with status 7" in rows[1]["message"]
