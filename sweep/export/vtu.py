"""One point's field for ParaView."""

from pathlib import Path

import meshio
import numpy as np

from solvers.stress.tensors import as_matrices
from storage.run import Run
from storage.store import Store
from sweep.pictures.plots import Subject
from sweep.results.fields import density_name, field_dataset
from sweep.results.state import PointState

_DETAIL = 3
"""Viewers interpolate linearly, and the risk density is steep."""


def write_vtu(store: Store, run: Run, point: int | None, path: Path) -> None:
    """The section lies in z = 0, where the hoop direction is z, so its tensors are Cartesian."""
    state = PointState(store, run, Subject(store, run).point(point), _DETAIL)
    field = field_dataset(state)
    count = field.sizes["node"]
    moved = field.displacement.values
    volumes = (d.values.ravel() for d in state.densities if d.flaws.kind == "volume")
    names = [density_name(density.population) for density in state.densities]
    names += ["plastic_strain"] * ("plastic_strain" in field)
    at_nodes = {
        "stress": as_matrices(field.stress.values).reshape(count, 9),
        "principal_stress": field.principal_stress.values,
        "displacement": np.pad(moved, ((0, 0), (0, 3 - moved.shape[1]))),
        "risk_density": sum(volumes, np.zeros(count)),
        # The writer takes the locale's encoding, so other letters go in as character references.
        **{
            name.encode("ascii", "xmlcharrefreplace").decode(): field[name].values for name in names
        },
    }
    regions = state.level.mesh.region_of[field.element.values]
    meshio.Mesh(
        np.column_stack([field.x, field.y, np.zeros(count)]),
        [("triangle", field.triangles.values)],
        at_nodes,
        {"region": [regions], "element": [field.element.values]},
    ).write(path, "vtu")
