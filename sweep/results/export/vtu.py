"""One point's field for ParaView."""

from pathlib import Path

import meshio
import numpy as np

from meshing.readers.cells import reference_nodes
from meshing.simplex import lattice, node_numbers, shape_functions, subdivision
from solvers.arrays import Ints
from solvers.physics.stress.tensors import as_matrices
from storage.catalogue.run import Run
from storage.store import Store
from sweep.files.stresses.grids.regions import MODELS, SET
from sweep.results.pictures.plot_data import PlotData
from sweep.results.reading.fields import averaged_name, density_name, field_dataset
from sweep.results.reading.state import PointState

_DETAIL = 3
"""Divisions of an edge per element order. Viewers interpolate linearly, and risk is steep."""


def write_vtu(store: Store, run: Run, point: int | None, path: Path) -> None:
    """Write a point's stress, displacement and risk densities as an unstructured VTK grid.

    A section lies in z = 0, where the hoop direction is z, so its tensors are Cartesian.
    """
    state = PointState(store, run, PlotData(store, run).point(point), _DETAIL)
    field = field_dataset(state)
    count = field.sizes["node"]
    displacement = field.displacement.values
    volume_densities = (d.values.ravel() for d in state.densities if d.flaws.kind == "volume")
    populations = [density.population for density in state.densities]
    names = [*map(density_name, populations), *map(averaged_name, populations), "plastic_strain"]
    at_nodes = {
        "stress": as_matrices(field.stress.values).reshape(count, 9),
        "principal_stress": field.principal_stress.values,
        "displacement": np.pad(displacement, ((0, 0), (0, 3 - displacement.shape[1]))),
        "risk_density": sum(volume_densities, np.zeros(count)),
        **{_in_ascii(name): field[name].values for name in names if name in field},
    }
    mesh, conditions = state.level.mesh, state.level.mesh.conditions
    cell_type, cells = _cells(state)
    elements = np.repeat(np.arange(len(mesh.cells)), len(cells) // len(mesh.cells))
    regions = mesh.region_of[elements]
    # With these, the file can be imported again as it is.
    stated = {
        "model_code": MODELS.index(conditions.model),
        "thickness": conditions.thickness,
        "copies": conditions.copies,
    }
    if run.is_first_look:
        stated["first_look"] = 1
    in_cells = {
        "region": regions,
        "element": elements,
        **{
            _in_ascii(SET + name): (regions == index).astype(np.uint8)
            for index, name in enumerate(mesh.regions)
        },
        **{name: np.full(len(elements), float(value)) for name, value in stated.items()},
    }
    points = np.column_stack(
        [field.x, field.y, field.z if "z" in field.coords else np.zeros(count)]
    )
    meshio.Mesh(
        points,
        [(cell_type, cells)],
        at_nodes,
        {name: [values] for name, values in in_cells.items()},
    ).write(path, "vtu")


def _in_ascii(name: str) -> str:
    """Return a name with character references for other letters than ASCII's.

    The writer takes the locale's encoding, which may not hold them.
    """
    return name.encode("ascii", "xmlcharrefreplace").decode()


def _cells(state: PointState) -> tuple[str, Ints]:
    """Return meshio's type of the cells, and their nodes in the field's dataset.

    A section has linear triangles, and a solid quadratic tetrahedra.
    """
    dimension, divisions = state.level.mesh.dimension, state.divisions
    kind, rows = "triangle", subdivision(divisions, 2)
    if dimension == 3:
        weights = np.rint(2 * shape_functions(1, reference_nodes("tetra", 2))[:, 0]).astype(
            np.int64
        )
        kind, rows = "tetra10", weights @ subdivision(divisions // 2, 3)
    starts = state.level.field.space.elements * len(lattice(divisions, dimension))
    return kind, (starts[:, None, None] + node_numbers(divisions, rows)).reshape(-1, rows.shape[1])
