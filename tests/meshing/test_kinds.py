"""The contract that every geometry kind keeps."""

import builtins
from dataclasses import replace

import pytest

from meshing.build import build_mesh
from meshing.errors import GmshUnavailableError
from meshing.kind import geometry_kinds
from meshing.session import load_gmsh
from solvers.stress.elasticity import solve
from solvers.stress.forces import unit_forces
from solvers.stress.loads import EXTRAS
from sweep import Study, examples
from tests.parts import ALUMINA


@pytest.mark.parametrize("kind", geometry_kinds().values(), ids=lambda kind: kind.name)
def test_its_example_meshes_and_carries_every_declared_load(kind):
    studies = (Study.load(name).to_dict()["geometry"] for name in examples.files())
    dimensions = next(geometry for geometry in studies if geometry.pop("kind") == kind.name)
    loads = {load.name for load in kind.loads}
    bore = {"bore_radius": 1} if "bore_radius" in dimensions else {}
    mesh = build_mesh(kind.section(dimensions | bore)).with_extras(tuple(loads & set(EXTRAS)))
    assert set(mesh.regions) <= set(kind.regions)
    field = solve(mesh, [replace(ALUMINA, density=3900)] * len(mesh.regions), 3)
    assert set(field.loads) == {"heating", *loads}
    assert abs(field.displacement).max(axis=(0, 1)).all()
    # No load may lean on a pin, which is there only to stop rigid motion.
    forces = unit_forces(field.space, [3900] * len(mesh.regions))
    for _, _, way in mesh.conditions.pins:
        assert (abs(forces[:, way].sum(axis=0)) <= 1e-6 * abs(forces).sum(axis=(0, 1))).all()


def test_missing_system_libraries_are_named(monkeypatch):
    real = builtins.__import__

    def without_gl(name, *arguments, **options):
        if name == "gmsh":
            raise OSError("libGLU.so.1: cannot open shared object file")
        return real(name, *arguments, **options)

    monkeypatch.setattr(builtins, "__import__", without_gl)
    with pytest.raises(GmshUnavailableError, match=r"libGLU.*apt-get install libglu1-mesa"):
        load_gmsh()
