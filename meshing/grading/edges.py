"""Grade a solid mesh towards its singular edges, in rings of slender elements along them."""

import math
from dataclasses import replace

import numpy as np

from meshing.conditions import Conditions
from meshing.geometry.vertices import merged
from meshing.grading.ridges import Ridge, ridges
from meshing.grading.sizing import MeshSizing
from meshing.grading.splitting import chords, edges_of, split
from meshing.mesh import PLACES, Edges, Mesh
from meshing.simplex import Floats, Ints, nodes

_FEWEST_RINGS, _MOST_RINGS = 2, 9
"""The bounds on the rings for a `finest` size. More would be too slender to solve."""

_TIP_OVER_FINEST = 4
"""The innermost strip's width over the sizing's `finest`, and so 4 µm for the usual lengths.
What that misses counts in the error, as that of coarse tips."""

_THINNEST_STRIP = 1e-4
"""The least `finest` size (mm) of strips. Their elements grow in number as the square of the rings,
so the far deeper rings of interface flaws are made by splitting."""

_ALONG = 33
"""The points by which a segment of a line is stored."""


def grade_edges(mesh: Mesh, sizing: MeshSizing) -> Mesh:
    """Put rings round the edges where stress may be singular, and those where a shear ends.

    All such edges are recorded in the mesh's `edges`. Only those in the sizing's focus get rings.
    """
    segments = [ridge for ridge in ridges(mesh) if ridge.vertex.needs_deep_rings]
    if not segments:
        return mesh
    lines = np.array([line_of(mesh, ridge) for ridge in segments])
    in_focus = [ridge.vertices for ridge in segments if is_in_focus(mesh, ridge, sizing)]
    mesh, radius, rings = _with_rings(mesh, np.array(in_focus).reshape(-1, 2), sizing)
    return _recorded(mesh, segments, lines, radius, rings, sizing.edge_ratio)


def is_in_focus(mesh: Mesh, ridge: Ridge, sizing: MeshSizing) -> bool:
    """Tell whether the stress is wanted in any of the regions at a ridge."""
    return sizing.looks_at({mesh.regions[region] for region, _ in ridge.vertex.wedges})


def suits_strips(sizing: MeshSizing, conditions: Conditions) -> bool:
    """Tell whether a solid may be built from a graded plan or section, and not split afterwards.

    That serves an averaged stress. A temperature field has its own refinement, which comes first.
    """
    return sizing.finest >= _THINNEST_STRIP and conditions.temperature is None


def ring_widths(sizing: MeshSizing, largest: float) -> Floats:
    """Return the falling radii (mm) of the rings that fit into elements of the `largest` size."""
    tip = _TIP_OVER_FINEST * sizing.finest
    count = math.floor(math.log(2 * tip / largest) / math.log(sizing.edge_ratio)) + 1
    return np.asarray(tip / sizing.edge_ratio ** np.arange(max(count, 1))[::-1])


def with_edges(mesh: Mesh, sizing: MeshSizing, widths: Floats) -> Mesh:
    """Record the singular edges of a mesh that was made with rings of these `ring_widths`."""
    # Imported here, since it is slow to load and a section is meshed without it.
    from scipy.spatial import KDTree

    segments = [ridge for ridge in ridges(mesh) if ridge.vertex.needs_deep_rings]
    if not segments:
        return mesh
    lines = np.array([line_of(mesh, ridge) for ridge in segments])
    in_focus = np.array([is_in_focus(mesh, ridge, sizing) for ridge in segments])
    distances, _ = KDTree(lines[in_focus].reshape(-1, 3)).query(mesh.positions)
    radius = np.clip(sizing.edge_ratio * distances / widths[0], sizing.edge_ratio ** len(widths), 1)
    radius[np.array([ridge.vertices for ridge in segments])[in_focus]] = 0
    return _recorded(mesh, segments, lines, radius, len(widths), sizing.edge_ratio)


def _recorded(
    mesh: Mesh, segments: list[Ridge], lines: Floats, radius: Floats, rings: int, ratio: float
) -> Mesh:
    """Return the mesh with its `Edges`. `radius` is that of each vertex."""
    # Imported here, since it is slow to load and a section is meshed without it.
    from scipy.spatial import KDTree

    inner = np.maximum(radius[mesh.cells].min(axis=1), ratio ** (rings + 1))
    _, nearest_point = KDTree(lines.reshape(-1, 3)).query(mesh.vertices.mean(axis=1))
    edges = Edges(
        lines=lines,
        wedges=_padded_wedges(segments),
        places=np.array([PLACES.index(ridge.vertex.place) for ridge in segments]),
        ring=np.rint(np.log(inner) / np.log(ratio)).astype(np.int64) - 1,
        segment=nearest_point // _ALONG,
        radius=radius[mesh.cells],
        rings=rings,
        ratio=ratio,
    )
    return replace(mesh, edges=edges)


def _with_rings(mesh: Mesh, singular: Ints, sizing: MeshSizing) -> tuple[Mesh, Floats, int]:
    """Split the edges that lead away from (n, 2) singular ones, once for each ring.

    Returns the mesh, each vertex's radius, and the number of rings. The radius is 0 on a singular
    edge, and 1 outside the rings.
    """
    # An edge that only joins two singular lines is halved, so that each has rings of its own.
    mesh, _ = split(mesh, chords(edges_of(mesh), singular), 0.5)
    radius = np.where(np.isin(np.arange(mesh.cells.max() + 1), singular), 0.0, 1.0)
    rings = _ring_count(mesh, radius == 0, sizing)
    for _ in range(rings):
        edges = edges_of(mesh)
        spokes = edges[(radius[edges] == 0).sum(axis=1) == 1]
        outwards = np.take_along_axis(spokes, radius[spokes].argsort(axis=1), axis=1)
        mesh, _ = split(mesh, outwards, sizing.edge_ratio)
        radius = np.concatenate([radius, sizing.edge_ratio * radius[outwards[:, 1]]])
    return mesh, radius, rings


def _ring_count(mesh: Mesh, is_singular: np.ndarray, sizing: MeshSizing) -> int:
    """Return how many rings go round the edges whose vertices are marked as singular."""
    at_an_edge = is_singular[mesh.cells].sum(axis=1) == 2
    if not (sizing.finest and at_an_edge.any()):
        return sizing.edge_rings
    size = np.median(mesh.scales[0][at_an_edge])
    count = round(math.log(sizing.finest / size) / math.log(sizing.edge_ratio))
    return min(max(count, _FEWEST_RINGS), _MOST_RINGS)


def _padded_wedges(segments: list[Ridge]) -> Floats:
    """Return the (segments, most, 2) region and angle of each wedge, filled up with zeros."""
    wedges = [merged(ridge.vertex.wedges) for ridge in segments]
    padded = np.zeros((len(wedges), max(map(len, wedges)), 2))
    for row, around in zip(padded, wedges, strict=True):
        row[: len(around)] = around
    return padded


def line_of(mesh: Mesh, ridge: Ridge) -> Floats:
    """Return (`_ALONG`, 3) positions along a ridge, which may be curved."""
    start, end = nodes(1, 3)[np.isin(mesh.cells[ridge.element], ridge.vertices)]
    points = start + np.linspace(0, 1, _ALONG)[:, None] * (end - start)
    return mesh.origins[ridge.element] + mesh.map(np.array([ridge.element]), points)[0][0]
