"""One execution of a study, as the catalogue records it."""

from dataclasses import dataclass
from typing import Any

from storage.arrays.seal import Seal
from storage.columns import Column

RUNNING, FINISHED, INTERRUPTED = "running", "finished", "interrupted"

QUICK = "@quick"
"""The first looks at a study are the runs of another, whose name has this ending.

So they show as such wherever a name does, and nothing takes one for a run of the study itself.
"""


def is_first_look(study: str) -> bool:
    """Tell whether a name is that under which first looks at a study are stored."""
    return study.endswith(QUICK)


@dataclass(frozen=True)
class Run:
    """One execution of a study, as its row in the catalogue has it.

    `key` is equal for runs with equal results. `done` says how many of its `points` are stored, and
    `dimensions` has the size of each axis of its design. `seal` refers to its arrays, which it has
    once it is finished. `damaged` marks it for repair. `definition`, `provenance` and `summary` are
    the caller's own JSON.
    """

    id: int
    study: str
    key: str
    state: str
    started: str
    ended: str | None
    points: int
    done: int
    summary: dict[str, Any]
    definition: dict[str, Any]
    provenance: dict[str, Any]
    dimensions: dict[str, int]
    columns: tuple[Column, ...]
    seal: Seal | None
    damaged: bool

    @property
    def partial(self) -> bool:
        """Whether the run is still going or was interrupted."""
        return self.state != FINISHED

    @property
    def is_first_look(self) -> bool:
        """Whether its values are coarse ones, from `sweep run --quick`."""
        return is_first_look(self.study)

    @property
    def view(self) -> str:
        """The name of the SQL view of its points."""
        return f"run_{self.id}"

    @property
    def path(self) -> str:
        """The place of its arrays, relative to the store."""
        return f"runs/{self.id}.zarr"
