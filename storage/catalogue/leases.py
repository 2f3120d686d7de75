"""The right to write a study, which lapses by itself when its holder dies."""

import logging
import os
import socket
import threading
import time
import uuid
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, Self, TypeVar

from sqlalchemy import Connection, Row, bindparam, delete, insert, select, text, update

from storage.catalogue.database import Database
from storage.catalogue.schema import leases
from storage.errors import SweepError, UnavailableError

T = TypeVar("T")
log = logging.getLogger("sweep.storage")

RENEWAL = 5.0
"""Seconds between a holder's renewals of its lease."""

LIFETIME = 60.0
"""Seconds without renewal after which a holder counts as dead."""

_RENEW = update(leases).where(leases.c.writer == bindparam("holder"))


def live_writers(connection: Connection) -> set[str]:
    """Return the ids of the writers whose leases have not lapsed."""
    clock = _clock(connection)
    return {row.writer for row in connection.execute(select(leases)) if _alive(row, clock)}


class Lease:
    """The sole right to write under a `name`, such as a study's, for the length of a `with`.

    Entering waits until nobody else holds that name. A thread then renews the lease, so that it
    lapses only if this process dies or freezes. `writer` is the holder's unique id.
    """

    def __init__(self, database: Database, name: str) -> None:
        self.writer = uuid.uuid4().hex[:12]
        self._database = database
        self._name = name
        self._released = threading.Event()
        self._renewer = threading.Thread(target=self._keep_renewing, daemon=True)

    def __enter__(self) -> Self:
        has_warned = False
        while holder := self._database.write(self._take):
            if not has_warned:
                log.warning("waiting for %s, which is working on %s", holder, self._name)
                has_warned = True
            time.sleep(0.25)
        self._renewer.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._released.set()
        release = delete(leases).where(leases.c.writer == self.writer)
        with suppress(SweepError):  # it lapses anyway
            self._database.write(lambda connection: connection.execute(release), patience=3)

    def write(self, work: Callable[[Connection], T], patience: float | None = None) -> T:
        """Run `work` in a writing transaction, if the lease has not been lost in the meantime."""

        def fenced(connection: Connection) -> T:
            if not self._renew(connection):
                raise UnavailableError(
                    f"this process fell silent for over {LIFETIME:g} s, and lost its claim on "
                    f"{self._name}; run the same command again"
                )
            return work(connection)

        return self._database.write(fenced, patience)

    def _take(self, connection: Connection) -> str | None:
        """Take the lease and return None, or describe the live process that holds it."""
        clock = _clock(connection)
        held = connection.execute(select(leases).where(leases.c.name == self._name)).first()
        if held and held.writer != self.writer and _alive(held, clock):
            return f"process {held.process} on {held.machine.split()[0]}"
        connection.execute(delete(leases).where(leases.c.name == self._name))
        connection.execute(
            insert(leases).values(
                name=self._name,
                writer=self.writer,
                machine=_machine(),
                process=os.getpid(),
                renewed=clock,
            )
        )
        return None

    def _renew(self, connection: Connection) -> bool:
        """Renew the lease, and tell whether this writer still had it."""
        renewal = {"holder": self.writer, "renewed": _clock(connection)}
        return connection.execute(_RENEW, renewal).rowcount == 1

    def _keep_renewing(self) -> None:
        while not self._released.wait(RENEWAL):
            with suppress(SweepError):  # the holder's own next write reports it
                self._database.write(self._renew, patience=0)


def revoke_lapsed(connection: Connection) -> set[str]:
    """Make sure that silent holders never write again, and return the writers that remain."""
    live = live_writers(connection)
    connection.execute(delete(leases).where(leases.c.writer.not_in(live)))
    return live


def _clock(connection: Connection) -> float:
    """Return the time in seconds: the server's if there is one, since machines' clocks differ."""
    if connection.dialect.name == "sqlite":
        return time.time()
    return float(connection.scalar(text("SELECT extract(epoch FROM clock_timestamp())")))


def _machine() -> str:
    """Return a name that is equal for processes that can see each other's process numbers."""
    try:
        return f"{socket.gethostname()} {Path('/proc/self/ns/pid').readlink()}"
    except OSError:
        return socket.gethostname()


def _alive(lease: Row[Any], clock: float) -> bool:
    """Tell whether a lease was renewed in time and, if it is of this machine, its process runs."""
    if clock - lease.renewed > LIFETIME:
        return False
    if lease.machine != _machine():
        return True
    import psutil  # needed only while a lease is held, so most commands start without

    try:
        return psutil.Process(lease.process).status() != psutil.STATUS_ZOMBIE
    except psutil.Error as error:
        return not isinstance(error, psutil.NoSuchProcess)
