"""A study's points as an array: one axis for each crossed factor, and a last one for samples."""

import math
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from meshing.simplex import Floats, Ints
from sweep.study.definition import Study, factors_of
from sweep.study.design import design_methods
from sweep.study.factors import Factor, spread

SAMPLE = "sample"


class Grid:
    """`samples` are the values of the sampled factors, if an earlier run has fixed them."""

    def __init__(self, study: Study, samples: Mapping[str, Floats] | None = None) -> None:
        self.factors = factors_of(study)
        self.sizes = {f.name: len(f.levels) for f in self.factors if f.levels}
        self.levels: dict[Factor, Sequence[object] | Floats] = {
            factor: factor.levels for factor in self.factors if factor.levels
        }
        if sampled := [factor for factor in self.factors if not factor.levels]:
            design = study.to_dict()["design"]
            self.sizes[SAMPLE] = design["samples"]
            if samples is None:
                sample = design_methods()[design["method"]].sample
                assert sample is not None
                shares = sample(len(sampled), design["samples"], design["seed"]).T
                samples = {f.name: spread(f.entry, s) for f, s in zip(sampled, shares, strict=True)}
            self.levels |= {factor: samples[factor.name] for factor in sampled}
        self.shape = tuple(self.sizes.values())
        self.axis = {f: list(self.sizes).index(self.dimension(f)) for f in self.factors}
        self.labels = {factor: _labels(factor, self.levels[factor]) for factor in self.factors}

    @staticmethod
    def dimension(factor: Factor) -> str:
        return factor.name if factor.levels else SAMPLE

    def part(self, factors: Iterable[Factor]) -> "Subgrid":
        return Subgrid(self.shape, {self.axis[factor] for factor in factors})

    def indices(self, points: Ints) -> tuple[Ints, ...]:
        return np.unravel_index(points, self.shape) if self.shape else ()


class Subgrid:
    """Some axes of a grid. Its cells are numbered in C order."""

    def __init__(self, shape: tuple[int, ...], axes: Iterable[int]) -> None:
        self._whole = shape
        self.axes = sorted(axes)
        self.shape = tuple(shape[axis] for axis in self.axes)
        self.size = math.prod(self.shape)

    def rest(self, within: "Subgrid | None" = None) -> "Subgrid":
        """The other axes of the grid, or of `within`."""
        axes = within.axes if within else range(len(self._whole))
        return Subgrid(self._whole, (axis for axis in axes if axis not in self.axes))

    def place(self, cell: int) -> dict[int, int]:
        """A cell's index on each of these axes."""
        found = {}
        for axis, size in zip(self.axes[::-1], self.shape[::-1], strict=True):
            cell, found[axis] = divmod(cell, size)
        return found

    def cell(self, place: Mapping[int, int] | Sequence[Ints]) -> int | Ints:
        """The cell at these indices, by axis."""
        found: int | Ints = 0
        for axis, size in zip(self.axes, self.shape, strict=True):
            found = found * size + place[axis]
        return found

    def offsets(self, cells: Ints) -> Ints:
        """What these cells add to the number of a point."""
        total = np.zeros_like(cells)
        for axis, size in zip(self.axes[::-1], self.shape[::-1], strict=True):
            cells, index = np.divmod(cells, size)
            total += index * math.prod(self._whole[axis + 1 :])
        return total


def _labels(factor: Factor, levels: Sequence[object] | Floats) -> np.ndarray:
    """The levels as a column shows them."""
    if factor.numeric:
        return np.asarray(levels, dtype=float)
    return np.array(["/".join(v) if isinstance(v, list) else v for v in levels], dtype=object)
