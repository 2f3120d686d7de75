"""A mesh of curved triangles, with its named regions, faces, interfaces and corners."""

from dataclasses import asdict, dataclass, replace
from functools import cached_property
from itertools import combinations
from typing import Any

import numpy as np

from meshing.conditions import Conditions, frozen
from meshing.simplex import Floats, Ints, interpolate, nodes, shape_functions


@dataclass(frozen=True, eq=False)
class Corner:
    """A vertex wrapped in geometrically similar rings of elements.

    wedges: (region index, first angle, opening angle), counter-clockwise from a free face.
    excludable: a bonded edge or a re-entrant corner, as opposed to the edge of a load.
    rings: (fans, rings, 2) elements, outermost ring first; see `meshing.grading`.
    tips: (fans,) the elements that touch the vertex.
    ratio: each ring's size over that of the one around it.
    place: that of its `Notch`. deep: it has enough rings to find the risk at its tip.
    """

    position: tuple[float, float]
    wedges: tuple[tuple[int, float, float], ...]
    excludable: bool
    rings: Ints
    tips: Ints
    ratio: float
    place: str = "outside"
    deep: bool = True


@dataclass(frozen=True, eq=False)
class Mesh:
    """Nodes are kept as origin plus offset, so that tiny elements keep their digits.

    cells: (elements, 3) vertex numbers, counter-clockwise.
    origins: (elements, 2). offsets: (elements, nodes, 2), in the order of `simplex.lattice`.
    region_of: (elements,) index into `regions`.
    face_of: (elements, 3) index into `faces` of each facet, or -1.
    """

    order: int
    cells: Ints
    origins: Floats
    offsets: Floats
    regions: tuple[str, ...]
    region_of: Ints
    faces: tuple[str, ...]
    face_of: Ints
    conditions: Conditions
    corners: tuple[Corner, ...] = ()

    def region(self, name: str) -> Ints:
        """The elements of a region."""
        return np.flatnonzero(self.region_of == self.regions.index(name))

    def face(self, name: str) -> tuple[Ints, Ints]:
        """The elements along a face, and which of their facets lies on it."""
        elements, facets = np.nonzero(self.face_of == self.faces.index(name))
        return elements, facets

    def surface(self, region: str) -> tuple[Ints, Ints]:
        """The elements and facets of a region that are neither bonded nor on a mirror."""
        mirrors = [self.faces.index(face) for face, _ in self.conditions.mirrors]
        free = (self.face_of >= 0) & ~np.isin(self.face_of, mirrors)
        elements, facets = np.nonzero(
            free & (self.region_of == self.regions.index(region))[:, None]
        )
        return elements, facets

    def interface(self, first: str, second: str) -> tuple[Ints, Ints]:
        """(2, n) elements and facets on either side; they run in opposite directions."""
        start, end = self.cells[:, [1, 2, 0]], self.cells[:, [2, 0, 1]]
        count = self.cells.max() + 1
        near, far = self.region(first), self.region(second)
        _, i, j = np.intersect1d(
            (start * count + end)[near], (end * count + start)[far], return_indices=True
        )
        return np.stack([near[i // 3], far[j // 3]]), np.stack([i % 3, j % 3])

    @cached_property
    def bonded(self) -> list[tuple[str, str]]:
        """The pairs of regions that share an interface."""
        return [pair for pair in combinations(self.regions, 2) if self.interface(*pair)[0].size]

    def map(self, elements: Ints, points: Floats) -> tuple[Floats, Floats]:
        """Offsets (e, q, 2) and tangents (e, q, reference axis, 2) at reference points.

        `points` is (q, 2) for all elements, or (e, q, 2).
        """
        mapped = interpolate(shape_functions(self.order, points), self.offsets[elements])
        return mapped[:, :, 0], mapped[:, :, 1:]

    def with_extras(self, extras: tuple[str, ...]) -> "Mesh":
        return replace(self, conditions=replace(self.conditions, extras=extras))

    def at_most(self, order: int) -> "Mesh":
        """This mesh with a geometry of no higher order, so that rigid motions stay exact."""
        if order >= self.order:
            return self
        offsets = shape_functions(self.order, nodes(order))[:, 0] @ self.offsets
        return replace(self, order=order, offsets=offsets)

    def pack(self) -> tuple[dict[str, Any], dict[str, Any]]:
        """Named arrays and JSON values that `unpack` turns into this mesh again."""
        arrays = {name: getattr(self, name) for name in _ARRAYS}
        for index, corner in enumerate(self.corners):
            arrays |= {f"rings_{index}": corner.rings, f"tips_{index}": corner.tips}
        corners = [{name: getattr(corner, name) for name in _CORNER} for corner in self.corners]
        return arrays, {
            "order": self.order,
            "regions": self.regions,
            "faces": self.faces,
            "conditions": asdict(self.conditions),
            "corners": corners,
        }

    @classmethod
    def unpack(cls, arrays: dict[str, Any], values: dict[str, Any]) -> "Mesh":
        corners = tuple(
            Corner(
                rings=arrays[f"rings_{index}"],
                tips=arrays[f"tips_{index}"],
                **{name: frozen(value) for name, value in corner.items()},
            )
            for index, corner in enumerate(values["corners"])
        )
        return cls(
            order=values["order"],
            regions=tuple(values["regions"]),
            faces=tuple(values["faces"]),
            conditions=Conditions.from_json(values["conditions"]),
            corners=corners,
            **{name: arrays[name] for name in _ARRAYS},
        )


_CORNER = ("position", "wedges", "excludable", "ratio", "place", "deep")
_ARRAYS = ("cells", "origins", "offsets", "region_of", "face_of")
