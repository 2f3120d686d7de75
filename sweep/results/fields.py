"""The mesh and the stress of one point, as xarray datasets."""

import numpy as np
import xarray

from meshing.mesh import Mesh
from meshing.simplex import Floats, Ints, lattice, nodes, shape_functions
from solvers.risk.flaws import flaw_kinds
from solvers.stress.kinematics import COMPONENTS
from solvers.stress.tensors import principal_stresses
from sweep.results.state import PointState
from sweep.study.units import UNITS


def _described(long_name: str, units: str = "") -> dict[str, str]:
    return {"long_name": long_name} | ({"units": units} if units else {})


def mesh_dataset(mesh: Mesh) -> xarray.Dataset:
    curved = mesh.origins[:, None] + mesh.offsets
    vertices = np.empty((mesh.cells.max() + 1, 2))
    vertices[mesh.cells] = curved[:, :3]
    over = ("triangle", "lagrange_node")
    return _triangles(mesh, vertices, mesh.cells, np.arange(len(mesh.cells))).assign(
        curved_x=(over, curved[..., 0], _described("x of the element's nodes", "mm")),
        curved_y=(over, curved[..., 1], _described("y of the element's nodes", "mm")),
    )


def field_dataset(state: PointState) -> xarray.Dataset:
    """Each element has nodes of its own, so that stress is never averaged across a bond."""
    field, amounts = state.level.field, state.amounts
    space, mesh = field.space, field.mesh
    points = nodes(state.divisions)
    frame, stress = field.stress(space.elements, points)
    stress = (stress @ amounts).reshape(-1, space.kinematics.strains)
    moved = shape_functions(space.order, points)[:, 0] @ (field.displacement @ amounts)[space.nodes]
    pieces = _subdivision(state.divisions)
    triangles = (space.elements[:, None, None] * len(points) + pieces).reshape(-1, 3)
    places = (mesh.origins[:, None] + frame.offsets).reshape(-1, 2)
    further = {
        density_name(density.population): (
            "node",
            density.values.ravel(),
            _described(
                f"risk density of the {density.flaws.kind} flaws {density.population}",
                f"1/{UNITS[flaw_kinds()[density.flaws.kind].measure]}",
            ),
        )
        for density in state.densities
    }
    if (plastic := field.plastic_strain(points)) is not None:
        further["plastic_strain"] = (
            "node",
            plastic.ravel(),
            _described("equivalent plastic strain"),
        )
    principal = _described("principal stresses, largest first", "MPa")
    return (
        _triangles(mesh, places, triangles, np.repeat(space.elements, len(pieces)))
        .assign(
            stress=(("node", "component"), stress, _described("stress", "MPa")),
            principal_stress=(("node", "rank"), principal_stresses(stress), principal),
            displacement=(
                ("node", "direction"),
                moved.reshape(len(stress), -1),
                _described("displacement", "mm"),
            ),
        )
        .assign(further)
        .assign_coords(
            component=list(COMPONENTS[: stress.shape[1]]),
            rank=[1, 2, 3],
            direction=list("xyz"[: moved.shape[-1]]),
        )
        .assign_attrs(element_order=space.order)
    )


def density_name(population: str) -> str:
    return f"risk_density_{population}"


def _triangles(mesh: Mesh, places: Floats, triangles: Ints, elements: Ints) -> xarray.Dataset:
    regions = np.array(mesh.regions)[mesh.region_of[elements]]
    return xarray.Dataset(
        {
            "triangles": (("triangle", "vertex"), triangles, _described("nodes of each triangle")),
            "region": ("triangle", regions, _described("region")),
            "element": ("triangle", elements, _described("finite element")),
        },
        {name: ("node", places[:, axis], _described(name, "mm")) for axis, name in enumerate("xy")},
        {"model": mesh.conditions.model},
    )


def _subdivision(order: int) -> Ints:
    """(order², 3): the small triangles between an element's nodes."""
    at = {(i, j): node for node, (_, i, j) in enumerate(lattice(order).tolist())}
    upright = [(at[i, j], at[i + 1, j], at[i, j + 1]) for i, j in at if i + j < order]
    inverted = [(at[i + 1, j], at[i + 1, j + 1], at[i, j + 1]) for i, j in at if i + j < order - 1]
    return np.array(upright + inverted)
