"""How many jobs go to a worker as one task: quick ones in batches, and slow ones singly.

A task costs the launcher and the scheduler 5 to 10 ms, whatever it holds. Against that, the
results of a batch wait for its end, and are lost if its worker dies. All values are judgements.
"""

import math
import time

_LEAST_SECONDS = 0.4
"""The work in a batch at the start of a run on a small cluster."""

_SHARE_OF_RUN, _MOST_BY_AGE = 0.1, 3.0
"""As a run goes on, a batch may take this share of its time so far, up to so many seconds."""

_TASKS_PER_SECOND = 30
"""On a large cluster, batches are so long that all workers together end this many in a second."""

_MOST_SECONDS, _MOST_JOBS = 30.0, 200
"""The limits of any batch."""

_LAST_SHARE = 0.25
"""The last batches shrink to this share. Smaller ones would cost more than they even out."""

_QUICK_SECONDS = 2.0
"""Only quicker jobs wait at a busy worker. For slower ones, the pause between tasks is nothing."""


class Pace:
    """Sizes batches of jobs by how long such jobs have taken, for each reason to run one."""

    def __init__(self) -> None:
        self._seconds: dict[str, float] = {}
        self._started: float | None = None

    def learn(self, reason: str, seconds: float) -> None:
        """Note how long a job took. A slow one counts at once, and is forgotten slowly."""
        self._started = self._started or time.monotonic()
        known = self._seconds.get(reason, 0.0)
        self._seconds[reason] = max(min(seconds, 60), 0.8 * known, 1e-6)

    def seconds(self, reason: str) -> float:
        """Return how long such a job is expected to take, which is infinite until one has ended."""
        return self._seconds.get(reason, math.inf)

    def is_quick(self, reason: str) -> bool:
        """Tell whether such jobs should wait at a busy worker, so that it never waits for them."""
        return self.seconds(reason) < _QUICK_SECONDS

    def batch_size(self, reason: str, threads: int, remaining: int) -> int:
        """Return how many such jobs make a batch, on a cluster with so many `threads`.

        Batches shrink with the jobs `remaining`, so that all workers end at about the same time.
        """
        age = time.monotonic() - self._started if self._started else 0.0
        by_age = min(_SHARE_OF_RUN * age, _MOST_BY_AGE)
        work = min(max(_LEAST_SECONDS, by_age, threads / _TASKS_PER_SECOND), _MOST_SECONDS)
        full = min(work / self.seconds(reason), _MOST_JOBS)
        fair_share = remaining / max(threads, 1)
        return max(int(min(full, max(fair_share, _LAST_SHARE * full))), 1)
