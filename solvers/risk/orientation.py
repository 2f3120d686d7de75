"""The mean of σ_eq^m over all orientations of a crack in a volume (Batdorf's integral).

A criterion gives σ_eq from the normal stress σ and the squared shear stress τ² on the crack. It
must grow with both and be homogeneous, so the mean is σ1^m times a function of σ2/σ1 and σ3/σ1.
"""

import math
from collections.abc import Callable

import numpy as np

from meshing.simplex import Floats
from solvers.quadrature import line_rule

Criterion = Callable[[Floats, Floats], Floats]


def log_mean(criterion: Criterion, m: float, second: Floats, third: Floats) -> Floats:
    """ln of the mean for principal stresses 1 >= second >= third."""
    found = np.empty(len(second))
    for start in range(0, len(second), 32):  # blocks that stay in the processor's cache
        block = slice(start, start + 32)
        found[block] = _quadrature(criterion, m, second[block], third[block])
    return found


def _quadrature(criterion: Criterion, m: float, second: Floats, third: Floats) -> Floats:
    """With the third principal direction as the polar axis, cracks are open on one patch of the
    octant, whose limits are known. So the jump at σ = 0 never falls between points.
    """
    points, weights = line_rule(11 + math.ceil(2.5 * math.sqrt(m)))
    second, third = second[:, None], third[:, None]
    widest = np.arctan2(1, np.sqrt(np.maximum(-second, 0)))
    # The patch closes as a square root at its widest azimuth; the sine undoes that.
    azimuth = widest * np.sin(np.pi / 2 * points)
    azimuth_weights = widest * np.cos(np.pi / 2 * points) * weights
    share = np.sin(azimuth) ** 2
    level = 1 + share * (second - 1)
    level_shear = share * (1 - share) * (second - 1) ** 2
    highest = np.sqrt(level / (level - np.minimum(third, 0)))
    polar = (highest**2)[..., None] * points**2
    drop = (third - level)[..., None]
    normal = level[..., None] + polar * drop
    shear = (1 - polar) * (level_shear[..., None] + polar * drop**2)
    equivalent = criterion(normal, shear)
    peak = equivalent.max(axis=(1, 2))
    powers = (equivalent / peak[:, None, None]) ** m @ weights
    return np.asarray(np.log((powers * highest * azimuth_weights).sum(axis=1)) + m * np.log(peak))


def log_bound(criterion: Criterion, principal: Floats) -> Floats:
    """ln of a stress that σ_eq exceeds on no open crack."""
    first, third = principal[:, 0], principal[:, 2]
    shear = np.where(first + third > 0, (first - third) ** 2 / 4, -first * third)
    return np.log(criterion(first, shear))
