"""What the cache holds of a piece of work, and the job that computes the rest."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any

from sqlalchemy import Connection

from storage import stages
from sweep.execution.messages import Job
from sweep.planning.plan import Piece, Plan

REASONS = {
    "mesh": "new geometry: mesh, solve and integrate",
    "solve": "new elastic constants or expansion on a stored mesh: solve and integrate",
    "repair": "stored stress is damaged: solve again",
    "integrate": "new loads, flaws or tolerance on stored stress: integrate, and solve a finer "
    "level only if one is needed",
    "cached": "nothing to compute",
}


@dataclass(frozen=True)
class Lookup:
    """`known` has the cached integrals by request key. `reason` is a key of `REASONS`."""

    piece: Piece
    known: dict[str, Any]
    job: Job | None
    reason: str


def groups(plan: Plan) -> Iterator[list[Piece]]:
    """Pieces in groups that are worth a task: single in a small study, so that workers end even."""
    pieces = plan.pieces()
    left = plan.cases
    while group := list(islice(pieces, min(max(left // 100, 1), 4))):
        left -= len(group)
        yield group


def look_up(connection: Connection | None, piece: Piece) -> Lookup:
    case = piece.case
    requests = {slot.request.key: slot.request for slot in piece.slots if slot.request}
    found = stages.find(connection, [case.key, case.mesh_key]) if connection else {}
    known = stages.find_values(connection, case.key, list(requests)) if connection else {}
    mesh, fields = (
        stage if (stage := found.get(key)) and not stage.damaged else None
        for key in (case.mesh_key, case.key)
    )
    missing = tuple(request for key, request in requests.items() if key not in known)
    # Other runs' points need the levels that are stored, so a new bundle has them all.
    depth = max((value["order"] for value in known.values()), default=0)
    depth = max(depth, found[case.key].depth if case.key in found else 0)
    if fields and fields.depth >= depth:
        reason = "integrate" if missing else "cached"
    elif depth:
        reason = "repair"
    elif requests:
        reason = "solve" if mesh else "mesh"
    else:
        reason = "cached"
    job = Job(case, missing, depth, mesh.seal if mesh else None, fields.seal if fields else None)
    return Lookup(piece, known, None if reason == "cached" else job, reason)
