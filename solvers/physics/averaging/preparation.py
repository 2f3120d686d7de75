"""Prepare the average that flaws feel, in their region or on their bond."""

from collections.abc import Callable

from meshing.grading.skin import with_skin
from meshing.grading.splitting import Pieces
from meshing.mesh import Mesh
from solvers.physics.averaging.bonds import bond_averages
from solvers.physics.averaging.field import Averages
from solvers.physics.averaging.regions import region_averages, thickness_on_level
from solvers.physics.stress.field import StressField


def averages_of(
    solved: StressField,
    regions: tuple[str, ...],
    length: float,
    at_edges: bool = False,
    cut_skin: Callable[[Mesh, int, float, bool], Pieces] = with_skin,
) -> Averages:
    """Return a field, ready to be averaged in one of the `regions` or on the bond of two.

    The elements are made for a `length` in mm. With `at_edges` they resolve the region's convex
    edges too. `cut_skin` may be a `with_skin` that remembers.
    """
    if len(regions) == 2:
        return bond_averages(solved, *regions)
    mesh, thickness = solved.mesh, thickness_on_level(solved, length)
    pieces = cut_skin(mesh, mesh.regions.index(regions[0]), thickness, at_edges)
    return region_averages(solved, regions[0], pieces)
