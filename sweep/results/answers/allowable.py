"""The load at which pf reaches a target, while cooling and the other loads stay as they are."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import astuple
from typing import Any

import numpy as np
import pandas

from meshing.declarations.parameter import Parameter
from storage.catalogue.leases import Lease
from storage.catalogue.points import queries
from storage.catalogue.run import Run
from storage.store import Store
from sweep.errors import InputError, bad
from sweep.execution.cluster.dispatch import Dispatcher
from sweep.execution.displays import progress_display
from sweep.execution.executor import PlanExecutor
from sweep.execution.options import Options
from sweep.execution.preparation import plan_of_points
from sweep.files.key_tables import parse
from sweep.files.units import UNITS
from sweep.results.answers.cautions import estimate_notes
from sweep.results.answers.crossing import Crossing, Trial, crossing
from sweep.results.answers.loads import chosen_load
from sweep.results.reading.records import PointRow, partial_note
from sweep.results.reading.terms import factor_names, factor_paths, terms
from sweep.results.reading.traits import RunTraits
from sweep.study.keys.common import PF_LIMIT

MOST_POINTS = 5000

_TRIAL = "trial-load-of-the-search"
"""The name of a further factor, which carries the trial loads into a plan."""

_USUAL_MODULUS = 10.0
"""A guess of the Weibull modulus, for a point whose row does not reveal it."""


class _LoadSearch:
    """The search for one point's allowable load, which starts from the point's `row`.

    `next_load` is the size of the load to try next, in the direction `sign` of the point's own.
    `result` is None until the search has ended.
    """

    def __init__(self, row: PointRow, load: Parameter, limit: float) -> None:
        start = row[f"load.{load.name}"]
        self.row = row
        self.limit = limit
        self.sign = math.copysign(1, start)
        largest = load.maximum if start >= 0 else -load.minimum
        self._steps = crossing(abs(start) or 1.0, largest, _modulus(row), row["tolerance"])
        self.next_load = next(self._steps)
        self.result: Crossing | None = None

    def advance(self, block: Mapping[str, np.ndarray], place: int) -> None:
        """Take in the results for `next_load`, which are at `place` in a block of them."""
        try:
            self.next_load = self._steps.send(_trial(block, place, self.next_load, self.limit))
        except StopIteration as end:
            self.result = end.value


def allowable(
    store: Store,
    run: Run,
    options: Options,
    *,
    pf: float | None,
    load: str | None,
    where: str | None,
    progress: bool,
) -> pandas.DataFrame:
    """Find the `load` at which pf reaches a target, for each combination of the other factors.

    By default these are the study's only load and its `pf_limit`. `attrs` has the `load`, its
    `unit`, the targets `pf`, and `notes` on what the answer leaves out.
    """
    if run.partial:
        raise InputError(f"{partial_note(run)}; finish it first")
    traits = RunTraits(run)
    traits.require_risk()
    if traits.is_optimised:
        raise InputError(
            f"{run.study!r} has [optimize], so each load would have another shape; write one "
            "shape as a study with `sweep export NAME -o shape.toml`, run that, and ask again"
        )
    target = None if pf is None else parse(PF_LIMIT, pf, "pf")
    varied = chosen_load(run.definition, load)
    path = f"load.{varied.name}"
    replaced = {path, "pf_limit"} if target else {path}
    still_swept = {factor for key, factor in factor_paths(run).items() if key not in replaced}
    kept = [factor for factor in factor_names(run) if factor in still_swept]
    rows = _starts(store, run, where, kept, path)
    searches = [_LoadSearch(row, varied, target or row["pf_limit"]) for row in rows]
    with (
        Dispatcher(options) as dispatcher,
        Lease(store.database, run.study) as lease,
        progress_display(f"{run.study}, allowable {varied.name}", len(rows), progress) as display,
    ):
        executor = PlanExecutor(store, dispatcher, lease)
        going = searches
        while going:  # all searches take their step together, as one plan
            block = executor.points(plan_of_points(run, _trial_points(run, going), {_TRIAL: path}))
            for place, search in enumerate(going):
                search.advance(block, place)
            going = [search for search in going if search.result is None]
            display.show_points(len(searches) - len(going))
    results = pandas.DataFrame(
        [astuple(search.result) for search in searches if search.result],
        columns=["allowable_load", "allowable_error", "status", "message"],
    )
    results["allowable_load"] *= [search.sign for search in searches]
    frame = pandas.concat([pandas.DataFrame(rows)[kept], results], axis=1)
    frame.attrs = {
        "load": varied.name,
        "unit": UNITS[varied.quantity],
        "pf": sorted({search.limit for search in searches}),
        "notes": estimate_notes(run),
    }
    return frame


def _trial_points(run: Run, searches: Sequence[_LoadSearch]) -> dict[str, list[Any]]:
    """Return the factors of the point that each search tries next, by column."""
    columns = {name: [search.row[name] for search in searches] for name in factor_names(run)}
    columns[_TRIAL] = [search.sign * search.next_load for search in searches]
    return columns


def _trial(block: Mapping[str, np.ndarray], place: int, load: float, limit: float) -> Trial:
    """Return the `Trial` of a load, from its results at `place` in a block."""
    risk, error, status, message = (
        block[name][place] for name in ("risk", "risk_error", "status", "message")
    )
    if math.isnan(risk):
        return Trial(load, math.inf, math.nan, status, message)
    excess = math.log(risk) - math.log(-math.log1p(-limit)) if risk else -math.inf
    return Trial(load, excess, float(error), status, None if status == "ok" else message)


def _starts(
    store: Store, run: Run, where: str | None, kept: list[str], path: str
) -> list[PointRow]:
    """Return the point with the largest load, for each combination of the `kept` factors."""
    names = [*factor_names(run), path, "pf_limit", "tolerance", "risk", "safety_factor"]
    query = queries.select_points(run, where, columns=names, terms=terms(run))
    starts: dict[tuple[Any, ...], PointRow] = {}
    with store.database.reading() as connection:
        for batch in queries.batches(connection, query):
            for values in batch:
                row = dict(zip(dict.fromkeys(names), values, strict=True))
                key = tuple(row[name] for name in kept)
                if key not in starts or _by_size(row[path]) > _by_size(starts[key][path]):
                    starts[key] = row
            if len(starts) > MOST_POINTS:
                raise bad(
                    "where", f"each point takes new integrals; choose at most {MOST_POINTS:,}"
                )
    if not starts:
        raise bad("where", f"no point meets {where!r}; `sweep show` lists the factors' levels")
    return list(starts.values())


def _by_size(load: float) -> tuple[float, float]:
    """Return a sort key that orders loads by size, and of two equal ones prefers the positive."""
    return abs(load), load


def _modulus(row: PointRow) -> float:
    """Estimate the power of the stress that the risk goes by. It only speeds the search up.

    All stresses times `safety_factor` would take the risk to its limit, which gives the power.
    """
    if not (row["risk"] and row["safety_factor"]) or abs(math.log(row["safety_factor"])) < 1e-6:
        return _USUAL_MODULUS
    gap = math.log(-math.log1p(-row["pf_limit"])) - math.log(row["risk"])
    return min(max(gap / math.log(row["safety_factor"]), 1.0), 200.0)
