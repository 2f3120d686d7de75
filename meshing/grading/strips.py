"""Grade the plan of a solid: strips along some of its curves, and rings round some vertices.

A strip is made by moving the triangles at a curve away from it, and filling the gap. Its vertices
face those of the curve, so its triangles have right angles and are accurate however slender.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from meshing.grading.diagonals import with_better_diagonals
from meshing.grading.splitting import cut_near, edges_of, split
from meshing.mesh import Mesh
from meshing.simplex import Floats, Ints, facet_vertices, lattice, nodes, shape_functions

STATION = 2.5
"""A curve gets a vertex at so many widths of each strip from a corner."""

_LONGEST_MOVE = 2.0
"""The most that a vertex moves, in widths of the strip. It would be more at a sharp corner."""

_LEAST_LEFT = 0.2
"""The share of its area that a triangle keeps when it makes room for a strip."""

_RIM = -2
"""In `face_of`, it marks the outer side of a strip while the plan is being graded."""

_HALVES = np.array([[[0, 1, 3], [0, 3, 2]], [[0, 1, 2], [1, 3, 2]]])
"""The two triangles of a gap, whose diagonal starts at A or at B. They index A, B, A' and B'."""

_REFLEX = math.radians(225)
"""A corner that is wider than this gets more triangles than its two strips give it."""

BEND = math.radians(20)
"""A curve that turns by more than this at a vertex has a corner there."""


@dataclass(frozen=True)
class _Sector:
    """The triangles at a `vertex` from one curve to the next, counter-clockwise.

    triangles, places: each of those, and which of its vertices this one is.
    curves: the numbers of the first curve and the last. start: the direction of the first.
    """

    vertex: int
    triangles: list[int]
    places: list[int]
    curves: tuple[int, int]
    start: float
    angle: float


def graded_plan(plan: Mesh, curves: set[int], points: Ints, widths: Floats) -> Mesh:
    """Put strips along `curves` and rings round the vertices `points`, of falling `widths` (mm).

    The plan is a `Stack`'s, and its vertices keep their numbers. A strip is left out where there is
    no room for it. Towards a corner of the curves, the strips' triangles get shorter too.
    """
    curves = _with_those_that_they_meet(plan, curves)
    scales = _scales_along(plan, curves, points)
    alone = np.setdiff1d(points, _facets_on(plan, curves))
    for width in widths:
        plan = cut_near(plan, edges_of(plan), alone, width)
        if curves:
            corners = np.flatnonzero(scales < STATION * width)
            plan = cut_near(plan, _facets_on(plan, curves), corners, STATION * width)
            plan = _with_strip(plan, curves, width, corners)
            plan = _with_square_spokes(plan, curves, corners)
            plan = with_better_diagonals(plan)
    return replace(plan, face_of=np.maximum(plan.face_of, -1))


def _facets_on(plan: Mesh, curves: set[int]) -> Ints:
    """Return the (n, 2) vertices of the facets on some curves, each once."""
    on_them = np.isin(plan.face_of, list(curves))
    return np.unique(np.sort(plan.cells[:, facet_vertices(2)][on_them]), axis=0)


def _sectors(plan: Mesh) -> Iterator[_Sector]:
    """Yield the sectors at all vertices on the plan's curves."""
    _, tangents = plan.map(np.arange(len(plan.cells)), nodes(1))
    towards = [np.roll(nodes(1), -shift, axis=0) - nodes(1) for shift in (1, 2)]
    first, last = (np.einsum("pa,tpad->tpd", way, tangents) @ [1, 1j] for way in towards)
    starts, angles = np.angle(first), np.angle(last / first) % math.tau
    # Of the two facets at a triangle's vertex i, facet i + 2 comes first, and facet i + 1 last.
    for triangle, facet in np.argwhere(plan.face_of >= 0).tolist():
        triangles, places = [triangle], [(facet + 1) % 3]
        while plan.face_of[triangles[-1], (places[-1] + 1) % 3] < 0:
            beyond, entry = divmod(int(plan.neighbours[triangles[-1], (places[-1] + 1) % 3]), 3)
            triangles.append(beyond)
            places.append((entry + 1) % 3)
        curves = plan.face_of[triangle, facet], plan.face_of[triangles[-1], (places[-1] + 1) % 3]
        yield _Sector(
            vertex=int(plan.cells[triangle, places[0]]),
            triangles=triangles,
            places=places,
            curves=(int(curves[0]), int(curves[1])),
            start=float(starts[triangle, places[0]]),
            angle=float(angles[triangles, places].sum()),
        )


