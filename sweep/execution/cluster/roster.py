"""Which of a cluster's workers can serve a launch, as they come and go."""

import logging
import pickle
import time
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

from sweep.errors import UnavailableError
from sweep.execution.cluster import remote
from sweep.execution.messages import Ticket

log = logging.getLogger("sweep")

_POLL_SECONDS = 1.0


class Roster:
    """Checks each worker that joins a cluster, and keeps the list of those that can take jobs.

    `fit` has the number of threads of each worker that has passed its check, by its address.
    A launch that only checks a study is brief and can do without any worker. So it takes them all
    on trust, and drops one that refuses without a word.
    """

    def __init__(self, client: Any, ticket: Ticket, patience: float) -> None:
        self.fit: dict[str, int] = {}
        self._client = client
        self._ticket = ticket
        self._patience = patience
        self._present: dict[str, int] = {}
        self._unfit: dict[str, str] = {}
        self._checks: dict[str, Future[Any]] = {}
        self._threads = ThreadPoolExecutor(32)
        self._last_polled = -_POLL_SECONDS
        self._empty_since: float | None = None
        self._has_warned = False

    def close(self) -> None:
        """Give up the checks that have not begun."""
        self._threads.shutdown(wait=False, cancel_futures=True)

    def refresh(self) -> None:
        """Check the workers that have come, and forget those that have left.

        Raises `UnavailableError` if no work can be done, and waiting will not help.
        """
        now = time.monotonic()
        if now - self._last_polled > _POLL_SECONDS:
            self._present, self._last_polled = self._poll(), now
        for address in self._present.keys() - self.fit.keys() - self._unfit.keys():
            if self._ticket.store is None:
                self.fit[address] = self._present[address]
            elif address not in self._checks:
                self._checks[address] = self._threads.submit(self._check, address)
        for address, check in list(self._checks.items()):
            if check.done():
                del self._checks[address]
                self._admit(address, check)
        self.fit = {a: threads for a, threads in self.fit.items() if a in self._present}
        if self.fit or self._checks:
            self._empty_since = None
        elif self._present.keys() & self._unfit.keys():
            reasons = [f"{a}: {self._unfit[a]}" for a in self._present if a in self._unfit]
            raise UnavailableError(f"no worker can run this study. {'. '.join(reasons[:3])}")
        else:
            self._wait(now)

    def dismiss(self, address: str, reason: str) -> None:
        """Stop using a worker, and tell the user why, once."""
        self.fit.pop(address, None)
        if address not in self._unfit and self._ticket.store:
            log.warning("not using the worker %s: %s", address, reason)
        self._unfit[address] = reason

    def _poll(self) -> dict[str, int]:
        """Ask the scheduler for its workers, with the threads of each."""
        try:
            if self._client.status == "running":
                return dict(self._client.nthreads(callback_timeout=30))
        except (OSError, RuntimeError, AttributeError):
            pass
        raise lost_scheduler()

    def _check(self, address: str) -> Any:
        """Send a worker the ticket without any job, and return its answer."""
        payload = pickle.dumps((self._ticket, [], 0.0))
        run = self._client.run
        return run(
            remote.check, self._ticket.release, payload, workers=[address], on_error="return"
        )[address]

    def _admit(self, address: str, check: Future[Any]) -> None:
        """Take a worker in or dismiss it, by the answer to its check."""
        answer = check.exception() or check.result()
        if isinstance(answer, bytes):
            self.fit[address] = self._present.get(address, 1)
        elif not isinstance(answer, OSError | KeyError):  # those mean that it has left
            self.dismiss(address, str(answer))

    def _wait(self, now: float) -> None:
        """Note that there are no workers, and give up once the patience is spent."""
        self._empty_since = self._empty_since or now
        waited = now - self._empty_since
        if waited > self._patience:
            raise UnavailableError(
                f"the cluster has had no workers for {self._patience:g} s; start some, or raise "
                "--patience, and run the same command again"
            )
        if waited > 3 and not self._has_warned:
            log.warning("the cluster has no workers; waiting up to %g s for some", self._patience)
            self._has_warned = True


def lost_scheduler() -> UnavailableError:
    """Return the error for a scheduler that cannot be reached any more."""
    return UnavailableError(
        "the scheduler is gone. Finished cases are kept: run the same command again to resume"
    )
