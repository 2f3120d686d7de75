"""Say what running a plan would take, without computing anything."""

import math
from collections import Counter
from functools import partial
from itertools import groupby
from typing import Any, TypedDict

from sqlalchemy import Connection

from storage.catalogue import runs
from storage.store import Store
from sweep.execution.cache.lookup import REASONS, look_up, pages
from sweep.execution.namesakes import clash
from sweep.execution.timing.workload import Workload
from sweep.planning.changes import changes, values_of
from sweep.planning.plan import Plan
from sweep.study.definition import layout_of

_MESHING = ("shape", "mesh")
_SOLVING = (*_MESHING, "solve", "repair", "refine", "load")


class Forecast(TypedDict):
    """The work that a study needs, as `sweep check --json` gives it.

    meshes, solves, integrals: how many are to be computed. cached: the cases that need nothing.
    reasons: how many `cases` need work for each `reason`.
    changes: how its inputs differ from those of the `last_run`.
    search: whether it is one, of which only the first batch is known.
    """

    name: str
    points: int
    cases: int
    meshes: int
    solves: int
    integrals: int
    cached: int
    reasons: list[dict[str, Any]]
    last_run: int | None
    changes: list[dict[str, Any]]
    warnings: list[str]
    search: bool


def forecast(plan: Plan, store: Store | None) -> tuple[Forecast, Workload]:
    """Compare a plan with a store's cache and its last run. Without a store, nothing is cached."""
    return store.database.read(partial(_forecast, plan)) if store else _forecast(plan, None)


def _forecast(plan: Plan, connection: Connection | None) -> tuple[Forecast, Workload]:
    workload = Workload()
    cases: Counter[str] = Counter()  # by the reason of their costliest piece
    integrals, meshes, last_mesh = 0, 0, None
    lookups = (lookup for page in pages(plan.pieces()) for lookup in look_up(connection, page))
    for _, group in groupby(lookups, key=lambda lookup: lookup.piece.case.key):
        of_one_case = list(group)
        workload.add(of_one_case)
        reasons = set()
        for lookup in of_one_case:
            reasons.add(lookup.reason)
            integrals += len(lookup.job.requests) if lookup.job else 0
            mesh = lookup.piece.case.mesh_key
            if lookup.reason in _MESHING and mesh != last_mesh:  # its cases follow each other
                meshes, last_mesh = meshes + 1, mesh
        cases[next(reason for reason in REASONS if reason in reasons)] += 1

    study = plan.inputs.study
    last = runs.latest(connection, study.name) if connection else None
    namesake = clash(study, last)
    outlook = Forecast(
        name=study.name,
        points=math.prod(plan.grid.shape),
        cases=plan.cases,
        meshes=meshes,
        solves=sum(cases[reason] for reason in _SOLVING),
        integrals=integrals,
        cached=cases["cached"],
        reasons=[
            {"cases": cases[key], "reason": why} for key, why in REASONS.items() if cases[key]
        ],
        last_run=last.id if last else None,
        changes=changes(values_of(last), plan.inputs.values) if last else [],
        warnings=[*plan.warnings, namesake] if namesake else list(plan.warnings),
        search=layout_of(study).method.propose is not None,
    )
    return outlook, workload
