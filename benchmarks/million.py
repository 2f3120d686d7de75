"""A study of 1.02 million points on two workers, and what a user does with it afterwards."""

import tempfile
from pathlib import Path

from benchmarks.common import STUDIES, sweep


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        store = ("--store", folder)
        run = ("run", STUDIES / "million.toml", "--workers", 2, "--json", *store)
        where = ("--where", "pf < 1e-7 and thickness > 0.5 and model = 'shetty-penny'")
        for label, arguments in {
            "first run": run,
            "same run again": run,
            "new sigma0": (*run, "--vary", "flaws.bulk.sigma0=302:1098:200"),
            "unchanged night": ("rerun", "--json", *store),
        }.items():
            done = sweep(*arguments)
            print(f"{label:16}{done}  {done.json['points']:,} points, {done.json['solves']} solves")
        done = sweep("query", "million", *where, "--format", "csv", *store)
        print(f"{'filtered query':16}{done}  {len(done.output.splitlines()) - 1:,} rows")
        page = Path(folder, "report.html")
        done = sweep("report", "million", "-o", page, *store)
        print(f"{'report':16}{done}  {page.stat().st_size / 1e6:.2f} MB of HTML")
        print(f"{'sweep --help':16}{sweep('--help')}")
        print(f"{'demo':16}{sweep('run', 'demo', *store)}")


if __name__ == "__main__":
    main()
