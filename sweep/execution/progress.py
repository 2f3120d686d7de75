"""Tell the user how a run is getting on: its points, its slow cases, and what has failed."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from solvers.analyses.convergence import UNKNOWN
from sweep.analyses.analysis import Slot
from sweep.execution.cache.lookup import Lookup
from sweep.execution.displays import Display
from sweep.execution.messages import JobResult, RunningCase
from sweep.planning.outcomes import STOPPED
from sweep.planning.plan import Plan
from sweep.study.sampling.factors import Factor

_MOST_FACTORS = 4
"""How many factors' levels name a case. More would leave no room for the news."""


class PlanProgress:
    """Puts the news of a plan's jobs into words, for a `display`.

    Unless it `numbers_points`, the plan is only a part of a run, whose points have other numbers.
    """

    def __init__(self, plan: Plan, display: Display, numbers_points: bool) -> None:
        self._plan = plan
        self._display = display
        self._numbers_points = numbers_points

    def show_running(self, cases: Sequence[RunningCase], has_workers: bool) -> None:
        """Show how far some slow cases have come, or that there is no worker to begin one."""
        self._display.has_workers = has_workers
        self._display.show_running([(self._case_name(case), _state(case)) for case in cases])

    def show_failures(self, lookup: Lookup, result: JobResult) -> None:
        """Show why a job's points have failed, or have met a limit. Each reason comes once."""
        first_slots: dict[str, Slot[Any]] = {}
        for slot in lookup.piece.slots:
            if slot.request and slot.request.key not in lookup.known:
                value = result.values.get(slot.request.key, result.failure)
                if isinstance(value, str):
                    first_slots.setdefault(f"failed: {value}", slot)
                elif value and STOPPED in value:
                    first_slots.setdefault(f"is inexact: {value[STOPPED]}", slot)
        for what, slot in first_slots.items():
            self._display.show_failure(f"{self._point_name(slot)} {what}")

    def _case_name(self, case: RunningCase) -> str:
        if case.variant is None:
            return ""
        indices = self._plan.variants.indices(case.variant)
        return self._levels(self._plan.roles.of_cases, indices)

    def _point_name(self, slot: Slot[Any]) -> str:
        """Name the first of the points that rest on a slot."""
        plan = self._plan
        axes = plan.slots[slot.question]
        levels = self._levels(plan.roles.of_question(slot.question), axes.indices(slot.index))
        name = f"point {axes.offsets(np.array(slot.index))}" if self._numbers_points else "a point"
        return f"{name} ({levels})" if levels else name

    def _levels(self, factors: Sequence[Factor], indices: dict[int, int]) -> str:
        """Say which level some factors have at these indices of the grid's axes."""
        grid, words = self._plan.grid, []
        for factor in dict.fromkeys(factors):
            label = grid.labels[factor][indices[grid.axis[factor]]]
            words.append(
                f"{factor.name} = {label:.4g}" if factor.numeric else f"{factor.name} = {label}"
            )
        if len(words) > _MOST_FACTORS:
            words[_MOST_FACTORS:] = ["..."]
        return ", ".join(words)


def _state(case: RunningCase) -> str:
    """Say how far a case has come, as in "12 s, order 4, error 8.1% (tolerance 5%), loading"."""
    order, step, error = case.progress
    minutes, seconds = divmod(int(case.seconds), 60)
    words = [f"{minutes} min {seconds:02} s" if minutes else f"{seconds} s"]
    if order:
        words.append(f"order {order}")
    if error is not None and error < UNKNOWN:
        aim = f" (tolerance {_percent(case.tolerance)})" if case.tolerance else ""
        words.append(f"error so far {_percent(error)}{aim}")
    if step:
        words.append(step)
    return ", ".join(words)


def _percent(share: float) -> str:
    return f"{share:,.0%}" if share >= 0.1 else f"{100 * share:.2g}%"
