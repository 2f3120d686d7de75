"""What it adds to the risk that a crack feels all its shear until the instant at which it closes.

Between two moments the stress is taken to change linearly. While a crack stays open its σ_eq is
convex in the stress, so it is largest at a moment, or as the crack opens or closes. Each
orientation has an instant of its own for that. The gain is found at a stratified sample of points,
which are the likelier to be chosen the more they could gain.
"""

from dataclasses import dataclass

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.failure.criterion import CrackCriterion
from solvers.failure.orientation import Lattices
from solvers.failure.over_time.stratified import Addition, stratified_addition
from solvers.failure.quadrature.samples import Samples, log
from solvers.physics.stress.tensors import in_plane, principal_stresses

_FEWEST_POINTS = 128
"""Most points gain nothing, so sixteen could all miss the gain and agree. It is a margin."""

_SHORT_STEP = 0.3
"""Across a smaller relative change of stress, its ends show the shear well enough to choose by."""

_SHEAR_MARGIN = 1.05
"""The shear is looked at in a few instants only, and may be so much larger between them."""


@dataclass(frozen=True)
class _Prospects:
    """How much the cracks at n points could gain in each gap between moments, as (gaps, n).

    shear: about the largest shear on a crack that is just closing.
    turning: the squared sine of the angle between the two stresses. At 0, no crack gains.
    """

    shear: Floats
    turning: Floats

    @classmethod
    def of(cls, samples: Samples) -> "_Prospects":
        """Return the prospects of samples in a volume or on a surface."""
        tensor = samples.tensor
        squares = np.einsum("tnc,tnc->tn", tensor, tensor)
        first, second = squares[:-1], squares[1:]
        products = np.einsum("tnc,tnc->tn", tensor[:-1], tensor[1:])
        turning = np.maximum(1 - products**2 / np.maximum(first * second, 1e-300), 0)
        at_moments = _shear_on_closing(samples.stress)
        shear = np.maximum(at_moments[:-1], at_moments[1:])

        is_open = samples.stress[..., 0] > 0
        is_long = first + second - 2 * products > _SHORT_STEP**2 * np.maximum(first, second)
        long = np.nonzero(is_long & (is_open[:-1] | is_open[1:]) & (turning > 1e-12))
        start, step = tensor[:-1][long], tensor[1:][long] - tensor[:-1][long]
        start_size, end_size = np.sqrt(first[long]), np.sqrt(second[long])
        principal = principal_stresses if samples.stress.shape[-1] == 3 else in_plane
        # Halfway, and where either stress weighs twice as much as the other.
        for share in (0.5, *(start_size / (start_size + k * end_size) for k in (0.5, 2))):
            between = principal(start + np.reshape(share, (-1, 1)) * step)
            shear[long] = np.maximum(shear[long], _shear_on_closing(between))
        return cls(_SHEAR_MARGIN * shear, turning)


def closing_correction(
    criterion: CrackCriterion,
    samples: Samples,
    moments: int,
    log_weight: Floats,
    *,
    allowed_error: float,
    fewest_points: int,
) -> Addition:
    """Return what closing adds by the end of so many moments, if possible within `allowed_error`.

    Both are in the unit of the (n,) `log_weight`.
    """
    if not criterion.closing_factor or moments < 2 or not samples.tensor.size:
        return Addition.none(len(log_weight))
    prospects = samples.derived(_Prospects.of)
    largest = criterion.closing_factor * prospects.shear[: moments - 1].max(axis=0)
    turning = prospects.turning[: moments - 1].sum(axis=0)
    log_prospect = criterion.law.log_density(largest) + log(turning)

    def shares(points: Ints, lattices: Lattices) -> Floats:
        stresses = criterion.worst_stresses(samples.tensor[:moments, points], lattices)
        logs = criterion.law.log_density(stresses) - log_prospect[points, None]
        at_moments, at_any_time = np.exp(np.clip(logs, -600, 600))  # underflow is slow
        return np.asarray((at_any_time - at_moments).mean(axis=1))

    return stratified_addition(
        np.exp(np.clip(log_weight + log_prospect + criterion.log_factor, -600, 600)),
        shares,
        allowed_error=allowed_error,
        fewest_points=max(fewest_points, _FEWEST_POINTS),
    )


def _shear_on_closing(principal: Floats) -> Floats:
    """Return the largest shear on a plane with no normal stress, by Mohr's circle."""
    return np.sqrt(np.maximum(-principal[..., 0] * principal[..., -1], 0))
