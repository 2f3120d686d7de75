"""The cache: arrays and small values, each under the hash of what it was computed from."""

import json
import zlib
from collections.abc import Collection, Iterable, Mapping
from dataclasses import asdict
from typing import Any

from sqlalchemy import BindParameter, Connection, Select, bindparam, delete, insert, select

from storage.database import insert_new
from storage.schema import run_stages, runs, stage_values, stages
from storage.seal import Seal
from storage.stage import Stage

# These run for every case, and building a statement takes longer than running it.
_KEYS: BindParameter[Any] = bindparam("keys", expanding=True)
_FIND = select(stages).where(stages.c.key.in_(_KEYS))
_ADD = insert(stages)
_SOME_VALUES = (stage_values.c.stage == bindparam("owner")) & stage_values.c.key.in_(_KEYS)
_FIND_VALUES = select(stage_values).where(_SOME_VALUES)
_DROP_VALUES = delete(stage_values).where(_SOME_VALUES)
_ADD_VALUES = insert(stage_values)


def find(connection: Connection, keys: Collection[str]) -> dict[str, Stage]:
    return {stage.key: stage for stage in _stages(connection, _FIND, keys=list(keys))}


def following(connection: Connection, key: str, count: int) -> list[Stage]:
    """The next stages after `key`, to go through all of them a page at a time."""
    query = select(stages).where(stages.c.key > key).order_by(stages.c.key).limit(count)
    return _stages(connection, query)


def damaged(connection: Connection, study: str) -> list[Stage]:
    used = select(run_stages.c.stage).join(runs).where(runs.c.study == study)
    return _stages(connection, select(stages).where(stages.c.damaged, stages.c.key.in_(used)))


def record(connection: Connection, stage: Stage) -> None:
    """Commit a bundle, unless an intact one that is as deep is there already."""
    known = find(connection, [stage.key]).get(stage.key)
    if known and not known.damaged and known.depth >= stage.depth:
        return
    if known:
        forget(connection, stage.key)
    row = {"key": stage.key, "inputs": stage.inputs, "depth": stage.depth, "damaged": False}
    connection.execute(_ADD, row | asdict(stage.seal))


def forget(connection: Connection, key: str) -> None:
    connection.execute(delete(stages).where(stages.c.key == key))


def mark_damaged(connection: Connection, seal: Seal) -> bool:
    """False if no stage refers to that bundle any more."""
    marking = stages.update().where(stages.c.path == seal.path).values(damaged=True)
    return connection.execute(marking).rowcount > 0


def studies_using(connection: Connection, key: str) -> list[str]:
    query = select(runs.c.study).join(run_stages).where(run_stages.c.stage == key).distinct()
    return sorted(connection.scalars(query))


def find_values(connection: Connection, stage: str, keys: Collection[str]) -> dict[str, Any]:
    """A value that fails its checksum counts as absent, and so gets computed again."""
    rows = connection.execute(_FIND_VALUES, {"owner": stage, "keys": list(keys)})
    return {r.key: json.loads(r.value) for r in rows if r.checksum == _checksum(r.key, r.value)}


def record_values(connection: Connection, stage: str, values: Mapping[str, Any]) -> None:
    texts = {key: json.dumps(value, allow_nan=False) for key, value in values.items()}
    rows = [
        {"stage": stage, "key": key, "value": text, "checksum": _checksum(key, text)}
        for key, text in texts.items()
    ]
    if rows:
        connection.execute(_DROP_VALUES, {"owner": stage, "keys": list(texts)})
        connection.execute(_ADD_VALUES, rows)


def _checksum(key: str, text: str) -> int:
    return zlib.crc32((key + text).encode())


def reserve(connection: Connection, run: int, keys: Iterable[str]) -> None:
    """Say that a run needs these stages, present or not, so that no cleaning removes them."""
    insert_new(connection, run_stages, [{"run": run, "stage": key} for key in keys])


def _stages(connection: Connection, query: Select[Any], **given: Any) -> list[Stage]:
    return [
        Stage(row.key, row.inputs, row.depth, Seal(row.path, row.digest), row.damaged)
        for row in connection.execute(query, given)
    ]
