"""The mesh and the stress of one point, as xarray datasets."""

import numpy as np
import xarray

from meshing.mesh import Mesh
from meshing.simplex import Floats, Ints, lattice, nodes, shape_functions
from solvers.stress.field import Field
from solvers.stress.kinematics import COMPONENTS
from solvers.stress.tensors import principal_stresses
from storage import stages
from storage.bundles import read_bundle
from storage.errors import CorruptError
from storage.run import Run
from storage.store import Store
from sweep.errors import bad
from sweep.execution.compute import stored_ladder
from sweep.planning.keys import Case
from sweep.planning.slots import unit_loads
from sweep.results.records import point_row

_MM = {"units": "mm"}
_MPA = {"units": "MPa"}


def point_field(store: Store, run: Run, point: int) -> tuple[Field, Floats]:
    """The point's unit solutions, and how much of each it has. Nothing is planned or solved."""
    row = point_row(store, run, point)
    if not row["element_order"]:
        raise bad("point", f"{point} has no stress, because it failed: {row['message']}")
    load = dict(run.definition["load"])
    for name, entry in run.definition["factors"].items():
        paths = [entry["sets"]] if isinstance(entry["sets"], str) else entry["sets"]
        load |= {p.removeprefix("load."): row[name] for p in paths if p.startswith("load.")}
    for last_try in (False, True):  # a deeper bundle may replace this one while it is read
        stage = store.database.read(lambda c: stages.find(c, [row["case_id"]]))[row["case_id"]]
        try:
            bundle = read_bundle(store.files, stage.seal)
            break
        except CorruptError:
            if last_try:
                raise
    field = stored_ladder(Case.from_inputs(stage.inputs), bundle).level(row["element_order"]).field
    return field, field.amounts(unit_loads(load))


def mesh_dataset(mesh: Mesh) -> xarray.Dataset:
    curved = mesh.origins[:, None] + mesh.offsets
    vertices = np.empty((mesh.cells.max() + 1, 2))
    vertices[mesh.cells] = curved[:, :3]
    return _triangles(mesh, vertices, mesh.cells, np.arange(len(mesh.cells))).assign(
        curved_x=(("triangle", "lagrange_node"), curved[..., 0], _MM),
        curved_y=(("triangle", "lagrange_node"), curved[..., 1], _MM),
    )


def field_dataset(field: Field, amounts: Floats) -> xarray.Dataset:
    """Each element has nodes of its own, so that stress is never averaged across a bond."""
    space, mesh = field.space, field.mesh
    points = nodes(space.order)
    frame, stress = field.stress(space.elements, points)
    stress = (stress @ amounts).reshape(-1, len(COMPONENTS))
    moved = shape_functions(space.order, points)[:, 0] @ (field.displacement @ amounts)[space.nodes]
    pieces = _subdivision(space.order)
    triangles = (space.elements[:, None, None] * len(points) + pieces).reshape(-1, 3)
    places = (mesh.origins[:, None] + frame.offsets).reshape(-1, 2)
    return (
        _triangles(mesh, places, triangles, np.repeat(space.elements, len(pieces)))
        .assign(
            stress=(("node", "component"), stress, _MPA),
            principal_stress=(("node", "rank"), principal_stresses(stress), _MPA),
            displacement=(("node", "direction"), moved.reshape(-1, 2), _MM),
        )
        .assign_coords(component=list(COMPONENTS), rank=[1, 2, 3], direction=["x", "y"])
        .assign_attrs(element_order=space.order)
    )


def _triangles(mesh: Mesh, places: Floats, triangles: Ints, elements: Ints) -> xarray.Dataset:
    return xarray.Dataset(
        {
            "triangles": (("triangle", "vertex"), triangles),
            "region": ("triangle", np.array(mesh.regions)[mesh.region_of[elements]]),
            "element": ("triangle", elements),
        },
        {"x": ("node", places[:, 0], _MM), "y": ("node", places[:, 1], _MM)},
        {"model": mesh.conditions.model},
    )


def _subdivision(order: int) -> Ints:
    """(order², 3): the small triangles between an element's nodes."""
    at = {(i, j): node for node, (_, i, j) in enumerate(lattice(order).tolist())}
    upright = [(at[i, j], at[i + 1, j], at[i, j + 1]) for i, j in at if i + j < order]
    inverted = [(at[i + 1, j], at[i + 1, j + 1], at[i, j + 1]) for i, j in at if i + j < order - 1]
    return np.array(upright + inverted)
