"""Flaws that stand normal to a region's unbonded faces (Murakawa and Ueda 1990, eq. 2)."""

import numpy as np

from meshing.simplex import Floats
from solvers.risk.areas import area_parts
from solvers.risk.crack_models import MODELS
from solvers.risk.flaws import FlawKind, Part, Site
from solvers.risk.level import Level
from solvers.risk.lines import View, line_parts
from solvers.risk.nodal import Nodal, in_region, on_lines
from solvers.risk.solids import facet_parts
from solvers.stress.tensors import in_face, in_plane


def _parts(level: Level, site: Site) -> list[Part]:
    elements, facets = level.mesh.surface(site.regions[0])
    if level.mesh.dimension == 3:
        return facet_parts(level, elements, facets, site.cutoff, in_face, in_plane)
    view = View(in_face, level.depth, in_plane)
    parts = line_parts(level, view, elements[None], facets[None], site.cutoff)
    if faces := level.flat_faces:
        parts += area_parts(level, site, in_plane, lambda x: np.full_like(x, faces))
    return parts


def _nodal(level: Level, site: Site, stress: Floats) -> Nodal:
    if level.flat_faces:
        return in_region(level, site.regions[0], stress, in_plane)
    elements, facets = level.mesh.surface(site.regions[0])
    return on_lines(level, elements, facets, stress, lambda *at: in_plane(in_face(*at)))


KIND = FlawKind(
    "surface",
    "flaws in the faces of a region that are not bonded",
    "region",
    "area",
    2,
    MODELS,
    _parts,
    _nodal,
)
