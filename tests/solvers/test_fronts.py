"""The compiled Cholesky factorisation against dense algebra, on unstructured meshes."""

import numpy as np
import pytest
from scipy.spatial import Delaunay

from meshing.build import build_mesh
from meshing.simplex import lattice, neighbours_of, shape_functions
from solvers.fem.changing_stiffness import ChangingStiffness
from solvers.fem.frontal import FrontalFactor, Fronts
from solvers.fem.kernels import fronts, patches, shapes
from solvers.fem.space import Space
from tests.parts import rectangle


def factorised(seed, sign=1):
    """Random element matrices over the vertices of some triangles, a few of which are held."""
    rng = np.random.default_rng(seed)
    triangles = Delaunay(rng.random((rng.integers(4, 200), 2)))
    count, size = len(triangles.simplices), 2 * triangles.npoints
    unknowns = (2 * triangles.simplices[..., None] + [0, 1]).reshape(count, 6).astype(np.int64)
    roots = rng.normal(size=(count, 6, 9))
    matrices = sign * roots @ roots.swapaxes(1, 2)
    dense = np.zeros((size, size))
    np.add.at(dense, (unknowns[:, :, None], unknowns[:, None]), matrices)
    free = rng.random(size) > 0.1
    order = patches.patch_order(triangles.neighbors.ravel().astype(np.int64), count)
    pattern = patches.analyse(order, unknowns, np.bincount(unknowns.ravel()) * free)
    factor, places = np.empty(pattern[0][:, 1] @ pattern[0][:, 2]), np.full(size, -1)
    done = fronts.factorise(*pattern, unknowns, matrices.reshape(-1, 3, 2, 3, 2), places, factor)
    return done, (*pattern, factor), dense, free


@pytest.mark.parametrize("seed", range(8))
def test_it_solves_as_lapack_does(seed):
    done, factors, dense, free = factorised(seed)
    forces = np.random.default_rng(seed).normal(size=len(free)) * free
    expected = np.linalg.solve(dense[free][:, free], forces[free])
    fronts.substitute(*factors, forces)
    assert done
    assert forces[free] == pytest.approx(expected, abs=1e-10)
    assert not forces[~free].any()


def test_a_matrix_that_is_not_positive_is_refused():
    assert not factorised(0, sign=-1)[0]


@pytest.mark.parametrize("columns", [1, 4, 9])
def test_pieces_that_touch_at_a_vertex_or_not_at_all_are_solved_for_many_columns(columns):
    rng = np.random.default_rng(columns)
    cells = Delaunay(rng.random((60, 2))).simplices.astype(np.int64)[::3]
    roots = rng.normal(size=(len(cells), 3, 5))
    matrices, dense = roots @ roots.swapaxes(1, 2), np.zeros((60, 60))
    np.add.at(dense, (cells[:, :, None], cells[:, None]), matrices)
    free = np.isin(range(60), cells) & (rng.random(60) > 0.1)
    factor = FrontalFactor(
        Fronts(neighbours_of(cells), cells, ~free), matrices[:, :, None, :, None]
    )
    forces = rng.normal(size=(60, columns))
    solution = factor.solve(forces)
    assert dense[free] @ solution == pytest.approx(forces[free], abs=1e-9)
    assert not solution[~free].any()


@pytest.mark.parametrize(("order", "dimension"), [(1, 2), (5, 2), (8, 2), (3, 3)])
def test_compiled_shape_functions_are_those_of_the_mesh(order, dimension):
    points = np.random.default_rng(order).random((3, 5, dimension)) / dimension
    expected = shape_functions(order, points).transpose(0, 3, 2, 1)
    assert shapes.at_points(lattice(order, dimension), points) == pytest.approx(expected, abs=1e-10)


@pytest.mark.parametrize("seed", range(3))
def test_a_stiffness_that_changes_in_some_elements_solves_as_lapack_does(seed):
    rng = np.random.default_rng(seed)
    space = Space(build_mesh(rectangle(0, 1, 2, "plane-strain")), 2)
    count, size = space.unknowns.shape
    free = rng.random(2 * space.count) > 0.1
    stiffness = ChangingStiffness(space, ~free)
    for changed in (np.arange(count), rng.choice(count, 3), rng.choice(count, count // 2)):
        roots = rng.normal(size=(len(changed), size, 2 * size))
        stiffness.matrices[changed] = roots @ roots.swapaxes(1, 2)
        stiffness.mark_changed(changed)
        dense = np.zeros((len(free), len(free)))
        np.add.at(dense, (space.unknowns[:, :, None], space.unknowns[:, None]), stiffness.matrices)
        forces = rng.normal(size=len(free))
        expected = np.linalg.solve(dense[free][:, free], forces[free])
        assert stiffness.solve(forces)[free] == pytest.approx(expected, abs=1e-10)
