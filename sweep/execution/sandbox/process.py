"""A child process that runs jobs under limits on time and memory."""

import os
import queue
import signal
import tempfile
import time
import uuid
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import psutil

from sweep.execution.messages import (
    AnyJob,
    Job,
    JobResult,
    OutOfMemory,
    RunningCase,
    Ticket,
    Unfit,
)
from sweep.execution.sandbox.journal import Journal
from sweep.execution.sandbox.pipe import listen, send
from sweep.execution.sandbox.starting import STARTUP_LIMIT, start_child


class Died(Exception):
    """The process ended in the middle of a job."""


class Killed(Died):
    """The process was ended by SIGKILL, which is how a system frees memory when it has none."""


class Overran(Exception):
    """The job met a limit on time or memory. The message says which, and how to lift it."""


class Sandbox:
    """One child process, which takes one job at a time.

    `alive` tells whether it can take another. Its `journal` has what the last job had solved.
    """

    def __init__(self) -> None:
        self.id = uuid.uuid4().hex
        self.alive = True
        self._log = tempfile.TemporaryFile()  # noqa: SIM115  lives as long as the process
        handle, path = tempfile.mkstemp(prefix="cerasweep-")
        os.close(handle)
        self._journal_path = Path(path)
        self.journal = Journal(self._journal_path)
        self._process = start_child(path, self._log)
        assert self._process.stdin is not None
        assert self._process.stdout is not None
        self._pipe = self._process.stdin
        self._inbox = listen(self._process.stdout, on_close=self._note_end)
        self._admitted: Ticket | None = None
        self._running: tuple[Job, float] | None = None  # with the time at which it began

    def admit(self, ticket: Ticket) -> Unfit | None:
        """Check that the process starts and can serve this launch. Return why not, or else None."""
        if ticket != self._admitted:
            try:
                answer = self._ask(ticket, job=None, seconds=STARTUP_LIMIT, memory=None)
            except (Died, Overran) as error:
                return Unfit(f"its computing process does not start: {error}")
            self._unlink_journal()  # both have it open, and a kill then leaves nothing behind
            if isinstance(answer, Unfit):
                return answer
            if answer.failure:
                return Unfit(str(answer.failure))
            self._admitted = ticket
        return None

    def run(self, ticket: Ticket, job: AnyJob, memory_limit: int | None) -> JobResult | Unfit:
        """Run a job. Raises `Overran` at a limit, and `Died` at a crash."""
        if unfit := self.admit(ticket):
            return unfit
        self.journal.clear()
        if isinstance(job, Job):
            job = replace(job, memory=memory_limit)
            self._running = job, time.monotonic()
        try:
            return self._ask(ticket, job, ticket.time_limit, memory_limit)
        finally:
            self._running = None

    def running_case(self) -> RunningCase | None:
        """Return how far its job has come, if it has one. Any thread may ask."""
        running = self._running
        if running is None:
            return None
        job, started = running
        tolerance = min((request.tolerance for request in job.requests), default=None)
        seconds = time.monotonic() - started
        return RunningCase(job.variant, seconds, self.journal.progress(), tolerance)

    def kill(self) -> None:
        """Kill the process. Any thread may do that."""
        self.alive = False
        self._process.kill()

    def close(self) -> None:
        """Kill the process, and close its pipe and its files."""
        self._stop()
        with suppress(OSError):
            self._pipe.close()
        self._log.close()
        self.journal.close()
        self._unlink_journal()

    def _ask(
        self, ticket: Ticket, job: AnyJob | None, seconds: float, memory: int | None
    ) -> JobResult | Unfit:
        """Send a job and wait for its answer."""
        with suppress(OSError, ValueError):  # a dead process shows as a closed pipe below
            send(self._pipe, (ticket, job))
        deadline = time.monotonic() + seconds
        while True:
            with suppress(queue.Empty):
                answer: JobResult | Unfit | OutOfMemory | None = self._inbox.get(timeout=0.05)
                if answer is None:
                    raise self._death()
                if not isinstance(answer, OutOfMemory):
                    return answer
                self._stop()
                raise Overran(f"{answer.reason}; {ticket.more_memory}")
            if time.monotonic() > deadline:
                self._stop()
                raise Overran(
                    f"the case ran past the time limit of {seconds:g} s; raise --time-limit"
                )
            if memory and self._resident_bytes() > memory:
                self._stop()
                raise Overran(
                    f"the case passed the memory limit of {memory / 1e6:,.0f} MB; "
                    f"{ticket.more_memory}"
                )

    def _note_end(self) -> None:
        self.alive = False

    def _stop(self) -> int:
        """Kill the process unless it has ended, and return its exit status."""
        self.kill()
        return self._process.wait()

    def _unlink_journal(self) -> None:
        with suppress(OSError):
            self._journal_path.unlink()

    def _resident_bytes(self) -> int:
        try:
            return psutil.Process(self._process.pid).memory_info().rss
        except psutil.Error:
            return 0

    def _death(self) -> Died:
        """Return the error that says how the process ended, with the last line of its log."""
        code = self._stop()
        if code == -signal.SIGKILL:
            return Killed("the process was ended by SIGKILL, perhaps for lack of memory")
        if code < 0:
            return Died(f"the process was ended by {signal.Signals(-code).name}")
        self._log.seek(max(self._log.seek(0, os.SEEK_END) - 500, 0))
        if lines := self._log.read().decode(errors="replace").strip().splitlines():
            return Died(f"the process exited with status {code}: {lines[-1]}")
        return Died(f"the process exited with status {code}")
