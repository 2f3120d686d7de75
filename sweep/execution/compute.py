"""Do one job: mesh, solve and integrate what is not stored yet, and store the new arrays."""

import hashlib
import math
from collections.abc import Mapping
from typing import Any

from meshing.build import build_mesh
from meshing.errors import MeshError
from meshing.kind import geometry_kinds
from meshing.mesh import Mesh
from solvers.errors import SolveError
from solvers.history.solutions import Histories, density_for
from solvers.ladder import Estimate, Ladder
from solvers.risk.integral import Divergence
from solvers.stress.loads import State
from solvers.stress.solutions import Solutions, UnitSolutions
from storage.bundles import Bundle, bundle_path, read_bundle, write_bundle
from storage.errors import CorruptError
from storage.files import Files
from storage.seal import Seal
from storage.stage import Stage
from sweep.execution.messages import Job, Result
from sweep.planning.keys import Case, Request


def mesh_of(case: Case) -> Mesh:
    dimensions = dict(case.geometry)
    section = geometry_kinds()[dimensions.pop("kind")].section(dimensions)
    return build_mesh(section, density_for(case.focus) if case.focus else None)


def solutions_of(case: Case, mesh: Mesh) -> Solutions:
    materials = [case.materials[region] for region in mesh.regions]
    if case.cooling:
        return Histories(mesh, materials, *case.cooling)
    return UnitSolutions(mesh.with_extras(case.extras), [material.at(0) for material in materials])


def restored(case: Case, bundles: Mapping[State, Bundle]) -> Solutions:
    """The case's own bundle has its mesh. One that was solved on another mesh is left out."""
    solutions = solutions_of(case, Mesh.unpack(*bundles[()]))
    for state, (arrays, values) in bundles.items():
        if not state or values["mesh"] == _fingerprint(solutions.mesh):
            solutions.restore(state, arrays)
    return solutions


def _packed(solutions: Solutions, state: State) -> Bundle:
    """The mesh comes along, so that displacements can never meet a mesh made anew."""
    arrays, values = (
        ({}, {"mesh": _fingerprint(solutions.mesh)}) if state else solutions.mesh.pack()
    )
    return arrays | solutions.arrays(state), values


def _fingerprint(mesh: Mesh) -> str:
    return hashlib.sha256(mesh.cells.tobytes() + mesh.offsets.tobytes()).hexdigest()[:24]


def integrate(ladder: Ladder, request: Request) -> dict[str, Any]:
    """The integral as the catalogue keeps it. JSON has no infinity, so that becomes null."""
    found = ladder.converge(request.flaws, dict(request.loads), request.tolerance)
    values: dict[str, float]
    if isinstance(found, Divergence):
        values = {
            "exponent": found.exponent,
            "critical_m": found.critical_m,
            "measured": found.measured,
        }
        x, y = (round(coordinate, 12) + 0.0 for coordinate in found.position)
    else:
        values = _numbers(found)
        x, y = found.peak_position
    values |= {"peak_x": x, "peak_y": y, "order": found.order}
    stored: dict[str, Any] = {n: v if math.isfinite(v) else None for n, v in values.items()}
    if remarks := ladder.level(found.order, dict(request.loads)).field.remarks:
        stored["remark"] = "; ".join(remarks)
    if request.moduli and stored.get("log_integral") is not None:
        moduli, logs, critical = ladder.over_moduli(
            request.flaws, dict(request.loads), found.order, *request.moduli
        )
        stored["over_moduli"] = {"moduli": moduli, "logs": logs, "critical": min(critical, 1e300)}
    return stored


def _numbers(found: Estimate) -> dict[str, float]:
    if not (found.log_integral < math.inf and found.error < math.inf):  # true of NaN too
        raise SolveError("the integral is not a number")
    return {
        "log_integral": found.log_integral,
        "log_made": found.log_made,
        "log_served": found.log_served,
        "error": found.error,
        "peak_stress": found.peak_stress,
        "corner_share": found.corner_share,
    }


class Computer:
    """Keeps the last mesh, because cases that share one arrive together."""

    def __init__(self) -> None:
        self._last: tuple[tuple[str, str], Bundle] | None = None

    def run(self, job: Job, files: Files, writer: str) -> Result:
        result, case = Result(), job.case

        def store(
            folder: str, key: str, inputs: dict[str, Any], depth: int, bundle: Bundle
        ) -> None:
            seal = write_bundle(files, bundle_path(folder, key, writer), *bundle)
            result.stages.append(Stage(key, inputs, depth, seal))

        bundles = {
            s: found for s, seal in job.fields.items() if (found := _read(files, seal, result))
        }
        if () not in bundles:
            if not (bundle := _read(files, job.mesh, result)):
                if self._last is None or self._last[0] != (writer, case.mesh_key):
                    try:
                        self._last = (writer, case.mesh_key), mesh_of(case).pack()
                    except MeshError as error:
                        return Result(damaged=result.damaged, failure=f"meshing failed: {error}")
                    store("meshes", case.mesh_key, case.mesh_inputs, 0, self._last[1])
                bundle = self._last[1]
            bundles[()] = bundle
        solutions = restored(case, bundles)
        states = dict.fromkeys([(), *job.depths, *map(case.state, job.requests)])
        known = {state: solutions.depth(state) for state in states}
        result.damaged += [job.fields[state] for state in bundles if state and not known[state]]
        _solve(job, Ladder(solutions), result)
        for state, before in known.items():
            if (depth := solutions.depth(state)) > before:
                store(
                    "fields",
                    case.key_of(state),
                    case.inputs_of(state),
                    depth,
                    _packed(solutions, state),
                )
        return result


def _solve(job: Job, ladder: Ladder, result: Result) -> None:
    solutions = ladder.solutions
    try:
        for state, depth in job.depths.items():
            for order in (o for o in solutions.orders if solutions.depth(state) < o <= depth):
                solutions.field(order, state)
    except SolveError as error:
        result.failure = f"solving failed: {error}"
        return
    for request in sorted(job.requests, key=lambda r: (repr(r.flaws.site), r.loads)):
        try:
            result.values[request.key] = integrate(ladder, request)
        except SolveError as error:
            result.values[request.key] = f"solving failed: {error}"


def _read(files: Files, seal: Seal | None, result: Result) -> Bundle | None:
    if seal is None:
        return None
    try:
        return read_bundle(files, seal)
    except CorruptError:
        result.damaged.append(seal)
        return None
