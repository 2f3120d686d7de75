"""Run CalculiX, and read the stresses of its quadratic triangles (CAX6)."""

import os
import subprocess
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

POINTS = np.array([[1, 1], [4, 1], [1, 4]]) / 6
"""Its integration points in a triangle."""


def run(deck: Iterator[str], cores: str = "1") -> tuple[str, float]:
    """Run CalculiX. Return what it printed to its .dat file, and the seconds that it took."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "part.inp").write_text("\n".join(deck))
        started = time.perf_counter()
        done = subprocess.run(
            ["ccx", "part"],
            cwd=folder,
            env=os.environ | {"OMP_NUM_THREADS": cores},
            capture_output=True,
            text=True,
        )
        seconds = time.perf_counter() - started
        if "Job finished" not in done.stdout:
            raise RuntimeError(done.stdout[-2000:])
        return Path(folder, "part.dat").read_text(), seconds


def last_stresses(printed: str) -> np.ndarray:
    """Return the last stresses that were printed, as (elements, 3, 4).

    A triangle becomes a wedge with three layers of points. The middle one is the section.
    """
    _, last = printed.rsplit("stresses", 1)
    return np.loadtxt(last.splitlines()[1:], usecols=(2, 3, 4, 5)).reshape(-1, 9, 4)[:, 3:6]
