"""The jobs of one launch on a cluster: they wait, go to workers in batches, and come back."""

import math
import pickle
import queue
import time
import uuid
from collections import Counter, defaultdict, deque
from concurrent.futures import CancelledError
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Generic, Protocol, TypeVar

from sweep.execution.cluster import remote
from sweep.execution.cluster.pacing import Pace
from sweep.execution.cluster.roster import Roster, lost_scheduler
from sweep.execution.messages import AnyJob, JobResult, Ticket


class Work(Protocol):
    """Something that may need a `job`. Jobs with the same `reason` take about equally long."""

    @property
    def job(self) -> AnyJob | None:
        """What a worker has to do, if anything."""

    @property
    def reason(self) -> str:
        """Why the job is needed."""


W = TypeVar("W", bound=Work)

_TRIES = 4
"""How often the cluster may lose a job before it counts as failed. A judgement."""

_OVERRUN = 2.0
"""A worker hands back the rest of a batch that has taken so many times as long as expected."""

_LEAD_SECONDS = 3.0
"""How long before a batch's end the next is sent. Sooner, it would only take up memory."""

_FETCH_SECONDS = 10
"""How long a finished batch's results may take to come, before they count as lost."""

SLOW_SECONDS = 1.0
"""A job that has run for this long is worth showing."""


@dataclass(frozen=True)
class _Waiting(Generic[W]):
    """Some `work` that has a job, and how often the cluster has `lost` that."""

    work: W
    lost: int = 0


@dataclass(frozen=True)
class _Batch(Generic[W]):
    """Jobs of one `reason` that are with a `worker` as one task.

    end: when it is expected to end, or 0 if that is not known.
    slow_from: the time from which one of them may be worth showing.
    """

    jobs: list[_Waiting[W]]
    reason: str
    worker: str
    end: float
    slow_from: float


