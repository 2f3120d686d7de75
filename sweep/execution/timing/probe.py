"""Time the start of some real cases, in a child process that is ended after a few seconds.

Nothing is read from the cache or stored. All times are seconds of CPU, which other programs on the
machine do not change.
"""

import multiprocessing
import os
import signal
import sys
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from multiprocessing.connection import Connection

import numpy as np
from threadpoolctl import threadpool_limits

from meshing.errors import DimensionError, MeshError
from meshing.gmsh_runtime.session import load_gmsh
from meshing.mesh import Mesh
from solvers.fem import kernels
from solvers.fem.sizes import unknowns
from solvers.physics.stress.watched import WatchedSolutions
from storage.arrays.bundles import Bundle
from sweep.analyses.analysis import Request
from sweep.analyses.choice import analysis_for
from sweep.analyses.failures import CaseFailure
from sweep.analyses.run import no_cache, run_case
from sweep.cases.case import Case
from sweep.cases.solving import COARSE_ORDER, MeshedCase
from sweep.execution.messages import Job

SECONDS = 3.0
"""The CPU time of a probe, of which about a third goes into loading the solver."""

_PATIENCE = 5 * SECONDS
"""How long its caller waits for it on a busy machine."""

_ENOUGH = 0.5
"""No further case is begun once the cases so far have taken so many seconds."""

_PLACES, _NEIGHBOURS = 4, 3
"""A job's further requests are timed at so many places, a few at each, as neighbours share work."""


@dataclass
class CaseTimes:
    """What was measured of one case. What the probe did not get to is empty or None.

    dimension: of its mesh. unknowns: about how many each of its levels has.
    meshing: the time for its mesh. levels: that for each level that was solved.
    coarse, whole: the time until its first result, on the first level and converged.
    again: that for the same result from the solved stress. further: that for each further one.
    """

    dimension: int | None = None
    unknowns: list[int] = field(default_factory=list)
    meshing: float | None = None
    levels: list[float] = field(default_factory=list)
    coarse: float | None = None
    whole: float | None = None
    again: float | None = None
    further: list[float] = field(default_factory=list)


def probe(jobs: Sequence[Job], files: Mapping[str, Sequence[bytes]]) -> list[CaseTimes]:
    """Return the times of as many `jobs` as `SECONDS` allow, in part or in whole.

    `files` has the parts' files by their keys. An optimisation is timed on its starting shape.
    """
    # A fork has all modules loaded already, but only on Linux is it safe.
    context = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    inbox, outbox = context.Pipe(duplex=False)
    child = context.Process(target=_time_jobs, args=(jobs, files, outbox), daemon=True)  # type: ignore[attr-defined]
    deadline = time.monotonic() + _PATIENCE
    child.start()
    outbox.close()
    times: list[CaseTimes] = []
    try:
        with inbox, suppress(EOFError, OSError):  # the child is done, or has crashed
            while (left := deadline - time.monotonic()) > 0 and inbox.poll(left):
                times = inbox.recv()
    finally:
        child.kill()
        child.join()
    return times


class _OutOfTime(Exception):
    """Ends a probe whose next level would not be solved in the time that is left."""


def _time_jobs(
    jobs: Sequence[Job], files: Mapping[str, Sequence[bytes]], outbox: Connection
) -> None:
    """Send all times so far whenever there is a new one."""
    deadline = time.process_time() + SECONDS
    if sys.platform != "win32":  # this ends it within compiled code too, and without its parent
        signal.signal(signal.SIGPROF, signal.SIG_DFL)
        signal.setitimer(signal.ITIMER_PROF, SECONDS)
    for stream in (1, 2):  # what libraries print is no part of the command's output
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
    times: list[CaseTimes] = []
    for job in jobs:
        if sum(case.whole or 0 for case in times) > _ENOUGH:
            return
        times.append(CaseTimes())
        timer = _CaseTimer(job, files, times[-1], lambda: outbox.send(times), deadline)
        try:
            timer.run()
        except CaseFailure:  # the run will say why
            times.pop()
            outbox.send(times)
        except _OutOfTime:
            return


