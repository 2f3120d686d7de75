"""Linear thermoelasticity: one factorisation, and one solution for each unit load."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from meshing.mesh import Mesh
from meshing.simplex import lattice
from solvers.errors import SolveError
from solvers.material import Elastic
from solvers.stress.assembly import Assembler, normal_traction
from solvers.stress.factorisation import Factorisation
from solvers.stress.field import Field
from solvers.stress.loads import load_names
from solvers.stress.space import Space

_CORRECTIONS = 6
_SETTLED = 1e-9


def solve(mesh: Mesh, materials: Sequence[Elastic], order: int) -> Field:
    """The unit solutions of `mesh` with elements of `order`; `materials` go by region."""
    space = Space(mesh, order)
    loads = load_names(mesh)
    external = np.zeros((space.count, space.kinematics.displacements, len(loads)))
    for load, face, traction in mesh.conditions.tractions:
        external[..., loads.index(load)] += traction * normal_traction(space, face)

    field = Field(space, materials, np.zeros_like(external))
    assembler = Assembler(space)
    factors = Factorisation(space, assembler.stiffness(field.moduli[:, None]), held_unknowns(space))
    stress = field.initial_stress[:, None]
    # The residual comes from the stress, not from the matrix, whose round-off acts as point
    # forces on the tiniest elements. Corrections on the same factors remove those.
    for _ in range(_CORRECTIONS):
        step = factors.solve(external - assembler.internal_forces(stress))
        field.displacement += step
        change, size = (np.abs(u).max(axis=(0, 1)) for u in (step, field.displacement))
        if (change <= _SETTLED * size).all():
            return field
        _, stress = field.stress(space.elements, assembler.points)
    raise SolveError(
        "round-off swamps the solution: the part is too slender, or its stiffnesses too unequal"
    )


def held_unknowns(space: Space) -> NDArray[np.bool_]:
    """(nodes, displacements): true where the mesh's mirrors and pins hold it."""
    mesh = space.mesh
    held = np.zeros((space.count, space.kinematics.displacements), dtype=bool)
    for face, component in mesh.conditions.mirrors:
        elements, facets = mesh.face(face)
        on_facet = lattice(space.order).T[facets] == 0
        held[space.nodes[elements][on_facet], component] = True
    for x, y, component in mesh.conditions.pins:
        distance = np.linalg.norm((mesh.origins - (x, y))[:, None] + mesh.offsets[:, :3], axis=-1)
        held[space.nodes[:, :3].flat[distance.argmin()], component] = True
    return held
