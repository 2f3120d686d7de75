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

TABLE_ERROR = 2e-4
"""A bound on the relative error that `MeanTable` adds to a risk."""

_STENCIL = 6
_CREASE = 2e-3
_OFFSET = 0.25
_LOWEST_RATIO = -1e9


def log_mean(criterion: Criterion, m: float, second: Floats, third: Floats) -> Floats:
    """ln of the mean for principal stresses 1 >= second >= third, by quadrature.

    The polar axis is the third principal direction. Cracks are then open on one patch of the
    octant, whose limits are known, so the jump at σ = 0 never falls between points.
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


class MeanTable:
    """Interpolates `log_mean`, and computes a node of its grid when that is first needed."""

    def __init__(self, criterion: Criterion, m: float) -> None:
        self._criterion = criterion
        self._m = m
        self._start = _stretch(np.array(1.0))
        # The mean switches between competing orientations ever more sharply as m grows,
        # and has ever sharper creases where cracks begin to close as m falls.
        self._step = 0.08 * min(m / 7, 1, math.sqrt(10 / m), 20 / m)
        self._size = int((_stretch(np.array(_LOWEST_RATIO)) - self._start) / self._step) + _STENCIL
        self._values = np.full(self._size**2, np.nan)

    def __call__(self, principal: Floats) -> Floats:
        """ln of the mean at (n, 3) principal stresses, largest first and positive."""
        ratios = np.maximum(principal[:, 1:].T / principal[:, 0], _LOWEST_RATIO)
        place = (_stretch(ratios) - self._start) / self._step
        first = np.maximum(place.astype(np.int64) - (_STENCIL // 2 - 1), 0)
        span = np.arange(_STENCIL)
        index = (span[:, None] * self._size + span)[..., None] + (first[0] * self._size + first[1])
        values = self._values[index]
        missing = np.isnan(values)
        if missing.any():
            self._fill(np.unique(index[missing]))
            values = self._values[index]
        across, along = _lagrange(place - first).transpose(1, 0, 2)
        found = (np.einsum("abn,bn->an", values, along) * across).sum(axis=0)
        # The mean has creases, as at simple tension for a low m. Integrate directly near those.
        middle = _STENCIL // 2
        differences = np.abs(_DIFFERENCE @ values[middle]) + np.abs(_DIFFERENCE @ values[:, middle])
        creased = differences > _CREASE
        found[creased] = self._direct(*ratios[:, creased])
        return np.asarray(found + self._m * np.log(principal[:, 0]))

    def _fill(self, index: np.ndarray) -> None:
        low, high = np.sort(np.divmod(index, self._size), axis=0)
        low, high = np.divmod(np.unique(low * self._size + high), self._size)
        values = self._direct(*(_unstretch(self._start + self._step * k) for k in (low, high)))
        self._values[low * self._size + high] = self._values[high * self._size + low] = values

    def _direct(self, second: Floats, third: Floats) -> Floats:
        found = np.empty(len(second))
        for start in range(0, len(second), 64):  # blocks that stay in the processor's cache
            block = slice(start, start + 64)
            found[block] = log_mean(self._criterion, self._m, second[block], third[block])
        return found


def _stretch(ratio: Floats) -> Floats:
    return 2 * np.arcsinh(np.log(1 + _OFFSET - ratio) / 2)


def _unstretch(place: Floats) -> Floats:
    return np.asarray(1 + _OFFSET - np.exp(2 * np.sinh(place / 2)))


def _lagrange(place: Floats) -> Floats:
    """(stencil, ...) weights of the nodes 0, 1, 2... at `place`."""
    powers = np.empty((_STENCIL, *place.shape))
    powers[0] = 1
    for k in range(1, _STENCIL):
        powers[k] = powers[k - 1] * (place - _MIDDLE)
    return np.tensordot(_COEFFICIENTS, powers, 1)


_DIFFERENCE = np.diff(np.eye(_STENCIL), _STENCIL - 1, axis=0)[0]
_MIDDLE = (_STENCIL - 1) / 2
_COEFFICIENTS = np.linalg.inv(np.vander(np.arange(_STENCIL) - _MIDDLE, increasing=True)).T
