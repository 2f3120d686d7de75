"""Bring one study up to date in a store."""

import logging
import socket
import time
from contextlib import closing, suppress
from functools import partial
from importlib import import_module
from typing import Any

import numpy as np

from storage.catalogue import runs
from storage.catalogue.leases import Lease
from storage.catalogue.run import Run
from storage.errors import SweepError
from storage.store import Store
from sweep.analyses.columns import STATUSES
from sweep.cases.cache.corrections import CORRECTIONS
from sweep.execution.cache.former import KNOWN, why_outdated
from sweep.execution.cache.recorder import Recorder
from sweep.execution.cache.repair import repair
from sweep.execution.cache.sources import keep_files
from sweep.execution.cluster.dispatch import Dispatcher
from sweep.execution.displays import progress_display
from sweep.execution.executor import PlanExecutor
from sweep.execution.first_mesh import try_first
from sweep.execution.namesakes import clash, file_of
from sweep.execution.options import Options
from sweep.execution.preparation import current_library, plan_for
from sweep.execution.release import software
from sweep.execution.search import search
from sweep.execution.summary import RunSummary
from sweep.execution.surveying import survey_on
from sweep.planning.inputs import Inputs
from sweep.planning.plan import Plan
from sweep.study.definition import Study, layout_of, source_of

log = logging.getLogger("sweep")


def launch(
    study: Study, location: Any, catalogue: Any, options: Options, progress: bool
) -> RunSummary:
    """Run a study. It is checked in full first, and only then is a missing store made."""
    started = time.monotonic()
    store = Store.if_present(location, catalogue, options.patience)
    with Dispatcher(options) as dispatcher:
        inputs = Inputs(study, current_library(store))
        last = store.database.read(lambda c: runs.latest(c, study.name)) if store else None
        if is_current(last, inputs, retry_failed=True):  # which takes no cluster to confirm
            plan = plan_for(inputs, store)
        else:
            dispatcher.expect()
            plan = plan_for(inputs, store, partial(survey_on, dispatcher))
        if not inputs.kind.has_built_in_shape:
            for warning in try_first(plan, store):
                log.warning("%s", warning)
            for entry in inputs.document["geometry"].get("contents", ()):
                log.info("%s: %s", entry["file"], "; ".join(entry["notes"]))
        with (
            store or Store(location, catalogue, create=True, patience=options.patience) as store,
            Lease(store.database, study.name) as lease,
        ):
            return Launcher(store, dispatcher, lease, progress, started).update(
                study, retry_failed=True, plan=plan
            )


def is_current(last: Run | None, inputs: Inputs, retry_failed: bool) -> bool:
    """Tell whether the last run already has the results that a new one would."""
    if last is None or last.partial or last.damaged or last.key != inputs.key:
        return False
    return not (retry_failed and (last.summary["failed"] or last.summary.get("stopped")))


class Launcher:
    """Makes the runs of one study, under a `lease` that keeps other launchers from it."""

    def __init__(
        self, store: Store, dispatcher: Dispatcher, lease: Lease, progress: bool, started: float
    ) -> None:
        self._store = store
        self._dispatcher = dispatcher
        self._lease = lease
        self._progress = progress
        self._started = started

    def update(self, study: Study, retry_failed: bool, plan: Plan | None = None) -> RunSummary:
        """Repair the study's stored results, and make a new run unless the last one is current."""
        store = self._store
        inputs = Inputs(study, current_library(store))
        keep_files(store, self._lease, study)
        repaired = repair(store, self._dispatcher, self._lease, study.name)
        last = store.database.read(lambda c: runs.latest(c, study.name))
        outdated = why_outdated(last, lambda: plan or self._plan(inputs)) if last else []
        for reason in outdated:
            log.warning("%s: stored results are computed again, since %s", study.name, reason)
        if last and not outdated and is_current(last, inputs, retry_failed):
            counts = {status: last.summary[status] for status in STATUSES}
            return self._summary(
                last, False, counts | {"meshes": 0, "solves": repaired, "integrals": 0}
            )
        if warning := clash(study, last):
            log.warning("%s", warning)
        executor = PlanExecutor(store, self._dispatcher, self._lease)
        executor.counts["solves"] = repaired
        if layout_of(study).method.propose:
            with progress_display(
                f"{study.name}, searching", study.points, self._progress
            ) as display:
                plan = Plan(inputs, search(inputs, executor, display))
        elif plan is None or plan.inputs.key != inputs.key:
            self._dispatcher.expect()
            plan = self._plan(inputs)
        for warning in plan.warnings:
            log.warning("%s", warning)
        run = self._begin(plan, file_of(study, last))
        try:
            counts = self._fill(plan, run, executor)
        except BaseException as error:
            reason = str(error) or "stopped by a signal"
            with suppress(SweepError):  # its lease lapses, which says the same
                store.database.write(
                    lambda c: runs.interrupt(c, run, self._lease.writer, reason), 3
                )
            raise
        return self._summary(run, True, counts)

    def _plan(self, inputs: Inputs) -> Plan:
        return plan_for(inputs, self._store, partial(survey_on, self._dispatcher))

    def _begin(self, plan: Plan, path: str | None) -> Run:
        """Enter a new run in the catalogue, with what it is made from and by."""
        inputs = plan.inputs
        provenance = {
            "file": source_of(inputs.study),
            "path": path,
            "host": socket.gethostname(),
            "materials": inputs.materials,
            "library": inputs.library_materials,
            "software": software(),
            "warnings": plan.warnings,
            KNOWN: len(CORRECTIONS),
        }
        record = (inputs.study.name, inputs.key, inputs.document, provenance)
        return self._lease.write(
            lambda c: runs.begin(c, self._lease.writer, *record, plan.grid.sizes, plan.columns)
        )

    def _fill(self, plan: Plan, run: Run, executor: PlanExecutor) -> dict[str, int]:
        """Compute and store all points of a run, and return the counts of its work."""
        recorder = Recorder(plan, run, self._lease)
        recorder.counts.update(executor.counts)
        with progress_display(run.study, run.points, self._progress) as display:

            def store_points(now: bool) -> None:
                for done in recorder.flush(now):
                    display.show_points(done, failed=recorder.counts["failed"])

            with closing(executor.gather(plan, recorder, run, display)) as steps:
                for _ in steps:
                    store_points(now=False)
                    import_module("zarr")  # for the end. It is slow, and the workers are busy now
            store_points(now=True)
        from storage.arrays.datasets import write_run  # a cached run does without zarr

        seal = write_run(
            self._store.files, run, lambda a, b: recorder.outcomes.columns(np.arange(a, b))
        )
        summary = {**recorder.counts, "stopped": recorder.stopped, "seconds": self._seconds()}
        summary |= recorder.case_times.summary()
        self._lease.write(lambda c: runs.finish(c, run, seal, summary))
        return dict(recorder.counts)

    def _summary(self, run: Run, new: bool, counts: dict[str, int]) -> RunSummary:
        return RunSummary(run.study, run.id, new, run.points, **counts, seconds=self._seconds())

    def _seconds(self) -> float:
        return round(time.monotonic() - self._started, 3)
