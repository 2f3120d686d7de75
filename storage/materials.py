"""Named sets of properties, as immutable revisions."""

from dataclasses import dataclass
from typing import Any

from sqlalchemy import Connection, insert, select

from storage.database import now
from storage.schema import materials


@dataclass(frozen=True)
class Revision:
    name: str
    revision: int
    properties: dict[str, Any]
    file: str
    added: str


def history(connection: Connection, name: str | None = None) -> list[Revision]:
    """All revisions, or those of one name, oldest first."""
    query = select(materials).order_by(materials.c.name, materials.c.revision)
    if name is not None:
        query = query.where(materials.c.name == name)
    return [Revision(*row) for row in connection.execute(query)]


def next_revision(
    connection: Connection, name: str, properties: dict[str, Any], file: str
) -> tuple[Revision, bool]:
    """The revision that has these values, and whether it is new. Unchanged values are not."""
    known = history(connection, name)
    if known and known[-1].properties == properties:
        return known[-1], False
    return Revision(name, len(known) + 1, properties, file, now()), True


def add(
    connection: Connection, name: str, properties: dict[str, Any], file: str
) -> tuple[Revision, bool]:
    revision, new = next_revision(connection, name, properties, file)
    if new:
        connection.execute(insert(materials).values(**vars(revision)))
    return revision, new
