"""Samples in a solid: over the volume of elements, over their facets, or along their edges."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from meshing.simplex import facet_cells, nodes, shape_functions, subdivision, within
from solvers.arrays import Floats, Ints
from solvers.failure.flaws import Sampler
from solvers.failure.level import Level
from solvers.failure.quadrature.cutting import positive_parts
from solvers.failure.quadrature.samples import Places, Samples, log
from solvers.fem.quadrature import panel_rule, simplex_rule
from solvers.physics.stress.history import StressHistory
from solvers.physics.stress.tensors import along

Resolve = Callable[[Floats, Floats], Floats]
"""Linear, from the stress and a facet's unit normal or an edge's unit direction."""

_POINTS = 40_000
"""The most points in one sampler, which bounds the memory for their shape functions."""

_UNRESOLVED = 0.1
"""The relative error of the stress in the innermost rings, where those are integrated as they are.
It is a judgement."""

_CUT = 0.02
_AT_CUT = 3e-4
"""The cut-off is followed within `_CUT` of its radius, which is as if the stress erred by this."""


@dataclass(frozen=True)
class FlawView:
    """What flaws see of the stress at their place.

    arrange: from what `resolve` gives to the stresses of crack models, the opening one first.
    share: how much of their place belongs to this copy of the mesh.
    error: from what `resolve` gives to an error (MPa) that the change between levels hides.
    """

    resolve: Resolve
    arrange: Callable[[Floats], Floats]
    share: float = 1.0
    error: Callable[[Floats], Floats] | None = None


def volume_samplers(
    level: Level, elements: Ints, cutoff: float, arrange: Callable[[Floats], Floats]
) -> list[Sampler]:
    """Return the samplers of the volume of some elements. See `FlawView` for `arrange`."""
    cells = np.tile(nodes(1, 3), (len(elements), 1, 1))
    return simplex_samplers(
        level, elements, cells, cutoff, FlawView(lambda stress, _: stress, arrange)
    )


def facet_samplers(
    level: Level,
    elements: Ints,
    facets: Ints,
    cutoff: float,
    resolve: Resolve,
    arrange: Callable[[Floats], Floats],
) -> list[Sampler]:
    """Return the samplers of some facets: in quarters, since nothing is cut where cracks close."""
    quarters = subdivision(2, 2) / 2 @ facet_cells(facets, 3)[:, None]
    return simplex_samplers(
        level,
        np.repeat(elements, 4),
        quarters.reshape(-1, 3, 3),
        cutoff,
        FlawView(resolve, arrange),
    )


def simplex_samplers(
    level: Level, owners: Ints, cells: Floats, cutoff: float, view: FlawView
) -> list[Sampler]:
    """Return the samplers of lines, triangles or tetrahedra, outside the cut-off.

    `cells` are (n, k + 1, 3) reference simplices in the elements `owners`.
    """
    mesh, counts = level.mesh, level.counts(owners)
    errors = np.zeros(len(owners))
    if not _continued_segments(level, cutoff).all() and len(owners):

        def outside(owners: Ints, points: Floats) -> Floats:
            return level.clearance(mesh.origins[owners, None], mesh.map(owners, points)[0]) - cutoff

        size = np.abs(np.linalg.det(_gram(cells))).min()
        owners, cells = positive_parts(owners, cells, outside, _CUT * cutoff)
        share = np.sqrt(np.abs(np.linalg.det(_gram(cells))) / size)
        errors = _AT_CUT * (share < 0.999)
        # Small pieces of an element need fewer points.
        counts = np.select([share < 0.02, share < 0.2], [2, level.order], level.counts(owners))
    samplers: list[Sampler] = []
    continued = _continued_segments(level, cutoff)
    for count in np.unique(counts).tolist():
        (chosen,) = np.nonzero(counts == count)
        batches = len(chosen) * count ** (cells.shape[1] - 1) // _POINTS + 1
        for batch in np.array_split(chosen, batches):
            points = _SimplexPoints(level, owners[batch], cells[batch], count, view)
            samplers.append(_SimplexSampler(points, errors[batch], continued))
    if level.edges:
        rings = level.edges.edges
        anchored = (rings.ring[owners] == level.edges.anchor) & continued[rings.segment[owners]]
        if anchored.any():
            points = _SimplexPoints(level, owners[anchored], cells[anchored], 2, view)
            samplers.append(_EdgeCoreSampler(points))
    return samplers


def singular_edge_samplers(
    level: Level, owners: Ints, cells: Floats, cutoff: float
) -> list[Sampler]:
    """Return the samplers of flaws along those (n, 2, 3) lines that are themselves graded edges."""
    if not level.edges:
        return []
    rings = level.edges.edges
    radii = shape_functions(1, cells)[:, :, 0] @ rings.radius[owners, :, None]
    graded = (radii == 0).all(axis=(1, 2))
    graded &= _continued_segments(level, cutoff)[rings.segment[owners]]
    if not graded.any():
        return []
    return [
        _EdgeLineSampler(
            _SimplexPoints(level, owners[graded], cells[graded], 2, FlawView(along, np.asarray))
        )
    ]


def _continued_segments(level: Level, cutoff: float) -> np.ndarray:
    """Tell which segments of the graded edges no cut-off removes."""
    if not level.edges:
        return np.zeros(0, dtype=bool)
    return ~level.edges.excludable if cutoff else np.ones(len(level.edges.edges.lines), dtype=bool)


def _gram(cells: Floats) -> Floats:
    """Return the matrices of each simplex's sides, whose determinant goes as its size squared."""
    sides = cells[:, 1:] - cells[:, :1]
    return sides @ sides.swapaxes(1, 2)


