"""The columns that compare an optimum with its start, added to those of its risk."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from solvers.failure import probability
from solvers.failure.integral import Divergence
from storage.columns import Column
from sweep.analyses.analysis import PointBatch
from sweep.analyses.optimisation.results import OptimisationResult
from sweep.analyses.risk.requests import RiskSlot
from sweep.analyses.risk.table import RiskTable


def shape_columns(load_cases: Iterable[str]) -> list[Column]:
    """Return the columns that [optimize] adds to a study."""
    return [
        *_compared_risks(load_cases),
        Column("converged", "integer", "1 if the optimiser converged, else 0"),
        Column("iterations", "integer", "how many it took from the best start"),
    ]


def _compared_risks(load_cases: Iterable[str]) -> list[Column]:
    """Return a column for each of `OptimisationResult.comparisons`."""
    return [
        Column("risk_initial", "number", "risk of the starting shape; only with [optimize]"),
        *(
            Column(f"risk_under_{name}", "number", f"risk of the optimum in the load case {name}")
            for name in load_cases
        ),
    ]


class OptimisationTable:
    """The `ResultTable` of an optimisation. It wraps the table of the optimum's `risk`."""

    def __init__(
        self, risk: RiskTable, load_cases: Sequence[str], sizes: Mapping[str, int]
    ) -> None:
        self._risk = risk
        self._names = [column.name for column in _compared_risks(load_cases)]
        self._logs = {name: np.zeros((size, len(self._names))) for name, size in sizes.items()}
        self._converged = {name: np.zeros(size, np.int64) for name, size in sizes.items()}
        self._iterations = {name: np.zeros(size, np.int64) for name, size in sizes.items()}

    def put(self, slot: RiskSlot, outcome: OptimisationResult | str | None) -> None:
        """Take in a slot's result, or why it failed, or None if it has no request."""
        name, index = slot.question, slot.index
        if slot.request is None or not isinstance(outcome, OptimisationResult):
            failure = outcome if isinstance(outcome, str) else None
            self._logs[name][index] = math.nan if failure else -math.inf
            self._risk.put(slot, failure)
            return
        self._logs[name][index] = [
            math.nan if isinstance(integral, Divergence) else integral.log_integral
            for integral in outcome.comparisons
        ]
        self._converged[name][index] = not outcome.trouble
        self._iterations[name][index] = outcome.iterations
        remarks = list(self._remarks(outcome, slot.request.unremarked_error))
        self._risk.put(slot, replace(outcome.risk, stopped=outcome.stopped), remarks)

    def columns(self, points: PointBatch) -> dict[str, np.ndarray]:
        """Return the result columns of some points. One is not `ok` unless its shape converged."""

        def by_population(tables: Mapping[str, np.ndarray]) -> np.ndarray:
            return np.stack([table[points.slots[name]] for name, table in tables.items()])

        columns = self._risk.columns(points)
        log_risks = by_population(self._logs) - self._risk.log_scales(points)[..., None]
        risks = probability.risk_of(probability.log_total(log_risks))
        converged = by_population(self._converged).max(axis=0)
        is_doubtful = (columns["status"] == "ok") & (converged == 0)
        return columns | {
            **dict(zip(self._names, risks.T, strict=True)),
            "converged": converged,
            "iterations": by_population(self._iterations).max(axis=0),
            "status": np.where(is_doubtful, "inexact", columns["status"]),
        }

    def _remarks(self, result: OptimisationResult, tolerance: float) -> Iterator[str]:
        """Say what went wrong with the optimiser, or with the risks that are compared."""
        if result.trouble:
            yield f"the optimiser did not converge: {result.trouble}"
        for start, reason in result.lost_starts.items():
            yield f"the {start} start gave no shape: {reason}"
        optimum = result.risk.integral
        if isinstance(optimum, Divergence):
            yield "the optimiser found no shape whose risk is finite"
        elif optimum.error <= tolerance and result.stopped:
            yield result.stopped  # it is one of the compared risks that stopped
        for name, integral in zip(self._names, result.comparisons, strict=True):
            if isinstance(integral, Divergence):
                yield f"{name} diverges, as m is above {integral.critical_m:.3g}"
            elif integral.error > tolerance:
                yield f"{name} misses the tolerance, with an error of {integral.error:.2g}"
