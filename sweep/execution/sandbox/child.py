"""The process in which jobs run, so that a crash, a hang or a leak takes nothing else along."""

import faulthandler
import gc
import json
import os
import socket
import time
from contextlib import suppress
from functools import cache
from pathlib import Path

from meshing.errors import GmshUnavailableError
from meshing.gmsh_runtime.session import load_gmsh
from solvers.errors import TooLargeError
from solvers.fem import kernels
from solvers.progress import listening_to_progress
from solvers.threads import allowing_threads
from storage.arrays.files import StoreFiles
from storage.errors import SweepError
from sweep.execution.messages import AnyJob, Job, JobResult, OutOfMemory, SurveyJob, Ticket, Unfit
from sweep.execution.release import release
from sweep.execution.sandbox.journal import Journal
from sweep.execution.sandbox.pipe import listen, send
from sweep.execution.sandbox.runner import JobRunner
from sweep.execution.sandbox.starting import LONGEST_MESSAGE
from sweep.planning.survey import Survey
from sweep.planning.variants import unpacked_planner


def serve(journal_path: str) -> None:
    """Answer each (ticket, job) on standard input, until the worker closes that."""
    faulthandler.enable()
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # what libraries print must not end up among the replies
    inbox = listen(os.fdopen(os.dup(0), "rb"), on_close=lambda: os._exit(0))
    runner, journal = JobRunner(), Journal(Path(journal_path))
    _load()
    while True:
        ticket, job = inbox.get()
        send(replies, _answer(runner, ticket, job, journal))


def serve_as_template() -> None:
    """Load the solvers, and then fork a process that will `serve`, or wait for one, on request.

    Standard input is a socket, on which `starting.py` asks. A fork gets its three standard files
    with the request. This process has one thread only, or forking it would not be safe.
    """
    _load()
    worker = socket.socket(fileno=os.dup(0))
    while True:
        message, files, _, _ = socket.recv_fds(worker, LONGEST_MESSAGE, maxfds=3)
        if not message:  # the worker has gone
            os._exit(0)
        request = json.loads(message)
        if "wait" in request:
            answer = os.waitstatus_to_exitcode(os.waitpid(request["wait"], 0)[1])
        else:
            answer = os.fork()
            if answer == 0:
                break
        for file in files:
            os.close(file)
        worker.send(str(answer).encode())
    worker.close()
    for number, file in enumerate(files):
        os.dup2(file, number)
        os.close(file)
    serve(request["fork"])


@cache
def _load() -> None:
    """Load what every job needs, so that neither that nor compiling counts against a time limit."""
    kernels.load_all()
    with suppress(GmshUnavailableError):  # `_admit` tells the launcher
        load_gmsh()
    release()
    gc.freeze()  # or the collector goes through all that is loaded, again and again
    gc.enable()


def _answer(
    runner: JobRunner, ticket: Ticket, job: AnyJob | None, journal: Journal
) -> JobResult | OutOfMemory | Unfit:
    """Run one job, or without one only check the ticket. Any error becomes an answer."""
    try:
        files = _admit(ticket)
        started, result = time.monotonic(), JobResult()
        if isinstance(job, SurveyJob):
            result.survey = Survey.of(unpacked_planner(job.planner), job.variants)
        elif isinstance(job, Job):
            assert files, "a launch that computes has a store"
            journal.begin_job()
            with listening_to_progress(journal.note_progress), allowing_threads(ticket.threads):
                result = runner.run(job, files, ticket.writer, journal.add_checkpoint)
        result.seconds = time.monotonic() - started
        return result
    except (SweepError, GmshUnavailableError, _Mismatch) as error:
        return Unfit(str(error))
    except TooLargeError as error:
        return OutOfMemory(str(error))
    except MemoryError:
        return OutOfMemory("the case ran out of memory")
    except Exception as error:  # noqa: BLE001  one case's bug must not stop the others
        return JobResult(failure=f"{type(error).__name__}: {error}; `sweep replay` shows where")


class _Mismatch(Exception):
    """Raised when this process has another release than the launcher, or sees another store."""


@cache
def _admit(ticket: Ticket) -> StoreFiles | None:
    """Check, once a launch, that this process can serve it. Return its store, if it has one."""
    if release() != ticket.release:
        raise _Mismatch(f"it has {release()}, and the launcher {ticket.release}; install the same")
    load_gmsh()
    if ticket.store is None:
        return None
    files = StoreFiles(ticket.store)
    if files.identity() != ticket.store_id:
        raise _Mismatch(
            f"it does not see the store at {ticket.store}; use a folder that all machines share "
            "under one path, or S3"
        )
    files.probe()
    return files
