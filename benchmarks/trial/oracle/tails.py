"""Continue the stress from the innermost rings of elements into a vertex.

The rings are similar, so each of the wedge's modes grows by a factor of its own from one to the
next. The steps of stress between rings therefore obey a linear recurrence, which is fitted to them
(Prony's method). No eigenproblem is solved.
"""

import math
from dataclasses import dataclass

import numpy as np

from benchmarks.trial.oracle.quadrature import filling
from benchmarks.trial.oracle.refinements import RING_RATIO
from benchmarks.trial.oracle.solution import Solution
from benchmarks.trial.part import Array

DEEP = 120
"""So many rings follow where the stress grows. They reach 1e-72 of the mesh's last."""

_SHALLOW = 4
_REPLACED = 2
"""The elements at the vertex and their neighbours have errors that no order removes."""

_ROUND_OFF = 2e-3
"""Steps below this share of the stress are noise, or else too small to matter."""

_ONE_MODE = 2e-3
"""One mode is enough if it explains the steps to within this share."""

_TWO_MODES = 1e-4
"""Two are enough if they do so to within this share."""

_SAME_EXPONENT = 0.005
"""A third mode that moves the largest exponent by more has been fitted to noise."""

_ALIKE = 0.1
"""Over four rings, modes whose exponents differ by less look like one that drifts."""


@dataclass(frozen=True)
class Tail:
    """The continuation at one vertex.

    replaced: the elements that it stands for. rings: the four that it starts from, inwards.
    recurrences: (moments, 3) factors on the last step and on the two before.
    """

    replaced: Array
    rings: list[Array]
    recurrences: Array

    @classmethod
    def fitted(cls, solution: Solution, vertex: complex, typical: Array) -> "Tail":
        """The tail at a vertex. `typical` is the size of the part's stress at each moment."""
        mesh = solution.mesh
        rings = mesh.rings(vertex, _REPLACED + 5)
        inwards = rings[_REPLACED:][::-1]
        points = filling(mesh, np.concatenate(inwards), 3).points(mesh, 3)
        stress = solution.stress(points.elements, points.local).reshape(len(typical), 5, -1)
        recurrences = [_recurrence(*pair) for pair in zip(stress, typical, strict=True)]
        return cls(np.concatenate(rings[:_REPLACED]), inwards[1:], np.array(recurrences))

    @property
    def exponent(self) -> float:
        """The largest s for which the stress goes as r^-s at some moment."""
        growth = max(_growth(recurrence) for recurrence in self.recurrences)
        return math.log(max(growth, 1e-9)) / -math.log(RING_RATIO)

    @property
    def exponent_error(self) -> float:
        """How far that may be off. Two modes that grow nearly alike cannot be told apart."""
        error = 0.0
        for recurrence in self.recurrences[self.recurrences[:, 1] != 0]:
            *_, first, second = sorted(np.roots([1, *-recurrence]).astype(complex), key=abs)
            gap = abs(np.log(first / second)) / -math.log(RING_RATIO)
            error = max(error, gap if gap < _ALIKE else 0)
        return error

    def continued(self, stress: Array) -> Array:
        """(moments, rings, points, 4) further in, from the same at matching points of `rings`."""
        last, before, earlier = self.recurrences.T[..., None, None]
        steps = list(np.moveaxis(np.diff(stress, axis=1), 1, 0))
        for _ in range(DEEP if self.exponent > -0.7 else _SHALLOW):
            steps.append(last * steps[-1] + before * steps[-2] + earlier * steps[-3])
        return stress[:, -1:] + np.cumsum(np.stack(steps[3:], axis=1), axis=1)


def _growth(recurrence: Array) -> float:
    return float(abs(np.roots([1, *-recurrence])).max())


def _recurrence(stress: Array, typical: float) -> Array:
    """Return the recurrence of the fewest modes, up to three, that explain five rings' stress."""
    steps = np.diff(stress, axis=0)
    last = np.linalg.norm(steps[-1])
    if abs(steps[-1]).max() <= _ROUND_OFF * max(abs(stress[1:]).max(), typical):
        return np.zeros(3)
    one, misfit_of_one = _fitted(steps, modes=1)
    if misfit_of_one < _ONE_MODE * last:
        return one
    two, misfit_of_two = _fitted(steps, modes=2)
    if misfit_of_two >= 0.3 * misfit_of_one or _growth(two) >= 1 / RING_RATIO:
        return one
    if misfit_of_two < _TWO_MODES * last:
        return two
    three, misfit_of_three = _fitted(steps, modes=3)
    shift = abs(math.log(_growth(three) / _growth(two), RING_RATIO))
    return three if misfit_of_three < 0.3 * misfit_of_two and shift < _SAME_EXPONENT else two


def _fitted(steps: Array, modes: int) -> tuple[Array, float]:
    """Return the three factors that best give the last step from those before, and the misfit."""
    before = steps[-2::-1][:modes].T
    factors = np.linalg.lstsq(before, steps[-1], rcond=None)[0]
    return np.pad(factors, (0, 3 - modes)), float(np.linalg.norm(steps[-1] - before @ factors))