class _SimplexPoints:
    """The solved stresses at the Gauss points of some simplices, and then at their vertices."""

    def __init__(
        self, level: Level, owners: Ints, cells: Floats, count: int, view: FlawView
    ) -> None:
        self.level, self.owners, self.view = level, owners, view
        self.dimension = k = cells.shape[1] - 1
        local, weights = simplex_rule(count, k)
        local, weights = np.vstack([local, nodes(1, k)]), np.pad(weights, (0, k + 1))
        self.reference = within(cells, local)
        whole = k == 3 and bool((cells == nodes(1, 3)).all())
        frame, stress = level.field.stress(owners, local if whole else self.reference)
        sides = (cells[:, 1:] - cells[:, :1])[:, None] @ frame.tangents
        vector = sides[..., 0, :] if k == 1 else np.cross(sides[..., 0, :], sides[..., 1, :])
        length = np.maximum(np.linalg.norm(vector, axis=-1, keepdims=True), 1e-300)
        size = np.abs((vector * sides[..., 2, :]).sum(axis=-1)) if k == 3 else length[..., 0]
        self.stress = np.ascontiguousarray(
            view.resolve(np.moveaxis(stress, -1, 0), vector / length)
        )
        origins = level.mesh.origins[owners, None]
        self.places = Places(
            log_weight=log(weights * size * level.depth(frame.x) * view.share),
            position=origins + frame.offsets,
            clearance=level.clearance(origins, frame.offsets),
            patch=level.patches[owners, None],
        )

    def floor(self, history: StressHistory) -> Floats:
        """Return the (moments, n, 1) stress that is only round-off."""
        return history.bounds(self.level.field.resolution[self.owners])[..., None]


class _SimplexSampler:
    """Samples Gauss points, but not in the innermost rings of singular `continued` segments.

    `errors` are relative errors of the stress, by simplex.
    """

    def __init__(self, points: _SimplexPoints, errors: Floats, continued: np.ndarray) -> None:
        self._points, self._errors, self._continued = points, errors, continued

    def samples(self, history: StressHistory) -> Samples:
        """Return the open flaws at these points, through a history."""
        points, errors = self._points, self._errors
        tensor, floor = history.combine(points.stress, axis=0), points.floor(history)
        edges = points.level.edges
        if edges:
            deeper = edges.edges.ring[points.owners] - edges.anchor
            segments = edges.edges.segment[points.owners]
            inner = (deeper > 0) & (edges.growth(history).exponent[segments] > 0)
            errors = errors + inner * np.where(deeper > 1, _UNRESOLVED, _UNRESOLVED / 10)
            floor = np.where((inner & self._continued[segments])[:, None], np.inf, floor)
        stress = points.view.arrange(tensor)
        stress_error = errors[:, None] * np.abs(stress).max(axis=-1) if errors.any() else None
        if points.view.error:
            stress_error = points.view.error(tensor) + (0 if stress_error is None else stress_error)
        return Samples.of(
            stress,
            points.places,
            floor=floor,
            stress_error=stress_error,
            tensor=stress if points.dimension == 1 else tensor,
        )


