"""Each material's revisions, and the runs that used them."""

import logging
from collections import defaultdict
from collections.abc import Sequence
from typing import Any, TypedDict

from storage.catalogue import materials, runs
from storage.catalogue.revision import DamagedRevision
from storage.catalogue.run import Run
from storage.store import Store
from sweep.study.materials.lookup import Library, built_in

log = logging.getLogger("sweep")


class StudyUse(TypedDict):
    """The `runs` of one study that used a revision, and whether its `latest` run is among them."""

    study: str
    runs: list[int]
    latest: bool


class RevisionUsage(TypedDict):
    """A revision of a material, and the studies that used it.

    A built-in material has no `revision`, no `file` and no time at which it was `added`.
    """

    name: str
    revision: int | None
    properties: dict[str, Any]
    file: str | None
    added: str | None
    used_by: list[StudyUse]


def material_histories(store: Store | None) -> dict[str, list[RevisionUsage]]:
    """Return each material's revisions by its name, oldest first, from any built-in one on.

    A damaged revision is left out, with a warning.
    """
    revisions = store.database.read(materials.history) if store else []
    uses = _uses(store.database.read(runs.everything) if store else [])
    histories: dict[str, list[RevisionUsage]] = defaultdict(list)
    for name, properties in built_in().items():
        histories[name].append(
            RevisionUsage(
                name=name,
                revision=None,
                properties=properties,
                file=None,
                added=None,
                used_by=uses.get((name, None), []),
            )
        )
    for revision in revisions:
        if isinstance(revision, DamagedRevision):
            log.warning("%s", revision.error())
            continue
        histories[revision.name].append(
            RevisionUsage(
                name=revision.name,
                revision=revision.revision,
                properties=revision.properties,
                file=revision.file,
                added=revision.added,
                used_by=uses.get((revision.name, revision.revision), []),
            )
        )
    return dict(sorted(histories.items()))


def _uses(every_run: Sequence[Run]) -> dict[tuple[str, int | None], list[StudyUse]]:
    """Return the studies that used each (material, revision), from runs that come oldest first."""
    latest = {run.study: run.id for run in every_run}
    numbers: dict[tuple[str, int | None, str], list[int]] = defaultdict(list)
    for run in every_run:
        for name, material in run.provenance["library"].items():
            numbers[name.partition("@")[0], material["revision"], run.study].append(run.id)
    uses = defaultdict(list)
    for (name, revision, study), ids in numbers.items():
        uses[name, revision].append(StudyUse(study=study, runs=ids, latest=latest[study] in ids))
    return uses


def material_history(store: Store | None, name: str) -> list[RevisionUsage]:
    """Return one material's revisions, up to the one that `name` pins, if it does."""
    library = Library(store.database.read(materials.history) if store else [])
    library.find(name)  # refuses an unknown name or revision
    stem, _, pinned = name.partition("@")
    history = material_histories(store)[stem]
    return [entry for entry in history if not pinned or (entry["revision"] or 0) <= int(pinned)]
