"""The stress averaged within one region, each component as a scalar.

No flux leaves the region, so σ̄ bends within a few ℓ of its boundary if σ has a gradient there.
No element of the solved mesh follows that, so the average gets a mesh with a skin of thin ones.
"""

import numpy as np

from meshing.grading.splitting import Pieces
from meshing.simplex import nodes, shape_functions, within
from solvers.arrays import Ints
from solvers.fem.quadrature import simplex_rule
from solvers.fem.space import Space
from solvers.physics.averaging.equation import AveragingEquation, CellIntegrals
from solvers.physics.averaging.field import Averages
from solvers.physics.averaging.mirrors import vanishing_stresses
from solvers.physics.stress.field import StressField

_POINTS = 40_000
"""The most points at which the stress is taken at once, which bounds the memory."""

_SHARED_ORDERS, _SHARED_THICKNESS = 5, 4
"""Up to this order, a section's levels share one skin of so many ℓ, which is cut only once."""


def skin_thickness(order: int, length: float) -> float:
    """Return the thickness of a skin: polynomials of degree p follow exp(-x / ℓ) best over p ℓ."""
    return order * length


def thickness_on_level(solved: StressField, length: float) -> float:
    """Return the thickness of the skin in which a level's field is averaged over a length."""
    order = _order_of(solved)
    if solved.mesh.dimension == 2 and order <= _SHARED_ORDERS:
        return _SHARED_THICKNESS * length
    return skin_thickness(order, length)


def region_averages(solved: StressField, region: str, pieces: Pieces) -> Averages:
    """Return a field's stress in one region, ready to be averaged on `pieces` of its elements."""
    space = Space(pieces.mesh, _order_of(solved))
    elements = pieces.mesh.region(region)
    at_once = _POINTS // (space.order + 1) ** space.dimension
    groups = [(elements, False)]
    if len(elements) > at_once:  # whole elements share their points, which pays if they are many
        is_whole = (pieces.corners[elements] == nodes(1, space.dimension)).all(axis=(1, 2))
        groups = [(elements[is_whole], True), (elements[~is_whole], False)]
    parts = [
        _integrals(solved, pieces, space, group[start : start + at_once], are_whole)
        for group, are_whole in groups
        for start in range(0, len(group), at_once)
    ]
    vertices = pieces.mesh.cells[np.concatenate([group for group, _ in groups])]
    cells, vanishing = CellIntegrals.join(parts), vanishing_stresses(space)
    equation = AveragingEquation(cells, space.count, vanishing, vertices)
    return Averages(solved, pieces, space, equation)


def _integrals(
    solved: StressField, pieces: Pieces, space: Space, elements: Ints, are_whole: bool
) -> CellIntegrals:
    """Return the integrals over some of the pieces, of the stress of their parents."""
    points, weights = simplex_rule(space.order + 1, space.dimension)
    in_parents = points if are_whole else within(pieces.corners[elements], points)
    frame, stress = solved.stress(pieces.parents[elements], in_parents)
    if not are_whole:
        frame = space.frame(elements, points)
    return CellIntegrals.of(
        space.nodes[elements],
        shape_functions(space.order, points),
        frame.tangents,
        weights * np.abs(space.depth(frame)),
        stress,
    )


def _order_of(solved: StressField) -> int:
    """Return the order of a field's averages. Linear elements would not follow their bends."""
    return max(solved.space.order, 2)
