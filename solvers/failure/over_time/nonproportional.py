"""What it adds to the risk that cracks of different orientations have different worst moments.

Under proportional loading they all have the same one. Otherwise the mean over orientations of each
crack's worst is at least the worst of the moments' means, and at most their sum. How much of that
gap it fills is found at a stratified sample of points.
"""

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.failure.criterion import CrackCriterion
from solvers.failure.orientation import Lattices
from solvers.failure.over_time.stratified import Addition, stratified_addition


def nonproportional_correction(
    criterion: CrackCriterion,
    tensor: Floats,
    stress: Floats,
    gaps: Floats,
    *,
    allowed_error: float,
    fewest_points: int,
) -> Addition:
    """Return how much of the gap to add to the integral, if possible within `allowed_error`.

    `tensor` and `stress` are those of n samples, as (moments, n, ...). The (n,) `gaps` are each
    one's terms of the integral, summed over all moments but its worst.
    """
    if not criterion.has_orientations:
        return Addition.none(len(gaps))

    def shares(points: Ints, lattices: Lattices) -> Floats:
        cracks = criterion.crack_stresses(tensor[:, points], stress[:, points], lattices)
        return _filled_shares(criterion.law.log_density(cracks))

    return stratified_addition(
        gaps, shares, allowed_error=allowed_error, fewest_points=fewest_points
    )


def _filled_shares(logs: Floats) -> Floats:
    """Return each point's share of its gap, from (moments, points, cracks) ln of the density."""
    largest = np.maximum(logs.max(axis=(0, 2), keepdims=True), -1e300)
    densities = np.exp(np.maximum(logs - largest, -600))  # underflow is slow
    means = densities.mean(axis=2)
    worst_mean = means.max(axis=0)
    mean_of_worst = densities.max(axis=0).mean(axis=1)
    gap = means.sum(axis=0) - worst_mean
    return np.clip((mean_of_worst - worst_mean) / np.maximum(gap, 1e-12 * worst_mean), 0, 1)
