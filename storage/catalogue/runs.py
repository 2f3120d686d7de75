"""The life of a run in the catalogue: begun, filled, finished, and perhaps deleted."""

import difflib
import logging
import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict
from typing import Any

from sqlalchemy import Connection, delete, insert, select

from storage.arrays.seal import Seal
from storage.catalogue import alerts, studies
from storage.catalogue.checksums import Register, RegisterEntry, tolerating_bad_text
from storage.catalogue.database import now
from storage.catalogue.leases import live_writers
from storage.catalogue.points import point_tables
from storage.catalogue.run import FINISHED, INTERRUPTED, QUICK, RUNNING, Run
from storage.catalogue.schema import run_stages, runs
from storage.columns import POINT, Column, PointValues
from storage.errors import CorruptError, InputError

log = logging.getLogger("sweep.storage")

REGISTER = Register(runs, "study", "id")


def of_study(connection: Connection, study: str) -> list[Run]:
    """List a study's runs, oldest first. Like all lists of runs, it warns of a damaged record."""
    return _intact_runs(connection, REGISTER.read(connection, study))


def everything(connection: Connection) -> list[Run]:
    """List the runs of all studies, oldest first."""
    return sorted(_intact_runs(connection, REGISTER.read(connection)), key=lambda run: run.id)


def latest_of_each(connection: Connection) -> list[Run]:
    """List each study's latest run, by name."""
    latest_numbers = dict(REGISTER.keys(connection))  # in order, so each study's last one stays
    entries = (
        entry
        for study, number in latest_numbers.items()
        for entry in REGISTER.read(connection, study, number)
    )
    return _intact_runs(connection, entries)


def damaged(connection: Connection, study: str) -> list[Run]:
    """List the runs whose rows or arrays are marked for repair."""
    marked = connection.scalars(select(runs.c.id).where(runs.c.study == study, runs.c.damaged))
    candidates = [find(connection, study, number) for number in sorted(marked)]
    return [run for run in candidates if run]


def numbers(connection: Connection, study: str) -> list[int]:
    """List the numbers of a study's runs, oldest first, even of those whose record is damaged."""
    if "\0" in study:  # no study has such a name, and PostgreSQL refuses to look for one
        return []
    return [number for _, number in REGISTER.keys(connection, study)]


def counts(connection: Connection) -> dict[str, int]:
    """Give each study's number of runs, in the order of their names."""
    return dict(Counter(study for study, _ in REGISTER.keys(connection)))


def find(connection: Connection, study: str, number: int) -> Run | None:
    """Give a run, or None if there is none or its record is damaged."""
    values = REGISTER.get(connection, study, number)
    return _run_from_row(connection, values) if values else None


def latest(connection: Connection, study: str, finished: bool = False) -> Run | None:
    """Give the last run, or the last finished one. No older run stands in for a damaged record."""
    number = (
        _last_finished_number(connection, study) if finished else _last_number(connection, study)
    )
    return None if number is None else find(connection, study, number)


def require_number(connection: Connection, study: str, number: int | None = None) -> int:
    """Check that the study has that run, and give its number. By default it is the latest."""
    known = numbers(connection, study)
    if not known and numbers(connection, study + QUICK):
        raise InputError(
            f"the study {study!r} has only a first look so far; name that as {study + QUICK!r}, or "
            "run the study without --quick"
        )
    if not known:
        nearest = difflib.get_close_matches(study, counts(connection), 1)
        advice = (
            f"did you mean {nearest[0]!r}?" if nearest else "`sweep list` shows those there are"
        )
        raise InputError(f"there is no study {study!r} in this store; {advice}")
    if number is not None and number not in known:
        last = ", ".join(map(str, known[-10:]))
        raise InputError(f"the study {study!r} has no run {number}; its last runs are {last}")
    return known[-1] if number is None else int(number)


def require(connection: Connection, study: str, number: int | None = None) -> Run:
    """Give the study's latest run, or the one with that number."""
    number = require_number(connection, study, number)
    run = find(connection, study, number)
    if run is None:
        raise damaged_record(study, number)
    return run


def damaged_record(study: str, number: int) -> CorruptError:
    """Give the error for a run whose definition, provenance or state cannot be trusted."""
    return CorruptError(
        f"the record of run {number} of {study!r} is damaged; restore a backup, or drop it with "
        f"`sweep delete {study} --run {number}` and run the study's file again"
    )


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
    """Make a new, empty run. An unfinished last run with the same key is begun again instead."""
    studies.register(connection, study)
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
        "columns": [column.as_json() for column in columns],
        "damaged": False,
    }
    last = latest(connection, study)
    unfinished = select(runs.c.id).where(runs.c.study == study, runs.c.state == RUNNING)
    for number in connection.scalars(unfinished).all():
        REGISTER.change(connection, study, number, state=INTERRUPTED)
    if last and last.partial and last.key == key:
        number = last.id
        change(connection, last, **values)
    else:
        added: Any = connection.execute(insert(runs).values(study=study, key=key, **values))
        number = added.inserted_primary_key.id
        REGISTER.sign(connection, study, number)
    run = require(connection, study, number)
    point_tables.create(connection, run)
    return run


