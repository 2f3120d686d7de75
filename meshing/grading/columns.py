"""Grade a stack towards its singular edges and their corners, for an averaged stress.

Such an edge lies in a floor, or runs along the axis. The plan gets strips along the first kind and
rings round the second. Near an edge in a floor, the columns get heights at the strips' widths above
and below it. Farther above and below, the thin strips close again. So the elements are about as
thin across an edge as they are near it, and long along it, except near its corners.
"""

import math
from collections import defaultdict
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from meshing.generation.stacks import Stack, stacked_mesh
from meshing.grading.edges import is_in_focus, ring_widths, with_edges
from meshing.grading.kinks import with_exact_kinks
from meshing.grading.merging import merged
from meshing.grading.ridges import ridges
from meshing.grading.sizing import MeshSizing
from meshing.grading.splitting import edges_of
from meshing.grading.strips import graded_plan
from meshing.mesh import Mesh
from meshing.simplex import Floats, Ints, facet_vertices

_REACH = 2.1
"""A column gets the height of a strip's width if it is within so many widths of the edge. That
takes in the strip's vertices at a sharp corner."""

_MOST_OF_A_LAYER, _MOST_FROM_BOTH_SIDES = 0.55, 0.4
"""A height that lies farther through its layer than this share is left out."""

_TOO_THIN = 0.45
"""A strip closes where its width is under this share of its distance from the nearest edge. That
leaves fans of about 45° round the edge."""


@dataclass(frozen=True)
class _EdgesInPlan:
    """Where a stack's edges lie in its plan.

    singular, smooth: for each floor, the curves of its edges that need rings, and of its others.
    points: the vertices of the edges along the axis that need rings.
    """

    singular: list[set[int]]
    smooth: list[set[int]]
    points: Ints

    @classmethod
    def of(cls, stack: Stack, sizing: MeshSizing) -> "_EdgesInPlan":
        """Find them on the stack's coarsest mesh."""
        mesh, under = stacked_mesh(stack, [stack.heights] * len(stack.plan.positions))
        mesh = _with_kinks(mesh, stack.plan, under)
        floor_of = np.abs(_over_floors(stack, mesh)).argmin(axis=1)
        vertices_on = _vertices_by_curve(stack.plan)
        curve_of = {
            frozenset(ends): curve for curve, facets in vertices_on.items() for ends in facets
        }
        singular: list[set[int]] = [set() for _ in stack.heights]
        smooth: list[set[int]] = [set() for _ in stack.heights]
        points: set[int] = set()
        for ridge in ridges(mesh):
            ends = frozenset(under[list(ridge.vertices)].tolist())
            needs_rings = ridge.vertex.needs_deep_rings and is_in_focus(mesh, ridge, sizing)
            if ends in curve_of:
                curves = singular if needs_rings else smooth
                curves[floor_of[ridge.vertices[0]]].add(curve_of[ends])
            elif needs_rings and len(ends) == 1:
                points |= ends
        return cls(singular, smooth, np.array(sorted(points), dtype=np.int64))


def graded_stack(stack: Stack, sizing: MeshSizing) -> Mesh:
    """Return a stack's mesh, with rings of the `ring_widths` round its singular edges."""
    coarse, edges = stack.plan, _EdgesInPlan.of(stack, sizing)
    sides = np.diff(coarse.positions[edges_of(coarse)], axis=1)
    largest = float(np.linalg.norm(sides, axis=2).max())
    widths = ring_widths(sizing, max(largest, np.diff(stack.heights).max()))
    plan = graded_plan(coarse, set().union(*edges.singular), edges.points, widths)
    stack = replace(stack, plan=plan)

    distances = np.array([_distances(plan, curves) for curves in edges.singular]).T
    # Near a small feature of a floor, the elements are to be about as tall as that is wide.
    scales = np.array([_distances(plan, curves, sized_as=coarse) for curves in edges.smooth]).T
    columns = [
        _column(stack.heights, row, widths, largest) for row in np.minimum(distances, scales)
    ]
    mesh, under = stacked_mesh(stack, columns, _ties(stack, columns, distances))

    from_points = np.linalg.norm(plan.positions[:, None] - plan.positions[edges.points], axis=2)
    clearances = np.minimum(
        np.hypot(distances[under], _over_floors(stack, mesh)).min(axis=1),
        from_points.min(axis=1, initial=np.inf)[under],
    )
    # The grading has numbered its vertices on from the plan's own, so the finest come last.
    added = np.flatnonzero(under >= len(coarse.positions))[::-1]
    mesh, former = _with_strips_closed(stack, mesh, under, added, clearances)
    return with_edges(_with_kinks(mesh, plan, under[former]), sizing, widths)


def _over_floors(stack: Stack, mesh: Mesh) -> Floats:
    """Return the (vertices, floors) height of a mesh's vertices over each floor."""
    return np.asarray((mesh.positions @ stack.axes[2])[:, None] - stack.heights)


