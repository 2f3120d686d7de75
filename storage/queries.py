"""Read a run's points, filtered and sorted by the database."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import sqlalchemy as sql

from storage import points
from storage.columns import POINT, Block
from storage.database import Database
from storage.errors import CorruptError, InputError
from storage.filters import unknown_column
from storage.run import Run
from storage.where import Expression, parse_where

_BATCH = 50_000


def select_points(
    run: Run,
    where: str | None = None,
    sort: str | Sequence[str] | None = None,
    limit: int | None = None,
    columns: str | Sequence[str] | None = None,
    terms: Mapping[str, Expression] | None = None,
) -> sql.Select[Any]:
    """`sort` and `columns` are lists, or text with commas. `-name` or `name desc` sorts downwards.

    Points without a value come last, and ties keep the order of the design. `terms` are further
    names to filter, sort and show.
    """
    view = points.view(run)
    known = {**{column.name: column for column in view.c}, **(terms or {})}

    def column(name: str, use: str) -> Expression:
        if name not in known:
            raise InputError(f"cannot {use} {name!r}: {unknown_column(name, known)}")
        return known[name]

    shown = [column(name, "show").label(name) for name in dict.fromkeys(listed(columns))]
    query = sql.select(*(shown or view.c)).select_from(view)
    if where and where.strip():
        query = query.where(parse_where(where, known))
    for name, falling in sort_keys(sort):
        if isinstance(key := column(name, "sort by"), sql.ColumnClause):  # else it is constant
            query = query.order_by((key.desc() if falling else key.asc()).nulls_last())
    if limit is not None and not 0 <= limit < 2**31:
        raise InputError(f"cannot limit the result to {limit} rows; give a count of 0 or more")
    return query.order_by(view.c[POINT]).limit(limit)


def count(query: sql.Select[Any]) -> sql.Select[Any]:
    """How many rows `query` gives without its limit."""
    return sql.select(sql.func.count()).select_from(query.order_by(None).limit(None).subquery())


def batches(connection: sql.Connection, query: sql.Select[Any]) -> Iterator[list[tuple[Any, ...]]]:
    """The rows, some at a time. There is always a batch, though it may be empty."""
    with connection.execute(query.execution_options(yield_per=_BATCH)) as result:
        while len(rows := list(map(tuple, result.fetchmany(_BATCH)))) == _BATCH:
            yield rows
    yield rows


def read_block(database: Database, run: Run, start: int, stop: int) -> Block:
    """The points from `start` up to `stop`, by column."""
    import numpy as np

    view = points.view(run)
    point = view.c[POINT]
    query = sql.select(view).where(point >= start, point < stop).order_by(point)
    rows = database.read(lambda connection: connection.execute(query).all())
    if len(rows) < stop - start:
        raise CorruptError(f"the catalogue has lost points of run {run.id}; restore a backup")
    _, *values = zip(*rows, strict=True)
    return {
        column.name: np.array(found, dtype=object if column.is_text else float)
        for column, found in zip(run.columns, values, strict=True)
    }


def sort_keys(sort: str | Sequence[str] | None) -> Iterator[tuple[str, bool]]:
    """Each name, and whether it is to fall."""
    for entry in listed(sort):
        name, _, way = entry.partition(" ")
        if way.strip().lower() not in ("", "asc", "desc"):
            raise InputError(f"cannot sort by {entry!r}: write NAME, -NAME or NAME desc")
        yield name.removeprefix("-"), name.startswith("-") or way.strip().lower() == "desc"


def listed(given: str | Sequence[str] | None) -> list[str]:
    entries = given.split(",") if isinstance(given, str) else given or ()
    return [entry.strip() for entry in entries if entry.strip()]