class Submissions(Generic[W]):
    """The jobs of one launch that are with workers, or wait for one.

    Each batch is tied to one worker that has passed its check, so that no other can take it. A
    thread of a worker has one batch that runs, and towards its end one of quick jobs that waits.
    """

    def __init__(self, client: Any, ticket: Ticket, patience: float) -> None:
        self.roster = Roster(client, ticket, patience)
        self._client = client
        self._ticket = ticket
        self._pace = Pace()
        self._waiting: dict[str, deque[_Waiting[W]]] = defaultdict(deque)  # by reason
        self._submitted: dict[Any, _Batch[W]] = {}  # by future
        self._load: Counter[str] = Counter()  # the batches of each worker
        self._done: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._sizes: dict[str, int] = {}  # by reason, that of a batch when it was last worked out

    @property
    def is_empty(self) -> bool:
        """Whether every job has come back."""
        return not self._submitted and not any(self._waiting.values())

    def add(self, work: W) -> bool:
        """Have some work wait for a worker, and tell whether it may have filled a batch."""
        waiting = self._waiting[work.reason]
        waiting.append(_Waiting(work))
        return len(waiting) >= self._sizes.get(work.reason, 1)

    def submit(self, to_come: int) -> bool:
        """Submit the batches that are full and have room. Tell whether a full one still waits.

        At most `to_come` jobs are yet to be added. If there are none, any batch counts as full.
        """
        self._follow_roster()
        threads, is_blocked = sum(self.roster.fit.values()), False
        for reason, waiting in self._waiting.items():
            while waiting:
                size = self._pace.batch_size(reason, threads, to_come + len(waiting))
                self._sizes[reason] = size
                if to_come and len(waiting) < size:
                    break
                worker = self._worker_with_room(may_wait=self._pace.is_quick(reason))
                if worker is None:
                    is_blocked = True
                    break
                jobs = [waiting.popleft() for _ in range(min(size, len(waiting)))]
                self._submit(jobs, reason, worker)
        return is_blocked

    def arrivals(self, wait: bool) -> list[tuple[W, JobResult]]:
        """Return the work that has come back, with its results. It may `wait` briefly for some.

        What a worker has refused, lost or handed back waits again.
        """
        futures = []
        with suppress(queue.Empty):
            futures.append(self._done.get(wait, timeout=0.25 if self._submitted else 0.01))
            if wait:
                time.sleep(self._linger(futures[0]))
            while True:
                futures.append(self._done.get_nowait())
        futures = [future for future in futures if future in self._submitted]
        arrived = []
        for future, answer in zip(futures, self._answers(futures), strict=True):
            arrived += self._take_answer(self._withdraw(future), answer)
        return arrived

    def slow_workers(self) -> list[str]:
        """List the workers whose jobs may be worth showing, by the age of their batches."""
        now = time.monotonic()
        batches = self._submitted.values()
        return list(dict.fromkeys(batch.worker for batch in batches if batch.slow_from < now))

    def close(self) -> None:
        """Withdraw the batches that have not ended, and stop the jobs that are running."""
        self.roster.close()
        if self._submitted and self._client.status == "running":
            busy = [worker for worker in self.roster.fit if self._load[worker]]
            for future in self._submitted:
                future.release()
            with suppress(OSError, RuntimeError):
                self._client.run(
                    remote.end,
                    self._ticket.writer,
                    workers=busy,
                    on_error="ignore",
                    callback_timeout=3,
                )

    def _worker_with_room(self, may_wait: bool) -> str | None:
        """Return the least busy worker with a free thread, if there is one.

        For a batch that `may_wait`, a thread whose batch is about to end will do.
        """
        fit, load = self.roster.fit, self._load
        soon = time.monotonic() + _LEAD_SECONDS
        lasting = Counter(batch.worker for batch in self._submitted.values() if batch.end > soon)
        with_room = (
            worker
            for worker, threads in fit.items()
            if load[worker] < threads
            or (may_wait and lasting[worker] < threads and load[worker] < 2 * threads)
        )
        return min(with_room, key=lambda worker: load[worker] / fit[worker], default=None)

    def _linger(self, future: Any) -> float:
        """Return how long to wait for further batches after this one has ended.

        Dask handles tasks in bursts at half the cost, and quick jobs' workers have a next batch.
        """
        batch = self._submitted.get(future)
        if batch is None or len(batch.jobs) == 1 or len(self._submitted) == 1:
            return 0.0
        return min(len(batch.jobs) * self._pace.seconds(batch.reason) / 20, 0.25)

    def _follow_roster(self) -> None:
        """Have the batches of a worker that has left or was dismissed wait again."""
        self.roster.refresh()
        if gone := self._load.keys() - self.roster.fit.keys():
            for future, batch in list(self._submitted.items()):
                if batch.worker in gone and not future.done():
                    self._wait_again(batch.reason, self._withdraw(future).jobs)

    def _submit(self, jobs: list[_Waiting[W]], reason: str, worker: str) -> None:
        seconds = self._pace.seconds(reason)
        allowance = _OVERRUN * seconds * len(jobs)
        try:
            future = self._client.submit(
                remote.cases,
                self._ticket.release,
                pickle.dumps((self._ticket, [each.work.job for each in jobs], allowance)),
                key=f"cases-{uuid.uuid4().hex}",
                workers=[worker],
            )
        except Exception:
            if self._client.status == "running":
                raise
            raise lost_scheduler() from None
        now = time.monotonic()
        self._submitted[future] = _Batch(
            jobs,
            reason,
            worker,
            end=now + seconds * len(jobs) if math.isfinite(seconds) else 0.0,
            slow_from=now + SLOW_SECONDS + (allowance if seconds < SLOW_SECONDS else 0.0),
        )
        self._load[worker] += 1
        future.add_done_callback(self._done.put)

    def _withdraw(self, future: Any) -> _Batch[W]:
        batch = self._submitted.pop(future)
        self._load[batch.worker] -= 1
        if not self._load[batch.worker]:
            del self._load[batch.worker]
        future.release()
        return batch

    def _wait_again(self, reason: str, jobs: list[_Waiting[W]]) -> None:
        self._waiting[reason].extendleft(reversed(jobs))

    def _answers(self, futures: list[Any]) -> list[bytes | str | BaseException]:
        """Fetch what some finished tasks have returned, all at once unless that fails."""
        client, answers = self._client, []
        # Both catch whatever Dask makes of a lost worker.
        if len(futures) > 1:
            with suppress(Exception, CancelledError):
                return list(
                    client.sync(_gathered, client, futures, callback_timeout=_FETCH_SECONDS)
                )
        for future in futures:
            try:
                answers.append(future.result(timeout=_FETCH_SECONDS if future.done() else 0.1))
            except (Exception, CancelledError) as error:  # noqa: BLE001
                answers.append(error)
        return answers

    def _take_answer(
        self, batch: _Batch[W], answer: bytes | str | BaseException
    ) -> list[tuple[W, JobResult]]:
        """Return the work of a batch that has a result, and have the rest wait again."""
        if isinstance(answer, bytes):
            results: list[JobResult] = pickle.loads(answer)
            for result in results:
                self._pace.learn(batch.reason, result.seconds)
            self._wait_again(batch.reason, batch.jobs[len(results) :])
            return [(each.work, result) for each, result in zip(batch.jobs, results, strict=False)]
        if isinstance(answer, str):  # why the worker cannot serve this launch
            self.roster.dismiss(batch.worker, answer)
            self._wait_again(batch.reason, batch.jobs)
            return []
        jobs = [_Waiting(each.work, each.lost + 1) for each in batch.jobs]
        self._wait_again(batch.reason, [each for each in jobs if each.lost < _TRIES])
        failure = f"the cluster lost the case {_TRIES} times: {answer}"
        return [(each.work, JobResult(failure=failure)) for each in jobs if each.lost == _TRIES]


async def _gathered(client: Any, futures: list[Any]) -> Any:
    """Gather on the client's own loop, where that can be given a time limit."""
    return await client.gather(futures, asynchronous=True)
