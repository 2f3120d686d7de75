"""The life of a run in the catalogue: begun, filled, finished, and perhaps deleted."""

import difflib
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

from sqlalchemy import ColumnElement, Connection, delete, func, insert, select, update

from storage import points
from storage.columns import Column
from storage.database import now
from storage.errors import InputError
from storage.leases import live_writers
from storage.run import FINISHED, INTERRUPTED, RUNNING, Run
from storage.schema import run_stages, runs, studies
from storage.seal import Seal


def of_study(connection: Connection, study: str) -> list[Run]:
    """Oldest first."""
    return _runs(connection, runs.c.study == study)


def damaged(connection: Connection, study: str) -> list[Run]:
    return _runs(connection, (runs.c.study == study) & runs.c.damaged)


def everything(connection: Connection) -> list[Run]:
    return _runs(connection, runs.c.id > 0)


def latest_of_each(connection: Connection) -> list[Run]:
    found = _runs(connection, runs.c.id.in_(select(func.max(runs.c.id)).group_by(runs.c.study)))
    return sorted(found, key=lambda run: run.study)


def counts(connection: Connection) -> dict[str, int]:
    query = select(runs.c.study, func.count()).group_by(runs.c.study)
    return {row[0]: row[1] for row in connection.execute(query)}


def latest(connection: Connection, study: str, finished: bool = False) -> Run | None:
    last = select(func.max(runs.c.id)).where(runs.c.study == study)
    if finished:
        last = last.where(runs.c.state == FINISHED)
    return next(iter(_runs(connection, runs.c.id == last.scalar_subquery())), None)


def require(connection: Connection, study: str, number: int | None = None) -> Run:
    """The study's latest run, or the one with that number."""
    last = latest(connection, study) if "\0" not in study else None
    if last is None:
        names = sorted(counts(connection))
        nearest = difflib.get_close_matches(study, names, 1)
        advice = (
            f"did you mean {nearest[0]!r}?" if nearest else "`sweep list` shows those there are"
        )
        raise InputError(f"there is no study {study!r} in this store; {advice}")
    if number is None or number == last.id:
        return last
    known = {run.id: run for run in of_study(connection, study)}
    if number not in known:
        numbers = ", ".join(map(str, list(known)[-10:]))
        raise InputError(f"the study {study!r} has no run {number}; its last runs are {numbers}")
    return known[number]


def view_name(connection: Connection, study: str) -> str | None:
    return connection.scalar(select(studies.c.view_name).where(studies.c.name == study))


def begin(
    connection: Connection,
    writer: str,
    study: str,
    key: str,
    definition: dict[str, Any],
    provenance: dict[str, Any],
    dimensions: Mapping[str, int],
    columns: Sequence[Column],
) -> Run:
    """A new, empty run. An unfinished last run with the same key is begun again instead."""
    if view_name(connection, study) is None:
        connection.execute(insert(studies).values(name=study, view_name=_free(connection, study)))
    values = {
        "state": RUNNING,
        "writer": writer,
        "started": now(),
        "ended": None,
        "points": math.prod(dimensions.values()),
        "done": 0,
        "summary": {},
        "definition": definition,
        "provenance": provenance,
        "dimensions": list(dimensions.items()),
        "columns": [asdict(column) for column in columns],
        "damaged": False,
    }
    last = latest(connection, study)
    unfinished = (runs.c.study == study) & (runs.c.state == RUNNING)
    connection.execute(update(runs).where(unfinished).values(state=INTERRUPTED))
    if last and last.partial and last.key == key:
        points.drop(connection, last)
        change(connection, last, **values)
    else:
        connection.execute(insert(runs).values(study=study, key=key, **values))
    run = require(connection, study)
    points.create(connection, run)
    return run


def change(connection: Connection, run: Run, **values: Any) -> None:
    connection.execute(update(runs).where(runs.c.id == run.id).values(**values))


def finish(connection: Connection, run: Run, seal: Seal, summary: dict[str, Any]) -> Run:
    change(connection, run, state=FINISHED, ended=now(), summary=summary, **asdict(seal))
    _point_view(connection, run.study)
    return require(connection, run.study, run.id)


def interrupt(connection: Connection, run: Run, writer: str, reason: str) -> None:
    mine = (runs.c.id == run.id) & (runs.c.writer == writer) & (runs.c.state == RUNNING)
    values = {"state": INTERRUPTED, "ended": now(), "summary": {"reason": reason}}
    connection.execute(update(runs).where(mine).values(**values))


def remove(connection: Connection, study: str, doomed: Sequence[Run]) -> None:
    """Forget runs, and the study with its last one. Their arrays stay until a cleaning."""
    if (view := view_name(connection, study)) is None:
        return
    points.drop_view(connection, view)
    for run in doomed:
        points.drop(connection, run)
        connection.execute(delete(run_stages).where(run_stages.c.run == run.id))
        connection.execute(delete(runs).where(runs.c.id == run.id))
    _point_view(connection, study)
    if latest(connection, study) is None:
        connection.execute(delete(studies).where(studies.c.name == study))


def _point_view(connection: Connection, study: str) -> None:
    view = str(view_name(connection, study))
    points.drop_view(connection, view)
    if run := latest(connection, study, finished=True):
        points.create_view(connection, view, run)


def _free(connection: Connection, study: str) -> str:
    stem = "study_" + re.sub("[^a-z0-9]+", "_", study.lower())[:48].strip("_")
    taken = set(connection.scalars(select(studies.c.view_name)))
    names = (f"{stem}_{number}" if number > 1 else stem for number in range(1, len(taken) + 2))
    return next(name for name in names if name not in taken)


def _runs(connection: Connection, condition: ColumnElement[bool]) -> list[Run]:
    rows = connection.execute(select(runs).where(condition).order_by(runs.c.id)).mappings().all()
    live = live_writers(connection) if any(row["state"] == RUNNING for row in rows) else set()
    found = []
    for row in rows:
        values = dict(row)
        path, digest, writer = values.pop("path"), values.pop("digest"), values.pop("writer")
        if row["state"] == RUNNING and writer not in live:
            values["state"] = INTERRUPTED
        values["dimensions"] = dict(row["dimensions"])
        values["columns"] = tuple(Column(**column) for column in row["columns"])
        found.append(Run(**values, seal=Seal(path, digest) if path else None))
    return found
