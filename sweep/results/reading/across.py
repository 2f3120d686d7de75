"""One query over the latest runs of all studies."""

from collections.abc import Sequence

import pandas
import sqlalchemy as sql

from storage.catalogue import runs
from storage.catalogue.points import queries
from storage.catalogue.points.filters import ValueKind
from storage.catalogue.points.where import constant, sorts_of
from storage.catalogue.run import Run
from storage.columns import POINT
from storage.store import Store
from sweep.errors import InputError
from sweep.results.reading.frames import read_frame
from sweep.results.reading.selection import PointQuery, made_of, require_material
from sweep.results.reading.terms import factor_names, terms

STUDY, RUN = "study.name", "study.run"
"""The columns that say which study and run a row is from. No factor can have these names."""


def query_across(store: Store, query: PointQuery, number: int | None = None) -> pandas.DataFrame:
    """Return the points of every study's latest run that meet a query, but no first look's.

    A name that a study lacks has no value there. `attrs["partial"]` lists the studies whose run
    has not finished, and `attrs["factors"]` the factors among the columns. A run's `number` is
    refused, since it belongs to one study.
    """
    if number is not None:
        raise InputError("run: a run belongs to one study; name the study too")
    listed = store.database.read(runs.latest_of_each)
    latest = [run for run in listed if not run.is_first_look]
    if listed and not latest:
        raise InputError(f"this store has only first looks; name one, such as {listed[0].study!r}")
    if not latest:
        raise InputError("there are no studies in this store yet; try: sweep run demo")
    factors = [name for run in latest for name in factor_names(run)]
    results = [column.name for run in latest for column in run.columns if not column.dimension]
    asked = queries.listed(query.columns)
    shown = list(dict.fromkeys([STUDY, RUN, *(asked or [POINT, *factors, *results])]))
    falls = dict(queries.sort_keys(query.sort))
    if query.material is not None:
        require_material(latest, query.material)

    frame = _gathered(store, latest, query, [*shown, *falls])
    if falls:
        rising = [not falling for falling in falls.values()]
        try:
            frame = frame.sort_values(list(falls), ascending=rising, kind="stable")
        except TypeError:
            raise InputError("cannot sort text with numbers; choose other columns") from None
    frame = frame[shown].iloc[: query.limit].reset_index(drop=True)
    if not asked and len(frame):  # leave out the columns of studies that have no row here
        with_rows = [run for run in latest if (frame[RUN] == run.id).any()]
        present = {STUDY, RUN, POINT} | {column.name for run in with_rows for column in run.columns}
        frame = frame[[name for name in shown if name in present]]
    frame.attrs = {
        "partial": [run.study for run in latest if run.partial],
        "factors": [name for name in dict.fromkeys(factors) if name in frame],
    }
    return frame


def _gathered(
    store: Store, latest: Sequence[Run], query: PointQuery, columns: list[str]
) -> pandas.DataFrame:
    """Query each run by itself, with a null for each name that only others have, and join them."""
    terms_by_run = [
        terms(run) | {STUDY: constant(run.study, "text"), RUN: sql.literal(run.id)}
        for run in latest
    ]
    kinds: dict[str, ValueKind] = {}
    for run_terms in terms_by_run:
        kinds |= sorts_of(run_terms)
    parts = []
    for run, run_terms in zip(latest, terms_by_run, strict=True):
        nulls = {name: constant(None, kind) for name, kind in kinds.items()}
        try:
            statement = queries.select_points(
                run, query.where, query.sort, query.limit, columns, terms=nulls | run_terms
            )
        except InputError as error:
            raise InputError(f"in the study {run.study!r}, {error}") from None
        if query.material:
            statement = statement.where(made_of(run, run_terms, query.material))
        parts.append(read_frame(store, statement))
    return pandas.concat([part for part in parts if len(part)] or parts[:1], ignore_index=True)
