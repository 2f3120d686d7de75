"""Make again what `sweep verify` has found damaged in any run of a study."""

import logging
from collections.abc import Callable
from contextlib import closing
from dataclasses import asdict
from functools import partial

from meshing.conditions import frozen
from solvers.stress.loads import State
from storage import queries, runs, stages
from storage.columns import Block
from storage.leases import Lease
from storage.run import Run
from storage.seal import Seal
from storage.store import Store
from sweep.execution.dispatch import Dispatcher
from sweep.execution.messages import Job
from sweep.execution.packed_files import GONE
from sweep.execution.recorder import commit_cache
from sweep.planning.keys import Case

log = logging.getLogger("sweep")


def write_arrays(store: Store, run: Run, block: Callable[[int, int], Block]) -> Seal:
    from storage.datasets import write_dataset

    attributes = {"study": run.study, "run": run.id}
    return write_dataset(store.files, run.path, run.dimensions, run.columns, attributes, block)


def repair(store: Store, dispatcher: Dispatcher, lease: Lease, study: str) -> int:
    """Returns the number of cases solved again."""
    for run in store.database.read(lambda c: runs.damaged(c, study)):
        seal = write_arrays(store, run, partial(queries.read_block, store.database, run))
        lease.write(partial(runs.change, run=run, damaged=False, **asdict(seal)))
        log.info("Repaired the arrays of run %d from the catalogue", run.id)
    jobs = []
    for stage in store.database.read(lambda c: stages.damaged(c, study)):
        if stage.inputs["stage"] == "mesh":  # only a cache: fields have their own copy
            lease.write(partial(stages.forget, key=stage.key))
            continue
        if stage.inputs["stage"] == "file":
            log.warning("%s", GONE)
            continue
        case, state = Case.from_inputs(stage.inputs), frozen(stage.inputs.get("state", ()))
        if case.key_of(state) == stage.key:
            cooled = store.database.read(partial(stages.find, keys=[case.key])).get(case.key)
            intact: dict[State, Seal] = {(): cooled.seal} if cooled and not cooled.damaged else {}
            source = store.database.read(partial(stages.find, keys=[case.source or ""])).get(
                case.source or ""
            )
            jobs.append(
                Job(case, (), {state: stage.depth}, None, intact, source.seal if source else None)
            )
        else:
            log.warning("case %s is from an older solver, and cannot be repaired", stage.key)
    batches = ((job, [job]) for job in jobs)
    with closing(dispatcher.map(batches, store, lease.writer, len(jobs))) as arrivals:
        for job, (result,) in filter(None, arrivals):
            lease.write(partial(commit_cache, done=[(job, result)]))
            if result.failure:
                log.warning("case %s was not repaired: %s", job.case.key, result.failure)
    return len(jobs)
