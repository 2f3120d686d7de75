"""One entry of the library of materials."""

from dataclasses import dataclass
from typing import Any

from storage.errors import CorruptError


@dataclass(frozen=True)
class Revision:
    """One state of a library material: its `properties`, their `file`, and when it was added."""

    name: str
    revision: int
    properties: dict[str, Any]
    file: str
    added: str


class DamagedRevision(Revision):
    """Holds the place of a revision that fails its checksum, so that no older one takes it."""

    def error(self) -> CorruptError:
        """Give the error for whoever needs this revision's values."""
        return CorruptError(
            f"revision {self.revision} of the material {self.name!r} is damaged; add its file "
            "again with `sweep materials add`, or restore a backup"
        )
