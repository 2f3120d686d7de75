"""A section's stiffness, factorised by the CHOLMOD in CVXOPT's wheel."""

from collections.abc import Sequence

import numpy as np
from cvxopt import cholmod, matrix, spmatrix

from solvers.arrays import Floats, Ints
from solvers.errors import SolveError
from solvers.fem.space import Space


class Condensed:
    """Element `matrices` with their interior unknowns eliminated (static condensation).

    Of each (unknowns, unknowns) matrix that comes in, the first `boundary` unknowns are kept.
    """

    def __init__(self, matrices: Floats, boundary: int) -> None:
        self._compliance = np.linalg.inv(matrices[:, boundary:, boundary:])
        self._coupling = self._compliance @ matrices[:, boundary:, :boundary]
        self.matrices = matrices[:, :boundary, :boundary]
        if boundary < matrices.shape[1]:
            self.matrices = self.matrices - matrices[:, :boundary, boundary:] @ self._coupling

    def passed_on(self, interior_forces: Floats) -> Floats:
        """Return the (e, boundary, loads) forces that stand for (e, interior, loads) ones."""
        return -self._coupling.transpose(0, 2, 1) @ interior_forces

    def interior(self, interior_forces: Floats, boundary_displacements: Floats) -> Floats:
        """Return the (e, interior, loads) displacements."""
        return self._compliance @ interior_forces - self._coupling @ boundary_displacements


class CholmodSystem:
    """A sum of dense blocks, which CHOLMOD factorises in its own order by minimum degree."""

    def __init__(self, numbers: Sequence[Ints], size: int) -> None:
        self._in_lower_triangle, positions = [], []
        for group in numbers:
            rows, columns = group[:, :, None], group[:, None, :]
            # CHOLMOD reads only the lower triangle. Held rows drop out too, being below 0.
            lower = (columns >= 0) & (rows >= columns)
            self._in_lower_triangle.append(lower)
            positions.append((columns * size + rows)[lower])
        # Sorted positions are CHOLMOD's order, column by column. Each value adds to one entry.
        entries, self._entry_of = np.unique(np.concatenate(positions), return_inverse=True)
        columns, rows = np.divmod(entries, size)
        # Only the pattern counts so far. `factorise` puts values in the place of these ones.
        self._matrix = spmatrix(1.0, matrix(rows), matrix(columns), (size, size))
        self._factors = cholmod.symbolic(self._matrix)

    def factorise(self, blocks: Sequence[Floats]) -> None:
        """Assemble and factorise the blocks: a (blocks, unknowns, unknowns) array a group."""
        values = [
            group.reshape(lower.shape)[lower]
            for group, lower in zip(blocks, self._in_lower_triangle, strict=True)
        ]
        # This is the assembly. V is the values of the entries, in the order of their positions.
        self._matrix.V = matrix(np.bincount(self._entry_of, np.concatenate(values)))
        try:
            cholmod.numeric(self._matrix, self._factors)
        except ArithmeticError:  # a pivot is not positive
            raise SolveError("the stiffness matrix is singular") from None

    def solve(self, forces: Floats) -> Floats:
        """Return the displacements under (size, loads) forces."""
        columns = matrix(np.asfortranarray(forces))
        cholmod.solve(self._factors, columns)  # in place
        return np.array(columns).reshape(forces.shape)


class Cholmod:
    """Condenses the interior unknowns in their elements, and has CHOLMOD factorise the rest."""

    def __init__(self, space: Space, matrices: Floats, held: np.ndarray) -> None:
        width, size = space.kinematics.displacements, space.unknowns.shape[1]
        boundary = space.on_boundary * width
        self._interior_count = size - boundary
        self._shared_count = space.shared_count * width
        self._unknowns = space.unknowns[:, :boundary]
        self._free = np.flatnonzero(~held[: self._shared_count])
        self._elements = Condensed(matrices.reshape(-1, size, size), boundary)
        numbers = np.full(self._shared_count, -1)
        numbers[self._free] = np.arange(len(self._free))
        self._factors = CholmodSystem([numbers[self._unknowns]], len(self._free))
        self._factors.factorise([self._elements.matrices])

    def solve(self, forces: Floats) -> Floats:
        """Return the displacements under (unknowns, loads) forces."""
        elements, loads = len(self._unknowns), forces.shape[-1]
        inside = forces[self._shared_count :].reshape(elements, self._interior_count, loads)
        condensed = forces[: self._shared_count].copy()
        np.add.at(condensed, self._unknowns, self._elements.passed_on(inside))
        shared = np.zeros_like(condensed)
        shared[self._free] = self._factors.solve(condensed[self._free])
        interior = self._elements.interior(inside, shared[self._unknowns])
        return np.concatenate([shared, interior.reshape(-1, loads)])
