"""Read a run's record, and single rows of its points, as plain values."""

import logging
from typing import Any, TypedDict, cast

import sqlalchemy as sql

from storage.catalogue import runs, studies
from storage.catalogue.points import point_tables, queries
from storage.catalogue.run import Run
from storage.columns import POINT
from storage.store import Store
from sweep.errors import bad
from sweep.results.reading.terms import factor_names, main_results

log = logging.getLogger("sweep")

PointRow = dict[str, Any]
"""One point's factors and results, by column. The study decides which columns there are."""


class RunRow(TypedDict):
    """A run, as `sweep list` and `Catalogue.runs` show it.

    `done` of its `points` are stored. The counts from `ok` on are None until it has a summary.
    """

    name: str
    run: int
    state: str
    started: str
    points: int
    done: int
    ok: int | None
    inexact: int | None
    singular: int | None
    failed: int | None
    solves: int | None
    seconds: float | None


class StatusReason(TypedDict):
    """A `message` that explains why some `points` of a run have a status other than ok."""

    status: str
    points: int
    first_point: int
    message: str | None


class RunDescription(RunRow):
    """All that is recorded of a run, as `sweep show --json` and `Catalogue.describe` give it.

    `reason` says why it was interrupted, and `arrays` is the path of its arrays once they exist.
    `view` and `study_view` are the SQL views of this run and of the study's last finished one.
    `study` is the resolved study. The keys from `file` on are the run's provenance.
    """

    ended: str | None
    reason: str | None
    arrays: str | None
    view: str
    study_view: str
    dimensions: dict[str, int]
    problems: list[StatusReason]
    study: dict[str, Any]
    file: str
    host: str
    materials: dict[str, dict[str, Any]]
    library: dict[str, dict[str, Any]]
    software: dict[str, str]
    warnings: list[str]


def find_run(store: Store, study: str, number: int | None) -> Run:
    """Return the study's run with that number, or its latest. Refuse one that does not exist.

    Whoever reads a first look is warned.
    """
    run = store.database.read(lambda c: runs.require(c, study, number))
    warn_of_first_look(run)
    return run


def warn_of_first_look(run: Run) -> None:
    """Say that a run is only a first look, if it is one."""
    if run.is_first_look:
        log.warning(
            "%s is only a first look, whose error is not known; run the study without --quick "
            "before you rely on it",
            run.study,
        )


def run_row(run: Run) -> RunRow:
    """Return a run's state and counts."""
    return RunRow(
        name=run.study,
        run=run.id,
        state=run.state,
        started=run.started,
        points=run.points,
        done=run.done,
        ok=run.summary.get("ok"),
        inexact=run.summary.get("inexact"),
        singular=run.summary.get("singular"),
        failed=run.summary.get("failed"),
        solves=run.summary.get("solves"),
        seconds=run.summary.get("seconds"),
    )


def partial_note(run: Run) -> str:
    """Say how far an unfinished run has come, for a warning or an error."""
    return (
        f"partial results: run {run.id} of {run.study!r} is {run.state}, with {run.done:,} of "
        f"{run.points:,} points"
    )


def point_row(store: Store, run: Run, point: int) -> PointRow:
    """Return the row of the point with that number. Refuse one that the run lacks."""
    if isinstance(point, bool) or not hasattr(point, "__index__") or not 0 <= point < run.points:
        raise bad("point", f"{point!r} is not one of this run's; use 0 to {run.points - 1}")
    view = point_tables.view(run)
    query = sql.select(view).where(view.c[POINT] == int(point))
    rows = _checked_rows(store, run, query, POINT)
    if not rows:
        raise bad("point", f"{point} is not computed yet; {partial_note(run)}")
    return rows[0]


def first_rows(store: Store, run: Run, count: int) -> list[PointRow]:
    """Return the factors and main results of the run's first `count` points."""
    view = point_tables.view(run).c
    names = [POINT, *factor_names(run), *main_results(run)]
    query = sql.select(*(view[name] for name in names)).order_by(view[POINT]).limit(count)
    return _checked_rows(store, run, query, POINT)


def status_reasons(store: Store, run: Run, most: int = 10) -> list[StatusReason]:
    """Return the commonest reasons for a status other than ok, failures first."""
    if run.summary.get("ok") == run.points:
        return []
    view = point_tables.view(run).c
    count = sql.func.count().label("points")
    query = (
        sql.select(view.status, count, sql.func.min(view[POINT]).label("first_point"), view.message)
        .where(view.status != "ok")
        .group_by(view.status, view.message)
        .order_by(view.status, count.desc(), "first_point")
        .limit(most)
    )
    return cast(list[StatusReason], _checked_rows(store, run, query, "first_point"))


def _checked_rows(
    store: Store, run: Run, query: sql.Select[Any], point_column: str
) -> list[dict[str, Any]]:
    """Run a query, and check the points that `point_column` names against their checksums."""

    def read(connection: sql.Connection) -> list[dict[str, Any]]:
        rows = [dict(row) for row in connection.execute(query).mappings()]
        queries.check_points(connection, run, (row[point_column] for row in rows))
        return rows

    return store.database.read(read)


def describe(store: Store, run: Run) -> RunDescription:
    """Return a run's state, problems, resolved study and provenance."""
    description = {
        **run_row(run),
        "ended": run.ended,
        "reason": run.summary.get("reason"),
        "arrays": store.files.path(run.path) if run.seal else None,
        "view": run.view,
        "study_view": store.database.read(lambda c: studies.view_name(c, run.study)),
        "dimensions": run.dimensions,
        "problems": status_reasons(store, run),
        "study": run.definition,
        **run.provenance,
    }
    return cast(RunDescription, description)
