"""Run commands as a user would, and measure them from outside."""

import json
import os
import sys
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import psutil

STUDIES = Path(__file__).parent


@dataclass(frozen=True)
class Measured:
    """A command's time, memory and output. `megabytes` is the most that any one process held."""

    seconds: float
    megabytes: float
    output: str

    @property
    def json(self) -> Any:
        """The output, read as JSON."""
        return json.loads(self.output)

    def __str__(self) -> str:
        return f"{self.seconds:6.2f} s  {self.megabytes:5.0f} MB"


def show(label: str, figure: str, remark: object = "") -> None:
    """Print one line of a benchmark's results."""
    print(f"{label:52}{figure:>22}   {remark}".rstrip(), flush=True)


def run(study: str, store: object, *more: object, workers: int = 2) -> Measured:
    """Measure `sweep run` on one of the studies in this folder."""
    path = STUDIES / f"{study}.toml"
    return sweep("run", path, "--workers", workers, "--json", "--store", store, *more)


def sweep(*arguments: object) -> Measured:
    """Measure a `sweep` command."""
    return module("sweep", *arguments)


def module(name: str, *arguments: object, **environment: str) -> Measured:
    """Measure `python -m NAME`, and exit with its errors if it fails."""
    command = [sys.executable, "-m", name, *map(str, arguments)]
    started, largest = time.perf_counter(), 0
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as errors:
        process = psutil.Popen(command, stdout=output, stderr=errors, env=os.environ | environment)
        while process.poll() is None:
            with suppress(psutil.Error):
                family = [process, *process.children(recursive=True)]
                largest = max(largest, *(member.memory_info().rss for member in family))
                process.wait(0.25)
        seconds = time.perf_counter() - started
        if process.returncode:
            errors.seek(0)
            raise SystemExit(f"{' '.join(command)} failed:\n{errors.read()[-2000:]}")
        output.seek(0)
        return Measured(seconds, largest / 1e6, output.read())
