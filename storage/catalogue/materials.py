"""Named sets of properties, as immutable revisions."""

from typing import Any

from sqlalchemy import Connection, insert

from storage.catalogue.checksums import Register
from storage.catalogue.database import now
from storage.catalogue.revision import DamagedRevision, Revision
from storage.catalogue.schema import materials

REGISTER = Register(materials, "name", "revision")


def history(connection: Connection, name: str | None = None) -> list[Revision]:
    """List all revisions, or those of one name, oldest first."""
    return [
        Revision(**entry.values)
        if entry.values
        else DamagedRevision(entry.name, entry.number, properties={}, file="", added="")
        for entry in REGISTER.read(connection, name)
    ]


def next_revision(
    connection: Connection, name: str, properties: dict[str, Any], file: str
) -> tuple[Revision, bool]:
    """Return the revision that these values would be, and whether it is new, storing nothing.

    Values that equal the latest revision's make no new one.
    """
    known = history(connection, name)
    if known and known[-1].properties == properties:
        return known[-1], False
    number = known[-1].revision + 1 if known else 1
    return Revision(name, number, properties, file, now()), True


def add(
    connection: Connection, name: str, properties: dict[str, Any], file: str
) -> tuple[Revision, bool]:
    """Add a revision unless the values are unchanged. Return it, and whether it is new.

    A damaged revision that had these very values is restored by them.
    """
    for known in history(connection, name):
        if isinstance(known, DamagedRevision):
            REGISTER.restore(connection, name, known.revision, properties=properties, file=file)
    revision, new = next_revision(connection, name, properties, file)
    if new:
        connection.execute(insert(materials).values(**vars(revision)))
        REGISTER.sign(connection, name, revision.revision)
    return revision, new
