"""Transactions on SQLite or PostgreSQL that behave alike: one writer at a time, and patient."""

import json
import logging
import sqlite3
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from importlib import import_module
from pathlib import Path
from typing import Any, TypeVar

from sqlalchemy import URL, Connection, Table, create_engine, exc, make_url

from storage.arrays.files import redacted
from storage.errors import CorruptError, InputError, UnavailableError

T = TypeVar("T")
log = logging.getLogger("sweep.storage")

PATIENCE = 300.0
"""Seconds for which a catalogue that has answered once may be away or locked."""

_WRITER_LOCK = 0x63657261
"""The number of PostgreSQL's advisory lock that writers take. It spells "cera" in ASCII."""

_NETWORK_SYSTEMS = (
    "nfs", "cifs", "smb", "afs", "afp", "lustre", "gpfs", "beegfs", "ceph", "glusterfs", "panfs",
    "weka", "9p", "fuse.",
)  # fmt: skip


def now() -> str:
    """Return the time in UTC as text, since SQLite drops time zones."""
    return datetime.now(UTC).isoformat(timespec="seconds")


def parse_url(text: str) -> URL:
    """Return the URL of a catalogue that a user names, by a path or by a URL of either database."""
    if "://" not in text and "=" not in text:
        return URL.create("sqlite", database=str(Path(text).expanduser().resolve()))
    try:
        url = make_url(text)
    except (exc.ArgumentError, ValueError):
        url = None
    if url and url.drivername == "sqlite" and url.database not in (None, "", ":memory:"):
        return url.set(database=str(Path(str(url.database)).resolve()))
    if url and url.drivername in ("postgres", "postgresql", "postgresql+psycopg"):
        if "@" in (url.host or "") + (url.database or ""):
            raise InputError("the catalogue's URL has a second @; in a password, write it as %40")
        return url.set(drivername="postgresql+psycopg")
    raise InputError(
        f"cannot use the catalogue {redacted(text)}; write sqlite:///FILE or "
        "postgresql://USER@HOST/DATABASE"
    )


def on_network(path: Path) -> bool:
    """Tell whether a path is on a network file system."""
    import psutil  # only writers need it, so readers start without

    mounts = [m for m in psutil.disk_partitions(all=True) if path.is_relative_to(m.mountpoint)]
    mounts.sort(key=lambda mount: len(mount.mountpoint))
    return bool(mounts) and mounts[-1].fstype.lower().startswith(_NETWORK_SYSTEMS)


