"""The factorisation of solids against dense algebra, on unstructured meshes."""

import numpy as np
import pytest
from scipy.spatial import Delaunay

from solvers.errors import SolveError
from solvers.fem.cholesky import Cholesky


def system(seed):
    """Random blocks over tetrahedra and over their outer triangles, with some unknowns held."""
    rng = np.random.default_rng(seed)
    tetrahedra = Delaunay(rng.random((rng.integers(5, 300), 3)))
    free = rng.random(3 * tetrahedra.npoints) > 0.1
    number = np.where(free, np.cumsum(free) - 1, -1)
    numbers, blocks, dense = [], [], np.zeros((len(free), len(free)))
    for cells in (tetrahedra.simplices, tetrahedra.convex_hull):
        unknowns = (3 * cells[..., None] + [0, 1, 2]).reshape(len(cells), -1)
        roots = rng.normal(size=(*unknowns.shape, 15))
        numbers.append(number[unknowns])
        blocks.append(roots @ roots.swapaxes(1, 2))
        np.add.at(dense, (unknowns[:, :, None], unknowns[:, None]), blocks[-1])
    return numbers, blocks, dense[free][:, free]


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("loads", [(), (3,)])
def test_it_solves_as_lapack_does(seed, loads):
    numbers, blocks, dense = system(seed)
    forces = np.random.default_rng(seed).normal(size=(len(dense), *loads))
    factors = Cholesky(numbers, len(dense), solid=True)
    factors.factorise(blocks)
    assert factors.solve(forces) == pytest.approx(np.linalg.solve(dense, forces), abs=1e-10)


def test_one_order_of_elimination_serves_other_values():
    numbers, blocks, dense = system(0)
    factors = Cholesky(numbers, len(dense), solid=True)
    factors.factorise(blocks)
    factors.factorise([2 * group for group in blocks])
    assert factors.solve(2 * dense.sum(axis=1)) == pytest.approx(np.ones(len(dense)))


def test_pieces_that_do_not_touch_are_solved_each():
    factors = Cholesky([np.array([[0, 2], [1, -1], [-1, -1]])], 3, solid=True)
    factors.factorise([np.tile([[2.0, 1.0], [1.0, 2.0]], (3, 1, 1))])
    assert factors.solve(np.array([3.0, 4.0, 3.0])) == pytest.approx([1, 2, 1])


@pytest.mark.parametrize("factor", [-1, np.nan])
def test_a_matrix_that_is_not_positive_is_refused(factor):
    numbers, blocks, dense = system(0)
    factors = Cholesky(numbers, len(dense), solid=True)
    with pytest.raises(SolveError, match="singular"):
        factors.factorise([factor * group for group in blocks])
