"""Compute a plan's requests through the cache and the cluster."""

from collections import Counter
from collections.abc import Generator, Iterator
from contextlib import closing, suppress
from functools import partial

from sqlalchemy import Connection

from storage.catalogue import reservations
from storage.catalogue.leases import Lease
from storage.catalogue.run import Run
from storage.columns import PointValues
from storage.errors import SweepError
from storage.store import Store
from sweep.execution.cache.lookup import Lookup, all_keys, look_up, pages
from sweep.execution.cache.recorder import Gatherer
from sweep.execution.cluster.dispatch import Dispatcher
from sweep.execution.displays import Display
from sweep.execution.progress import PlanProgress
from sweep.planning.plan import Piece, Plan


class PlanExecutor:
    """Looks up a plan's pieces in the cache, and has workers compute what is missing.

    `counts` adds up the work of `points`.
    """

    def __init__(self, store: Store, dispatcher: Dispatcher, lease: Lease) -> None:
        self.counts: Counter[str] = Counter()
        self._store = store
        self._dispatcher = dispatcher
        self._lease = lease

    def points(self, plan: Plan, display: Display | None = None) -> PointValues:
        """Return the columns of all points of a plan, without making a run."""
        gatherer = Gatherer(plan, self._lease)
        for _ in self.gather(plan, gatherer, display=display):
            pass
        self.counts.update(gatherer.counts)
        return gatherer.outcomes.all_columns()

    def gather(
        self, plan: Plan, gatherer: Gatherer, run: Run | None = None, display: Display | None = None
    ) -> Generator[None, None, None]:
        """Feed a plan's results to a gatherer. It yields after each, and now and then between.

        The stages that a `run` needs are reserved, so that `sweep gc` leaves them. The `display`
        shows the slow cases and the failures.
        """
        progress = None
        if display and display.is_shown:
            progress = PlanProgress(plan, display, numbers_points=run is not None)
        try:
            for pieces in plan.rounds():
                yield from self._gather_round(
                    plan, self._looked_up(pieces, run), gatherer, progress
                )
                gatherer.commit()
        except BaseException:
            with suppress(SweepError):  # what has arrived is kept, if the catalogue still answers
                gatherer.commit(patience=1)
            raise

    def _gather_round(
        self,
        plan: Plan,
        lookups: Iterator[Lookup],
        gatherer: Gatherer,
        progress: PlanProgress | None,
    ) -> Iterator[None]:
        show_running = progress.show_running if progress else None
        arriving = self._dispatcher.map(
            lookups, plan.work, self._store, self._lease.writer, show_running
        )
        with closing(arriving):
            for arrivals in arriving:
                if progress:
                    for lookup, result in arrivals:
                        progress.show_failures(lookup, result)
                gatherer.take(arrivals)
                yield

    def _looked_up(self, pieces: Iterator[Piece], run: Run | None) -> Iterator[Lookup]:
        def reserved(page: list[Piece], connection: Connection) -> list[Lookup]:
            if run:
                keys = {key for piece in page for key in all_keys(piece)}
                reservations.reserve(connection, run.id, keys)
            return look_up(connection, page)

        for page in pages(pieces):
            yield from self._lease.write(partial(reserved, page))