class _CaseTimer:
    """Runs one job's case, fills in its `times`, and calls `send` after each."""

    def __init__(
        self,
        job: Job,
        files: Mapping[str, Sequence[bytes]],
        times: CaseTimes,
        send: Callable[[], None],
        deadline: float,
    ) -> None:
        self._case = replace(job.case, problem=None)
        self._requests = _some_of(job.requests)
        self._files = files.get(job.case.file_key or "", [])
        self._times, self._send, self._deadline = times, send, deadline
        self._meshed: MeshedCase | None = None
        self._lap_started = time.process_time()

    def run(self) -> None:
        """Time the mesh, the first level, the first result, and then the others."""
        times, first = self._times, self._requests[0]
        if not self._case.is_imported:
            self._mesh()
        kernels.load_all()
        threadpool_limits(1)  # as a worker has
        self._lap()
        if not self._case.is_imported:
            next(self._results([replace(first, coarse=True)]))
            times.levels = [self._lap()]
            times.coarse = (times.meshing or 0) + times.levels[0]
            self._level_done()
        results = self._results(self._requests)
        next(results)
        times.whole = (times.meshing or 0) + sum(times.levels) + self._lap()
        times.coarse = times.coarse or times.whole
        self._send()
        for _ in results:
            times.further.append(self._lap())
            self._send()
        next(self._results([first]))
        times.again = self._lap()
        self._send()

    def _mesh(self) -> None:
        load_gmsh()
        self._lap()
        analysis = analysis_for(self._case.kind, is_optimised=False)
        try:
            meshed = no_cache(self._case, lambda: analysis.mesh(self._case, self._files))
        except (MeshError, DimensionError) as error:
            raise CaseFailure(str(error)) from None
        mesh, orders = meshed.solutions.mesh, meshed.solutions.orders
        self._times.meshing, self._times.dimension = self._lap(), mesh.dimension
        self._times.unknowns = [_unknowns(mesh, order) for order in orders if order >= COARSE_ORDER]
        self._send()
        watched = WatchedSolutions(meshed.solutions, max(orders), self._on_solve)
        self._meshed = replace(meshed, solutions=watched)

    def _results(self, requests: Sequence[Request]) -> Iterator[None]:
        """Yield as each request is done."""
        for _, result in run_case(self._case, requests, lambda: self._files, self._stored):
            if isinstance(result, CaseFailure):
                raise result
            yield

    def _stored(self, case: Case, make_mesh: Callable[[], Bundle]) -> MeshedCase:
        assert self._meshed
        return self._meshed

    def _on_solve(self) -> None:
        if self._times.coarse is not None and self._times.whole is None:
            self._times.levels.append(self._lap())
            self._level_done()

    def _level_done(self) -> None:
        """Send the times, and give up unless there is time for a level that is twice as dear."""
        self._send()
        if time.process_time() + 2 * self._times.levels[-1] > self._deadline:
            raise _OutOfTime

    def _lap(self) -> float:
        """Return the seconds since the last call."""
        last, self._lap_started = self._lap_started, time.process_time()
        return self._lap_started - last


def _some_of(requests: Sequence[Request]) -> list[Request]:
    """Return a few runs of neighbouring requests, from the first to the last."""
    ranked = sorted(requests, key=lambda request: request.rank)
    starts = np.linspace(0, max(len(ranked) - _NEIGHBOURS, 0), _PLACES).astype(int).tolist()
    places = {place for start in starts for place in range(start, start + _NEIGHBOURS)}
    return [request for place, request in enumerate(ranked) if place in places]


def _unknowns(mesh: Mesh, order: int) -> int:
    """Return about how many unknowns a level has. In a section, two triangles have order² nodes."""
    return unknowns(mesh, order) if mesh.dimension == 3 else len(mesh.cells) * order**2
