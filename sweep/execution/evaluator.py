"""Compute a plan's integrals through the cache and the cluster."""

import math
from collections import Counter
from collections.abc import Generator, Iterator
from contextlib import closing
from functools import partial

import numpy as np
from sqlalchemy import Connection

from storage import stages
from storage.columns import Block
from storage.leases import Lease
from storage.run import Run
from storage.store import Store
from sweep.execution.dispatch import Dispatcher
from sweep.execution.lookup import Lookup, all_keys, groups, look_up
from sweep.execution.messages import Job
from sweep.execution.recorder import Gatherer
from sweep.planning.plan import Piece, Plan


class Evaluator:
    """Called with a plan, it gives its points without making a run. `counts` adds up that work."""

    def __init__(self, store: Store, dispatcher: Dispatcher, lease: Lease) -> None:
        self.counts: Counter[str] = Counter()
        self._store = store
        self._dispatcher = dispatcher
        self._lease = lease

    def __call__(self, plan: Plan) -> Block:
        gatherer = Gatherer(plan, self._lease)
        for _ in self.gather(plan, gatherer):
            pass
        self.counts.update(gatherer.counts)
        return gatherer.outcomes.block(np.arange(math.prod(plan.grid.shape)))

    def gather(
        self, plan: Plan, gatherer: Gatherer, run: Run | None = None
    ) -> Generator[None, None, None]:
        """Yields after each arrival, and now and then between. A `run` keeps its stages from gc."""
        for pieces in plan.rounds():
            batches = self._batches(groups(pieces, plan.cases), run)
            with closing(
                self._dispatcher.map(batches, self._store, self._lease.writer, plan.work)
            ) as arrivals:
                for arrival in arrivals:
                    if arrival:
                        gatherer.take(*arrival)
                    yield

    def _batches(
        self, grouped: Iterator[list[Piece]], run: Run | None
    ) -> Iterator[tuple[list[Lookup], list[Job]]]:
        def looked_up(pieces: list[Piece], connection: Connection) -> list[Lookup]:
            if run:
                keys = {key for piece in pieces for key in all_keys(piece)}
                stages.reserve(connection, run.id, keys)
            return [look_up(connection, piece) for piece in pieces]

        for pieces in grouped:
            lookups = self._lease.write(partial(looked_up, pieces))
            yield lookups, [lookup.job for lookup in lookups if lookup.job]
