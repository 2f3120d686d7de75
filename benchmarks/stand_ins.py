"""Dask workers that sleep where a real one would solve, for the benchmark `scale`.

They run the product's own code up to the point where a job would go to a child process. This
process serves until its standard input closes, and then prints when each case began and ended.
"""

import argparse
import asyncio
import json
import logging
import os
import sys
import threading
import time

import dask
from distributed import Worker

from storage.arrays.bundles import bundle_path
from storage.arrays.seal import Seal
from storage.catalogue.stage import Stage
from sweep.execution.cluster import worker
from sweep.execution.messages import AnyJob, Job, JobResult, Ticket, Unfit

_INTEGRAL = {
    "log_integral": 70.123456789012,
    "log_made": 70.123456789012,
    "log_served": None,
    "error": 0.0012345678901234,
    "corner_share": 0.012345678901234,
    "order": 4,
    "peak_stress": 123.45678901234,
    "peak_x": 4.9876543210987,
    "peak_y": 0.12345678901234,
}
"""The result of every request, as long as a real one."""


class _StandIn:
    """Takes the place of `worker.run_job`. `spans` has the start and the end of each case."""

    def __init__(self, seconds: float) -> None:
        self.spans: list[tuple[float, float]] = []
        self._seconds = seconds
        self._run_job = worker.run_job
        self._cores = threading.Semaphore(os.cpu_count() or 1)

    def __call__(self, ticket: Ticket, job: AnyJob | None, memory: int | None) -> JobResult | Unfit:
        if job is None:
            return JobResult()
        if not isinstance(job, Job):  # a study is really checked, on the cores that there are
            with self._cores:
                return self._run_job(ticket, job, memory)
        case, started = job.case, time.time()
        time.sleep(self._seconds)
        self.spans.append((started, time.time()))
        stages = [
            Stage(key, inputs, depth, Seal(bundle_path(folder, key, ticket.writer), "0" * 32))
            for folder, key, inputs, depth in (
                ("meshes", case.mesh_key, case.mesh_inputs, 0),
                ("fields", case.key, case.inputs, 4),
            )
        ]
        values = {request.key: dict(_INTEGRAL) for request in job.requests}
        return JobResult({**values}, stages, seconds=self._seconds)


async def _serve(address: str, count: int, threads: int) -> None:
    """Run so many workers in this process, until its standard input closes."""
    for _ in range(count):
        await Worker(
            address, nthreads=threads, host="127.0.0.1", dashboard_address=None, memory_limit=0
        )
    print("ready", flush=True)
    await asyncio.to_thread(sys.stdin.read)


def main() -> None:
    """Serve a scheduler, and print the spans of all cases as JSON."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scheduler")
    parser.add_argument("workers", type=int)
    parser.add_argument("threads", type=int)
    parser.add_argument("seconds", type=float)
    arguments = parser.parse_args()
    worker.run_job = stand_in = _StandIn(arguments.seconds)  # type: ignore[assignment]
    logging.disable(logging.WARNING)
    # Each real worker watches its own process. Here that would be hundreds of times the same one.
    dask.config.set(
        {
            "distributed.worker.profile.enabled": False,
            "distributed.admin.system-monitor.interval": "1h",
            "distributed.admin.system-monitor.gil.enabled": False,
            "distributed.admin.tick.interval": "1h",
        }
    )
    loop = asyncio.new_event_loop()
    loop.run_until_complete(_serve(arguments.scheduler, arguments.workers, arguments.threads))
    print(json.dumps(stand_in.spans), flush=True)
    worker.close_idle()
    os._exit(0)  # closing hundreds of workers in order takes long, and shows nothing


if __name__ == "__main__":
    main()
