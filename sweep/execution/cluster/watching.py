"""Ask workers how far their slow cases have come. Those with quick cases are never asked."""

import pickle
import time
from collections.abc import Callable, Collection
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

from sweep.execution.cluster import remote
from sweep.execution.cluster.submissions import SLOW_SECONDS
from sweep.execution.messages import RunningCase

_POLL_SECONDS = 0.5

_MOST_WORKERS = 8
"""How many are asked at a time, which is about as many cases as a terminal has room for."""


class Watch:
    """Follows the slow cases of the launch `writer`, without ever making the launcher wait."""

    def __init__(self, client: Any, writer: str, slow_workers: Callable[[], list[str]]) -> None:
        self._client = client
        self._writer = writer
        self._slow_workers = slow_workers
        self._thread = ThreadPoolExecutor(1)
        self._asking: Future[list[RunningCase]] | None = None
        self._last_asked = time.monotonic()
        self._running: list[RunningCase] = []
        self._ended: set[int | None] = set()  # the variants that have ended since it last asked

    def running_cases(self, ended: Collection[int | None]) -> list[RunningCase]:
        """Return the latest news, oldest case first, without the variants that have `ended`."""
        self._ended.update(ended)
        if self._asking and self._asking.done():
            if not self._asking.exception():  # the roster finds out what is wrong
                self._running = self._asking.result()
            self._asking = None
        self._running = [case for case in self._running if case.variant not in self._ended]
        if self._asking is None and time.monotonic() - self._last_asked > _POLL_SECONDS:
            self._last_asked, self._ended = time.monotonic(), set()
            if workers := self._slow_workers()[:_MOST_WORKERS]:
                self._asking = self._thread.submit(self._ask, workers)
            else:
                self._running = []
        return self._running

    def close(self) -> None:
        """Stop asking."""
        self._thread.shutdown(wait=False, cancel_futures=True)

    def _ask(self, workers: list[str]) -> list[RunningCase]:
        answers = self._client.run(
            remote.running, self._writer, workers=workers, on_error="ignore", callback_timeout=2
        )
        cases: dict[str, RunningCase] = {}
        for answer in answers.values():
            cases |= pickle.loads(answer)
        slow = [case for case in cases.values() if case.seconds >= SLOW_SECONDS]
        return sorted(slow, key=lambda case: -case.seconds)
