"""Solve with a stiffness matrix that is given element by element."""

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.sparse.linalg import splu

from meshing.simplex import Floats
from solvers.errors import SolveError
from solvers.stress.space import Space


class Factorisation:
    """Interior unknowns are condensed within their elements, and the rest factorised once.

    `held` is (nodes, displacements), true where the displacement is zero.
    """

    def __init__(self, space: Space, matrices: Floats, held: NDArray[np.bool_]) -> None:
        width = space.kinematics.displacements
        cut = space.on_boundary * width
        self._shared = space.shared_count * width
        self._unknowns = (
            space.nodes[:, : space.on_boundary, None] * width + np.arange(width)
        ).reshape(len(matrices), cut)
        self._free = np.flatnonzero(~held.ravel()[: self._shared])
        self._interior = np.linalg.inv(matrices[:, cut:, cut:])
        self._coupling = self._interior @ matrices[:, cut:, :cut]
        condensed = matrices[:, :cut, :cut] - matrices[:, :cut, cut:] @ self._coupling

        numbers = np.full(self._shared, -1, dtype=np.int32)
        numbers[self._free] = np.arange(len(self._free))
        local = numbers[self._unknowns]
        rows, columns = np.broadcast_arrays(local[:, :, None], local[:, None, :])
        kept = (rows >= 0) & (columns >= 0)
        matrix = coo_array((condensed[kept], (rows[kept], columns[kept]))).tocsc()
        try:
            self._factors = splu(
                matrix, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True}
            )
        except RuntimeError as error:
            raise SolveError(f"the stiffness matrix cannot be factorised: {error}") from error

    def solve(self, forces: Floats) -> Floats:
        """Displacements for (nodes, displacements, loads) forces, in the same shape."""
        loads = forces.shape[-1]
        flat = forces.reshape(-1, loads)
        inner = flat[self._shared :].reshape(*self._interior.shape[:2], loads)
        condensed = flat[: self._shared].copy()
        np.subtract.at(condensed, self._unknowns, self._coupling.transpose(0, 2, 1) @ inner)
        shared = np.zeros_like(condensed)
        shared[self._free] = self._factors.solve(condensed[self._free])
        interior = self._interior @ inner - self._coupling @ shared[self._unknowns]
        return np.concatenate([shared, interior.reshape(-1, loads)]).reshape(forces.shape)
