"""Ten times the points, ten times the geometries, and a store of a thousand runs."""

import tempfile

import sweep
from benchmarks import common
from benchmarks.common import Measured, run, show
from benchmarks.million import FILTER

_RUNS = 1000


def _tenfold(what: str, study: str, factor: str, store: str) -> Measured:
    """Print how time and memory grow with a `factor` that gives a study ten times its points."""
    with tempfile.TemporaryDirectory() as other:
        small = run(study, other)
    large = run(study, store, "--vary", factor)
    assert large.json["ok"] == 10 * small.json["ok"]
    figure = f"{large.seconds / small.seconds:.1f} times the time"
    memory = f"{large.megabytes / small.megabytes:.2f} times the memory"
    show(f"Ten times the {what}: {large.json['points']:,}", figure, memory)
    return large


def main() -> None:
    """Measure each kind of growth in a store of its own."""
    with tempfile.TemporaryDirectory() as store:
        _tenfold("geometries", "geometries", "geometry.radius=5:14.5:200", store)
    with tempfile.TemporaryDirectory() as store:
        _tenfold("points", "million", "flaws.bulk.sigma0=300:1096:2000", store)
        query = ("query", "million", *FILTER, "--store", store)
        show("  a filtered query", str(common.sweep(*query)))
        done = common.sweep(*query, "--format", "csv")
        show("  all of its rows as CSV", str(done), f"{len(done.output.splitlines()) - 1:,} rows")
    with tempfile.TemporaryDirectory() as store:
        study = sweep.Study.load("rod").to_dict()
        for number in range(_RUNS):
            sweep.run(study | {"name": f"rod-{number}"}, store, progress=False)
        show(f"sweep list, {_RUNS:,} runs", str(common.sweep("list", "--store", store)))


if __name__ == "__main__":
    main()