def _with_those_that_they_meet(plan: Mesh, curves: set[int]) -> set[int]:
    """Add the curves on which a strip cannot end. It can on a straight border that it runs into."""
    unfit = set(plan.face_of[(plan.neighbours >= 0) | _is_bent(plan)].tolist())
    sectors, curves = list(_sectors(plan)), set(curves)
    while True:
        added = {
            other
            for sector in sectors
            for one, other in (sector.curves, sector.curves[::-1])
            if one in curves and other not in curves
            if other in unfit or math.sin(sector.angle) < 1 / _LONGEST_MOVE
        }
        if not added:
            return curves
        curves |= added


def _is_bent(plan: Mesh) -> np.ndarray:
    """Return a (triangles, 3) mask of the facets that are not straight."""
    ends = plan.offsets[:, facet_vertices(2)]
    chord = (ends[:, :, 1] - ends[:, :, 0]) @ [1, 1j]
    from_start = (plan.offsets[:, None] - ends[:, :, :1]) @ [1, 1j]
    on_facet = lattice(plan.order).T == 0
    return np.asarray((np.abs((from_start / chord[..., None]).imag) * on_facet).max(axis=2) > 1e-9)


def _scales_along(plan: Mesh, curves: set[int], points: Ints) -> Floats:
    """Return for each vertex on `curves` the length over which the stress may vary along them.

    It is 0 at a corner and at the `points`, else that of the shorter facet, and infinite off them.
    """
    facets, positions = _facets_on(plan, curves), plan.positions
    scales = np.full(len(positions), np.inf)
    lengths = np.linalg.norm(positions[facets[:, 0]] - positions[facets[:, 1]], axis=1)
    np.minimum.at(scales, facets, 2 * lengths[:, None])
    for sector in _sectors(plan):
        sides = sum(curve in curves for curve in sector.curves)
        if sides and (abs(sector.angle - sides * math.pi / 2) > BEND or sector.vertex in points):
            scales[sector.vertex] = 0
    return scales


def _with_strip(plan: Mesh, curves: set[int], width: float, corners: Ints) -> Mesh:
    """Return the plan with one more strip on each side of some curves."""
    sectors = [sector for sector in _sectors(plan) if curves & set(sector.curves)]
    sector_of = np.full(plan.cells.shape, -1)  # -1 is for a last one, which stays
    for number, sector in enumerate(sectors):
        sector_of[sector.triangles, sector.places] = number
    wanted = np.array([*(width * _move(sector, curves) for sector in sectors), 0])
    moves = _moves_with_room(plan, sector_of, np.c_[wanted.real, wanted.imag], curves)[sector_of]
    moved_cells = np.where(moves.any(axis=2), len(plan.positions) + sector_of, plan.cells)

    # The gap at a facet A B, whose ends move to A' and B', is cut along B A' or A B'. The diagonal
    # starts at a reflex corner, and spares any other. Elsewhere both sides have the same one.
    triangle, facet = np.nonzero(np.isin(plan.face_of, list(curves)))
    at_ends = triangle[:, None], facet_vertices(2)[facet]
    is_reflex = np.array([*(sector.angle > _REFLEX for sector in sectors), False])[sector_of]
    preference = np.where(is_reflex, 1, -1) * np.isin(plan.cells, corners) * len(plan.positions)
    starts_at_b = (preference + plan.cells)[at_ends].argmax(axis=1)
    halves = _HALVES[starts_at_b].reshape(-1, 3)
    parent = np.repeat(triangle, 2)[:, None]
    place = np.take_along_axis(np.repeat(at_ends[1], 2, axis=0), halves % 2, axis=1)
    is_moved = halves >= 2
    gap_cells = np.where(is_moved, moved_cells[parent, place], plan.cells[parent, place])
    # A gap's triangle has the shape of the facet, plus the moves. So it follows a bent curve.
    weights = lattice(plan.order) / plan.order
    on_facet = shape_functions(plan.order, weights @ nodes(1)[place])[:, :, 0]
    gap_offsets = on_facet @ plan.offsets[parent[:, 0]]
    gap_offsets += weights @ (moves[parent, place] * is_moved[..., None])
    has_area = np.diff(np.sort(gap_cells), axis=1).all(axis=1)

    cells, parents = np.vstack([moved_cells, gap_cells[has_area]]), parent[has_area, 0]
    marks = _marks_after(plan, moved_cells, curves)
    pairs = cells[:, facet_vertices(2)].reshape(-1, 2).tolist()
    return replace(
        plan,
        cells=np.unique(cells, return_inverse=True)[1].reshape(-1, 3),
        origins=np.vstack([plan.origins, plan.origins[parents]]),
        offsets=np.vstack([plan.offsets + weights @ moves, gap_offsets[has_area]]),
        region_of=np.append(plan.region_of, plan.region_of[parents]),
        face_of=np.reshape([marks.get(frozenset(pair), -1) for pair in pairs], (-1, 3)),
    )


