"""The cache: arrays and small values, each under the hash of what it was computed from."""

import json
import zlib
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

from sqlalchemy import (
    BindParameter,
    Connection,
    Select,
    bindparam,
    column,
    delete,
    insert,
    select,
    table,
)

from storage.arrays.bundles import key_of
from storage.arrays.seal import Seal
from storage.catalogue.checksums import checksum_of, failing_rows, raw_columns, tolerating_bad_text
from storage.catalogue.database import insert_or_replace
from storage.catalogue.schema import run_stages, runs, stage_values, stages
from storage.catalogue.stage import Stage

# Building a statement takes longer than running it.
_KEYS: BindParameter[Any] = bindparam("keys", expanding=True)
_OWNERS: BindParameter[Any] = bindparam("owners", expanding=True)
_ALL = select(*raw_columns(stages))
_FIND = _ALL.where(stages.c.key.in_(_KEYS))
_FORGET = delete(stages).where(stages.c.key == bindparam("forgotten"))
_ADD = insert(table(stages.name, *(column(each.name) for each in stages.c)))  # JSON goes as text
_FIND_VALUES = select(stage_values).where(
    stage_values.c.stage.in_(_OWNERS), stage_values.c.key.in_(_KEYS)
)

_MOST_KEYS = 900
"""The stages in one query. Older versions of SQLite bind at most 999 values to a statement."""

_MOST_OWNERS = 32
"""The stages whose values one query looks for. It tries each key with each of them."""


def find(connection: Connection, keys: Collection[str]) -> dict[str, Stage]:
    """Look stages up. One whose row fails its checksum comes as `Stage.lost`."""
    return {
        stage.key: stage
        for some in _groups(keys, _MOST_KEYS)
        for stage in _stages(connection, _FIND, keys=some)
    }


def following(connection: Connection, key: str, count: int) -> list[Stage]:
    """List the `count` stages after `key`, to go through all of them a page at a time."""
    return _stages(connection, _ALL.where(stages.c.key > key).order_by(stages.c.key).limit(count))


def damaged(connection: Connection, study: str) -> list[Stage]:
    """List the stages of a study's runs that are marked for repair."""
    used = select(run_stages.c.stage).join(runs).where(runs.c.study == study)
    return _stages(connection, _ALL.where(stages.c.damaged, stages.c.key.in_(used)))


def record(connection: Connection, stage: Stage) -> None:
    """Commit a bundle, unless an intact one that is as deep is there already."""
    record_all(connection, [stage])


def record_all(connection: Connection, new: Collection[Stage]) -> None:
    """Commit some bundles, as `record` would one after another."""
    known = find(connection, {stage.key for stage in new})
    chosen: dict[str, Stage] = {}
    for stage in new:
        rival = chosen.get(stage.key) or known.get(stage.key)
        if rival is None or rival.damaged or rival.depth < stage.depth:
            chosen[stage.key] = stage
    if replaced := [{"forgotten": key} for key in chosen if key in known]:
        connection.execute(_FORGET, replaced)
    if chosen:
        connection.execute(_ADD, [_row(stage) for stage in chosen.values()])


def forget(connection: Connection, key: str) -> None:
    """Delete a stage's row. Its bundle stays until a cleaning."""
    connection.execute(_FORGET, {"forgotten": key})


def mark_damaged(connection: Connection, seal: Seal) -> bool:
    """Mark the stage that has this bundle for repair. Return False if none has it any more."""
    owners = _stages(connection, _ALL.where(stages.c.path == seal.path))
    for stage in owners:
        forget(connection, stage.key)
        connection.execute(_ADD, _row(replace(stage, damaged=True)))
    return bool(owners)


def mark_failing_rows(connection: Connection, bundles: Mapping[str, str]) -> list[str]:
    """Put `Stage.lost` in the place of each row that fails its checksum, and give their keys.

    `bundles` has the path of a bundle in the store for each key. A row names its key twice, by
    itself and in its path, and the one that has a bundle is the true one.
    """
    marked = []
    for row in failing_rows(connection, stages):
        same = (stages.c.key == row.key) | (stages.c.path == row.path)
        connection.execute(delete(stages).where(same, stages.c.checksum == row.checksum))
        key = row.key if row.key in bundles else key_of(row.path)
        if key in bundles:
            record(connection, Stage.lost(key, bundles[key]))
        marked.append(key)
    return marked


