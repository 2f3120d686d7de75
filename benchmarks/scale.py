"""One launcher feeding 500 simulated workers: its CPU time and memory, and how busy they are.

The launcher, the scheduler and the catalogue are the real ones, each in a process of its own on
loopback. The workers are `stand_ins`, which sleep and then return a prepared result.
"""

import argparse
import json
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import psutil

from benchmarks.common import STUDIES, show

_HEIGHTS = 20
"""The levels of the study's other factor."""


@dataclass(frozen=True)
class _Usage:
    """What launcher and scheduler had used at one `time`: CPU seconds so far, and bytes held."""

    time: float
    launcher_cpu: float
    scheduler_cpu: float
    launcher_bytes: int
    scheduler_bytes: int


@contextmanager
def _running(*arguments: object, **pipes: Any) -> Iterator[psutil.Popen]:
    """Run `python -m` with some arguments, and kill it at the end if it still runs."""
    with psutil.Popen([sys.executable, "-m", *map(str, arguments)], text=True, **pipes) as process:
        try:
            yield process
        finally:
            with suppress(psutil.Error):
                process.kill()


@contextmanager
def _scheduler(folder: Path) -> Iterator[tuple[psutil.Popen, str]]:
    """Run `dask scheduler` on loopback, and yield its process and its address."""
    file = folder / "scheduler.json"
    place = ("--host", "127.0.0.1", "--port", 0, "--dashboard-address", "127.0.0.1:0")
    options = (*place, "--no-dashboard", "--scheduler-file", file)
    with _running("dask", "scheduler", *options, stderr=subprocess.DEVNULL) as process:
        while not (file.exists() and file.read_text().rstrip().endswith("}")):
            if process.poll() is not None:
                raise SystemExit("the scheduler did not start")
            time.sleep(0.1)
        yield process, json.loads(file.read_text())["address"]


def _usage(launcher: psutil.Process, scheduler: psutil.Process) -> _Usage:
    return _Usage(
        time.time(),
        launcher_cpu=sum(launcher.cpu_times()[:2]),
        scheduler_cpu=sum(scheduler.cpu_times()[:2]),
        launcher_bytes=launcher.memory_info().rss,
        scheduler_bytes=scheduler.memory_info().rss,
    )


def _launch(cases: int, address: str, scheduler: psutil.Process, folder: Path) -> list[_Usage]:
    """Run the study `geometries` with so many cases, and return the usage ten times a second."""
    radii = f"geometry.radius=5:14.5:{cases // _HEIGHTS}"
    study = ("run", STUDIES / "geometries.toml", "--vary", radii, "--store", folder / "store")
    usages = []
    with _running("sweep", *study, "--scheduler", address, "--json", stdout=subprocess.PIPE) as run:
        while run.poll() is None:
            with suppress(psutil.Error):
                usages.append(_usage(run, scheduler))
            time.sleep(0.1)
        if run.returncode or json.loads(run.stdout.read())["ok"] != cases:
            raise SystemExit("the launcher did not record every case")
    return usages


def _report(usages: list[_Usage], spans: np.ndarray, threads: int) -> None:
    """Print the figures of a launch, whose cases had the (cases, 2) `spans`."""
    first, last, cases = usages[0], usages[-1], len(spans)
    begun, ended = spans.min(), spans.max()
    quarter, three_quarters = np.quantile(spans[:, 1], [0.25, 0.75])

    def at(moment: float) -> _Usage:
        return min(usages, key=lambda usage: abs(usage.time - moment))

    def busy(start: float, end: float) -> str:
        return f"{np.diff(spans.clip(start, end)).sum() / (threads * (end - start)):.1%}"

    launcher = 1e3 * last.launcher_cpu / cases
    scheduler = 1e3 * (last.scheduler_cpu - first.scheduler_cpu) / cases
    remark = f"launcher {launcher:.2f}, scheduler {scheduler:.2f}; from start to exit"
    show("CPU time for each case", f"{launcher + scheduler:.2f} ms", remark)
    show("Time to start and check the study", f"{begun - first.time:.1f} s")
    show(f"Time for {cases:,} cases on {threads} threads", f"{ended - begun:.1f} s")
    remark = f"{busy(begun, ended)} from the first case to the last"
    show("Workers busy, over the middle half of the cases", busy(quarter, three_quarters), remark)
    moments = [at(moment) for moment in (quarter, three_quarters, ended)]
    for name, sizes in (
        ("launcher", [usage.launcher_bytes for usage in moments]),
        ("scheduler", [usage.scheduler_bytes for usage in moments]),
    ):
        megabytes = ", ".join(f"{size / 1e6:.0f}" for size in sizes)
        show(f"Memory of the {name} at 1/4, 3/4 and all", f"{megabytes} MB")


def main() -> None:
    """Start the simulated cluster, run one study on it, and print the figures."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=40_000, help=f"a multiple of {_HEIGHTS}")
    parser.add_argument("--workers", type=int, default=50, help="Dask workers")
    parser.add_argument("--threads", type=int, default=10, help="of each")
    parser.add_argument("--seconds", type=float, default=0.5, help="that a case takes")
    options = parser.parse_args()
    most_files = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    resource.setrlimit(resource.RLIMIT_NOFILE, (most_files, most_files))  # each has its sockets
    with tempfile.TemporaryDirectory() as name, _scheduler(Path(name)) as (scheduler, address):
        crew = (address, options.workers, options.threads, options.seconds)
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        with _running("benchmarks.stand_ins", *crew, **pipes) as stand_ins:
            if stand_ins.stdout.readline() != "ready\n":
                raise SystemExit("the stand-in workers did not start")
            usages = _launch(options.cases, address, scheduler, Path(name))
            spans = np.array(json.loads(stand_ins.communicate()[0]))
    _report(usages, spans, options.workers * options.threads)


if __name__ == "__main__":
    main()
