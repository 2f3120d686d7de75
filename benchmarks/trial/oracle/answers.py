"""The oracle's risks with their uncertainty, kept on disk so that each is computed once."""

import hashlib
import json
import math
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from benchmarks.trial import part as part_module
from benchmarks.trial.oracle import methods
from benchmarks.trial.oracle.averaged.risk import risks as averaged_risks
from benchmarks.trial.oracle.risk import Integrator
from benchmarks.trial.part import AveragedFlaws, Part
from benchmarks.trial.verdicts import Answer

_LEAST_ERROR = 3e-4
"""What the tests' closed forms are met to."""


def ever_closer(part: Part, cache: Path) -> Iterator[list[list[Answer]]]:
    """Yield a part's `answers` from ever more refinements.

    CalculiX's quadratic triangles are too stiff in plastic flow, by more than their refinements
    show. So the closer looks after its own are taken with elements of high order.
    """
    for refinements in range(2, len(methods.refinements_of(part)) + 1):
        yield answers(part, cache, refinements)
    if part.by_calculix:
        yield from ever_closer(replace(part, by_calculix=False), cache)


def answers(part: Part, cache: Path, refinements: int = 2) -> list[list[Answer]]:
    """For each population, the answer at each of its points, from the first few refinements."""
    levels = [_risks(part, level, cache) for level in range(refinements)]
    return [
        [_answer(risks[-3:]) for risks in zip(*population, strict=True)]
        for population in zip(*levels, strict=True)
    ]


def _answer(risks: tuple[float, ...]) -> Answer:
    """The last risk, with its change from the one before as its error.

    Two may agree by chance, so the error is at least a tenth of the change before that.
    """
    *_, coarse, fine = risks
    if coarse == fine == math.inf:
        return Answer("singular")
    if not math.isfinite(coarse + fine):
        return Answer("inexact")
    earlier = abs(coarse - risks[0]) / 10 if math.isfinite(risks[0]) else 0
    change = max(abs(fine - coarse), earlier)
    return Answer("ok", fine, _LEAST_ERROR + change / (fine or max(risks[-2:]) or 1))


def _risks(part: Part, level: int, cache: Path) -> list[list[float]]:
    sources = [*sorted(Path(__file__).parent.rglob("*.py")), Path(part_module.__file__)]
    key = "".join([repr((part, level)), *(path.read_text("utf-8") for path in sources)])
    path = cache / f"{hashlib.sha256(key.encode()).hexdigest()[:32]}.json"
    if path.exists():
        return json.loads(path.read_text())
    risks = _computed(part, level)
    cache.mkdir(parents=True, exist_ok=True)
    path.with_suffix(".part").write_text(json.dumps(risks))
    path.with_suffix(".part").replace(path)
    return risks


def _computed(part: Part, level: int) -> list[list[float]]:
    """Return the risks of each population. Either all of them are averaged, or none is."""
    averaged = [flaws for flaws in part.flaws if isinstance(flaws, AveragedFlaws)]
    if averaged:
        return [averaged_risks(part, flaws, level) for flaws in averaged]
    refinement = methods.refinements_of(part)[level]
    solution = methods.solve(part, refinement)
    if part.yields:  # its flaws have a cut-off, so no tail is needed
        refinement = replace(refinement, rings=0)
    integrator = Integrator(solution, refinement)
    return [integrator.risks(flaws) for flaws in part.flaws]