def studies_using(connection: Connection, key: str) -> list[str]:
    """List the studies with a run that has reserved this stage."""
    query = select(runs.c.study).join(run_stages).where(run_stages.c.stage == key).distinct()
    with tolerating_bad_text(connection):
        return sorted(connection.scalars(query))


def runs_using(connection: Connection, keys: Collection[str]) -> set[int]:
    """Give the numbers of the runs that have reserved any of these stages."""
    return set(connection.scalars(select(run_stages.c.run).where(run_stages.c.stage.in_(keys))))


def find_values(
    connection: Connection, wanted: Mapping[str, Collection[str]]
) -> dict[str, dict[str, Any]]:
    """Return the cached values that have the `wanted` keys, both by stage.

    A value that fails its checksum counts as absent, and so gets computed again.
    """
    values: dict[str, dict[str, Any]] = {stage: {} for stage in wanted}
    for owners in _groups(wanted, _MOST_OWNERS):
        for keys in _groups({key for owner in owners for key in wanted[owner]}, _MOST_KEYS):
            with tolerating_bad_text(connection):
                rows = connection.execute(_FIND_VALUES, {"owners": owners, "keys": keys}).all()
            for stage, key, text, checksum in rows:
                if checksum == _value_checksum(stage, key, text) and key in wanted[stage]:
                    values[stage][key] = json.loads(text)
    return values


def record_values(connection: Connection, values: Mapping[str, Mapping[str, Any]]) -> None:
    """Cache JSON values, which go by stage and by key, in place of any with the same keys."""
    rows = []
    for stage, of_stage in values.items():
        for key, value in of_stage.items():
            text = json.dumps(value, allow_nan=False)
            checksum = _value_checksum(stage, key, text)
            rows.append({"stage": stage, "key": key, "value": text, "checksum": checksum})
    insert_or_replace(connection, stage_values, rows)


def failing_values(connection: Connection) -> list[int]:
    """Return the stored checksum of each damaged value, which finds it even if its key is lost."""
    with tolerating_bad_text(connection):
        rows = connection.execute(select(stage_values).execution_options(yield_per=10_000))
        return [row.checksum for row in rows if row.checksum != _value_checksum(*row[:-1])]


def forget_values(connection: Connection, checksums: Collection[int]) -> None:
    """Drop the values that have these checksums."""
    connection.execute(delete(stage_values).where(stage_values.c.checksum.in_(checksums)))


def _value_checksum(stage: str, key: str, text: str) -> int:
    """Return a cached value's checksum. This is a stored format, and must never change."""
    return zlib.crc32(f"{key}{text}".encode()) + zlib.crc32(f"{stage}".encode())


def _groups(keys: Collection[str], most: int) -> list[list[str]]:
    listed = list(keys)
    return [listed[start : start + most] for start in range(0, len(listed), most)]


def _row(stage: Stage) -> dict[str, Any]:
    """Return a stage's row, with the checksum of its values as `raw_columns` will read them."""
    row = {"key": stage.key, "inputs": json.dumps(stage.inputs), "depth": int(stage.depth)}
    row |= {"path": stage.seal.path, "digest": stage.seal.digest, "damaged": stage.damaged}
    raw = row | {"damaged": int(stage.damaged)}
    return row | {"checksum": checksum_of(raw.values())}


def _stages(connection: Connection, query: Select[Any], **parameters: Any) -> list[Stage]:
    """Run a query for rows of stages. One that fails its checksum comes as `Stage.lost`."""
    with tolerating_bad_text(connection):
        rows = connection.execute(query, parameters).all()
    return [
        Stage(
            row.key,
            json.loads(row.inputs),
            row.depth,
            Seal(row.path, row.digest),
            bool(row.damaged),
        )
        if checksum_of(row[:-1]) == row.checksum
        else Stage.lost(row.key, f"fields/{row.key}")
        for row in rows
    ]
