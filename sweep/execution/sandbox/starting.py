"""Start the processes in which jobs run. This module loads nothing slow.

Loading the solvers takes about a second. So on Linux one *template* process loads them, and every
child is a fork of that, which takes milliseconds. Elsewhere a fork is not safe, and each child
loads them itself. The template's side is in `child.py`.
"""

import json
import os
import signal
import socket
import subprocess
import sys
import threading
from contextlib import suppress
from typing import IO, Any, Protocol

import psutil

STARTUP_LIMIT = 300.0
"""Seconds for a process to load its libraries and compile its kernels. A generous margin."""

LONGEST_MESSAGE = 8192
"""The bytes in a message to or from the template, which has at most a file's path."""

_PROGRAM = (
    "import gc, json, sys; gc.disable(); sys.path[:] = json.loads(sys.argv[1]); "
    "import sweep.execution.sandbox.child as child; getattr(child, sys.argv[2])(*sys.argv[3:])"
)
_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
# glibc otherwise returns each large array to the system, and faults the next one in page by page.
_KEEP_MEMORY = {"MALLOC_MMAP_THRESHOLD_": "33554432", "MALLOC_TRIM_THRESHOLD_": "134217728"}


class ChildProcess(Protocol):
    """What a fork of the template has in common with a `subprocess.Popen`."""

    pid: int
    stdin: IO[bytes] | None
    stdout: IO[bytes] | None

    def kill(self) -> None:
        """Send it SIGKILL, unless it has ended."""

    def wait(self) -> int:
        """Wait for its end, and return its exit status, or minus the signal that ended it."""


class _Template:
    """The process that has the solvers loaded, and forks itself on request."""

    def __init__(self) -> None:
        self._socket, theirs = socket.socketpair(type=socket.SOCK_SEQPACKET)
        self._socket.settimeout(STARTUP_LIMIT)
        self._lock = threading.Lock()
        with theirs:
            silent = subprocess.DEVNULL
            self._process = _start(["serve_as_template"], theirs, stdout=silent, stderr=silent)

    @property
    def alive(self) -> bool:
        """Whether the process is still running."""
        return self._process.poll() is None

    def ask(self, request: dict[str, Any], files: tuple[int, ...] = ()) -> int | None:
        """Send a request with some open files, and return the answer, or None if there is none."""
        with self._lock:
            try:
                socket.send_fds(self._socket, [json.dumps(request).encode()], files)
                return int(self._socket.recv(LONGEST_MESSAGE))
            except (OSError, ValueError):
                self._process.kill()  # a late answer must not pass for that of the next request
                return None

    def close(self) -> None:
        """End the process. Its forks go on."""
        self._process.kill()
        self._process.wait()
        with self._lock:
            self._socket.close()


class _Fork:
    """A `ChildProcess` whose parent is the template."""

    def __init__(self, template: _Template, pid: int, stdin: int, stdout: int) -> None:
        self.pid = pid
        self.stdin: IO[bytes] | None = os.fdopen(stdin, "wb")
        self.stdout: IO[bytes] | None = os.fdopen(stdout, "rb")
        self._template = template
        self._status: int | None = None
        self._process: psutil.Process | None = None  # which never takes another with its number
        with suppress(psutil.Error):
            self._process = psutil.Process(pid)

    def kill(self) -> None:
        """Send it SIGKILL, unless it has ended."""
        if self._process:
            with suppress(psutil.Error):
                self._process.kill()

    def wait(self) -> int:
        """Wait for its end, and return its status. If the template is gone, that is not known."""
        if self._status is None:
            status = self._template.ask({"wait": self.pid})
            self._status = -signal.SIGKILL if status is None else status
        return self._status


_lock = threading.Lock()
_template: _Template | None = None


def start_template() -> _Template | None:
    """Have the template load, unless it runs already. Return it, on a system that has one."""
    global _template
    if sys.platform != "linux":
        return None
    with _lock:
        if _template and not _template.alive:
            _template.close()
            _template = None
        _template = _template or _Template()
        return _template


def stop_template() -> None:
    """End the template, if it runs."""
    global _template
    with _lock:
        template, _template = _template, None
    if template:
        template.close()


def start_child(journal: str, log: IO[bytes]) -> ChildProcess:
    """Start a process that answers jobs, with its journal's path and a file for its errors."""
    if template := start_template():
        (their_input, our_output), (our_input, their_output) = os.pipe(), os.pipe()
        pid = template.ask({"fork": journal}, (their_input, their_output, log.fileno()))
        os.close(their_input)
        os.close(their_output)
        if pid:
            return _Fork(template, pid, stdin=our_output, stdout=our_input)
        os.close(our_output)
        os.close(our_input)
    # Whatever has kept the template from loading then shows in this child's log.
    return _start(["serve", journal], subprocess.PIPE, stdout=subprocess.PIPE, stderr=log)


def _start(call: list[str], stdin: Any, stdout: Any, stderr: Any) -> "subprocess.Popen[bytes]":
    """Start a new Python on a function of `child.py`, which `call` names with its arguments."""
    paths = json.dumps([path for path in sys.path if path])
    return subprocess.Popen(
        [sys.executable, "-P", "-c", _PROGRAM, paths, *call],
        stdin=stdin,
        stdout=stdout,
        stderr=stderr,
        env=_KEEP_MEMORY | dict(os.environ) | _ONE_THREAD,
        start_new_session=True,  # so that it does not take the Ctrl-C meant for the launcher
    )
