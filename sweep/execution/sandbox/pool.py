"""The child processes of this process, which its threads borrow for one job at a time."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from sweep.execution.sandbox.process import Sandbox
from sweep.execution.sandbox.starting import stop_template

_IDLE_SECONDS = 60.0
"""How long a child process without a job is kept, at least."""

_MOST_ENDED = 1000
"""How many of the launches that are over are remembered."""


class SandboxPool:
    """Lends child processes to launches, each of which is known by its `writer`'s id."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._idle: dict[Sandbox, float] = {}  # each with the time since which it has no job
        self._busy: dict[Sandbox, str] = {}  # each with its launch
        self._borrowers = 0  # with those whose process is still starting
        self._ended: dict[str, None] = {}  # oldest first
        self._timer: threading.Timer | None = None

    @contextmanager
    def borrowed(self, writer: str) -> Iterator[Sandbox]:
        """Lend an idle child process, or a new one. It is kept afterwards, if still of use."""
        with self._lock:
            self._borrowers += 1
            sandbox = self._idle.popitem()[0] if self._idle else None
        try:
            if sandbox and not sandbox.alive:
                sandbox.close()
                sandbox = None
            sandbox = sandbox or Sandbox()
            with self._lock:
                self._busy[sandbox] = writer
                if writer in self._ended:  # while its process started
                    sandbox.kill()
            yield sandbox
        finally:
            self._take_back(sandbox)

    def busy_with(self, writer: str) -> list[Sandbox]:
        """List the processes that work for a launch."""
        with self._lock:
            return [sandbox for sandbox, owner in self._busy.items() if owner == writer]

    def end(self, writer: str) -> None:
        """Kill the processes that work for a launch, and remember that it is over."""
        with self._lock:
            self._ended[writer] = None
            if len(self._ended) > _MOST_ENDED:
                del self._ended[next(iter(self._ended))]
            for sandbox, owner in self._busy.items():
                if owner == writer:
                    sandbox.kill()

    def has_ended(self, writer: str) -> bool:
        """Tell whether a launch is over."""
        return writer in self._ended

    def close_idle(self, seconds: float = 0.0) -> None:
        """End the processes that have had no job for so long, and with the last their template."""
        with self._lock:
            now = time.monotonic()
            for sandbox, since in list(self._idle.items()):
                if now - since >= seconds:
                    del self._idle[sandbox]
                    sandbox.close()
            if not self._idle and not self._borrowers:
                stop_template()

    def _take_back(self, sandbox: Sandbox | None) -> None:
        with self._lock:
            self._borrowers -= 1
            if sandbox:
                self._busy.pop(sandbox, None)
                if sandbox.alive:
                    self._idle[sandbox] = time.monotonic()
                else:
                    sandbox.close()
            self._tidy_later()

    def _tidy_later(self) -> None:
        if self._timer is None:
            self._timer = threading.Timer(_IDLE_SECONDS, self._tidy)
            self._timer.daemon = True
            self._timer.start()

    def _tidy(self) -> None:
        self.close_idle(_IDLE_SECONDS)
        with self._lock:
            self._timer = None
            if self._idle:
                self._tidy_later()
