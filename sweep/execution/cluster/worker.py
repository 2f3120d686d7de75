"""What runs on a Dask worker: it hands jobs to child processes, and computes nothing itself.

Launchers of other releases call `serve` too, so its name and its first argument never change.
"""

import pickle
import time
from dataclasses import replace

from sweep.execution.messages import AnyJob, Checkpoint, Job, JobResult, Stop, Ticket, Unfit
from sweep.execution.options import TIME_LIMIT
from sweep.execution.release import release
from sweep.execution.sandbox.pool import SandboxPool
from sweep.execution.sandbox.process import Died, Killed, Overran

_FALLBACKS = 2
"""The solved levels that are tried after a limit. The last one's integrals may have passed it."""

_pool = SandboxPool()


def serve(launcher: str, payload: bytes, memory_limit: int | None) -> bytes | str:
    """Run pickled jobs, and return their pickled results, or in words why this worker cannot.

    `launcher` is the release that sends them. Without any jobs, it only checks that it could.
    It returns early, with the results so far, once the batch's seconds are spent or a job has
    failed. So the user hears of a failure at once, and other workers can take the rest.
    """
    if launcher != release():
        return f"it has {release()}, and the launcher {launcher}; install the same"
    ticket, jobs, seconds = pickle.loads(payload)
    deadline = time.monotonic() + seconds
    results = []
    for job in jobs or [None]:
        answer = run_job(ticket, job, ticket.memory_limit or memory_limit)
        if isinstance(answer, Unfit):
            return answer.reason
        results.append(answer)
        if answer.has_failure or time.monotonic() > deadline:
            break
    return pickle.dumps(results)


def running_cases(writer: str) -> bytes:
    """Return the jobs of a launch that run in this process, as pickled `RunningCase`s by an id.

    Workers that share a process all give the same, and the ids tell that.
    """
    cases = {sandbox.id: sandbox.running_case() for sandbox in _pool.busy_with(writer)}
    return pickle.dumps({name: case for name, case in cases.items() if case})


def end(writer: str) -> None:
    """Stop the jobs of a launch that is over. Dask cannot cancel a task that has begun."""
    _pool.end(writer)


def close_idle() -> None:
    """End the child processes that have no job."""
    _pool.close_idle()


def run_job(ticket: Ticket, job: AnyJob | None, memory_limit: int | None) -> JobResult | Unfit:
    """Run a job in a child process, and fall back on its solved levels if it meets a limit.

    Without a job, only check that one could run.
    """
    answer = _attempt(ticket, job, memory_limit)
    if not isinstance(answer, Checkpoint):
        return answer
    if not isinstance(job, Job):
        return answer.result
    return _from_solved_levels(ticket, job, memory_limit, answer)


def _attempt(
    ticket: Ticket, job: AnyJob | None, memory_limit: int | None
) -> JobResult | Unfit | Checkpoint:
    """Give the job's answer, or if it met a limit its last checkpoint, with that as `failure`."""
    checkpoint: Checkpoint | None
    for _ in range(2):  # a death may be somebody else's doing, so the case gets a second try
        if _pool.has_ended(ticket.writer):
            return Unfit("the launch is over")
        with _pool.borrowed(ticket.writer) as sandbox:
            try:
                if job is None:
                    return sandbox.admit(ticket) or JobResult()
                return sandbox.run(ticket, job, memory_limit)
            except Overran as error:
                checkpoint = sandbox.journal.checkpoint()
                checkpoint.result.failure = str(error)
                return checkpoint
            except Died as error:
                checkpoint = sandbox.journal.checkpoint() if isinstance(error, Killed) else None
                failure = f"the case crashed twice: {error}"
    if checkpoint is None:
        return JobResult(failure=failure)
    checkpoint.result.failure = failure
    return checkpoint


def _from_solved_levels(
    ticket: Ticket, job: Job, memory_limit: int | None, checkpoint: Checkpoint
) -> JobResult | Unfit:
    """Store the levels that a job had solved when it met a limit, and integrate on those."""
    result = checkpoint.result
    job = replace(job, depths={})
    if checkpoint.unsaved:
        saving = replace(job, requests=(), unsaved=checkpoint.unsaved)
        # Writing takes as long as the store needs, and has nothing to do with the case's limit.
        patient = replace(ticket, time_limit=max(ticket.time_limit, TIME_LIMIT))
        saved = _attempt(patient, saving, memory_limit)
        if isinstance(saved, Unfit):
            return saved
        if isinstance(saved, Checkpoint) or saved.failure:
            return replace(result, values={})  # a value is never kept without its stress
        result.stages += saved.stages
        seals = {stage.key: stage.seal for stage in saved.stages}
        fields = {state: seals[job.case.key_of(state)] for state in checkpoint.unsaved}
        job = replace(job, fields=job.fields | fields)
    for order in reversed(checkpoint.orders[-_FALLBACKS:]):
        requests = tuple(request for request in job.requests if request.key not in result.values)
        if not requests:
            break
        stop = Stop(order, str(result.failure))
        answer = _attempt(ticket, replace(job, requests=requests, stop=stop), memory_limit)
        if isinstance(answer, Unfit):
            return answer
        result.values |= (answer.result if isinstance(answer, Checkpoint) else answer).values
    return result
