"""A study of 1.02 million points on two workers, and what a user does with it afterwards."""

import tempfile
from pathlib import Path

from benchmarks.common import run, show, sweep

FILTER = ("--where", "pf < 1e-7 and thickness > 0.5 and model = 'shetty-penny'")


def main() -> None:
    """Print the time and memory of the first run, and of each command after it."""
    with tempfile.TemporaryDirectory() as folder:
        store = ("--store", folder)
        first = run("million", folder)
        remark = f"{first.json['ok']:,} ok"
        show(f"{first.json['points']:,} points", str(first), remark)
        for label, done in {
            "the same again": run("million", folder),
            "on other sigma0": run("million", folder, "--vary", "flaws.bulk.sigma0=302:1098:200"),
            "an unchanged night": sweep("rerun", "--json", *store),
        }.items():
            show(f"  {label}", str(done), f"{done.json['solves']} solves")
        done = sweep("query", "million", *FILTER, "--format", "csv", *store)
        show("  a filtered query", str(done), f"{len(done.output.splitlines()) - 1:,} rows")
        page = Path(folder, "report.html")
        done = sweep("report", "million", "-o", page, *store)
        show("  its report", str(done), f"{page.stat().st_size / 1e6:.2f} MB of HTML")
        show("sweep --help", str(sweep("--help")))
        show("sweep run demo", str(sweep("run", "demo", *store)))


if __name__ == "__main__":
    main()
