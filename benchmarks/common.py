"""Run the `sweep` command as a user would, and measure it from outside."""

import json
import subprocess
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
    """`megabytes` is the largest resident size of any one process."""

    seconds: float
    megabytes: float
    output: str

    @property
    def json(self) -> Any:
        return json.loads(self.output)

    def __str__(self) -> str:
        return f"{self.seconds:6.2f} s  {self.megabytes:5.0f} MB"


def sweep(*arguments: object) -> Measured:
    command = [sys.executable, "-m", "sweep", *map(str, arguments)]
    started, largest = time.perf_counter(), 0
    with tempfile.TemporaryFile("w+") as output:
        process = psutil.Popen(command, stdout=output, stderr=subprocess.DEVNULL)
        while process.poll() is None:
            with suppress(psutil.Error):
                family = [process, *process.children()]
                largest = max(largest, *(member.memory_info().rss for member in family))
                process.wait(0.25)
        seconds = time.perf_counter() - started
        if process.returncode:
            raise SystemExit(f"{' '.join(command)} exited with {process.returncode}")
        output.seek(0)
        return Measured(seconds, largest / 1e6, output.read())