class _EdgeCoreSampler:
    """Samples all inside an edge's anchor ring, by moving that ring's points towards the edge."""

    def __init__(self, points: _SimplexPoints) -> None:
        self._points = points

    def samples(self, history: StressHistory) -> Samples:
        """Return the open flaws inside the anchor ring, through a history."""
        points, edges = self._points, self._points.level.edges
        assert edges
        growth, ratio = edges.growth(history), edges.edges.ratio
        segments, gauss = edges.edges.segment[points.owners], slice(-points.dimension - 1)
        s, slope, slope_error = (
            a[segments, None, None] for a in (growth.exponent, growth.slope, growth.slope_error)
        )
        panels = np.append(0, np.geomspace(1, 30 / max(s.max(), 0.004), 9))
        depths, weights = (a.ravel() for a in panel_rule(panels[:-1], panels[1:], 2))
        depths, weights = np.append(depths, panels[-1]), np.append(weights, 1)
        corners = edges.edges.radius[points.owners, None]
        radius = (shape_functions(1, points.reference[:, gauss])[:, :, 0] * corners).sum(axis=-1)
        # Depths count from the ring's inner rim, and its mean stress is that of this one.
        middle = 0.5 + math.log(ratio) / (1 - ratio**2)
        point_depth = np.log(ratio ** (edges.anchor + 1) / radius)[..., None]
        growth_inside, growth_at_point = (
            np.expm1(s * (at - middle)) / np.maximum(s, 1e-9) for at in (depths, point_depth)
        )
        scale = np.maximum(1 + slope * growth_inside, 1e-3) / np.maximum(
            1 + slope * growth_at_point, 0.1
        )
        tensor = history.combine(points.stress[:, :, gauss], axis=0)
        at_anchor = points.view.arrange(tensor)
        stress = at_anchor[..., None, :] * scale[..., None]
        nearer = np.where(edges.excludable[segments, None, None], np.exp(point_depth - depths), 1)
        decay = max(points.dimension - 1, 1)
        sizes = np.log(weights * decay / (ratio**-decay - 1)) - decay * depths
        on_edge = edges.nearest(points.places.position[:, gauss])
        places = Places(
            log_weight=points.places.log_weight[:, gauss, None] + sizes,
            position=np.broadcast_to(on_edge[:, :, None], (*scale.shape, 3)),
            clearance=points.places.clearance[:, gauss, None] * nearer,
            patch=points.places.patch[..., None],
        )
        largest = np.abs(stress).max(axis=-1)
        error = largest * slope_error * growth_inside / np.maximum(1 + slope * growth_inside, 1e-3)
        return Samples.of(
            stress,
            places,
            floor=np.where(s > 0, points.floor(history)[..., None] * scale, np.inf),
            tensor=stress if points.dimension == 1 else tensor[..., None, :] * scale[..., None],
            stress_error=error,
            exponent=s * (depths == depths[-1]),
            decay=decay,
            in_doubt=_is_barely_open(at_anchor, segments)[:, None, None],
        )


def _is_barely_open(stress: Floats, segments: Ints) -> np.ndarray:
    """Tell for n simplices whether all tension on their segment is within the stress's error.

    `stress` is (moments, n, points, k). So it is at a notch that is pressed shut: the stress across
    its free flanks is zero, and the elements give up to 5 % of the compression instead.
    """
    tension, size = np.zeros((2, segments.max() + 1, len(stress)))
    np.maximum.at(tension, segments, stress[..., 0].max(axis=2).T)
    np.maximum.at(size, segments, np.abs(stress).max(axis=(2, 3)).T)
    return np.asarray((tension <= _UNRESOLVED * size).all(axis=1)[segments])


class _EdgeLineSampler:
    """Samples flaws that lie on a singular edge. Any that opens makes the risk infinite."""

    def __init__(self, points: _SimplexPoints) -> None:
        self._points = points

    def samples(self, history: StressHistory) -> Samples:
        """Return the open flaws on the edge, through a history."""
        points, edges = self._points, self._points.level.edges
        assert edges
        exponent = edges.growth(history).exponent[edges.edges.segment[points.owners], None]
        stress = history.combine(points.stress, axis=0)
        return Samples.of(
            stress,
            points.places,
            floor=np.where(exponent > 0, points.floor(history), np.inf),
            exponent=exponent,
            decay=0,
            tensor=stress,
        )
