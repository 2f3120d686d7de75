"""The samples of a population on one level, whatever its kind."""

from solvers.risk.areas import area_parts
from solvers.risk.finite import finite_parts
from solvers.risk.flaws import Part, Site, flaw_kinds
from solvers.risk.level import Level
from solvers.risk.lines import line_parts
from solvers.risk.vertices import vertex_parts


def parts_of(level: Level, site: Site) -> list[Part]:
    kind = flaw_kinds()[site.kind]
    if level.mesh.dimension == 3:
        return kind.solid_parts(level, site)
    if site.finite:
        return finite_parts(level, site.finite)
    return [
        part
        for spread in kind.spreads(level, site)
        if spread.elements.size
        for part in (vertex_parts, line_parts, area_parts)[spread.dimensions](level, site, spread)
    ]
