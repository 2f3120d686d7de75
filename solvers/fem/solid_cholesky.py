"""The multifrontal Cholesky factorisation of a solid, with SciPy's LAPACK on each front."""

from collections.abc import Sequence
from copy import copy

import numpy as np
from scipy.linalg.blas import dsyrk, dtrsm
from scipy.linalg.lapack import dpotrf

from solvers.arrays import Floats, Ints
from solvers.errors import SolveError
from solvers.fem import kernels
from solvers.fem.dissection import fronts_of
from solvers.threads import threaded_blas


class SolidCholesky:
    """Factorises and solves a system of `size` equations, whose matrix is a sum of dense blocks.

    `numbers` has a (blocks, unknowns per block) array for each group of blocks of one size. It says
    which equation each unknown is, and has -1 for one that a support holds. The order of
    elimination is found once, and serves any values of the blocks.

    The matrix is never assembled: each block goes straight into the first front that needs it.
    """

    def __init__(self, numbers: Sequence[Ints], size: int) -> None:
        self._place_of, self._fronts = fronts_of(numbers, size)
        self._factors: list[tuple[Floats, Floats]] = []
        self._blocks: list[list[tuple[int, Ints, Ints]]] = []
        """By front: a group, its blocks that go in there, and their unknowns' rows."""
        self._children: list[list[Ints]] = []
        """By front: the rows of each child's border, the last child first."""
        firsts = np.cumsum([0, *map(len, numbers)])
        # The last entry of both serves the number -1, which a held unknown has.
        place_of, row_of = np.append(self._place_of, size), np.full(size + 1, -1)
        waiting: list[Ints] = []
        for front in self._fronts:
            pivots = front.pivots.stop - front.pivots.start
            row_of[front.pivots] = np.arange(pivots)
            row_of[front.border] = pivots + np.arange(len(front.border))
            self._blocks.append([])
            ends = np.searchsorted(front.blocks, firsts)
            for group, unknowns in enumerate(numbers):
                chosen = front.blocks[ends[group] : ends[group + 1]] - firsts[group]
                if len(chosen):
                    self._blocks[-1].append((group, chosen, row_of[place_of[unknowns[chosen]]]))
            self._children.append([row_of[waiting.pop()] for _ in range(front.children)])
            waiting.append(front.border)

    def with_the_same_order(self) -> "SolidCholesky":
        """Return a system that shares this order of elimination, and gets factors of its own."""
        return copy(self)

    def factorise(self, blocks: Sequence[Floats]) -> None:
        """Factorise the sum of the blocks: a (blocks, unknowns, unknowns) array for each group.

        A group may also be (blocks, nodes, components, nodes, components), in any order in memory.
        """
        with threaded_blas():
            self._eliminate([_by_node(group) for group in blocks])

    def _eliminate(self, by_node: list[Floats]) -> None:
        loops = kernels.large_fronts
        self._factors = []
        waiting: list[Floats] = []
        for front, own, children in zip(self._fronts, self._blocks, self._children, strict=True):
            pivots, border = front.pivots.stop - front.pivots.start, len(front.border)
            square, below = np.zeros((pivots, pivots)), np.zeros((pivots, border))
            update = np.zeros((border, border))
            for group, chosen, rows in own:
                loops.add_blocks(square, below, update, by_node[group], chosen, rows)
            for rows in children:
                loops.add_update(square, below, update, waiting.pop(), rows)
            # The transposes are in Fortran's order, so all three calls work in place.
            _, failed = dpotrf(square.T, lower=True, clean=False, overwrite_a=True)
            if failed or not np.isfinite(square[-1, -1]):
                raise SolveError("the stiffness matrix is singular")
            if border:
                dtrsm(1.0, square.T, below.T, side=1, lower=True, trans_a=True, overwrite_b=True)
                dsyrk(-1.0, below.T, beta=1.0, c=update.T, lower=True, overwrite_c=True)
            self._factors.append((square.T, below.T))
            waiting.append(update)

    def solve(self, forces: Floats) -> Floats:
        """Return the displacements under (size,) or (size, loads) forces."""
        values = np.empty((len(forces), forces.size // len(forces)))
        values[self._place_of] = forces.reshape(values.shape)
        steps = list(zip(self._fronts, self._factors, strict=True))
        for front, (square, below) in steps:
            own = values[front.pivots]
            dtrsm(1.0, square, own.T, side=1, lower=True, trans_a=True, overwrite_b=True)
            values[front.border] -= below @ own
        for front, (square, below) in reversed(steps):
            own = values[front.pivots]
            own -= below.T @ values[front.border]
            dtrsm(1.0, square, own.T, side=1, lower=True, overwrite_b=True)
        return values[self._place_of].reshape(forces.shape)


def _by_node(group: Floats) -> Floats:
    """Return a view of some blocks with five axes, as if each unknown were a node if need be."""
    if group.ndim == 5:
        return group
    return group.reshape(-1, *group.shape[-2:])[:, :, None, :, None]