def _marks_after(plan: Mesh, moved_cells: Ints, curves: set[int]) -> dict[frozenset[int], int]:
    """Return `face_of` by the two vertices of each facet, once triangles have left some curves."""
    marks: dict[frozenset[int], int] = {}
    for triangle, facet in np.argwhere(plan.face_of != -1).tolist():
        mark, ends = int(plan.face_of[triangle, facet]), facet_vertices(2)[facet]
        old, new = plan.cells[triangle, ends].tolist(), moved_cells[triangle, ends].tolist()
        if mark in curves:
            marks.setdefault(frozenset(new), _RIM)
            marks[frozenset(old)] = mark
        elif mark == _RIM:
            marks[frozenset(new)] = _RIM
        else:  # a strip that ends on this curve takes a piece of it
            marks |= dict.fromkeys(map(frozenset, [new, *zip(old, new, strict=True)]), mark)
    return marks


def _move(sector: _Sector, curves: set[int]) -> complex:
    """Return how a sector's vertex moves for a strip of unit width, as x + iy."""
    first, last = (curve in curves for curve in sector.curves)
    from_curve = sector.angle / 2 if first and last else sector.angle
    length = 1 / max(math.sin(from_curve), 1 / _LONGEST_MOVE)
    return length * np.exp(1j * (sector.start + from_curve * first))


def _moves_with_room(plan: Mesh, sector_of: Ints, moves: Floats, curves: set[int]) -> Floats:
    """Halve or cancel those of the sectors' (sectors + 1, 2) moves that squash a triangle.

    So too those that would fold the gap at one of the `curves`, since they cross each other.
    """
    _, tangents = plan.map(np.arange(len(plan.cells)), nodes(max(plan.order, 2)))
    least, shares = _LEAST_LEFT * np.linalg.det(tangents), np.ones(len(moves))
    triangle, facet = np.nonzero(np.isin(plan.face_of, list(curves)))
    at_ends = triangle[:, None], facet_vertices(2)[facet]
    sides = np.diff(plan.offsets[at_ends] @ [1, 1j], axis=1)
    while True:
        at_vertices = (shares[:, None] * moves)[sector_of]
        moved = tangents + (at_vertices[:, 1:] - at_vertices[:, :1])[:, None]
        is_squashed = (np.linalg.det(moved) < least).any(axis=1)
        # With the facet from 0 to 1, the gap's other corners are at `first` and 1 + `last`.
        first, last = (at_vertices[at_ends] @ [1, 1j] / sides).T
        rim = 1 + last - first
        turns = [first.imag, last.imag, (first * rim.conj()).imag, (last * rim.conj()).imag]
        is_squashed[triangle[(rim.real < _LEAST_LEFT) | (np.min(turns, axis=0) < 0)]] = True
        too_far = sector_of[is_squashed]
        if not shares[too_far].any():
            return np.asarray(shares[:, None] * moves)
        shares[too_far] = np.maximum(shares[too_far] - 0.5, 0)


def _with_square_spokes(plan: Mesh, curves: set[int], corners: Ints) -> Mesh:
    """Give each reflex corner of some curves an edge square to either, out to the strip's rim."""
    positions = plan.positions @ [1, 1j]
    shares: dict[tuple[int, int], float] = {}
    for sector in _sectors(plan):
        if sector.angle > _REFLEX and sector.vertex in corners and curves >= set(sector.curves):
            opposite = plan.cells[np.c_[sector.triangles], facet_vertices(2)[sector.places]]
            rim = opposite[plan.face_of[sector.triangles, sector.places] == _RIM]
            for angle in (sector.start + math.pi / 2, sector.start + sector.angle - math.pi / 2):
                first, last = (positions[rim.T] - positions[sector.vertex]) / np.exp(1j * angle)
                for row in np.flatnonzero((np.angle(first) < -BEND) & (np.angle(last) > BEND)):
                    shares[tuple(rim[row])] = first[row].imag / (first[row] - last[row]).imag
    return split(plan, np.reshape(list(shares), (-1, 2)), np.array(list(shares.values())))[0]
