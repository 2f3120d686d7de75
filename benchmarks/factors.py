"""Our multifrontal Cholesky factorisation beside CHOLMOD, on the levels of a butt joint.

Both start from the same element matrices, and are timed up to the second solution, which is the
correction for round-off.
"""

import time
from collections.abc import Callable

import numpy as np

from benchmarks.common import show
from meshing.grading.sizing import MeshSizing
from meshing.parts import geometry_mesh
from solvers.arrays import Floats
from solvers.fem.assembly import Assembler
from solvers.fem.cholesky import Cholesky
from solvers.fem.factorisation import Condensed, Multifrontal
from solvers.fem.space import Space
from solvers.materials.elastic import Elastic
from solvers.physics.stress.elasticity import Equilibrium

_JOINT = {"kind": "butt-joint", "radius": 10.0, "ceramic_height": 10.0, "metal_height": 10.0}
_MATERIALS = (Elastic(370e3, 0.25, 8e-6), Elastic(130e3, 0.3, 17e-6))
_REPEATS = 30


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
        self._factors = Cholesky([numbers[self._unknowns]], len(self._free))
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


def _seconds(work: Callable[[], object]) -> float:
    """Return the least processor time among some repeats."""
    times = []
    for _ in range(_REPEATS):
        started = time.process_time()
        work()
        times.append(time.process_time() - started)
    return min(times)


def _compare(space: Space) -> None:
    """Print both factorisations' times on one level, and how far their solutions differ."""
    solved = Equilibrium(space, _MATERIALS)
    matrices = Assembler(space).stiffness_blocks(solved.field.moduli)
    forces = (solved.external - solved.thermal).reshape(-1, solved.external.shape[-1])

    def solve(method: type[Multifrontal | Cholmod]) -> np.ndarray:
        factors = method(space, matrices, solved.supports.held.ravel())
        factors.solve(forces)
        return factors.solve(forces)

    ours, theirs = solve(Multifrontal), solve(Cholmod)
    gap = np.abs(ours - theirs).max() / np.abs(theirs).max()
    multifrontal = _seconds(lambda: solve(Multifrontal))
    cholmod = _seconds(lambda: solve(Cholmod))
    show(
        f"Order {space.order}, {len(forces):,} unknowns",
        f"{1e3 * multifrontal:.1f} and {1e3 * cholmod:.1f} ms",
        f"{cholmod / multifrontal:.1f} times as fast; displacements differ by {gap:.0e}",
    )


if __name__ == "__main__":
    mesh = geometry_mesh(_JOINT, None, MeshSizing())
    for order in (2, 4, 6):
        _compare(Space(mesh, order))
