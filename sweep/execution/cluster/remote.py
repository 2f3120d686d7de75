"""The functions that travel to Dask workers.

They are sent by value, so the scheduler needs no cerasweep, and a worker without it can say so.
"""

from collections.abc import Callable
from typing import Any


def _by_value() -> tuple[Callable[..., Any], ...]:
    """Return the functions. They are made in here so that pickling sends their code.

    Each imports what it needs where it runs, on the worker.
    """

    def cases(release: str, payload: bytes, worker: Any = None) -> bytes | str:
        """Run some pickled jobs, as `worker.serve` does, with one thread's share of the memory."""
        from distributed import get_worker

        try:
            from sweep.execution.cluster.worker import serve
        except ImportError as error:
            return f"it cannot import cerasweep ({error}); install {release} there"
        worker = worker or get_worker()
        limit = worker.memory_manager.memory_limit
        return serve(release, payload, limit // worker.state.nthreads if limit else None)

    async def check(release: str, payload: bytes, dask_worker: Any) -> bytes | str:
        """Run `cases` beside the worker's tasks, so as not to wait for those of other users."""
        import asyncio

        return await asyncio.to_thread(cases, release, payload, dask_worker)

    def end(writer: str) -> None:
        """Stop the jobs of a launch that is over."""
        from sweep.execution.cluster import worker

        worker.end(writer)

    def running(writer: str) -> bytes:
        """Tell how far the jobs of a launch have come."""
        from sweep.execution.cluster import worker

        return worker.running_cases(writer)

    return cases, check, end, running


cases, check, end, running = _by_value()