class Database:
    """The connection to a catalogue, through which all work is done in transactions.

    `file` is the path of an SQLite catalogue, and None for PostgreSQL. `name` is for messages, and
    holds no password. Work is tried again for `patience` seconds while the catalogue is locked or
    away, and a failure comes as a `SweepError`.
    """

    def __init__(self, url: URL, patience: float = PATIENCE) -> None:
        self.file = Path(str(url.database)) if url.drivername == "sqlite" else None
        self.name = str(self.file or redacted(url.set(drivername="postgresql").render_as_string()))
        self._password = url.password
        self._patience = patience
        self._has_answered = self._has_write_ahead_log = False
        self._journal_set = self.file is None
        arguments: dict[str, Any] = {"timeout": 5, "isolation_level": None}
        if self.file is None:
            arguments = {"connect_timeout": 10, "keepalives_idle": 30, "tcp_user_timeout": 60_000}
        try:
            self._engine = create_engine(
                url, connect_args=arguments, hide_parameters=True, json_serializer=json.dumps
            )
        except ImportError as error:
            raise InputError(
                "a PostgreSQL catalogue needs psycopg; install cerasweep with its [postgres] extra"
            ) from error

    def close(self) -> None:
        """Close the pooled connections."""
        self._engine.dispose()

    def read(self, work: Callable[[Connection], T]) -> T:
        """Run `work` on one consistent state of the catalogue, and return its result."""
        return self._retry(work, writing=False, patience=self._patience)

    def write(self, work: Callable[[Connection], T], patience: float | None = None) -> T:
        """Run `work` as the only writer. It must be idempotent: a commit can go unacknowledged."""
        if patience is None:
            patience = self._patience
        return self._retry(work, writing=True, patience=patience)

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        """Open a reading transaction for results that are streamed. It is not tried again."""
        try:
            with self._transaction(writing=False) as connection:
                yield connection
        except exc.DBAPIError as error:
            raise self._translated(error.orig or error) from None

    @contextmanager
    def _transaction(self, writing: bool) -> Iterator[Connection]:
        """Begin a transaction, and commit it unless its body raises.

        A writer first takes the lock.
        """
        with self._engine.connect() as connection:
            self._has_answered = True
            if self.file is None and writing:
                # A frozen client must not keep the lock.
                connection.exec_driver_sql("SET LOCAL idle_in_transaction_session_timeout = 120000")
                connection.exec_driver_sql(f"SELECT pg_advisory_xact_lock({_WRITER_LOCK})")
            elif self.file is None:  # rows and their checksums must be of one moment
                connection.exec_driver_sql("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")
            else:
                if writing and not self._journal_set:
                    self._set_journal(connection, self.file)
                if writing and self._has_write_ahead_log:
                    # With the log, a power cut loses only the last commits.
                    connection.exec_driver_sql("PRAGMA synchronous = NORMAL")
                connection.exec_driver_sql("BEGIN IMMEDIATE" if writing else "BEGIN")
            yield connection
            connection.commit()

    def _set_journal(self, connection: Connection, file: Path) -> None:
        """Give SQLite its write-ahead log, unless its file is on a network."""
        mode = "WAL"
        if on_network(file):
            mode = "DELETE"  # WAL shares memory between processes, which must be on one machine
            log.warning(
                "the catalogue %s is on a network file system, so SQLite runs without its "
                "write-ahead log. Launch from one machine at a time, or use PostgreSQL",
                file,
            )
        # Large pages make scans faster. Only a new file takes this setting.
        connection.exec_driver_sql("PRAGMA page_size = 16384")
        connection.exec_driver_sql(f"PRAGMA journal_mode = {mode}")
        self._journal_set, self._has_write_ahead_log = True, mode == "WAL"

    def _retry(self, work: Callable[[Connection], T], writing: bool, patience: float) -> T:
        """Run `work` in a transaction, again after each transient failure until patience ends."""
        deadline, warned = time.monotonic() + patience, False
        while True:
            try:
                with self._transaction(writing) as connection:
                    return work(connection)
            except (exc.DBAPIError, self._engine.dialect.loaded_dbapi.Error) as error:
                cause = getattr(error, "orig", None) or error
                if not (self._has_answered and _is_transient(cause)) or time.monotonic() > deadline:
                    raise self._translated(cause) from None
                if self.file is None and not warned:
                    log.warning("the catalogue is away; trying again for %g s", patience)
                    warned = True
                self._engine.dispose()
                time.sleep(0.1 if self.file else 0.5)

    def _translated(self, cause: BaseException) -> Exception:
        """Turn a driver's error into one for the user, without the password."""
        reason = " ".join(str(cause).split())
        if self._password:
            reason = reason.replace(self._password, "***")
        if type(cause) is sqlite3.DatabaseError:
            return CorruptError(
                f"the catalogue {self.name} is damaged ({reason}); restore a backup"
            )
        if reason.startswith("Could not decode to UTF-8"):
            return CorruptError(f"the catalogue {self.name} has damaged text; run `sweep verify`")
        if type(cause).__name__ == "NumericValueOutOfRange":
            return InputError(f"the filter's arithmetic leaves the range of numbers: {reason}")
        return UnavailableError(f"cannot use the catalogue {self.name}: {reason}")


def _is_transient(cause: BaseException) -> bool:
    """Tell a lock, a lost connection or a restart from a full disk or a bad statement."""
    if isinstance(cause, sqlite3.Error):
        return getattr(cause, "sqlite_errorname", "").startswith(("SQLITE_BUSY", "SQLITE_LOCKED"))
    # PostgreSQL's codes: a connection's failure, an idle transaction's end, a rollback, too many
    # connections, and a shutdown.
    state = getattr(cause, "sqlstate", None)
    return state is None or state.startswith(("08", "25P03", "40", "53300", "57P"))


def insert_new(connection: Connection, table: Table, rows: list[dict[str, Any]]) -> None:
    """Insert the rows whose primary key is not taken."""
    if rows:
        connection.execute(_insert(connection, table).on_conflict_do_nothing(), rows)


def insert_or_replace(connection: Connection, table: Table, rows: list[dict[str, Any]]) -> None:
    """Insert rows, each in the place of any that has its primary key."""
    if rows:
        insert = _insert(connection, table)
        new = {
            column.name: insert.excluded[column.name]
            for column in table.c
            if not column.primary_key
        }
        connection.execute(
            insert.on_conflict_do_update(index_elements=table.primary_key, set_=new), rows
        )


def _insert(connection: Connection, table: Table) -> Any:
    """Return the dialect's own INSERT. Only the one in use is loaded, to save start-up time."""
    return import_module(f"sqlalchemy.dialects.{connection.dialect.name}").insert(table)
