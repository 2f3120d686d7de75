"""400 new cooled joints beside what users would otherwise script, and then on new strength data.

Everybody gets two processes, is timed as a whole command, and is held against the same reference:
NGSolve on a mesh far finer than 1 % needs. All average the stress, for a toughness of 4 MPa √m.
"""

import tempfile
from importlib.util import find_spec

import numpy as np

import sweep
from benchmarks.common import Measured, module, run, show

_PEERS = {"skfem": "gmsh + scikit-fem", "ngsolve": "NGSolve with hp-refinement"}

_TOUGH = ("--set", "flaws.bulk.fracture_toughness=4")
_NEW_STRENGTH = ("--set", "flaws.bulk.sigma0=470", "--set", "flaws.bulk.m=14")


def _peer(*arguments: str) -> Measured:
    """Measure a peer's script on all joints, with one thread a process."""
    return module("benchmarks.peers", *arguments, OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")


def _verified(risks: object, truth: np.ndarray) -> str:
    """Return a remark on the worst error of some risks."""
    worst = np.abs(np.asarray(risks) / truth - 1).max()
    return f"worst error {worst:.2%}" + (", which is OVER 1 %" if not worst <= 0.01 else "")


def main() -> None:
    """Print our time and error, and then how each peer compares."""
    if not all(map(find_spec, _PEERS)):
        raise SystemExit("this needs cerasweep's [benchmarks] extra")
    truth = np.array(_peer("ngsolve", "CONVERGED").json)
    with tempfile.TemporaryDirectory() as store:
        ours = run("geometries", store, *_TOUGH)
        with sweep.open(store) as catalogue:
            points = catalogue.query("geometries").sort_values(["radius", "height"])
        again = run("geometries", store, *_TOUGH, *_NEW_STRENGTH)
    covered = (np.abs(points.risk / truth - 1) <= points.risk_error).sum()
    show("400 joints", str(ours), f"{_verified(points.risk, truth)}; {covered} within risk_error")
    for name, label in _PEERS.items():
        theirs = _peer(name)
        remark = f"it takes {theirs.seconds:.1f} s, {_verified(theirs.json, truth)}"
        show(f"  against {label}", f"{theirs.seconds / ours.seconds:.2f} times as fast", remark)
    remark = f"it takes {again.seconds:.1f} s, with {again.json['solves']} solves"
    show("  on a new sigma0 and m = 14", f"{again.seconds / ours.seconds:.2f} of the time", remark)


if __name__ == "__main__":
    main()
