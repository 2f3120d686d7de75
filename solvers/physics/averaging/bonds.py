"""The tractions averaged along a bond.

In a section they are the normal one, the shear along the bond's line, and any shear round the axis.
A bond in a solid has no such directions of its own, so its shear is averaged by x, y and z.
"""

import numpy as np

from meshing.grading.splitting import Pieces
from meshing.simplex import facet_cells, facet_normals, shape_functions, within
from solvers.arrays import Floats, Ints
from solvers.fem.quadrature import simplex_rule
from solvers.physics.averaging.equation import AveragingEquation, CellIntegrals
from solvers.physics.averaging.field import Averages
from solvers.physics.averaging.mirrors import vanishing_tractions
from solvers.physics.stress.field import StressField
from solvers.physics.stress.interfaces import better_side
from solvers.physics.stress.tensors import as_matrices, tractions


def bond_averages(solved: StressField, first: str, second: str) -> Averages:
    """Return a field's tractions between two regions, ready to be averaged.

    A bond ends at corners or edges, whose rings are fine enough for the average too.
    """
    pieces = Pieces.whole(solved.mesh)
    space = solved.space.on(pieces.mesh)
    elements, facets = better_side(solved, first, second)
    parts = [_integrals(solved, elements[facets == facet], facet) for facet in np.unique(facets)]
    equation = AveragingEquation(CellIntegrals.join(parts), space.count, vanishing_tractions(space))
    return Averages(solved, pieces, space, equation)


def _integrals(solved: StressField, elements: Ints, facet: int) -> CellIntegrals:
    """Return the integrals over the facet of one number, in each of some elements."""
    space = solved.space
    cell = facet_cells(np.array([facet]), space.dimension)
    axes = cell[0, 1:] - cell[0, :1]
    on_facet, weights = simplex_rule(space.order + 1, space.dimension - 1)
    points = within(cell, on_facet)[0]
    frame, stress = solved.stress(elements, points)
    normals = facet_normals(np.full(len(elements), facet), frame.tangents)
    normals /= np.linalg.norm(normals, axis=-1, keepdims=True)

    has_node = space.lattice[:, facet] == 0
    shapes = shape_functions(space.order, points)[..., has_node]
    return CellIntegrals.of(
        space.nodes[elements][:, has_node],
        np.concatenate([shapes[:, :1], axes @ shapes[:, 1:]], axis=1),
        axes @ frame.tangents,
        weights * np.abs(space.depth(frame)),
        np.moveaxis(_tractions(np.moveaxis(stress, -1, 0), normals), 0, -1),
    )


def _tractions(stress: Floats, normals: Floats) -> Floats:
    """Return the normal traction of (..., strains) stresses, and then the shear's components."""
    if normals.shape[-1] == 2:
        return tractions(stress, normals)
    vector = (as_matrices(stress) @ normals[..., None])[..., 0]
    normal = (vector * normals).sum(axis=-1, keepdims=True)
    return np.concatenate([normal, vector - normal * normals], axis=-1)
