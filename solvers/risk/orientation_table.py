"""A table of the orientation average over the two ratios of principal stresses.

Only the cells that some stress falls in are ever computed. A cell's values depend on nothing but
its place, so results do not depend on what was looked up before.
"""

import math

import numpy as np

from meshing.simplex import Floats, Ints
from solvers.risk.laws import Weibull
from solvers.risk.orientation import Criterion, log_mean

TABLE_ERROR = 2e-4
"""A bound on the relative error that a table adds to a risk."""

_STENCIL = 6
_MIDDLE = (_STENCIL - 1) / 2
_TO_POWERS = np.linalg.inv(np.vander(np.arange(_STENCIL) - _MIDDLE, increasing=True))
_CREASE = 2e-3
"""A cell whose fifth differences pass this is too rough, and hands over to a finer table."""

_OFFSET = 0.25
_LOWEST_RATIO = -1e9


class MeanTable:
    def __init__(self, criterion: Criterion, m: float) -> None:
        self._m = m
        # The mean switches between competing orientations ever more sharply as m grows, and has
        # ever sharper creases where cracks begin to close as m falls.
        self._grid = _Grid(criterion, m, 0.08 * min(m / 7, 1, math.sqrt(10 / m), 20 / m), 2)

    def __call__(self, places: Floats) -> Floats:
        """ln of the mean, at the (n, 3) `table_places` of some stresses."""
        return self._grid(np.ascontiguousarray(places[:, 1:3].T)) + self._m * places[:, 0]


def table_places(principal: Floats) -> Floats:
    """From (n, 3) principal stresses, largest first and positive. They serve every table."""
    ratios = np.maximum(principal[:, 1:] / principal[:, :1], _LOWEST_RATIO)
    return np.column_stack([np.log(principal[:, 0]), _stretch(ratios)])


def _stretch(ratio: Floats) -> Floats:
    """From 0 at a ratio of 1: fine there, and ever coarser towards pure compression."""
    return 2 * (np.arcsinh(np.log(1 + _OFFSET - ratio) / 2) - _START)


def _unstretch(place: Floats) -> Floats:
    return np.minimum(1 + _OFFSET - np.exp(2 * np.sinh(place / 2 + _START)), 1)


_START = math.asinh(math.log(_OFFSET) / 2)


class _Rows:
    """Numbers that are looked up by an integer, and added in one batch where they are missing."""

    def __init__(self) -> None:
        self._keys = np.array([np.iinfo(np.int64).max])
        self.rows = np.zeros(1)

    def find(self, keys: Ints) -> tuple[Ints, Ints]:
        """Where the rows are, which holds only if no keys are missing; and the missing keys."""
        places = np.searchsorted(self._keys, keys)
        return places, np.unique(keys[self._keys[places] != keys])

    def add(self, keys: Ints, rows: Floats) -> Ints:
        places = np.searchsorted(self._keys, keys)
        self._keys = np.insert(self._keys, places, keys)
        self.rows = np.insert(self.rows, places, rows)
        return places


class _Grid:
    """Polynomials through 6 by 6 nodes. Nodes and cells are numbered by first * 2^20 + second."""

    def __init__(self, criterion: Criterion, m: float, step: float, finer: int) -> None:
        self._criterion = criterion
        self._m = m
        self._step = step
        self._finer = _Grid(criterion, m, step / 2.5, finer - 1) if finer else self._direct
        self._nodes = _Rows()
        self._cells = _Rows()
        self._terms = np.zeros((_STENCIL, _STENCIL, 1))

    def __call__(self, stretched: Floats) -> Floats:
        place = stretched / self._step
        first = np.maximum(place.astype(np.int64) - (_STENCIL // 2 - 1), 0)
        keys = (first[0] << 20) + first[1]
        rows, missing = self._cells.find(keys)
        if len(missing):
            self._add(missing)
            rows, _ = self._cells.find(keys)
        across, along = place - first - _MIDDLE
        found = self._cells.rows[rows]
        terms = self._terms.take(rows, axis=2)
        lines = terms[-1]
        for term in terms[-2::-1]:
            lines *= across
            lines += term
        change = lines[-1]
        for line in lines[-2::-1]:
            change *= along
            change += line
        found += change
        if (creased := np.isnan(found)).any():
            found[creased] = self._finer(stretched[:, creased])
        return found

    def _add(self, cells: Ints) -> None:
        terms = self._polynomials(cells)
        places = self._cells.add(cells, terms[0, 0])
        terms[0, 0] = 0
        self._terms = np.insert(self._terms, places, terms, axis=2)

    def _polynomials(self, cells: Ints) -> Floats:
        """(6, 6, n) coefficients, NaN for a creased cell."""
        span = np.arange(_STENCIL)
        first, second = (
            (cells >> 20)[:, None, None] + span[:, None],
            (cells % 2**20)[:, None, None] + span,
        )
        keys = (np.minimum(first, second) << 20) + np.maximum(first, second)  # it is symmetric
        _, missing = self._nodes.find(keys)
        self._nodes.add(missing, self._direct(self._step * np.array(np.divmod(missing, 2**20))))
        values = self._nodes.rows[self._nodes.find(keys)[0]]
        lines = (values[:, _STENCIL // 2], values[:, :, _STENCIL // 2])
        differences = sum(np.abs(np.diff(line, _STENCIL - 1)[:, 0]) for line in lines)
        values[differences > _CREASE] = np.nan
        return np.einsum("pa,nab,qb->pqn", _TO_POWERS, values, _TO_POWERS)

    def _direct(self, stretched: Floats) -> Floats:
        principal = np.column_stack([np.ones(stretched.shape[1]), *_unstretch(stretched)])
        return log_mean(self._criterion, Weibull(self._m), principal)
