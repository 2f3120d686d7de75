"""Each run's points: a table of its own, and a view that gives the columns their names."""

from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import chain
from typing import Any

import sqlalchemy as sql
from sqlalchemy import Connection

from storage.columns import POINT, Block, Column
from storage.database import insert_new
from storage.run import Run
from storage.schema import notes, runs

_TYPES: dict[str, Any] = {
    "number": sql.Double,
    "integer": sql.BigInteger,
    "text": sql.Text,
    "note": sql.Integer,
}


def view(run: Run) -> sql.TableClause:
    """One object for a run, so that expressions made apart fit into one query."""
    return _view(run.view, run.columns)


@lru_cache(maxsize=256)
def _view(name: str, columns: tuple[Column, ...]) -> sql.TableClause:
    typed = (sql.column(c.name, sql.Text if c.is_text else _TYPES[c.type]) for c in columns)
    return sql.table(name, sql.column(POINT, sql.BigInteger), *typed)


def create(connection: Connection, run: Run) -> None:
    _table(run).create(connection)
    create_view(connection, run.view, run)


def drop(connection: Connection, run: Run) -> None:
    drop_view(connection, run.view)
    _table(run).drop(connection, checkfirst=True)
    connection.execute(sql.delete(notes).where(notes.c.run == run.id))


def create_view(connection: Connection, name: str, run: Run) -> None:
    table = _table(run)
    source: sql.FromClause = table
    shown: list[Any] = [table.c[POINT]]
    for column, stored in zip(run.columns, list(table.c)[1:], strict=True):
        if column.type == "note":
            texts = notes.alias()
            source = source.outerjoin(texts, (texts.c.run == run.id) & (texts.c.code == stored))
            shown.append(texts.c.text.label(sql.quoted_name(column.name, True)))
        else:
            shown.append(stored.label(sql.quoted_name(column.name, True)))
    query = sql.select(*shown).select_from(source)
    text = query.compile(connection, compile_kwargs={"literal_binds": True})
    connection.exec_driver_sql(f"CREATE VIEW {name} AS {text}")


def drop_view(connection: Connection, name: str) -> None:
    connection.exec_driver_sql(f"DROP VIEW IF EXISTS {name}")


def append(connection: Connection, run: Run, done: int, block: Block) -> None:
    """Add points to the `done` that the run has. Doing so again changes nothing."""
    still = (runs.c.id == run.id) & (runs.c.done == done)
    counted = sql.update(runs).where(still).values(done=done + len(block[POINT]))
    if not connection.execute(counted).rowcount:
        return
    nan_is_null = connection.dialect.name == "sqlite"  # and is far faster to bind than None
    values = [block[POINT].tolist()]
    for column in run.columns:
        array = block[column.name]
        if column.type == "note":
            values.append(_coded(connection, run, array.tolist()))
        elif column.type == "number" and not nan_is_null and (missing := array != array).any():
            array = array.astype(object)
            array[missing] = None  # PostgreSQL would rank NaN above every number
            values.append(array.tolist())
        else:
            values.append(array.tolist())
    _insert(connection, _table(run), zip(*values, strict=True))


def _coded(connection: Connection, run: Run, texts: list[str | None]) -> list[int]:
    distinct = [text for text in dict.fromkeys(texts) if text is not None]
    mine = notes.c.run == run.id
    codes: dict[str | None, int] = {None: 0}
    for start in range(0, len(distinct), 500):
        among = notes.c.text.in_(distinct[start : start + 500])
        found = connection.execute(sql.select(notes.c.text, notes.c.code).where(mine, among))
        codes |= {row.text: row.code for row in found}
    if fresh := [text for text in distinct if text not in codes]:
        last = connection.scalar(sql.select(sql.func.max(notes.c.code)).where(mine)) or 0
        codes |= {text: code for code, text in enumerate(fresh, last + 1)}
        insert_new(connection, notes, [{"run": run.id, "code": codes[t], "text": t} for t in fresh])
    return list(map(codes.__getitem__, texts))


def _insert(connection: Connection, table: sql.Table, rows: Iterable[Sequence[Any]]) -> None:
    """Straight through the driver, which is ten times as fast as an SQLAlchemy insert."""
    cursor: Any = connection.connection.cursor()
    try:
        if connection.dialect.name == "sqlite":
            marks = f"({', '.join('?' * len(table.c))})"
            values, count = list(chain.from_iterable(rows)), 999 // len(table.c)
            for start in range(0, len(values), count * len(table.c)):
                some = values[start : start + count * len(table.c)]
                many = ", ".join([marks] * (len(some) // len(table.c)))
                cursor.execute(f"INSERT INTO {table.name} VALUES {many}", some)
        else:
            with cursor.copy(f"COPY {table.name} FROM STDIN") as copy:
                for row in rows:
                    copy.write_row(row)
    finally:
        cursor.close()


def _table(run: Run) -> sql.Table:
    # As SQLite's INTEGER, the key is the row's own number, and needs no index.
    key = sql.BigInteger().with_variant(sql.Integer, "sqlite")
    return sql.Table(
        f"rows_{run.id}",
        sql.MetaData(),
        sql.Column(POINT, key, primary_key=True, autoincrement=False),
        *(sql.Column(f"c{index}", _TYPES[c.type]) for index, c in enumerate(run.columns)),
    )
