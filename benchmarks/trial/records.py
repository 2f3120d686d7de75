"""Try one part, keep the outcome as a line of JSON, and sum up many."""

import json
from collections import Counter
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from statistics import median
from typing import Any

import pandas
import psutil

from benchmarks.trial.families import Family, Trial
from benchmarks.trial.oracle import answers as oracle
from benchmarks.trial.product import Product
from benchmarks.trial.verdicts import MISS, UNDECIDED, Answer, is_negligible, verdict


@dataclass(frozen=True)
class Point:
    """One point of a part's population, as the product and the reference have it."""

    population: int
    kind: str
    m: float
    cutoff: float
    answer: Answer
    reference: Answer
    verdict: str

    @property
    def true_error(self) -> float | None:
        """The relative difference of an `ok` risk from its reference, if that decides it."""
        if self.answer.status != "ok" or self.verdict == UNDECIDED:
            return None
        if self.reference.status == "singular" or is_negligible(self.reference, self.m):
            return None
        return abs(self.answer.risk / self.reference.risk - 1)

    def __str__(self) -> str:
        flaws = f"{self.kind} flaws, m = {self.m:g}, cutoff = {self.cutoff:g}"
        return f"{flaws}: {self.answer}, against {self.reference}"


@dataclass(frozen=True)
class Record:
    """The outcome of one part, and the processor's time that it took."""

    family: str
    seed: int
    seconds: float
    points: list[Point]

    @property
    def misses(self) -> list[Point]:
        """The points at which the product is wrong."""
        return [point for point in self.points if point.verdict == MISS]


def try_part(family: Family, seed: int, product: Product, cache: Path) -> Record:
    """Run a seed's part, and judge each point. The oracle looks closer wherever there is doubt."""
    started, trial = _processor_seconds(), family.trial(seed)

    def run(studies: list[Any], label: str) -> list[list[Answer]]:
        return [
            product.answers(study, f"{family.name}-{seed}-{label}{number}", flaws)
            for number, (study, flaws) in enumerate(zip(studies, trial.part.flaws, strict=True))
        ]

    answers = run(trial.studies, "study")
    if trial.equals is not None:
        points = _judged(trial, answers, run(trial.equals, "equal"))
    else:
        for references in oracle.ever_closer(trial.part, cache):
            points = _judged(trial, answers, references)
            if not any(point.verdict in (MISS, UNDECIDED) for point in points):
                break
    return Record(family.name, seed, round(_processor_seconds() - started, 2), points)


def _processor_seconds() -> float:
    """The time that this process and its children have computed, whatever else was running."""
    seconds = sum(psutil.Process().cpu_times()[:4])
    for child in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):
            seconds += sum(child.cpu_times()[:4])
    return float(seconds)


def _judged(trial: Trial, answers: list[list[Answer]], others: list[list[Answer]]) -> list[Point]:
    points = []
    for number, flaws in enumerate(trial.part.flaws):
        rows = zip(flaws.points, answers[number], others[number], strict=True)
        for (m, cutoff), answer, reference in rows:
            outcome = verdict(answer, reference, m, trial.part.tolerance)
            points.append(Point(number, flaws.kind, m, cutoff, answer, reference, outcome))
    return points


def append(path: Path, record: Record) -> None:
    """Add a record to a file."""
    with path.open("a") as file:
        file.write(json.dumps(asdict(record)) + "\n")


def read(path: Path) -> list[Record]:
    """The records in a file. A last line that an interruption left unfinished is removed."""
    if not path.exists():
        return []
    *lines, unfinished = path.read_text().split("\n")
    if unfinished:
        path.write_text("".join(f"{line}\n" for line in lines))
    records = []
    for row in map(json.loads, lines):
        points = [
            Point(**point | {key: Answer(**point[key]) for key in ("answer", "reference")})
            for point in row["points"]
        ]
        records.append(Record(**row | {"points": points}))
    return records


def summary(records: list[Record]) -> pandas.DataFrame:
    """A row of figures for each family, and one for all."""
    groups = {r.family: [one for one in records if one.family == r.family] for r in records}
    rows = {name: _figures(own) for name, own in (groups | {"all": records}).items()}
    return pandas.DataFrame.from_dict(rows, orient="index")


def _figures(records: list[Record]) -> dict[str, object]:
    points = [point for record in records for point in record.points]
    statuses = Counter(point.answer.status for point in points)
    verdicts = Counter(point.verdict for point in points)
    errors = [(point.true_error, point.answer.error) for point in points]
    ratios = [estimate / true for true, estimate in errors if true]
    return {
        "parts": len(records),
        **{status: statuses[status] for status in ("ok", "singular", "inexact", "failed")},
        "misses": verdicts[MISS],
        "undecided": verdicts[UNDECIDED],
        "largest error": f"{max((true or 0 for true, _ in errors), default=0):.1e}",
        "median risk_error / error": f"{median(ratios):.3g}" if ratios else "",
        "seconds": round(sum(record.seconds for record in records)),
    }
