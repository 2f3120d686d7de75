"""Means of σ_eq^m over the orientations of a crack, which are 1 in a simple tension of 1."""

import math
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.ndimage import map_coordinates

from benchmarks.trial.part import Array, gauss

_GOLDEN = (math.sqrt(5) - 1) / 2
_SHETTY_CONSTANT = 0.82
_ZOOMS = 7
"""The last instants lie 6e-5 of a stage apart."""

_MOST_COMPRESSION = 1000.0
"""The tables reach this multiple of the largest tension."""


@dataclass(frozen=True)
class Orientations:
    """Cracks of one model, which face any way or stand normal to a surface."""

    crack_model: str
    poisson_ratio: float
    m: float
    in_surface: bool

    def power(self, normal: Array, shear_squared: Array) -> Array:
        """σ_eq^m of single cracks."""
        return self.equivalent(normal, shear_squared) ** self.m

    def equivalent(self, normal: Array, shear_squared: Array) -> Array:
        """σ_eq of single cracks, which is 0 on closed ones."""
        shear_squared = np.maximum(shear_squared, 0)
        if self.crack_model == "normal-stress":
            equivalent = normal
        elif self.crack_model == "coplanar-griffith":
            equivalent = np.sqrt(normal**2 + shear_squared)
        elif self.crack_model == "shetty-penny":
            weight = 2 / (_SHETTY_CONSTANT * (1 - self.poisson_ratio / 2))
            equivalent = (normal + np.sqrt(normal**2 + weight**2 * shear_squared)) / 2
        else:
            raise ValueError(f"the oracle has no crack model {self.crack_model}")
        return np.where(normal > 0, equivalent, 0)

    def mean(self, second: Any, third: Any) -> Array:
        """The mean without its normalisation, under principal stresses of 1, `second`, `third`.

        Gauss' rule covers just the open cracks. Those in a surface do not feel `third`.
        """
        places, weights = gauss(24)
        turns, turn_weights = (np.zeros(1), np.ones(1)) if self.in_surface else gauss(16)
        share = np.sin(turns * math.pi / 2)[:, None] ** 2
        second, third = (np.asarray(stress)[..., None, None] for stress in (second, third))
        across, squares = (second**n * (1 - share) + third**n * share for n in (1, 2))
        widest = np.arctan2(1, np.sqrt(np.maximum(-across, 0)))
        sine = np.sin(widest * places)
        normal = 1 + (across - 1) * sine**2
        powers = self.power(normal, 1 + (squares - 1) * sine**2 - normal**2)
        density = 2 / math.pi if self.in_surface else sine
        return (powers * density * widest) @ weights @ turn_weights

    def log_mean(self, principal: Array, nodes: int) -> Array:
        """ln of the mean for (3, ...) principal stresses, from a table of `nodes` a side."""
        largest = np.maximum(np.maximum(principal[0], -principal[2] / _MOST_COMPRESSION), 1e-300)
        ratios = principal[1:] / largest
        if self.in_surface:  # one of the three is the zero across the surface
            logs = _curve(self, nodes)(_stretched(ratios.sum(axis=0)))
        else:
            table = _table(self, nodes)
            logs = map_coordinates(table, _stretched(ratios) * (len(table) - 1), order=1)
        logs = logs + self.m * np.log(np.where(principal[0] > 0, largest, 1e-300))
        if self.in_surface and (beyond := (principal[0] > 0) & (principal[0] < largest)).any():
            # The table ends before these barely open cracks, and would overstate their risk.
            first = np.maximum(principal[0][beyond], 1e-9 * largest[beyond])
            means = self.mean(principal[1:, beyond].sum(axis=0) / first, 0 * first)
            logs[beyond] = np.log(means / self.mean(0.0, 0.0)) + self.m * np.log(first)
        return logs

    def excess(self, stress: Array, leading: Array, counts: Array) -> Array:
        """What each point's mean gains if every crack has its own worst moment.

        `stress` is (moments, points, 4), and the gain is over the moment `leading`. So many cracks
        as `counts` gives are tried at each point.
        """
        point, normals = self._tried(counts)
        powers = np.array([self.power(*_resolved(moment[point], normals)) for moment in stress])
        gains = powers.max(axis=0) - powers[leading[point], np.arange(len(point))]
        return np.bincount(point, gains, len(counts)) / counts / self.mean(0, 0)

    def excess_within_stages(self, stress: Array, counts: Array) -> Array:
        """What each point's mean gains further from the instants between the moments.

        In every stage, each crack is looked at in instants that lie ever denser round its worst.
        That is costly, and the gain is small, so a sixth of the `counts` are tried.
        """
        counts = (counts + 5) // 6
        point, normals = self._tried(counts)
        at_moments = np.max([self.power(*_resolved(each[point], normals)) for each in stress], 0)
        worst = at_moments
        for start, end in pairwise(stress):
            origin, step = start[point], (end - start)[point]
            # σ is linear in the share of the stage, and τ² is quadratic.
            (first, early), (_, middle), (last, late) = (
                _resolved(origin + share * step, normals) for share in (0, 0.5, 1)
            )
            slope, bend = 4 * middle - 3 * early - late, 2 * (early + late) - 4 * middle
            best, reach = np.full(len(point), 0.5), 0.5
            for _ in range(_ZOOMS):
                shares = np.clip(best + reach * np.linspace(-1, 1, 5)[:, None], 0, 1)
                shear_squared = early + shares * (slope + shares * bend)
                stresses = self.equivalent(first + shares * (last - first), shear_squared)
                # The search stays by the edge of the open instants, where there is one.
                is_edge = np.pad((stresses[1:] > 0) != (stresses[:-1] > 0), ((0, 1), (0, 0)))
                ranks = np.where(is_edge.any(axis=0), is_edge, stresses).argmax(axis=0)
                best = shares[ranks, np.arange(len(point))] + is_edge.any(axis=0) * reach / 4
                worst, reach = np.maximum(worst, stresses.max(axis=0) ** self.m), reach / 4
        return np.bincount(point, worst - at_moments, len(counts)) / counts / self.mean(0, 0)

    def _tried(self, counts: Array) -> tuple[Array, Array]:
        """Return the point of each crack, and its normal as `_resolved` takes it.

        Each point's cracks lie on a lattice with a random shift.
        """
        point = np.repeat(np.arange(len(counts)), counts)
        rank = np.arange(len(point)) - (np.cumsum(counts) - counts)[point]
        shifts = np.random.default_rng(len(point)).random((2, len(counts)))[:, point]
        even = (rank + shifts[0]) / counts[point]
        if self.in_surface:
            out_of_plane, turn = 0 * even, math.tau * even
        else:
            out_of_plane, turn = even**2, math.tau * (_GOLDEN * rank + shifts[1])
        return point, np.array([out_of_plane, np.cos(turn), np.sin(turn)])


