"""The one function that runs a case, for workers, `sweep replay` and tests alike."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass

from meshing.errors import DimensionError, MeshError
from solvers.errors import SolveError, TooLargeError
from storage.arrays.bundles import Bundle
from sweep.analyses.analysis import AnalysisResult, Request
from sweep.analyses.choice import analysis_for
from sweep.analyses.failures import CaseFailure, failing_as
from sweep.cases.case import Case
from sweep.cases.solving import MeshedCase

Cache = Callable[[Case, Callable[[], Bundle]], MeshedCase]
"""Gives a case's mesh and solutions. It calls its second argument if it has no mesh."""


def no_cache(case: Case, make_mesh: Callable[[], Bundle]) -> MeshedCase:
    """Mesh a case anew, with nothing solved."""
    return MeshedCase.restore(case, {(): make_mesh()})


def run_case(
    case: Case,
    requests: Iterable[Request],
    files: Callable[[], Sequence[bytes]],
    cache: Cache = no_cache,
) -> Iterator[tuple[Request, AnalysisResult | CaseFailure]]:
    """Mesh and solve a case as far as some requests need, and yield each with its result.

    `files` gives the contents of the part's files, and is called only if they are needed. A request
    that cannot be solved is yielded with its failure, and the others go on. A failure of the whole
    case is raised, and so is the `TooLargeError` of a level that would not fit in memory.
    """
    analysis = analysis_for(case.kind, is_optimised=case.problem is not None)

    def make_mesh() -> Bundle:
        with failing_as(analysis.meshing, MeshError, DimensionError, SolveError):
            return analysis.mesh(case, files())

    ranked = sorted(requests, key=lambda request: request.rank)

    def meshed() -> MeshedCase:
        whole = cache(case, make_mesh)
        # Requests come from one study, so all of them are coarse or none is.
        return whole.on_first_level() if any(request.coarse for request in ranked) else whole

    evaluate = analysis.evaluator(case, _Source(files, meshed))
    for request in ranked:
        try:
            result = evaluate(request)
        except TooLargeError:
            raise
        except SolveError as error:
            result = CaseFailure(f"solving failed: {error}")
            result.__cause__ = error
        yield request, result


@dataclass(frozen=True)
class _Source:
    """A `CaseSource` that is made of two functions."""

    files: Callable[[], Sequence[bytes]]
    meshed: Callable[[], MeshedCase]
