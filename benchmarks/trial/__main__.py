"""Compare random parts with an independent solution, and equal studies with each other."""

import argparse
import logging
import math
import shutil
import sys
from pathlib import Path

from benchmarks.trial import product, records
from benchmarks.trial.families import FAMILIES, Family
from benchmarks.trial.verdicts import MISS, UNDECIDED


def main(arguments: list[str] | None = None) -> int:
    """Run the trial. The exit status is 1 if any point is a miss."""
    options = _parser().parse_args(arguments)
    options.folder.mkdir(parents=True, exist_ok=True)
    results = options.folder / "results.jsonl"
    if options.again:
        results.unlink(missing_ok=True)
    names = options.family or list(FAMILIES)
    planned = _planned(names, options.parts, options.first_seed, options.seed)
    known = {} if options.seed else {(r.family, r.seed): r for r in records.read(results)}
    outcomes = []
    with product.started(options.time_limit) as running:
        for family, seed in planned:
            record = known.get((family.name, seed))
            if record is None:
                record = records.try_part(family, seed, running, options.folder / "oracle")
                if not options.seed:
                    records.append(results, record)
            _report(family, record, options.folder / "studies")
            outcomes.append(record)
    print(records.summary(outcomes).to_string())
    return int(any(record.misses for record in outcomes))


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.trial", description=__doc__)
    add = parser.add_argument
    add("--parts", type=int, help="how many, over all families (default: the share of each)")
    add("--family", action="append", choices=FAMILIES, help="only this one; may be repeated")
    add("--seed", action="append", type=int, help="only this part, afresh; may be repeated")
    add("--first-seed", type=int, default=0, help="of each family (default: 0)")
    add("--again", action="store_true", help="forget the results, but not the oracle's answers")
    add("--time-limit", type=float, default=product.TIME_LIMIT, help="of a case (default: 60 s)")
    add("--folder", type=Path, default=Path("trial-results"), help="default: trial-results")
    return parser


def _planned(
    names: list[str], parts: int | None, first_seed: int, seeds: list[int] | None
) -> list[tuple[Family, int]]:
    """Families and seeds, mixed so that a run that is cut short has tried its share of each."""
    families = []
    for family in (FAMILIES[name] for name in names):
        if family.needs and not shutil.which(family.needs):
            print(f"{family.name} is left out, since {family.needs} is not installed")
        else:
            families.append(family)
    total = sum(family.share for family in families)
    parts = parts or total
    planned = [
        (family, seed)
        for family in families
        for seed in seeds or range(first_seed, first_seed + math.ceil(parts * family.share / total))
    ]
    return sorted(planned, key=lambda pair: (pair[1] - first_seed) / pair[0].share)


def _report(family: Family, record: records.Record, folder: Path) -> None:
    """Print the misses, the undecided points and the failed studies, and write their files."""
    failed = {point.population: point for point in record.points if point.answer.status == "failed"}
    doubted = [point for point in record.points if point.verdict in (MISS, UNDECIDED)]
    for point in (*failed.values(), *doubted):
        trial, name = family.trial(record.seed), f"{family.name}-{record.seed}"
        path = trial.studies[point.population].write(folder / name, f"study{point.population}")
        if trial.equals is not None:
            trial.equals[point.population].write(folder / name, f"equal{point.population}")
        label = "failed" if point.answer.status == "failed" else point.verdict
        print(f"{label}: --family {family.name} --seed {record.seed}: {point}; {path}", flush=True)


if __name__ == "__main__":
    logging.getLogger("sweep").setLevel(logging.ERROR)
    sys.exit(main())
