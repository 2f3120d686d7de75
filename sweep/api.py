"""The two functions that a notebook starts from."""

import os
from collections.abc import Mapping
from typing import Any

from storage.store import Location
from sweep.execution.options import TIME_LIMIT, Options
from sweep.execution.summary import RunSummary
from sweep.results.catalogue import Catalogue
from sweep.study.definition import Study, first_look_at


def run(
    study: str | os.PathLike[str] | Mapping[str, Any] | Study,
    store: Location = None,
    *,
    catalogue: Location = None,
    client: Any = None,
    workers: int | None = None,
    time_limit: float = TIME_LIMIT,
    memory_limit: str | int | None = None,
    progress: bool = True,
    quick: bool = False,
) -> RunSummary:
    """Run a study file, a shipped example, a dict or a `Study`, computing only what is new.

    `client` is a `distributed.Client`; without one, `workers` local processes do the work.
    `time_limit` (seconds) and `memory_limit` ("4GB") hold for each case, which they stop at its
    last solved level. Points that fail are counted in the summary, and raise nothing.
    `quick` gives a coarse first look instead, which is stored apart, as "NAME@quick".
    """
    from sweep.execution.launcher import launch  # slow to load, and `open` needs none of it

    options = Options(workers, client=client, time_limit=time_limit, memory_limit=memory_limit)
    if not isinstance(study, Study):
        study = Study.load(study) if isinstance(study, str | os.PathLike) else Study(study)
    return launch(first_look_at(study) if quick else study, store, catalogue, options, progress)


def open(store: Location = None, *, catalogue: Location = None) -> Catalogue:  # noqa: A001
    """The results in a store: by default `SWEEP_STORE`, else ./sweep-store."""
    return Catalogue(store, catalogue=catalogue)
