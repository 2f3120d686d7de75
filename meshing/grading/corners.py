"""Grade a plane mesh towards its corners, which a section names or the mesh itself shows."""

import math
from dataclasses import replace
from itertools import accumulate

import numpy as np

from meshing.geometry.vertices import Vertex, merged
from meshing.grading.bores import with_layered_bores
from meshing.grading.ridges import ridges
from meshing.grading.rings import grade
from meshing.grading.sizing import MeshSizing
from meshing.grading.splitting import edges_of, split
from meshing.mesh import Corner, Mesh
from meshing.temperature.refinement import resolve_temperature

_SMALLEST = 1e-11
"""Below this share of the part, round-off in the displacements swamps an element's strain."""

_FEWEST_RINGS = 6
"""A deep corner keeps this many, since the solver fits its modes to several. It is a margin."""

_TIP_ENERGY = 1e-5
"""The share of a mode's energy, (r / R)^2λ, that the usual rings leave to the tip of a crack.
Stronger modes get more rings, to leave no more."""

_DEEPER_LIKE_A_CRACK, _DEEP_ALREADY = 100, 1e-7
"""A corner like a crack has tips so many times below `finest`, down to the depth that a bond's have
anyway. Both are judgements: with them, a clamped bond at m = 25 meets 1 % at order 6."""

_WIDEST_FAN = math.radians(46)
"""The largest angle that an element of a file's mesh may keep at a corner."""


def with_corner(
    mesh: Mesh,
    position: tuple[float, float],
    wedges: tuple[tuple[int, float, float], ...],
    vertex: Vertex,
    relative_size: float,
    sizing: MeshSizing,
) -> Mesh:
    """Put deep rings round a vertex, and record them as one of the mesh's `corners`.

    `wedges` are those of a `Corner`. `relative_size` is that of the elements at the vertex, over
    that of the part.
    """
    depth, eigenvalue = sizing.depth, vertex.least_eigenvalue
    if sizing.finest:
        size = relative_size * np.ptp(mesh.vertices, axis=(0, 1)).max()
        depth = _depth_for_an_average(vertex, sizing.finest / size, sizing)
    if eigenvalue < 0.5:
        depth = min(depth, _TIP_ENERGY ** (0.5 / max(eigenvalue, 0.01)))
    depth = max(depth, _SMALLEST / relative_size)
    ratio = sizing.deep_ratio or sizing.ratio
    count = max(round(math.log(depth) / math.log(ratio)), _FEWEST_RINGS)
    deep = sizing.looks_at({mesh.regions[region] for region, _, _ in wedges})
    mesh, rings, tips = grade(mesh, position, count if deep else sizing.far_rings, ratio)
    corner = Corner(
        position=position,
        wedges=wedges,
        excludable=vertex.may_be_singular,
        rings=rings,
        tips=tips,
        ratio=ratio,
        place=vertex.place,
        deep=deep,
    )
    return replace(mesh, corners=(*mesh.corners, corner))


def _depth_for_an_average(vertex: Vertex, depth: float, sizing: MeshSizing) -> float:
    """Return the depth of a vertex's rings, if `depth` brings them to the `finest` size.

    The tip of a corner like a crack spoils the average, and by its energy the stress everywhere.
    But rings at a free notch that yields are too costly to deepen.
    """
    may_yield_freely = bool(sizing.focus) and vertex.place == "outside"
    if may_yield_freely or not vertex.may_be_like_a_crack:
        return depth
    return min(depth, sizing.depth, max(depth / _DEEPER_LIKE_A_CRACK, _DEEP_ALREADY))


def graded_plane(mesh: Mesh, sizing: MeshSizing) -> Mesh:
    """Find the corners of a mesh that came without a section, and put rings round them.

    Those that may be singular, and the edges of loads, get deep rings. Others get a few.
    """
    corners = [ridge for ridge in ridges(mesh) if _needs_rings(ridge.vertex)]
    mesh = with_layered_bores(mesh, sizing)
    mesh = resolve_temperature(mesh, [ridge.vertices for ridge in corners])
    mesh = _with_corners_apart(mesh, [ridge.vertices[0] for ridge in corners])
    mesh = _with_slim_fans(
        mesh, [ridge.vertices[0] for ridge in corners if ridge.vertex.needs_deep_rings]
    )
    extent = np.ptp(mesh.vertices, axis=(0, 1)).max()
    for ridge in sorted(corners, key=lambda ridge: ridge.vertex.needs_deep_rings):
        fans, apex = np.nonzero(mesh.cells == ridge.vertices[0])
        x, y = mesh.vertices[fans[0], apex[0]].tolist()
        if not ridge.vertex.needs_deep_rings:
            mesh, _, _ = grade(mesh, (x, y), sizing.convex_rings, sizing.ratio)
            continue
        regions, angles = zip(*merged(ridge.vertex.wedges), strict=True)
        wedges = tuple(zip(regions, accumulate(angles, initial=ridge.start), angles, strict=False))
        relative_size = np.ptp(mesh.vertices[fans], axis=1).max(axis=1).min() / extent
        x *= abs(x) > 1e-12 * extent  # round-off must not move a corner off the axis
        mesh = with_corner(mesh, (x, y), wedges, ridge.vertex, relative_size, sizing)
    return mesh


def _needs_rings(vertex: Vertex) -> bool:
    """Whether it is a corner of any kind, or one free face gives way to another there."""
    return vertex.needs_deep_rings or vertex.is_convex or vertex.place == "outside"


def _with_corners_apart(mesh: Mesh, corners: list[int]) -> Mesh:
    """Halve each edge that joins two of these vertices, so that no element has two of them."""
    edges = edges_of(mesh)
    return split(mesh, edges[np.isin(edges, corners).all(axis=1)], 0.5)[0]


def _with_slim_fans(mesh: Mesh, corners: list[int]) -> Mesh:
    """Halve the elements that are too wide at these vertices, up to three times."""
    for _ in range(3):
        elements, apex = np.nonzero(np.isin(mesh.cells, corners))
        rim = (apex[:, None] + [1, 2]) % 3
        offsets = mesh.vertices[elements[:, None], rim] - mesh.vertices[elements, apex, None]
        spokes = offsets @ [1, 1j]
        wide = np.angle(spokes[:, 1] / spokes[:, 0]) > _WIDEST_FAN
        far_edges = np.unique(np.sort(mesh.cells[elements[:, None], rim][wide]), axis=0)
        mesh, _ = split(mesh, far_edges, 0.5)
    return mesh
