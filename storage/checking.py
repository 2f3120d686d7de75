"""Read everything that a store holds, and mark what is damaged so that a run repairs it."""

from dataclasses import dataclass, field
from functools import partial

from storage import queries, runs, stages
from storage.bundles import read_bundle
from storage.datasets import check_dataset, differing_column
from storage.errors import CorruptError
from storage.run import Run
from storage.store import Store


@dataclass
class Findings:
    checked: int = 0
    damaged: list[dict[str, str]] = field(default_factory=list)

    def add(self, what: str, error: CorruptError | str, cure: str) -> None:
        problem = str(error).partition(". Run `sweep")[0]
        self.damaged.append({"what": what, "problem": problem, "cure": cure})


def verify(store: Store) -> Findings:
    findings, database = Findings(), store.database
    if database.file:
        verdict = database.read(lambda c: c.exec_driver_sql("PRAGMA quick_check").scalar())
        if verdict != "ok":
            findings.add("catalogue", str(verdict), "restore it from a backup")
            return findings
    last = ""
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
    for run in database.read(runs.everything):
        if run.seal:
            findings.checked += 1
            _check_run(store, run, findings)
    return findings


def _check_run(store: Store, run: Run, findings: Findings) -> None:
    assert run.seal
    try:
        check_dataset(store.files, run.seal)
    except CorruptError as error:
        store.database.write(partial(runs.change, run=run, damaged=True))
        findings.add(run.path, error, f"run {run.study!r} again")
        return
    # Rows have no checksum, but the arrays hold the same values.
    table = partial(queries.read_block, store.database, run)
    if column := differing_column(store.files, run.seal, run.dimensions, run.columns, table):
        store.database.write(partial(runs.change, run=run, key="damaged"))
        findings.add(
            run.view,
            f"the catalogue's column {column} differs from the run's intact arrays",
            f"run {run.study!r} again for a new run, and delete run {run.id}",
        )
