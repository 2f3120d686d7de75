"""A section's compiled loops against the general NumPy forms."""

import numpy as np
import pytest

from meshing.build import build_mesh
from meshing.simplex import nodes, number_nodes
from solvers.fem.space import Space
from solvers.physics.stress.tensors import as_matrices, principal_stresses
from tests.parts import butt_joint, section


@pytest.mark.parametrize("order", [1, 2, 3, 8])
def test_nodes_keep_the_numbers_under_which_displacements_are_stored(order):
    space = Space(build_mesh(butt_joint()), order)
    shared = number_nodes(space.mesh.cells, space.lattice[: space.on_boundary])
    assert (space.nodes[:, : space.on_boundary] == shared).all()
    interior = space.nodes[:, space.on_boundary :].ravel()
    assert (interior == np.arange(shared.max() + 1, space.count)).all()


@pytest.mark.parametrize("own_points", [False, True])
@pytest.mark.parametrize(
    "part", [butt_joint, lambda: section("brazilian-disk", radius=5, thickness=2)]
)
def test_the_strain_is_the_strain_map_times_the_local_values(part, own_points):
    rng, space = np.random.default_rng(0), Space(build_mesh(part()), 3)
    displacement = rng.normal(size=(space.count, 2, 3))
    points = nodes(4)  # some of these lie on the axis
    if own_points:
        points = rng.random((len(space.elements), 11, 2)) / 2
    frame = space.frame(space.elements, points)
    expected = space.strain_map(frame) @ space.local(displacement, space.elements, points)
    strain = space.strain(frame, displacement, space.elements, points)
    sizes = np.abs(expected).max(axis=(1, 2, 3), keepdims=True)
    assert (np.abs(strain - expected) < 1e-10 * sizes).all()


@pytest.mark.parametrize("size", [1e-200, 1, 1e200])
def test_a_section_has_the_principal_stresses_of_lapack(size):
    stress = np.random.default_rng(1).normal(size=(50, 4))
    expected = np.linalg.eigvalsh(as_matrices(stress))[:, ::-1]
    assert principal_stresses(size * stress) / size == pytest.approx(expected, abs=1e-12)
