"""Our multifrontal Cholesky factorisation beside CHOLMOD, on the levels of a butt joint.

Both start from the same element matrices, and are timed up to the second solution, which is the
correction for round-off.
"""

import time
from collections.abc import Callable

import numpy as np

from benchmarks.common import show
from benchmarks.peers.with_cholmod import Cholmod
from meshing.grading.sizing import MeshSizing
from meshing.parts import geometry_mesh
from solvers.fem.assembly import Assembler
from solvers.fem.factorisation import Multifrontal
from solvers.fem.space import Space
from solvers.materials.elastic import Elastic
from solvers.physics.stress.elasticity import Equilibrium

_JOINT = {"kind": "butt-joint", "radius": 10.0, "ceramic_height": 10.0, "metal_height": 10.0}
_MATERIALS = (Elastic(370e3, 0.25, 8e-6), Elastic(130e3, 0.3, 17e-6))
_REPEATS = 30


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
