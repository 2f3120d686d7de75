"""A mesh of curved triangles or tetrahedra, with its regions, faces, interfaces and corners.

A *facet* is the side of one element, and a *face* is a named set of outer facets. In shapes, d is
the dimension, e counts elements and q counts points.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations

import numpy as np

from meshing.conditions import Conditions
from meshing.simplex import Floats, Ints, interpolate, neighbours_of, nodes, shape_functions


@dataclass(frozen=True, eq=False)
class Corner:
    """A vertex wrapped in geometrically similar rings of elements.

    wedges: (region index, first angle, opening angle), counter-clockwise from a free face.
    excludable: its stress may be singular, so a cut-off may apply. The edge of a load is not.
    rings: (fans, rings, 2) elements, outermost ring first; see `meshing.grading.rings`.
    tips: (fans,) the elements that touch the vertex.
    ratio: each ring's size over that of the one around it.
    place: where it lies, as one of `PLACES`.
    deep: it has enough rings to find the risk at its tip.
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
class Edges:
    """The lines of a solid along which stress may be singular, and the rings around them.

    The lines are made of segments, each the edge of an element.

    lines: (segments, points, 3) positions along each segment.
    wedges: (segments, most, 2) the region and angle of each wedge around it, in order, with angles
        of 0 to fill up.
    places: (segments,) index into `PLACES`.
    ring: (elements,) from 0 outermost to `rings` for those that touch a line, or -1.
    segment: (elements,) the nearest segment.
    radius: (elements, 4) the distance of their vertices from the line, where that of the outermost
        ring is 1.
    rings, ratio: the number of rings, and each one's radius over that of the one around it.
    """

    lines: Floats
    wedges: Floats
    places: Ints
    ring: Ints
    segment: Ints
    radius: Floats
    rings: int
    ratio: float


PLACES = ("outside", "inside", "mirror", "mirrors", "held", "within held")
"""Where a corner or an edge can lie: between two free faces, inside the part, between a free face
and a mirror, between two mirrors, at the end of a held face, or within one. A face on rollers
counts as a mirror.
"""


