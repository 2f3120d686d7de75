"""The stress averaged within one region, each component as a scalar.

No flux leaves the region, so σ̄ bends within a few ℓ of its boundary if σ has a gradient there.
No element of the solved mesh follows that, so the average gets a mesh with a skin of thin ones.
"""

import numpy as np

from meshing.grading.skin import with_skin
from meshing.grading.splitting import Pieces
from meshing.simplex import nodes, shape_functions, within
from solvers.arrays import Floats, Ints
from solvers.fem.quadrature import simplex_rule
from solvers.fem.space import Space
from solvers.physics.averaging.equation import AveragingEquation, CellIntegrals
from solvers.physics.averaging.field import AveragedField
from solvers.physics.averaging.mirrors import vanishing_stresses
from solvers.physics.stress.field import StressField

_POINTS = 40_000
"""The most points at which the stress is taken at once, which bounds the memory."""


def skin_thickness(order: int, length: float) -> float:
    """Return the thickness of a skin: polynomials of degree p follow exp(-x / ℓ) best over p ℓ."""
    return order * length


def averaged_in_region(
    solved: StressField, region: str, length: float, at_edges: bool = False
) -> AveragedField:
    """Return a field's stress in one region, averaged over a `length` in mm.

    With `at_edges` it is resolved in the region's convex edges too, at the cost of more elements.
    """
    mesh, order = solved.mesh, max(solved.space.order, 2)
    pieces = with_skin(mesh, mesh.regions.index(region), skin_thickness(order, length), at_edges)
    space = Space(pieces.mesh, order)
    elements = space.mesh.region(region)
    points, weights = simplex_rule(order + 1, mesh.dimension)

    is_whole = (pieces.corners[elements] == nodes(1, mesh.dimension)).all(axis=(1, 2))
    parts = [
        _integrals(solved, pieces, space, batch, points, weights)
        for alike in (elements[is_whole], elements[~is_whole])
        for batch in np.array_split(alike, len(alike) * len(points) // _POINTS + 1)
        if len(batch)
    ]
    vanishing = vanishing_stresses(space)
    equation = AveragingEquation(
        CellIntegrals.join(parts), space.count, length, vanishing, solid=mesh.dimension == 3
    )
    return AveragedField(solved, pieces, space, equation.averaged())


def _integrals(
    solved: StressField,
    pieces: Pieces,
    space: Space,
    elements: Ints,
    points: Floats,
    weights: Floats,
) -> CellIntegrals:
    """Return the integrals over some of the pieces, of the stress of their parents."""
    corners = pieces.corners[elements]
    is_whole = bool((corners == nodes(1, space.dimension)).all())
    in_parents = points if is_whole else within(corners, points)
    _, stress = solved.stress(pieces.parents[elements], in_parents)
    frame = space.frame(elements, points)
    return CellIntegrals.of(
        space.nodes[elements],
        shape_functions(space.order, points),
        frame.tangents,
        weights * np.abs(space.depth(frame)),
        stress,
    )
