"""Plan a study against what a store holds, and say what running it would take."""

from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np
from sqlalchemy import Connection

from meshing.simplex import Floats
from storage import materials, queries, runs
from storage.run import Run
from storage.store import Store
from sweep.execution.lookup import REASONS, look_up
from sweep.planning.changes import changes, values_of
from sweep.planning.grid import SAMPLE
from sweep.planning.inputs import Inputs
from sweep.planning.plan import Plan
from sweep.study.definition import Study, study_in
from sweep.study.materials import Library


def current_library(store: Store | None) -> Library:
    return Library(store.database.read(materials.history) if store else ())


def plan_for(inputs: Inputs, store: Store | None) -> Plan:
    """An unchanged design keeps the samples of its last run, whatever SciPy would draw today."""
    last = store and store.database.read(lambda c: runs.latest(c, inputs.study.name, finished=True))
    same = last and all(last.definition[k] == inputs.document[k] for k in ("factors", "design"))
    return Plan(inputs, stored_samples(store, last) if store and last and same else None)


def stored_plan(store: Store, run: Run) -> Plan:
    """The plan of an earlier run, with the materials that it had."""
    inputs = Inputs(stored_study(run, reread=False), Library(pinned=run.provenance["library"]))
    return Plan(inputs, stored_samples(store, run))


def stored_study(run: Run, reread: bool = True) -> Study:
    """With `reread`, its lab files as they are today."""
    return study_in(Path() if reread else None, run.definition, f"study {run.study!r}")


def stored_samples(store: Store, run: Run) -> dict[str, Floats] | None:
    names = [column.name for column in run.columns if column.dimension == SAMPLE]
    if not names or run.partial:
        return None
    query = queries.select_points(run, limit=run.dimensions[SAMPLE], columns=names)
    rows = store.database.read(
        lambda c: np.fromiter(map(tuple, c.execute(query)), (float, len(names)))
    )
    return dict(zip(names, rows.T, strict=True))


def forecast(plan: Plan, store: Store | None) -> dict[str, Any]:
    """What is cached, why the rest is not, and how the inputs differ from the last run's."""

    def survey(connection: Connection | None) -> dict[str, Any]:
        cases: Counter[str] = Counter()
        ranks = list(REASONS)
        integrals, meshes = 0, 0
        case, mesh, reason = "", "", "cached"
        for piece in plan.pieces():
            lookup = look_up(connection, piece)
            integrals += len(lookup.job.requests) if lookup.job else 0
            if lookup.reason == "mesh" and piece.case.mesh_key != mesh:
                mesh, meshes = piece.case.mesh_key, meshes + 1
            if piece.case.key == case:  # a case counts once, for its costliest piece
                cases[reason] -= 1
                reason = min(reason, lookup.reason, key=ranks.index)
            else:
                case, reason = piece.case.key, lookup.reason
            cases[reason] += 1
        last = runs.latest(connection, plan.inputs.study.name) if connection else None
        return {
            "name": plan.inputs.study.name,
            "points": plan.inputs.study.points,
            "cases": plan.cases,
            "meshes": meshes,
            "solves": cases["mesh"] + cases["solve"] + cases["repair"],
            "integrals": integrals,
            "cached": cases["cached"],
            "reasons": [{"cases": cases[r], "reason": REASONS[r]} for r in ranks if cases[r]],
            "last_run": last and last.id,
            "changes": changes(values_of(last), plan.inputs.values) if last else [],
            "warnings": plan.warnings,
        }

    return store.database.read(survey) if store else survey(None)