@dataclass(frozen=True, eq=False)
class Mesh:
    """The curved elements that fill a part, with its regions, faces, supports and loads.

    Nodes are kept as origin plus offset, so that tiny elements keep their digits.

    order: the polynomial order of the elements' shapes.
    cells: (elements, d + 1) vertex numbers, counter-clockwise or right-handed.
    origins: (elements, d) in mm.
    offsets: (elements, nodes, d), in the order of `simplex.lattice`.
    region_of: (elements,) index into `regions`.
    face_of: (elements, d + 1) index into `faces` of each facet, or -1 inside the part.
    corners, edges: the rings of a plane mesh, and those of a solid one.
    marked: the names of groups of curves or points, which are too small to be faces.
    marks: (vertices,) bit i is set for the vertices of `marked[i]`.
    faceted: it was read ready-made, so its curved faces have kinks between their elements.
    linear_facets: those elements are linear, though it takes a higher order to follow them.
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
    edges: Edges | None = None
    marked: tuple[str, ...] = ()
    marks: Ints | None = None
    faceted: bool = False
    linear_facets: bool = False

    @property
    def dimension(self) -> int:
        """The number of coordinates: 2 for a section, and 3 for a solid."""
        return self.origins.shape[1]

    @cached_property
    def vertices(self) -> Floats:
        """The positions of each element's vertices, as (elements, d + 1, d)."""
        return self.origins[:, None] + self.offsets[:, : self.dimension + 1]

    @cached_property
    def positions(self) -> Floats:
        """The positions of the vertices by their numbers, as (vertices, d)."""
        positions = np.zeros((self.cells.max() + 1, self.dimension))
        positions[self.cells] = self.vertices
        return positions

    @cached_property
    def neighbours(self) -> Ints:
        """What lies across each facet, as (elements, d + 1).

        An entry is element * (d + 1) + facet for the other side, or -1 at an outer face.
        """
        return neighbours_of(self.cells)

    @cached_property
    def straight(self) -> np.ndarray:
        """A mask of the elements whose map from reference coordinates is linear."""
        corners = self.offsets[:, : self.dimension + 1]
        if self.order == 1:
            return np.ones(len(corners), dtype=bool)
        linear = shape_functions(1, nodes(self.order, self.dimension))[:, 0] @ corners
        sizes = np.abs(corners - corners[:, :1]).max(axis=(1, 2))
        return np.abs(self.offsets - linear).max(axis=(1, 2)) <= 1e-11 * sizes

    @cached_property
    def heights(self) -> Floats:
        """The height of each element over each of its facets in mm, as (elements, d + 1)."""
        sides = self.offsets[:, 1 : self.dimension + 1] - self.offsets[:, :1]
        if self.dimension == 2:
            first, second = (sides[..., 0] + 1j * sides[..., 1]).T
            lengths = np.abs(np.array([first - second, second, first]))
            return np.asarray((np.abs((first.conjugate() * second).imag) / lengths).T)
        gradients = np.linalg.inv(sides)  # of the barycentric coordinates
        return np.asarray(1 / np.linalg.norm([gradients.sum(axis=2).T, *gradients.T], axis=1).T)

    @cached_property
    def scales(self) -> tuple[Floats, float]:
        """The least height of each element, and about the size of the whole part, in mm."""
        sides = self.offsets[:, 1 : self.dimension + 1] - self.offsets[:, :1]
        extent = np.ptp(self.origins, axis=0).max() + np.linalg.norm(sides, axis=-1).max()
        return self.heights.min(axis=1), float(extent)

    def region(self, name: str) -> Ints:
        """Return the elements of a region."""
        return np.flatnonzero(self.region_of == self.regions.index(name))

    def face(self, name: str) -> tuple[Ints, Ints]:
        """Return the elements along a face, and which of their facets lies on it."""
        named = np.zeros(len(self.faces) + 1, dtype=bool)
        named[self.face_numbers([name])] = True
        elements, facets = np.nonzero(named[self.face_of])
        return elements, facets

    def face_numbers(self, names: Iterable[str]) -> list[int]:
        """Return the indices into `faces` of the entries that have any of these names.

        An entry has the names of all faces that overlap there, joined by |.
        """
        wanted = set(names)
        return [number for number, face in enumerate(self.faces) if wanted & set(face.split("|"))]

    def surface(self, region: str) -> tuple[Ints, Ints]:
        """Return the elements and facets of a region that are neither bonded nor on a mirror."""
        mirrors = self.face_numbers(self.conditions.mirror_faces)
        free = (self.face_of >= 0) & ~np.isin(self.face_of, mirrors)
        elements, facets = np.nonzero(
            free & (self.region_of == self.regions.index(region))[:, None]
        )
        return elements, facets

    def interface(self, first: str, second: str) -> tuple[Ints, Ints]:
        """Return the (2, n) elements and facets on either side of the bond between two regions.

        Two facets that face each other run in opposite directions.
        """
        near, far = (self.region_of == self.regions.index(name) for name in (first, second))
        across, facing = np.divmod(self.neighbours, self.dimension + 1)
        elements, facets = np.nonzero(near[:, None] & (across >= 0) & far[across])
        both_elements = np.stack([elements, across[elements, facets]])
        both_facets = np.stack([facets, facing[elements, facets]])
        return both_elements, both_facets

    @cached_property
    def bonded(self) -> list[tuple[str, str]]:
        """The pairs of regions that share an interface."""
        return [pair for pair in combinations(self.regions, 2) if self.interface(*pair)[0].size]

    def map(self, elements: Ints, points: Floats) -> tuple[Floats, Floats]:
        """Map reference points into some elements.

        `points` is (q, d) for all elements, or (e, q, d). Returns the offsets from the elements'
        origins, (e, q, d), and the tangents, (e, q, reference axis, d).
        """
        if self.order == 1:
            nodal = self.offsets[elements]
            sides = nodal[:, 1:] - nodal[:, :1]
            # In memory the points come last, so that NumPy's loops over the result are long.
            if points.ndim == 2:
                rows = nodal.swapaxes(1, 2).reshape(-1, 1 + self.dimension)
                by_axis = rows @ shape_functions(1, points)[:, 0].T
            else:
                by_axis = sides.swapaxes(1, 2) @ points.swapaxes(1, 2) + nodal[:, 0, :, None]
            offsets = by_axis.reshape(len(nodal), self.dimension, points.shape[-2]).swapaxes(1, 2)
            return offsets, np.broadcast_to(sides[:, None], (*offsets.shape, self.dimension))
        mapped = interpolate(shape_functions(self.order, points), self.offsets[elements])
        return mapped[:, :, 0], mapped[:, :, 1:]

    def with_extras(self, extras: tuple[str, ...]) -> "Mesh":
        """Return the mesh with further loads to solve for, less those that it carries anyway."""
        extras = tuple(load for load in extras if load not in self.conditions.face_loads)
        return replace(self, conditions=replace(self.conditions, extras=extras))

    def straightened(self) -> "Mesh":
        """Return the mesh with those elements made `straight` that are so but for gmsh's noise."""
        corners = self.offsets[:, : self.dimension + 1]
        linear = shape_functions(1, nodes(self.order, self.dimension))[:, 0] @ corners
        is_noise = np.abs(self.offsets - linear).max(axis=(1, 2)) < 1e-7 * self.scales[0]
        return replace(self, offsets=np.where(is_noise[:, None, None], linear, self.offsets))

    def at_most(self, order: int) -> "Mesh":
        """Return the mesh with shapes of no higher order.

        Rigid motions are exact only if the displacement has at least the order of the shapes.
        """
        if order >= self.order:
            return self
        offsets = shape_functions(self.order, nodes(order, self.dimension))[:, 0] @ self.offsets
        return replace(self, order=order, offsets=offsets)
