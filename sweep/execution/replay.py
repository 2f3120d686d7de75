"""Compute one stored point again in this process, with no cache, limits or error handling."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from solvers.ladder import Ladder
from storage.run import Run
from storage.store import Store
from sweep.execution.compute import integrate, mesh_of, solutions_of
from sweep.execution.given import GivenCase
from sweep.execution.preparation import plan_of_points
from sweep.execution.sources import stored_files
from sweep.planning.keys import Request
from sweep.planning.outcomes import Outcomes
from sweep.results.records import point_row


def replay(store: Store, run: Run, point: int) -> dict[str, Any]:
    """The point's row. Whatever made it fail is raised here, for a debugger to catch."""
    row = point_row(store, run, point)
    plan = plan_of_points(run, {name: [value] for name, value in row.items()})
    piece, *others = plan.pieces()
    case = piece.case
    files = stored_files(store, case.source) if case.source else []
    compute: Callable[[Request], dict[str, Any]]
    if case.imported:
        compute = GivenCase(case, files).integrate
    else:
        compute = partial(integrate, Ladder(solutions_of(case, mesh_of(case, files))))
    outcomes = Outcomes(plan)
    for slot in (slot for one in (piece, *others) for slot in one.slots):
        outcomes.put(slot, compute(slot.request) if slot.request else None)
    block = outcomes.block(np.array([0]))
    values = {column.name: block[column.name].tolist()[0] for column in plan.columns}
    return {name: value if value == value else None for name, value in values.items()}
