"""Feed jobs to a cluster, with only a few submitted to each worker at a time."""

import uuid
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import ExitStack, closing, suppress
from typing import Any, Generic, Self

from storage.store import Store
from sweep.errors import UnavailableError
from sweep.execution.cluster import worker
from sweep.execution.cluster.submissions import Submissions, W
from sweep.execution.cluster.watching import Watch
from sweep.execution.messages import Job, JobResult, RunningCase, Ticket
from sweep.execution.options import TIME_LIMIT, Options
from sweep.execution.release import release
from sweep.execution.sandbox.starting import start_template

ShowRunning = Callable[[Sequence[RunningCase], bool], None]
"""Is told often how far the slow cases have come, and whether any worker is ready."""

_CHECK_PATIENCE = 2.0
"""The seconds for which a check waits for workers. Without them, the launcher does it alone."""


class Dispatcher:
    """Runs jobs on the cluster that the options name, or on workers of its own.

    It starts or reaches that cluster only when there is a job, and keeps it until its `with` ends.
    """

    def __init__(self, options: Options) -> None:
        self._options = options
        self._stack = ExitStack()
        self._client: Any = None
        self._unreachable: UnavailableError | None = None
        self._memory = options.memory_bytes()
        self._is_expecting = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with suppress(OSError):  # a scheduler that is gone cannot say goodbye
            self._stack.close()

    @property
    def would_queue(self) -> bool:
        """Whether the first job would have to submit workers to a batch queue."""
        return self._options.queue is not None and self._client is None

    def expect(self) -> None:
        """Have local workers load the solvers, while this process does other things."""
        if self._options.is_local and not self._is_expecting:
            self._is_expecting = True
            self._stack.callback(worker.close_idle)
            start_template()

    def map(
        self,
        works: Iterable[W],
        count: int,
        store: Store | None = None,
        writer: str | None = None,
        show_running: ShowRunning | None = None,
    ) -> Generator[list[tuple[W, JobResult]], None, None]:
        """Run the jobs of about `count` works, and yield the works with their results as they end.

        A work without a job comes back at once, and an empty list is yielded now and then while
        nothing ends. `writer` is the id of the launch's lease on the `store`. Jobs that only check
        a study need neither.
        """
        with ExitStack() as stack:
            feed: _Feed[W] | None = None
            for number, work in enumerate(works, 1):
                if work.job is None:
                    yield [(work, JobResult())]
                    continue
                feed = feed or stack.enter_context(
                    closing(self._open_feed(count, store, writer, show_running))
                )
                if feed.submissions.add(work):
                    yield from feed.make_room(to_come=max(count - number, 1))
            if feed:
                yield from feed.finish()

    def _open_feed(
        self, count: int, store: Store | None, writer: str | None, show_running: ShowRunning | None
    ) -> "_Feed[Any]":
        """Begin a launch on the cluster."""
        self._connect(count)
        ticket = Ticket(
            release=release(),
            store=store.files.location if store else None,
            store_id=store.identity if store else None,
            writer=writer or uuid.uuid4().hex,
            time_limit=self._options.time_limit if store else TIME_LIMIT,
            memory_limit=self._memory,
            more_memory=_more_memory(self._options, count),
            threads=self._options.threads_per_case(count),
        )
        patience = self._options.patience if store else _CHECK_PATIENCE
        return _Feed(self._client, ticket, patience, show_running)

    def _connect(self, count: int) -> None:
        """Connect to the cluster if that is still to do. One that is not there is sought once."""
        if self._unreachable:
            raise self._unreachable
        if self._client is None:
            self.expect()
            # Dask is slow to import. The workers have begun to load in the meantime.
            from sweep.execution.cluster.connection import connect

            try:
                self._client, memory = connect(self._options, self._stack, count)
            except UnavailableError as error:
                self._unreachable = error
                raise
            self._memory = self._memory or memory


class _Feed(Generic[W]):
    """Drives the `submissions` of one launch, and has its slow cases shown."""

    def __init__(
        self, client: Any, ticket: Ticket, patience: float, show_running: ShowRunning | None
    ) -> None:
        self.submissions: Submissions[W] = Submissions(client, ticket, patience)
        self._watch = Watch(client, ticket.writer, self.submissions.slow_workers)
        self._show_running = show_running

    def make_room(self, to_come: int) -> Iterator[list[tuple[W, JobResult]]]:
        """Submit every full batch, and yield what comes back meanwhile."""
        while self.submissions.submit(to_come):
            yield self._arrivals(wait=True)
        yield self._arrivals(wait=False)

    def finish(self) -> Iterator[list[tuple[W, JobResult]]]:
        """Submit all that waits, and yield until it has all come back."""
        while not self.submissions.is_empty:
            self.submissions.submit(to_come=0)
            yield self._arrivals(wait=True)

    def close(self) -> None:
        """Stop whatever has not ended."""
        self._watch.close()
        self.submissions.close()

    def _arrivals(self, wait: bool) -> list[tuple[W, JobResult]]:
        arrivals = self.submissions.arrivals(wait)
        if self._show_running:
            ended = [work.job.variant for work, _ in arrivals if isinstance(work.job, Job)]
            self._show_running(self._watch.running_cases(ended), bool(self.submissions.roster.fit))
        return arrivals


def _more_memory(options: Options, cases: int) -> str:
    """Say how a case can be given more memory. That depends on who set its limit."""
    if options.memory_limit is not None:
        return "raise --memory-limit"
    workers = options.local_workers(cases)
    if workers > 1:
        return "use fewer --workers, which share this machine's memory"
    if workers == 1:
        return "run it on a machine with more memory"
    return "give the cluster's workers more memory, or fewer threads"
