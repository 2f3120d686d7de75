"""Commit results to the catalogue as they arrive: first the cache, then the points."""

import math
import time
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence

import numpy as np
from sqlalchemy import Connection

from solvers.arrays import Ints
from storage.catalogue import runs, stages
from storage.catalogue.leases import Lease
from storage.catalogue.run import Run
from sweep.analyses.analysis import StoredResult
from sweep.analyses.columns import STATUSES
from sweep.cases.case import Case
from sweep.execution.cache.lookup import Lookup
from sweep.execution.messages import JobResult
from sweep.execution.timing.history import CaseTimeTally
from sweep.planning.outcomes import STOPPED, Outcomes
from sweep.planning.plan import Plan

_ROWS = 20_000
"""Points in one transaction, which keeps other writers' waits and this process's memory small."""

_COMMIT_SECONDS = 0.2
"""The least time between two commits to the cache. A kill loses what has arrived within that."""

_FLUSH_SECONDS = (0.5, 2.0)
"""The least time between two additions of points: at a run's start, and after 30 s."""

WORK = ("meshes", "solves", "integrals")


def commit_cache(connection: Connection, done: Sequence[tuple[Case, JobResult]]) -> None:
    """Record the stages and results of some cases. Failed and stopped results are not cached."""
    good: dict[str, dict[str, StoredResult]] = defaultdict(dict)
    for case, result in done:
        for seal in result.damaged:
            stages.mark_damaged(connection, seal)
        for key, value in result.values.items():
            if not isinstance(value, str) and STOPPED not in value:
                good[case.key][key] = value
    stages.record_all(connection, [stage for _, result in done for stage in result.stages])
    stages.record_values(connection, good)


class Gatherer:
    """Takes the results of a plan into the cache and into `outcomes`, and `counts` the work."""

    def __init__(self, plan: Plan, lease: Lease) -> None:
        self.outcomes = Outcomes(plan)
        self.counts = Counter(dict.fromkeys(WORK, 0))
        self.stopped = 0
        """How many integrals a limit on time or memory has kept from converging."""
        self.case_times = CaseTimeTally()
        self._lease = lease
        self._pieces_done: Counter[str] = Counter()  # of the cases that are under way
        self._solved: set[str] = set()
        self._ready: list[Ints] = []
        self._uncommitted: list[tuple[Case, JobResult]] = []
        self._committed = -math.inf

    def take(self, arrivals: Iterable[tuple[Lookup, JobResult]]) -> None:
        """Take in some lookups with their results, and commit to the cache if that is due."""
        for lookup, result in arrivals:
            if lookup.job:
                self._uncommitted.append((lookup.piece.case, result))
            self._fill(lookup, result)
        if time.monotonic() - self._committed > _COMMIT_SECONDS:
            self.commit()

    def commit(self, patience: float | None = None) -> None:
        """Commit to the cache all that has been taken in."""
        if self._uncommitted:
            self._lease.write(lambda c: commit_cache(c, self._uncommitted), patience)
            self._uncommitted, self._committed = [], time.monotonic()

    def _fill(self, lookup: Lookup, result: JobResult) -> None:
        piece, case = lookup.piece, lookup.piece.case
        self.outcomes.put(piece, lookup.known | result.values, result.failure)
        self.case_times.add(lookup, result)
        computed = result.values.values()
        self.stopped += sum(isinstance(value, dict) and STOPPED in value for value in computed)
        written = {stage.key for stage in result.stages}
        self.counts["meshes"] += case.mesh_key in written
        self.counts["integrals"] += len(computed)
        if written - {case.mesh_key} - result.kept:
            self._solved.add(case.key)
        self._pieces_done[case.key] += 1
        if self._pieces_done[case.key] == piece.pieces:
            self.counts["solves"] += case.key in self._solved
            self._solved.discard(case.key)
            del self._pieces_done[case.key]
            self._ready.append(piece.variants)


class Recorder(Gatherer):
    """A `Gatherer` that also stores the points of a run, as their cases are completed."""

    def __init__(self, plan: Plan, run: Run, lease: Lease) -> None:
        super().__init__(plan, lease)
        self.done = 0
        self.counts.update(dict.fromkeys(STATUSES, 0))
        self._plan = plan
        self._run = run
        self._started = self._flushed = time.monotonic()
        self._pause = _FLUSH_SECONDS[0]

    def flush(self, now: bool = False) -> Iterable[int]:
        """Store the points of complete cases, and yield how many there are after each step."""
        if not self._ready or not (now or time.monotonic() - self._flushed > self._pause):
            return
        self.commit()  # no point is stored without the stages that it rests on
        variants, self._ready = np.sort(np.concatenate(self._ready)), []
        for numbers in self._plan.points(variants, _ROWS):
            block = self.outcomes.columns(numbers)
            self._lease.write(lambda c: runs.append(c, self._run, self.done, block))  # noqa: B023
            self.done += len(numbers)
            self.counts.update({s: int((block["status"] == s).sum()) for s in STATUSES})
            yield self.done
        self._flushed = time.monotonic()
        self._pause = float(np.interp(self._flushed - self._started, (0, 30), _FLUSH_SECONDS))
