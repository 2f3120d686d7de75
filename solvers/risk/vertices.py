"""Samples at vertices of the section: the edges that stand out of its plane."""

import numpy as np

from meshing.simplex import Floats, nodes
from solvers.risk.flaws import Part, Site
from solvers.risk.level import Level
from solvers.risk.samples import Samples, log
from solvers.risk.spread import Spread

_UNRESOLVED = 1e-4
"""The part of a vertex's stress that its few rings miss, and higher orders gain only slowly."""


def vertex_parts(level: Level, site: Site, spread: Spread) -> list[Part]:
    """The two sides of `spread` are the elements on the two faces of each edge."""
    return [_Vertices(level, spread, site.cutoff)]


class _Vertices:
    def __init__(self, level: Level, spread: Spread, cutoff: float) -> None:
        field, elements = level.field, spread.elements[1]
        (_, before), (frame, after) = (
            field.stress(side, nodes(1)[places, None])
            for side, places in zip(spread.elements, spread.places, strict=True)
        )
        origins, offsets = level.mesh.origins[elements], frame.offsets[:, 0]
        clearance = level.clearance(origins, offsets)
        kept = clearance > cutoff
        sides = np.stack([before, after])[:, kept, 0].swapaxes(2, 3)
        self._sides = spread.arrange(sides)[..., 0]
        self._resolution = field.resolution[elements[kept]]
        lengths = spread.depth(frame.x[kept, 0])
        self._places = (log(lengths), (origins + offsets)[kept], clearance[kept], elements[kept])

    def samples(self, amounts: Floats) -> Samples:
        first, second = (self._sides @ amounts.T).swapaxes(1, 2)
        stress, floor = (first + second) / 2, np.abs(amounts) @ self._resolution.T
        doubt = np.abs(first - second) / 2 + _UNRESOLVED * np.abs(stress)
        return Samples.of(stress[..., None], floor, *self._places, doubt=doubt)