def _resolved(stress: Array, normals: Array) -> tuple[Array, Array]:
    """Return σ and τ² on cracks under (cracks, 4) stresses.

    `normals` has the square of their z, and the cosine and sine of twice their angle in the plane.
    """
    (xx, yy, zz, xy), (out_of_plane, cosine, sine) = stress.T, normals
    centre, half = (xx + yy) / 2, (xx - yy) / 2
    swing = half * cosine + xy * sine
    normal = (1 - out_of_plane) * (centre + swing) + out_of_plane * zz
    in_plane = centre**2 + half**2 + xy**2 + 2 * centre * swing
    return normal, (1 - out_of_plane) * in_plane + out_of_plane * zz**2 - normal**2


_ENDS = np.arcsinh([-3 * _MOST_COMPRESSION, 3])


def _stretched(ratios: Array) -> Array:
    """Where ratios of principal stresses lie in a table, from 0 to 1."""
    return np.clip((np.arcsinh(3 * ratios) - _ENDS[0]) / np.ptp(_ENDS), 0, 1)


def _ratios(places: Array) -> Array:
    return np.sinh(_ENDS[0] + places * np.ptp(_ENDS)) / 3


@lru_cache(maxsize=16)
def _curve(cracks: Orientations, nodes: int) -> Any:
    places = np.linspace(0, 1, 10 * nodes)
    return CubicSpline(places, np.log(cracks.mean(_ratios(places), 0) / cracks.mean(0, 0)))


@lru_cache(maxsize=16)
def _table(cracks: Orientations, nodes: int) -> Array:
    """ln of the mean, filled in by splines so densely that it can be read linearly."""
    places, dense = np.linspace(0, 1, nodes), np.linspace(0, 1, 16 * nodes)
    rows, columns = np.triu_indices(nodes)
    table = np.empty((nodes, nodes))
    means = cracks.mean(_ratios(places[rows]), _ratios(places[columns])) / cracks.mean(0, 0)
    table[rows, columns] = table[columns, rows] = np.log(means)
    filling = CubicSpline(places, np.eye(nodes))(dense)
    return filling @ table @ filling.T