def change(connection: Connection, run: Run, **values: Any) -> None:
    """Update a run's record, unless it is damaged: a new checksum would hide that."""
    if not REGISTER.change(connection, run.study, run.id, **values):
        raise damaged_record(run.study, run.id)


def append(connection: Connection, run: Run, done: int, values: PointValues) -> None:
    """Add points to the `done` that the run has. Doing so again changes nothing."""
    total = done + len(values[POINT])
    if connection.scalar(select(runs.c.done).where(runs.c.id == run.id)) != total:
        change(connection, run, done=total)
        point_tables.add(connection, run, values)


def finish(connection: Connection, run: Run, seal: Seal, summary: dict[str, Any]) -> Run:
    """Commit a run, and with it the alert that it may have changed a verdict."""
    before = _last_finished_number(connection, run.study)
    if before not in (None, run.id) and not run.is_first_look:
        alerts.record(connection, alerts.Alert(run.study, run.id, before, {}))
    change(connection, run, state=FINISHED, ended=now(), summary=summary, **asdict(seal))
    refresh_study_view(connection, run.study)
    return require(connection, run.study, run.id)


def interrupt(connection: Connection, run: Run, writer: str, reason: str) -> None:
    """Mark a run as stopped, if it is still this writer's."""
    row = REGISTER.get(connection, run.study, run.id)
    if row and (row["writer"], row["state"]) == (writer, RUNNING):
        change(connection, run, state=INTERRUPTED, ended=now(), summary={"reason": reason})


def remove(connection: Connection, study: str, run_numbers: Sequence[int]) -> None:
    """Forget runs, and the study with its last one. Their arrays stay until a cleaning."""
    point_tables.drop_view(connection, studies.register(connection, study))
    for number in run_numbers:
        with tolerating_bad_text(connection):
            owner = connection.scalar(select(runs.c.study).where(runs.c.id == number))
        # A damaged number may be that of another study's run.
        if owner in (None, study) or find(connection, owner, number) is None:
            point_tables.drop(connection, number)
            connection.execute(delete(run_stages).where(run_stages.c.run == number))
            connection.execute(delete(runs).where(runs.c.id == number))
            REGISTER.unlist(connection, None, number)
        else:
            REGISTER.unlist(connection, study, number)
    refresh_study_view(connection, study)
    last = _last_number(connection, study)
    if last is None:
        studies.REGISTER.remove(connection, study)
    for alert in alerts.pending(connection, study):
        if last is None or alert.run > last:  # the study is back where it was before that run
            alerts.dismiss(connection, alert)


def refresh_study_view(connection: Connection, study: str) -> None:
    """Make the study's view show its last finished run."""
    view = studies.register(connection, study)
    point_tables.drop_view(connection, view)
    if run := latest(connection, study, finished=True):
        point_tables.create_view(connection, view, run)


def _last_number(connection: Connection, study: str) -> int | None:
    return max(numbers(connection, study), default=None)


def _last_finished_number(connection: Connection, study: str) -> int | None:
    """Return the last finished run's number. One with a damaged record may be that, and counts."""
    for number in reversed(numbers(connection, study)):
        row = REGISTER.get(connection, study, number)
        if row is None or row["state"] == FINISHED:
            return number
    return None


def _intact_runs(connection: Connection, entries: Iterable[RegisterEntry]) -> list[Run]:
    """Return the runs among these entries, and warn of each that is damaged."""
    intact = []
    for entry in entries:
        if entry.values:
            intact.append(_run_from_row(connection, entry.values))
        else:
            log.warning("%s", damaged_record(entry.name, entry.number))
    return intact


def _run_from_row(connection: Connection, row: Mapping[str, Any]) -> Run:
    """Make a `Run` of a row. One that is said to be running but has no live writer was stopped."""
    values = dict(row)
    path, digest, writer = values.pop("path"), values.pop("digest"), values.pop("writer")
    if row["state"] == RUNNING and writer not in live_writers(connection):
        values["state"] = INTERRUPTED
    values["dimensions"] = dict(row["dimensions"])
    values["columns"] = tuple(Column.from_json(column) for column in row["columns"])
    return Run(**values, seal=Seal(path, digest) if path else None)
