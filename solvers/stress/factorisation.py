"""Solve with a stiffness matrix that is given element by element."""

import numpy as np

from meshing.simplex import Floats
from solvers.stress.cholesky import Cholesky
from solvers.stress.space import Space
from solvers.stress.supports import Supports


class Condensed:
    """Element matrices with the unknowns from `cut` on eliminated."""

    def __init__(self, matrices: Floats, cut: int) -> None:
        self._interior = np.linalg.inv(matrices[:, cut:, cut:])
        self._coupling = self._interior @ matrices[:, cut:, :cut]
        self.matrices = matrices[:, :cut, :cut]
        if cut < matrices.shape[1]:
            self.matrices = self.matrices - matrices[:, :cut, cut:] @ self._coupling

    def passed_on(self, inner: Floats) -> Floats:
        """What (e, interior, k) forces add to those on the (e, boundary, k) unknowns."""
        return -self._coupling.transpose(0, 2, 1) @ inner

    def interior(self, inner: Floats, boundary: Floats) -> Floats:
        """The interior displacements, from the forces there and those of the boundary."""
        return self._interior @ inner - self._coupling @ boundary


class Factorisation:
    """Interior unknowns are condensed within their elements, and the rest factorised once."""

    def __init__(self, space: Space, matrices: Floats, supports: Supports) -> None:
        width = space.kinematics.displacements
        cut = space.on_boundary * width
        self._supports = supports
        self._inner = matrices.shape[1] - cut
        self._shared = space.shared_count * width
        self._unknowns = space.unknowns[:, :cut]
        self._free = np.flatnonzero(~supports.held.ravel()[: self._shared])
        self._elements = Condensed(supports.matrices_to_own(matrices, space.nodes), cut)
        numbers = np.full(self._shared, -1)
        numbers[self._free] = np.arange(len(self._free))
        self._factors = Cholesky([numbers[self._unknowns]], len(self._free), space.dimension == 3)
        self._factors.factorise([self._elements.matrices])

    def solve(self, forces: Floats) -> Floats:
        """Displacements for (nodes, displacements, loads) forces, in the same shape."""
        loads = forces.shape[-1]
        flat = self._supports.to_own(forces).reshape(-1, loads)
        inner = flat[self._shared :].reshape(len(self._unknowns), self._inner, loads)
        condensed = flat[: self._shared].copy()
        np.add.at(condensed, self._unknowns, self._elements.passed_on(inner))
        shared = np.zeros_like(condensed)
        shared[self._free] = self._factors.solve(condensed[self._free])
        interior = self._elements.interior(inner, shared[self._unknowns])
        found = np.concatenate([shared, interior.reshape(-1, loads)])
        return self._supports.from_own(found.reshape(forces.shape))
