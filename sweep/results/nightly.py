"""Bring every study of a store up to date with the library, from the catalogue alone."""

import time
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from functools import partial
from typing import Any, Literal

from storage.catalogue import materials, runs, stages
from storage.catalogue.alerts import Alert
from storage.catalogue.leases import Lease
from storage.catalogue.revision import Revision
from storage.catalogue.run import Run, is_first_look
from storage.store import Store
from sweep.errors import CorruptError, InputError
from sweep.execution.cache.former import why_outdated
from sweep.execution.cluster.dispatch import Dispatcher
from sweep.execution.forecast import forecast
from sweep.execution.launcher import Launcher, is_current
from sweep.execution.options import Options
from sweep.execution.preparation import plan_for, stored_study
from sweep.execution.summary import RunSummary
from sweep.planning.inputs import Inputs
from sweep.results.alerts import comparison_of, is_alarming, settle
from sweep.results.diff import RunComparison
from sweep.results.reading.records import find_run
from sweep.study.materials.lookup import Library


@dataclass(frozen=True)
class StudyUpdate:
    """What a rerun did to one study, or in a dry run what it would do.

    summary: what was computed, unless this is a dry run or the study is broken.
    diff: how its new run differs from the one before.
    why, forecast: the reason that it is stale, and what updating it would take.
    points: the size of a study that a dry run leaves unchanged.
    error: why it is broken.
    """

    name: str
    action: Literal["unchanged", "updated", "stale", "broken"]
    summary: RunSummary | None = None
    diff: RunComparison | None = None
    why: str | None = None
    forecast: dict[str, Any] | None = None
    points: int | None = None
    error: str | None = None

    def as_json(self) -> dict[str, Any]:
        """Return the study's entry in `sweep rerun --json`."""
        if self.summary:
            entry = {"action": self.action, **asdict(self.summary)}
            return entry | {"diff": self.diff} if self.diff else entry
        if self.forecast:
            return {"action": self.action, "why": self.why, **self.forecast}
        if self.error is not None:
            return {"name": self.name, "action": self.action, "error": self.error}
        return {"name": self.name, "action": self.action, "points": self.points}


def preview(
    store: Store, names: Sequence[str], pending: Sequence[Revision], retry_failed: bool
) -> list[StudyUpdate]:
    """Return what `update` would do, and why, if the `pending` revisions were in the library."""
    revisions = [*store.database.read(materials.history), *pending]
    updates = []
    for name in _studies(store, names):
        try:
            last = find_run(store, name, None)
            inputs = Inputs(stored_study(last), Library(revisions))
            why = _why_stale(store, last, inputs, retry_failed)
            if why:
                outlook, _ = forecast(plan_for(inputs, store), store)
                updates.append(StudyUpdate(last.study, "stale", why=why, forecast=dict(outlook)))
            else:
                updates.append(StudyUpdate(last.study, "unchanged", points=last.points))
        except (InputError, CorruptError) as error:
            updates.append(StudyUpdate(name, "broken", error=str(error)))
    return updates


def update(
    store: Store, names: Sequence[str], options: Options, retry_failed: bool, progress: bool
) -> tuple[list[StudyUpdate], list[Alert]]:
    """Update the studies, and return their pending alerts too, whichever launch caused them."""
    updates = []
    pending: list[Alert] = []
    with Dispatcher(options) as dispatcher:
        for name in _studies(store, names):
            started = time.monotonic()
            with Lease(store.database, name) as lease:
                # Another launch may have changed or deleted the study while this one waited.
                if not store.database.read(partial(runs.numbers, study=name)):
                    continue
                try:
                    last = find_run(store, name, None)
                    launcher = Launcher(store, dispatcher, lease, progress, started)
                    summary = launcher.update(stored_study(last), retry_failed)
                    outcome = StudyUpdate(name, "updated" if summary.new else "unchanged", summary)
                except (InputError, CorruptError) as error:
                    outcome = StudyUpdate(name, "broken", error=str(error))
                alerts = settle(store, lease, name)
            for alert in alerts:
                if outcome.summary and outcome.summary.new and alert.run == outcome.summary.run:
                    outcome = replace(outcome, diff=comparison_of(alert))
            updates.append(outcome)
            pending += filter(is_alarming, alerts)
    return updates, pending


def _studies(store: Store, names: Sequence[str]) -> list[str]:
    """Return the named studies, or else all but first looks, even if their records are damaged."""
    for name in names:
        store.database.read(partial(runs.require_number, study=name))
    if names:
        return list(dict.fromkeys(names))
    return [name for name in store.database.read(runs.counts) if not is_first_look(name)]


def _why_stale(store: Store, last: Run, inputs: Inputs, retry_failed: bool) -> str | None:
    """Return why the `last` run must be made again, or None if it is current."""
    if last.partial:
        return f"run {last.id} did not finish"
    if last.key != inputs.key:
        return "its materials or the solver have changed"
    outdated = why_outdated(last, lambda: plan_for(inputs, store))
    if outdated:
        return "; ".join(outdated)
    if store.database.read(lambda c: runs.damaged(c, last.study) or stages.damaged(c, last.study)):
        return "stored data is damaged"
    if not is_current(last, inputs, retry_failed):
        return f"run {last.id} has points that failed or met a limit"
    return None
