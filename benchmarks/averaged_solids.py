"""Two elastic solids with an averaged stress, against CalculiX on graded 20-node bricks."""

import tempfile
from pathlib import Path

import sweep
from benchmarks import common
from benchmarks.peers import bricks

SUBSTRATE = {
    "cards": (bricks.elastic(330e3, 0.22, 7e-6), bricks.elastic(120e3, 0.34, 17e-6)),
    "cooling": -190,
}
BUTT_JOINT = {
    "cards": (bricks.elastic(370e3, 0.25, 7.9e-6), bricks.elastic(130e3, 0.3, 17.7e-6)),
    "cooling": -100,
    "tension": 100,
}
STUDIES = {
    "averaged-substrate-3d": (
        0.386,
        (4, 12, 420),
        [
            bricks.substrate((4, 3), 0.003, 2.5, **SUBSTRATE),
            bricks.substrate((4, 3), 0.0015, 2.1, **SUBSTRATE),
        ],
    ),
    "averaged-butt-3d": (0.083995, (5, 15, 500), [bricks.butt_joint(0.05, 3, 2, **BUTT_JOINT)]),
}
"""By study: its true risk; its toughness, m and sigma0; and the peer's meshes."""


def main() -> None:
    """Print each solver's time and true error."""
    for name, (truth, flaws, joints) in STUDIES.items():
        with tempfile.TemporaryDirectory() as folder:
            store = Path(folder, "store")
            measured = common.run(name, store, workers=1)
            row = sweep.open(store).query(name).iloc[0]
        outcome = f"{row.status} at {row.risk_error:.1%}; true error {row.risk / truth - 1:+.1%}"
        common.show(f"{name}: sweep run", str(measured), outcome)
        for joint in joints:
            stress, unknowns, seconds = bricks.solved(joint)
            error = bricks.risk(joint, stress, *flaws) / truth - 1
            label = f"CalculiX's solver alone, {unknowns:,} unknowns"
            common.show(label, f"{seconds:.2f} s", f"true error {error:+.1%}")


if __name__ == "__main__":
    main()
