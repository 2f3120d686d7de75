"""Compute points through the cache and the cluster, without making a run of them."""

import math
from collections import Counter
from contextlib import closing

import numpy as np

from storage.columns import Block
from storage.leases import Lease
from storage.store import Store
from sweep.execution.dispatch import Dispatcher
from sweep.execution.lookup import groups, look_up
from sweep.execution.recorder import Gatherer
from sweep.planning.plan import Plan


class Evaluator:
    """`counts` adds up the work of all calls."""

    def __init__(self, store: Store, dispatcher: Dispatcher, lease: Lease) -> None:
        self.counts: Counter[str] = Counter()
        self._store = store
        self._dispatcher = dispatcher
        self._lease = lease

    def __call__(self, plan: Plan) -> Block:
        gatherer, read = Gatherer(plan, self._lease), self._store.database.read
        found = (read(lambda c: [look_up(c, p) for p in pieces]) for pieces in groups(plan))  # noqa: B023
        batches = ((lookups, [one.job for one in lookups if one.job]) for lookups in found)
        writer = self._lease.writer
        with closing(self._dispatcher.map(batches, self._store, writer, plan.work)) as arrivals:
            for arrival in filter(None, arrivals):
                gatherer.take(*arrival)
        self.counts.update(gatherer.counts)
        return gatherer.outcomes.block(np.arange(math.prod(plan.grid.shape)))
