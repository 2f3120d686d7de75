"""Flaws in the convex edges between a region's unbonded faces (Murakawa and Ueda 1990, eq. 2)."""

from dataclasses import replace

import numpy as np

from meshing.mesh import Mesh
from meshing.ridges import ridges
from meshing.simplex import Floats, Ints, facet_normals, lattice, nodes, on_facets
from solvers.risk.crack_models import MAX_PRINCIPAL
from solvers.risk.flaws import FlawKind, Part, Site
from solvers.risk.level import Level
from solvers.risk.nodal import Nodal, on_lines, order_of
from solvers.risk.solids import simplex_parts
from solvers.risk.spread import Spread
from solvers.stress.kinematics import ZZ
from solvers.stress.tensors import along, in_face

_LEAST_TURN = 0.01
"""Faces that turn by less (radians) meet smoothly."""


def _spreads(level: Level, site: Site) -> list[Spread]:
    elements, facets = level.mesh.surface(site.regions[0])
    if not len(elements):
        return []
    sides = np.stack(_convex(level, elements, facets))
    vertices = (facets[sides] + np.array([[2], [1]], dtype=np.int64)) % 3
    found = [Spread(0, elements[sides], vertices, level.depth, arrange=lambda s: s[..., [ZZ]])]
    if level.flat_faces:
        found.append(Spread(1, elements[None], facets[None], level.flat_depth, _lengthwise))
    return found


def _lengthwise(stress: Floats, normals: Floats) -> Floats:
    return in_face(stress, normals)[..., :1]


def _solid_parts(level: Level, site: Site) -> list[Part]:
    owners, ends = _convex_edges(level.mesh, site.regions[0])
    return simplex_parts(level, owners, nodes(1, 3)[ends], site.cutoff, along, np.asarray)


def _nodal(level: Level, site: Site, stress: Floats) -> Nodal:
    if level.mesh.dimension == 3:
        owners, ends = _convex_edges(level.mesh, site.regions[0])
        rows = lattice(order_of(stress.shape[1], 3), 3)
        which, places = np.nonzero(rows.T[ends].sum(axis=1) == rows[0].sum())
        chords = np.diff(level.mesh.vertices[owners[:, None], ends], axis=1)[which, 0]
        chords /= np.linalg.norm(chords, axis=1, keepdims=True)
        return Nodal(owners[which], places, along(stress[owners[which], places], chords))
    elements, facets = level.mesh.surface(site.regions[0])
    if level.flat_faces:
        return on_lines(level, elements, facets, stress, _lengthwise)
    after = _convex(level, elements, facets)[1]
    at = elements[after], (facets[after] + 1) % 3
    return Nodal(*at, stress[at][:, [ZZ]])


def _convex_edges(mesh: Mesh, region: str) -> tuple[Ints, Ints]:
    """In a solid: an element on each, and which two of its vertices it joins."""
    index = mesh.regions.index(region)
    found = [ridge for ridge in ridges(mesh) if ridge.convex and ridge.wedges[0][0] == index]
    ends = [np.flatnonzero(np.isin(mesh.cells[r.element], r.vertices)) for r in found]
    return np.array([r.element for r in found], dtype=np.int64), np.array(ends, np.int64).reshape(
        -1, 2
    )


def _convex(level: Level, elements: Ints, facets: Ints) -> tuple[Ints, Ints]:
    """Which of the facets end at a convex vertex, and which start there."""
    frame = level.field.space.frame(elements, on_facets(facets, np.array([0.0, 1.0])))
    normals = facet_normals(facets, frame.tangents) @ np.array([1, 1j])
    starts, ends = (level.mesh.cells[elements, (facets + step) % 3] for step in (1, 2))
    _, before, after = np.intersect1d(ends, starts, return_indices=True)
    sharp = np.angle(normals[after, 0] / normals[before, 1]) > _LEAST_TURN
    return before[sharp], after[sharp]


KIND = FlawKind(
    "edge",
    "flaws in the convex edges between faces of a region that are not bonded",
    "region",
    "length",
    1,
    (replace(MAX_PRINCIPAL, formula="the stress along the edge"),),
    _spreads,
    _solid_parts,
    _nodal,
)
