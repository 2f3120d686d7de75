"""Do one job: mesh, solve and integrate what is not stored yet, and store the new arrays."""

import math
from collections.abc import Mapping
from typing import Any

from meshing.build import build_mesh
from meshing.errors import MeshError
from meshing.kind import geometry_kinds
from meshing.mesh import Mesh
from meshing.simplex import Floats
from solvers.errors import SolveError
from solvers.ladder import ORDERS, Estimate, Ladder
from solvers.risk.integral import Divergence
from storage.bundles import Bundle, bundle_path, read_bundle, write_bundle
from storage.errors import CorruptError
from storage.files import Files
from storage.seal import Seal
from storage.stage import Stage
from sweep.execution.messages import Job, Result
from sweep.planning.keys import Case, Request

_DISPLACEMENT = "displacement_"


def mesh_of(case: Case) -> Mesh:
    dimensions = dict(case.geometry)
    return build_mesh(geometry_kinds()[dimensions.pop("kind")].section(dimensions))


def ladder_of(case: Case, mesh: Mesh, displacements: Mapping[int, Floats] | None = None) -> Ladder:
    return Ladder(mesh, [case.materials[region] for region in mesh.regions], displacements)


def stored_ladder(case: Case, bundle: Bundle) -> Ladder:
    """From a bundle of `meshes/` or `fields/`."""
    displacements = {
        int(name.removeprefix(_DISPLACEMENT)): array
        for name, array in bundle[0].items()
        if name.startswith(_DISPLACEMENT)
    }
    return ladder_of(case, Mesh.unpack(*bundle), displacements)


def integrate(ladder: Ladder, request: Request) -> dict[str, Any]:
    """The integral as the catalogue keeps it. JSON has no infinity, so that becomes null."""
    found = ladder.converge(request.flaws, dict(request.loads), request.tolerance)
    values: dict[str, float]
    if isinstance(found, Divergence):
        values = {"exponent": found.exponent, "critical_m": found.critical_m}
        x, y = (round(coordinate, 12) + 0.0 for coordinate in found.position)
    else:
        values = _numbers(found)
        x, y = found.peak_position
    values |= {"peak_x": x, "peak_y": y, "order": found.order}
    stored: dict[str, Any] = {n: v if math.isfinite(v) else None for n, v in values.items()}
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
        "error": found.error,
        "peak_stress": found.peak_stress,
        "corner_share": found.corner_share,
    }


class Computer:
    """Keeps the last mesh, because cases that share one arrive together."""

    def __init__(self) -> None:
        self._last: tuple[tuple[str, str], Mesh] | None = None

    def run(self, job: Job, files: Files, writer: str) -> Result:
        result = Result()

        def store(
            folder: str, key: str, inputs: dict[str, Any], depth: int, bundle: Bundle
        ) -> None:
            seal = write_bundle(files, bundle_path(folder, key, writer), *bundle)
            result.stages.append(Stage(key, inputs, depth, seal))

        case = job.case
        if bundle := _read(files, job.fields, result) or _read(files, job.mesh, result):
            ladder = stored_ladder(case, bundle)
        else:
            if self._last is None or self._last[0] != (writer, case.mesh_key):
                try:
                    mesh = mesh_of(case)
                except MeshError as error:
                    result.failure = f"meshing failed: {error}"
                    return result
                store("meshes", case.mesh_key, case.mesh_inputs, 0, mesh.pack())
                self._last = (writer, case.mesh_key), mesh
            ladder = ladder_of(case, self._last[1])

        known = len(ladder.displacements)
        try:
            for order in (order for order in ORDERS if order <= job.depth):
                ladder.level(order)
        except SolveError as error:
            result.failure = f"solving failed: {error}"
            return result
        for request in sorted(
            job.requests, key=lambda r: (r.flaws.regions, r.flaws.cutoff, r.loads)
        ):
            try:
                result.values[request.key] = integrate(ladder, request)
            except SolveError as error:
                result.values[request.key] = f"solving failed: {error}"
        if len(ladder.displacements) > known:
            # The mesh comes along, so that displacements can never meet a mesh made anew.
            arrays, values = ladder.mesh.pack()
            arrays |= {f"{_DISPLACEMENT}{order}": u for order, u in ladder.displacements.items()}
            store("fields", case.key, case.inputs, max(ladder.displacements), (arrays, values))
        return result


def _read(files: Files, seal: Seal | None, result: Result) -> Bundle | None:
    if seal is None:
        return None
    try:
        return read_bundle(files, seal)
    except CorruptError:
        result.damaged.append(seal)
        return None
