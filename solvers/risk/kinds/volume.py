"""Flaws spread through a region."""

from meshing.simplex import Floats
from solvers.risk.areas import area_parts
from solvers.risk.crack_models import MODELS
from solvers.risk.flaws import FlawKind, Part, Site
from solvers.risk.level import Level
from solvers.risk.nodal import Nodal, in_region
from solvers.risk.solids import volume_parts
from solvers.stress.tensors import principal_stresses


def _parts(level: Level, site: Site) -> list[Part]:
    if level.mesh.dimension == 3:
        return volume_parts(
            level, level.mesh.region(site.regions[0]), site.cutoff, principal_stresses
        )
    return area_parts(level, site, principal_stresses, level.depth)


def _nodal(level: Level, site: Site, stress: Floats) -> Nodal:
    return in_region(level, site.regions[0], stress, principal_stresses)


KIND = FlawKind(
    "volume", "flaws throughout a region", "region", "volume", 3, MODELS, _parts, _nodal
)
