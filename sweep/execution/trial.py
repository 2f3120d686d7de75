"""Mesh one point of a study in this process, to draw it or to find its faults before a run."""

from meshing.errors import GmshUnavailableError, MeshError
from meshing.mesh import Mesh
from solvers.errors import SolveError
from storage.store import Store
from sweep.errors import InputError, UnavailableError, located
from sweep.execution.compute import check_balance, mesh_of
from sweep.execution.sources import GONE, stored_files
from sweep.planning.keys import Case
from sweep.planning.plan import Plan
from sweep.study.definition import files_of, source_of


def trial_mesh(plan: Plan, case: Case, store: Store | None) -> Mesh:
    study, files = plan.inputs.study, []
    with located(f"{source_of(study)}: geometry"):
        if case.imported:
            raise InputError("an imported part is drawn in its report")
        if case.source and not (files := files_of(study).get(case.source, [])):
            if store is None:
                raise InputError(GONE)
            files = stored_files(store, case.source)
        try:
            return mesh_of(case, files)
        except MeshError as error:
            raise InputError(str(error)) from None
        except GmshUnavailableError as error:
            raise UnavailableError(str(error)) from None


def try_first(plan: Plan, store: Store | None) -> None:
    """Refuse a part of the user's own whose first point has a gap, a fold or too few supports."""
    piece = next(plan.pieces())
    if piece.case.geometry["kind"] != "custom":
        return
    mesh = trial_mesh(plan, piece.case, store)
    requests = {slot.request.loads: slot.request for slot in piece.slots if slot.request}
    try:
        for request in list(requests.values())[:5]:
            check_balance(piece.case, mesh, request)
    except SolveError as error:
        raise InputError(f"{source_of(plan.inputs.study)}: {error}") from None
