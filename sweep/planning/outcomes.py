"""The results of a plan as they arrive, and the columns of any of its points."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np

from solvers.arrays import Ints
from storage.columns import POINT, PointValues
from sweep.analyses.analysis import AnalysisResult, PointBatch, StoredResult
from sweep.analyses.failures import CaseFailure
from sweep.analyses.run import run_case
from sweep.cases.case import Case
from sweep.planning.first_look import marked_as_first_look
from sweep.planning.plan import Piece, Plan

STOPPED = "stopped"
"""Under this name, a result's JSON carries `AnalysisResult.stopped` from a worker."""


class Outcomes:
    """Gathers the results of a plan's pieces, whatever its analysis.

    Every result comes in as JSON, so a point is the same whether it was cached or not.
    """

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        sizes = {name: slots.size for name, slots in plan.slots.items()}
        self._table = plan.inputs.analysis.table(plan.roles.open_values, sizes)

    def put(
        self, piece: Piece, results: Mapping[str, StoredResult | str], failure: str | None = None
    ) -> None:
        """Take in a piece's results by the keys of their requests. Text says why one failed.

        A request that has no entry failed with the whole job, for the reason `failure`.
        """
        for slot in piece.slots:
            outcome = results.get(slot.request.key, failure) if slot.request else None
            self._table.put(slot, self._loaded(outcome) if isinstance(outcome, dict) else outcome)

    def columns(self, points: Ints) -> PointValues:
        """Return all columns of some points, whose pieces have been `put`."""
        plan, grid = self._plan, self._plan.grid
        indices = grid.indices(points)
        zeros = np.zeros_like(points)  # a subgrid without axes gives one number for all points
        slots = {name: axes.cell(indices) + zeros for name, axes in plan.slots.items()}
        variants, which = np.unique(plan.variants.cell(indices) + zeros, return_inverse=True)
        results = self._table.columns(PointBatch(grid, indices, slots))
        return {
            POINT: points,
            "case_id": plan.case_keys[variants].astype(str).astype(object)[which],
            **(marked_as_first_look(results) if plan.inputs.is_first_look else results),
            **{  # last, since a factor may have the name of a column that the study then lacks
                factor.name: grid.labels[factor][indices[grid.axis[factor]]]
                for factor in grid.factors
            },
        }

    def all_columns(self) -> PointValues:
        """Return the columns of every point at once. That suits only a small plan."""
        return self.columns(np.arange(math.prod(self._plan.grid.shape)))

    def _loaded(self, stored: StoredResult) -> AnalysisResult:
        result: AnalysisResult = self._plan.inputs.analysis.load(stored)
        return replace(result, stopped=stored[STOPPED]) if STOPPED in stored else result


def compute_in_process(plan: Plan, files_of: Callable[[Case], Sequence[bytes]]) -> PointValues:
    """Compute all points of a plan in this process, with no store, no cluster and no limits.

    Whatever makes a case fail is raised as it first was, for a debugger to catch.
    """
    outcomes = Outcomes(plan)
    for _, group in groupby(plan.pieces(), key=lambda piece: piece.case.key):
        pieces = list(group)
        results = _results(pieces, files_of)
        for piece in pieces:
            outcomes.put(piece, results)
    return outcomes.all_columns()


def _results(
    pieces: Sequence[Piece], files_of: Callable[[Case], Sequence[bytes]]
) -> dict[str, StoredResult]:
    """Compute the requests of all pieces of one case."""
    case, results = pieces[0].case, {}
    requests = {key: request for piece in pieces for key, request in piece.requests.items()}
    try:
        for request, result in run_case(case, requests.values(), lambda: files_of(case)):
            if isinstance(result, CaseFailure):
                raise result
            results[request.key] = result.dump()
    except CaseFailure as failure:
        raise failure.__cause__ or failure from None
    return results
