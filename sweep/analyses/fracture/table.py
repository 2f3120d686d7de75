"""The fracture parameters of a run in arrays, and the columns that they give for its points."""

from collections.abc import Sequence

import numpy as np

from storage.columns import Column
from sweep.analyses.analysis import PointBatch
from sweep.analyses.fracture.cracks import CRACK
from sweep.analyses.fracture.requests import CrackResult, CrackSlot

_SHUT = "the loads press the crack shut, so these values are not a real crack's"
_MISSED = "it misses the tolerance even at the finest level; see error"


class FractureTable:
    """The `ResultTable` of a cracked part. Each of its `size` slots is a whole row of `columns`."""

    def __init__(self, columns: Sequence[Column], size: int) -> None:
        numbers = [column.name for column in columns if column.type == "number"]
        self._columns: dict[str, np.ndarray] = {name: np.full(size, np.nan) for name in numbers}
        self._columns["element_order"] = np.zeros(size, dtype=np.int64)
        self._columns["status"] = np.full(size, None, dtype=object)
        self._columns["message"] = np.full(size, None, dtype=object)

    def put(self, slot: CrackSlot, outcome: CrackResult | str | None) -> None:
        """Take in a slot's result, or why it failed."""
        if isinstance(outcome, CrackResult):
            row = _row(slot, outcome)
        else:
            row = {"status": "failed", "message": outcome}
        for name, value in row.items():
            self._columns[name][slot.index] = value

    def columns(self, points: PointBatch) -> dict[str, np.ndarray]:
        """Return the result columns of some points, whose slots have all been `put`."""
        return {name: values[points.slots[CRACK]] for name, values in self._columns.items()}


def _row(slot: CrackSlot, result: CrackResult) -> dict[str, object]:
    assert slot.request
    faults = []
    if result.tip.closed:
        faults.append(_SHUT)
    if result.tip.error > slot.request.unremarked_error:
        faults.append(result.stopped or _MISSED)
    return {
        **slot.known,
        **result.numbers,
        "element_order": result.tip.order,
        "status": "inexact" if faults else "ok",
        "message": "; ".join([*faults, *result.tip.remarks]) or None,
    }