def _vertices_by_curve(plan: Mesh) -> dict[int, list[list[int]]]:
    """Return the two vertices of each facet on each curve of a plan."""
    on_curve = plan.face_of >= 0
    facets = defaultdict(list)
    all_ends = plan.cells[:, facet_vertices(2)][on_curve].tolist()
    for ends, curve in zip(all_ends, plan.face_of[on_curve].tolist(), strict=True):
        facets[curve].append(ends)
    return facets


def _with_kinks(mesh: Mesh, plan: Mesh, under: Ints) -> Mesh:
    """Mark a stacked mesh's slight kinks, which are real where two of the plan's curves meet."""
    on_curves = np.concatenate([np.unique(facets) for facets in _vertices_by_curve(plan).values()])
    return with_exact_kinks(mesh, np.bincount(on_curves, minlength=len(plan.positions))[under] > 1)


def _with_strips_closed(
    stack: Stack, mesh: Mesh, under: Ints, added: Ints, clearances: Floats
) -> tuple[Mesh, Ints]:
    """Merge those of the `added` vertices that are too near an older one, as `merged` does.

    `clearances` are all vertices' distances from the singular edges. None leaves its height or its
    curve, so the part keeps its shape.
    """
    heights = mesh.positions @ stack.axes[2]
    on_same_curve = {
        vertex: vertices
        for vertices in map(np.unique, _vertices_by_curve(stack.plan).values())
        for vertex in vertices.tolist()
    }

    def targets(vertex: int, neighbours: Ints) -> Ints:
        lengths = np.linalg.norm(mesh.positions[neighbours] - mesh.positions[vertex], axis=1)
        fits = (lengths < _TOO_THIN * clearances[vertex]) & (under[neighbours] < under[vertex])
        fits &= np.abs(heights[neighbours] - heights[vertex]) < 1e-6 * lengths
        if under[vertex] in on_same_curve and fits.any():
            fits &= np.isin(under[neighbours], on_same_curve[under[vertex]])
        return neighbours[fits][lengths[fits].argsort()]

    return merged(mesh, added.tolist(), targets)


def _distances(plan: Mesh, curves: set[int], sized_as: Mesh | None = None) -> Floats:
    """Return each vertex's distance from the nearest chord of some curves.

    With `sized_as`, a curve counts as farther by twice the length of its facets in that plan.
    """
    points = plan.positions @ [1, 1j]
    distances = np.full(len(points), np.inf)
    for curve in curves:
        start, end = _chords(plan, curve)
        along = (points[:, None] - start) / (end - start)
        away = np.abs((along - along.real.clip(0, 1)) * (end - start)).min(axis=1)
        if sized_as is not None:
            away += 2 * np.abs(np.subtract(*_chords(sized_as, curve))).max()
        distances = np.minimum(distances, away)
    return distances


def _chords(plan: Mesh, curve: int) -> np.ndarray:
    """Return the (2, n) ends of a curve's facets, as x + iy."""
    triangles, facets = np.nonzero(plan.face_of == curve)
    return np.asarray(plan.vertices[triangles, facet_vertices(2)[facets].T] @ [1, 1j])


def _column(heights: Floats, distances: Floats, widths: Floats, largest: float) -> Floats:
    """Return the heights of a column that is at these `distances` from the edges in each floor.

    Between those of the rings, its steps are about `largest` at the most.
    """
    column = [heights[:1]]
    for floor, (low, high) in enumerate(pairwise(heights)):
        above, below = (widths[_REACH * widths >= distances[end]] for end in (floor, floor + 1))
        above, below = (steps[steps < _MOST_OF_A_LAYER * (high - low)] for steps in (above, below))
        if len(above) and len(below):
            room = _MOST_FROM_BOTH_SIDES * (high - low)
            above, below = above[above < room], below[below < room]
        above, below = low + above[::-1], high - below
        count = math.ceil((high - low) / largest)
        evenly = np.linspace(low, high, count + 1)[1:-1]
        margin = (high - low) / count / 2
        lowest, highest = above.max(initial=low) + margin, below.min(initial=high) - margin
        column += [above, evenly[(evenly > lowest) & (evenly < highest)], below, np.array([high])]
    return np.concatenate(column)


def _ties(stack: Stack, columns: list[Floats], distances: Floats) -> list[Floats] | None:
    """Return the order of equally high steps, as `stacked_mesh` takes it.

    The columns that face one vertex of an edge follow each other, since a slender tetrahedron would
    otherwise have angles near 180°. Among them the diagonals lead away from the edge.
    `distances` are (columns, floors), from the singular edges.
    """
    # Imported here, since it is slow to load and a section is meshed without it.
    from scipy.spatial import KDTree

    positions = stack.plan.positions
    on_edges = np.flatnonzero(distances.min(axis=1) < 1e-9 * np.ptp(positions))
    if not len(on_edges):
        return None
    away, faced = KDTree(positions[on_edges]).query(positions)
    graded_floors = stack.heights[np.isfinite(distances[0])]
    ties = []
    for column, station, share in zip(columns, faced, away / (1 + 2 * away.max()), strict=True):
        over_floors = (column[1:] + column[:-1])[:, None] / 2 - graded_floors
        over = over_floors[np.arange(len(over_floors)), np.abs(over_floors).argmin(axis=1)]
        ties.append(station - np.sign(over) * share)
    return ties
