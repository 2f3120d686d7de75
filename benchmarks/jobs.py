"""Four joints that yield, each as one `sweep run`, against the release 0.1.0.

They have a toughness. That release has no averaged stress, so it gets a cut-off in its place. It is
taken from the repository's history, and runs on the libraries that are installed.
"""

import re
import shutil
import subprocess
import sys
import tempfile
from contextlib import chdir
from pathlib import Path

from benchmarks.common import STUDIES, Measured, module, show

RELEASE = "37be67c"
CUTOFFS = {"interlayer": 0.03, "substrate": 0.03, "window": 0.02, "feedthrough": 0.03}
"""The studies, with the cut-off in mm that the release gets."""


def unpack_release(folder: Path) -> None:
    """Put the release's files into a folder, and have it compile its loops."""
    archive = folder.with_suffix(".tar")
    subprocess.run(["git", "archive", "-o", archive, RELEASE], cwd=STUDIES.parent, check=True)
    shutil.unpack_archive(archive, folder)
    warm = "from solvers import compiled; compiled.load_all()"
    subprocess.run([sys.executable, "-c", warm], cwd=folder, check=True)


def timed(code: Path, study: Path, store: Path) -> tuple[Measured, str]:
    """Run a study with the code in a folder. Return the measurement, and how its point ended."""
    with chdir(code):
        run = module("sweep", "run", study, "--workers", 1, "--store", store, PYTHONPATH=str(code))
        query = ("query", study.stem, "--format", "json", "--store", store)
        (point,) = module("sweep", *query, PYTHONPATH=str(code)).json
    return run, f"{point['status']} at {point['risk_error']:.1%}, order {point['element_order']}"


def main() -> None:
    """Print each study's times and outcomes, and the ratio of the totals."""
    ours = theirs = 0.0
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        unpack_release(folder / "release")
        for job, cutoff in CUTOFFS.items():
            study, cut_off = STUDIES / "yielding_joints" / f"{job}.toml", folder / f"{job}.toml"
            text = study.read_text()
            cut_off.write_text(re.sub(r"fracture_toughness = [\d.]+", f"cutoff = {cutoff}", text))
            new, outcome = timed(STUDIES.parent, study, folder / "store")
            show(job, str(new), outcome)
            old, outcome = timed(folder / "release", cut_off, folder / "released store")
            show(f"{job}, release", str(old), outcome)
            ours, theirs = ours + new.seconds, theirs + old.seconds
    show("all four", f"{ours:.1f} s", f"{theirs / ours:.1f} times as fast as {theirs:.0f} s")


if __name__ == "__main__":
    main()
