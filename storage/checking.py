"""Read everything that a store holds, and mark what is damaged so that a run repairs it."""

from dataclasses import dataclass, field
from functools import partial

from sqlalchemy import Connection

from storage.arrays.bundles import key_of, read_bundle
from storage.arrays.datasets import check_dataset
from storage.catalogue import alerts, materials, reservations, runs, schema, stages, studies
from storage.catalogue.checksums import failing_rows
from storage.catalogue.points import block_checksums, point_tables
from storage.catalogue.revision import DamagedRevision
from storage.catalogue.run import Run
from storage.errors import CorruptError
from storage.restoring import arrays_match_checksums
from storage.store import Store

_MENDED = "it has been written anew"


@dataclass
class Findings:
    """The outcome of `verify`: how many arrays it `checked`, and what is `damaged`."""

    checked: int = 0
    damaged: list[dict[str, str]] = field(default_factory=list)

    def add(self, what: str, error: CorruptError | str, cure: str) -> None:
        """Record damage: `what` it is in, the problem without its own advice, and the cure."""
        problem = str(error).partition(". Run `sweep")[0]
        self.damaged.append({"what": what, "problem": problem, "cure": cure})

    def add_error(self, what: str, error: CorruptError) -> None:
        """Add an error whose message ends in its cure."""
        problem, _, cure = str(error).partition("; ")
        self.add(what, problem, cure)


def verify(store: Store) -> Findings:
    """Check every row of the catalogue and every array against its checksum."""
    findings, database = Findings(), store.database
    if database.file:
        # Unlike quick_check, this compares the indices with their tables.
        verdict = database.read(lambda c: c.exec_driver_sql("PRAGMA integrity_check").scalar())
        if verdict != "ok":
            findings.add("catalogue", str(verdict), "restore it from a backup")
            return findings
    intact_runs = _check_records(store, findings)
    _check_cache_rows(store, findings)
    _check_bundles(store, findings)
    for run in intact_runs:
        findings.checked += run.seal is not None
        _check_run(store, run, findings)
    return findings


def _check_records(store: Store, findings: Findings) -> list[Run]:
    """Check the studies, materials, alerts and runs, and give the runs whose record is intact."""
    read = store.database.read
    if names := [r.name for r in read(studies.REGISTER.read) if r.values is None]:
        store.database.write(partial(_mend_studies, names=names))
        findings.add("studies", f"the entry of the study {names[0]!r} was damaged", _MENDED)
    for revision in read(materials.history):
        if isinstance(revision, DamagedRevision):
            findings.add_error(f"{revision.name}@{revision.revision}", revision.error())
    if any(alert.before is None for alert in read(alerts.pending)):
        # A damaged name leaves an entry under the true one too, and that one stays.
        store.database.write(lambda c: alerts.REGISTER.keep_only(c, runs.counts(c)))
    for alert in read(alerts.pending):
        if alert.before is None:
            problem = f"the pending alert of run {alert.run} of {alert.study!r} is damaged"
            findings.add("alerts", problem, "the next `sweep rerun --alert` reports it")
    intact = []
    for study, number in read(runs.REGISTER.keys):
        run = read(partial(runs.find, study=study, number=number))
        if run:
            intact.append(run)
        elif (study, number) in read(runs.REGISTER.keys):  # else it was deleted just now
            findings.add_error(f"run {number}", runs.damaged_record(study, number))
    return intact


def _mend_studies(connection: Connection, names: list[str]) -> None:
    """Drop the studies that have no runs, and write the entries of the named ones anew."""
    with_runs = set(runs.counts(connection))
    studies.REGISTER.keep_only(connection, with_runs)
    for name in with_runs.intersection(names):
        runs.refresh_study_view(connection, name)


def _check_cache_rows(store: Store, findings: Findings) -> None:
    """Check the cache's three tables, and mend or drop their damaged rows."""
    database = store.database
    if database.read(partial(failing_rows, table=schema.stages)):
        paths = [*store.files.entries("meshes"), *store.files.entries("fields")]
        bundles = {key_of(path): path for path in paths}
        for key in database.write(partial(stages.mark_failing_rows, bundles=bundles)):
            if key not in bundles:  # the others are reported with their bundles
                findings.add("stages", f"the entry of the lost stage {key} was damaged", _MENDED)
    if database.read(partial(failing_rows, table=schema.run_stages)):
        database.write(reservations.mend)
        findings.add("run_stages", "the list of the stages that a run needs was damaged", _MENDED)
    if failing := database.read(stages.failing_values):
        database.write(partial(stages.forget_values, checksums=failing))
        problem = f"{len(failing):,} of the cached integrals failed their checksums"
        findings.add("stage_values", problem, "they are dropped, and computed again when needed")


def _check_bundles(store: Store, findings: Findings) -> None:
    """Read each cached bundle, and mark the stages whose bundle is damaged."""
    database, last = store.database, ""
    while page := database.read(partial(stages.following, key=last, count=500)):
        last = page[-1].key
        for stage in page:
            findings.checked += 1
            try:
                read_bundle(store.files, stage.seal)
            except CorruptError as error:
                if database.write(partial(stages.mark_damaged, seal=stage.seal)):
                    users = database.read(partial(stages.studies_using, key=stage.key))
                    cure = f"run {users[0]!r} again" if users else "`sweep gc` removes it"
                    findings.add(stage.seal.path, error, cure)


def _check_run(store: Store, run: Run, findings: Findings) -> None:
    """Check both copies of a run's points, and mark a finished run for repair if one fails."""
    read, problems = store.database.read, {}
    rows_intact = not read(partial(point_tables.has_strays, run=run)) and all(
        read(partial(point_tables.is_intact, run=run, span=span))
        for span in block_checksums.spans(run.points)
    )
    if not rows_intact:
        problems[run.view] = str(point_tables.damaged_rows(run))
    if run.seal:
        try:
            check_dataset(store.files, run.seal)
            if rows_intact and not arrays_match_checksums(store, run):
                problems[run.path] = f"{store.files.path(run.path)} holds another run's values"
        except CorruptError as error:
            problems[run.path] = str(error)
    if problems and run.seal:
        store.database.write(partial(runs.change, run=run, damaged=True))
    cure = f"run {run.study!r} again" if run.seal else f"resume or delete run {run.id}"
    for what, problem in problems.items():
        findings.add(what, problem, cure)
