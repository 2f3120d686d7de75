"""One stored point's stress and risk density. Nothing is solved for them."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from meshing.simplex import Floats
from solvers.risk.density import log_density
from solvers.risk.flaws import Flaws
from storage import stages
from storage.bundles import read_bundle
from storage.errors import CorruptError
from storage.run import Run
from storage.store import Store
from sweep.errors import bad
from sweep.execution.compute import stored_ladder
from sweep.execution.preparation import plan_of_points
from sweep.planning.keys import Case
from sweep.results.records import point_row


@dataclass(frozen=True)
class Density:
    """`values` is (elements, nodes): a population's risk per unit of its size."""

    population: str
    flaws: Flaws
    values: Floats


class PointState:
    """`level` is the one at which the point's risk converged, and `amounts` are its loads.

    Values are taken on `divisions` steps along each element's edges: `detail` times its order.
    """

    def __init__(self, store: Store, run: Run, point: int, detail: int = 1) -> None:
        self.row = row = point_row(store, run, point)
        if not row["element_order"]:
            raise bad("point", f"{point} has no stress, because it failed: {row['message']}")
        for last_try in (False, True):  # a deeper bundle may replace this one while it is read
            stage = store.database.read(lambda c: stages.find(c, [row["case_id"]]))[row["case_id"]]
            try:
                bundle = read_bundle(store.files, stage.seal)
                break
            except CorruptError:
                if last_try:
                    raise
        self._plan = plan_of_points(run, {name: [value] for name, value in row.items()})
        self._slots = [slot for piece in self._plan.pieces() for slot in piece.slots]
        self._ladder = stored_ladder(Case.from_inputs(stage.inputs), bundle)
        request = next(slot.request for slot in self._slots if slot.request)
        self.level = self._ladder.level(row["element_order"])
        self.divisions = detail * self.level.order
        self.amounts = self.level.field.amounts(dict(request.loads))

    @cached_property
    def densities(self) -> list[Density]:
        """Of the populations that have a place in this geometry."""
        return list(self._densities())

    def _densities(self) -> Iterator[Density]:
        for slot in (slot for slot in self._slots if slot.request):
            assert slot.request
            flaws = slot.request.flaws
            logs = log_density(
                self.level, flaws, self._ladder.integrand(flaws), self.amounts, self.divisions
            )
            sigma0, size = (
                float(s[0]) for s in self._plan.scales_at(slot.population, np.array([0]))
            )
            logs -= flaws.m * (math.log(sigma0) + slot.log_sigma0) + math.log(size)
            yield Density(
                slot.population, flaws, np.where(logs < -700, 0, np.exp(logs.clip(-700, 700)))
            )
