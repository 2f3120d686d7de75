"""The contract that every geometry kind keeps."""

import builtins

import pytest

from meshing.build import build_mesh
from meshing.errors import GmshUnavailableError
from meshing.kind import geometry_kinds
from meshing.session import load_gmsh
from solvers.stress.elasticity import solve
from sweep import Study, examples
from tests.parts import ALUMINA


@pytest.mark.parametrize("kind", geometry_kinds().values(), ids=lambda kind: kind.name)
def test_its_example_meshes_and_carries_every_declared_load(kind):
    studies = (Study.load(name).to_dict()["geometry"] for name in examples.files())
    dimensions = next(geometry for geometry in studies if geometry.pop("kind") == kind.name)
    mesh = build_mesh(kind.section(dimensions))
    assert set(mesh.regions) <= set(kind.regions)
    field = solve(mesh, [ALUMINA] * len(mesh.regions), 2)
    assert set(field.loads) == {"heating", *(load.name for load in kind.loads)}
    assert abs(field.displacement).max(axis=(0, 1)).all()


def test_missing_system_libraries_are_named(monkeypatch):
    real = builtins.__import__

    def without_gl(name, *arguments, **options):
        if name == "gmsh":
            raise OSError("libGLU.so.1: cannot open shared object file")
        return real(name, *arguments, **options)

    monkeypatch.setattr(builtins, "__import__", without_gl)
    with pytest.raises(GmshUnavailableError, match=r"libGLU.*apt-get install libglu1-mesa"):
        load_gmsh()
