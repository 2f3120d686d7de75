"""What the cache holds of a piece of work, and the job that computes the rest."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any

from sqlalchemy import Connection

from solvers.stress.loads import State
from storage import stages
from sweep.execution.messages import Job
from sweep.planning.plan import Piece

REASONS = {
    "shape": "a new optimisation: find the shape, then mesh, solve and integrate",
    "mesh": "new geometry: mesh, solve and integrate",
    "solve": "a new stress problem on a stored mesh: solve and integrate",
    "repair": "stored stress is damaged: solve again",
    "load": "new loads on a stored cooled state: solve those, and integrate",
    "integrate": "new loads, flaws or tolerance on stored stress: integrate, and solve a finer "
    "level only if one is needed",
    "read": "imported stress: read and integrate",
    "cached": "nothing to compute",
}


@dataclass(frozen=True)
class Lookup:
    """`known` has the cached integrals by request key. `reason` is a key of `REASONS`."""

    piece: Piece
    known: dict[str, Any]
    job: Job | None
    reason: str


def groups(pieces: Iterator[Piece], cases: int) -> Iterator[list[Piece]]:
    """Pieces in groups that are worth a task: single in a small study, so that workers end even."""
    while group := list(islice(pieces, min(max(cases // 100, 1), 4))):
        cases -= len(group)
        yield group


def stage_keys(piece: Piece) -> dict[State, str]:
    """Of the case itself, and of each state of it that the piece needs."""
    case = piece.case
    states = {(), *(case.state(slot.request) for slot in piece.slots if slot.request)}
    return {state: case.key_of(state) for state in sorted(states)}


def all_keys(piece: Piece) -> list[str]:
    case = piece.case
    return [*stage_keys(piece).values(), case.mesh_key, *filter(None, [case.source])]


def look_up(connection: Connection | None, piece: Piece) -> Lookup:
    case, keys = piece.case, stage_keys(piece)
    requests = {slot.request.key: slot.request for slot in piece.slots if slot.request}
    found = stages.find(connection, all_keys(piece)) if connection else {}
    known = stages.find_values(connection, case.key, list(requests)) if connection else {}
    intact = {key: stage for key, stage in found.items() if not stage.damaged}
    missing = tuple(request for key, request in requests.items() if key not in known)
    # Other runs' points need the levels that are stored, so a new bundle has them all.
    depths = {state: found[key].depth if key in found else 0 for state, key in keys.items()}
    for key, value in known.items():
        for state in ((), case.state(requests[key])):
            depths[state] = max(depths[state], value["order"])
    fields = {state: intact[key] for state, key in keys.items() if key in intact}
    if any(depth > (fields[s].depth if s in fields else 0) for s, depth in depths.items()):
        reason = "repair"
    elif not missing:
        reason = "cached"
    elif case.imported:
        reason = "read"
    elif () in fields:
        reason = "integrate" if len(fields) == len(keys) else "load"
    else:
        reason = "solve" if case.mesh_key in intact else "shape" if case.problem else "mesh"
    mesh, source = (intact[k].seal if k in intact else None for k in (case.mesh_key, case.source))
    job = Job(
        case, missing, depths, mesh, {state: stage.seal for state, stage in fields.items()}, source
    )
    return Lookup(piece, known, None if reason == "cached" else job, reason)
