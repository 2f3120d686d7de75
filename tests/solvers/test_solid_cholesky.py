"""The factorisation of solids against dense algebra, on unstructured meshes."""

import numpy as np
import pytest
from scipy.spatial import Delaunay
from threadpoolctl import threadpool_info

from solvers.errors import SolveError
from solvers.fem.solid_cholesky import SolidCholesky
from solvers.threads import allowing_threads, threaded_blas
from sweep.execution.options import Options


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
    factors = SolidCholesky(numbers, len(dense))
    factors.factorise(blocks)
    assert factors.solve(forces) == pytest.approx(np.linalg.solve(dense, forces), abs=1e-10)


def test_one_order_of_elimination_serves_other_values():
    numbers, blocks, dense = system(0)
    factors = SolidCholesky(numbers, len(dense))
    factors.factorise(blocks)
    factors.factorise([2 * group for group in blocks])
    assert factors.solve(2 * dense.sum(axis=1)) == pytest.approx(np.ones(len(dense)))


def test_threads_change_the_solution_by_round_off_at_the_most():
    rng = np.random.default_rng(0)
    root, forces = rng.normal(size=(1, 600, 900)), rng.normal(size=600)
    factors, solutions = SolidCholesky([np.arange(600)[None]], 600), []
    for threads in (1, 2):
        with allowing_threads(threads):
            factors.factorise([root @ root.swapaxes(1, 2)])
        solutions.append(factors.solve(forces))
    assert solutions[0] == pytest.approx(solutions[1], abs=1e-14)


def test_blas_has_the_allowed_threads_only_while_it_is_asked_for():
    def threads():
        return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}

    before = threads()
    with allowing_threads(3), threaded_blas():
        assert max(threads()) == 3
    assert threads() == before


@pytest.mark.parametrize(
    ("workers", "cases", "threads"),
    [(None, 1, 8), (None, 3, 2), (4, 2, 2), (1, 1, 1), (None, 20, 1)],
)
def test_cases_share_the_workers_that_would_be_idle(monkeypatch, workers, cases, threads):
    monkeypatch.setattr("dask.system.CPU_COUNT", 8)
    assert Options(workers=workers).threads_per_case(cases) == threads


def test_pieces_that_do_not_touch_are_solved_each():
    factors = SolidCholesky([np.array([[0, 2], [1, -1], [-1, -1]])], 3)
    factors.factorise([np.tile([[2.0, 1.0], [1.0, 2.0]], (3, 1, 1))])
    assert factors.solve(np.array([3.0, 4.0, 3.0])) == pytest.approx([1, 2, 1])


@pytest.mark.parametrize("factor", [-1, np.nan])
def test_a_matrix_that_is_not_positive_is_refused(factor):
    numbers, blocks, dense = system(0)
    factors = SolidCholesky(numbers, len(dense))
    with pytest.raises(SolveError, match="singular"):
        factors.factorise([factor * group for group in blocks])
