"""Linear thermoelasticity: one factorisation, and one solution for each unit load."""

from collections.abc import Callable, Sequence

import numpy as np

from meshing.mesh import Mesh
from solvers.arrays import Floats
from solvers.errors import SolveError
from solvers.fem.assembly import Assembler
from solvers.fem.factorisation import Factorisation
from solvers.fem.space import Space, apply_moduli
from solvers.fem.supports import Supports
from solvers.materials.elastic import Elastic
from solvers.physics.stress.field import UnitLoadField
from solvers.physics.stress.forces import unit_forces

Operator = Callable[[Floats], Floats]

_CORRECTIONS = 30
"""The most corrections of a solution. It is a margin on the few that a thin plate takes."""

_SETTLED = 1e-6
"""A solution is done when a correction is under this share of it. It is a judgement."""

_TINY_ELEMENT, _WELL_CONDITIONED = 2e-6, 1e6
"""A solution needs no correction if no element is under this share of the part, and Σ K_ii u_i² is
within this many times its energy. Round-off is then about 1e-9 of the stress."""


def solve(mesh: Mesh, materials: Sequence[Elastic], order: int) -> UnitLoadField:
    """Return the stress under each unit load, at one element order. `materials` go by region."""
    return Equilibrium(Space(mesh, order), materials, is_always_corrected=False).field


class Equilibrium:
    """Solves a linear part for its unit loads, and keeps the factorisation for further forces.

    `field` is the solution. `external` and `thermal` are the (nodes, displacements, loads) nodal
    forces of the unit loads. Unless it `is_always_corrected`, it may keep a round-off that no risk
    feels, but a difference between two nearly equal shapes would.
    """

    def __init__(
        self, space: Space, materials: Sequence[Elastic], is_always_corrected: bool = True
    ) -> None:
        self.supports = supports = Supports(space)
        self.external = unit_forces(space, supports, [material.density for material in materials])
        self.field = field = UnitLoadField(space, materials, np.zeros_like(self.external))
        self._assembler = assembler = Assembler(space)
        matrices = assembler.stiffness_blocks(field.moduli)
        self._factors = Factorisation(space, matrices, supports)
        thermal_stress = field.thermal_stress(space.elements, assembler.frame)
        heating = np.flatnonzero(thermal_stress.any(axis=(0, 1, 2)))
        self.thermal = np.zeros_like(self.external)
        if len(heating):
            self.thermal[..., heating] = assembler.internal_forces(thermal_stress[..., heating])
        forces = self.external - self.thermal
        field.displacement = self._factors.solve(forces)
        if is_always_corrected or _feels_round_off(space, matrices, field.displacement, forces):
            field.displacement = _corrected(
                self._factors.solve, self._forces, forces, field.displacement
            )

    @property
    def reactions(self) -> Floats:
        """The (nodes, displacements, loads) forces of the supports on the part."""
        return self._forces(self.field.displacement) + self.thermal - self.external

    def response(self, forces: Floats) -> Floats:
        """Return the displacements under (nodes, displacements, loads) forces."""
        return _corrected(self._factors.solve, self._forces, forces, self._factors.solve(forces))

    def _forces(self, displacement: Floats) -> Floats:
        strain = self._assembler.strain(displacement)
        return self._assembler.internal_forces(apply_moduli(self.field.moduli, strain))


def _feels_round_off(space: Space, matrices: Floats, displacement: Floats, forces: Floats) -> bool:
    """Tell whether a solution needs to be `_corrected`, by its elements' sizes and its energy.

    The round-off of that energy goes as Σ K_ii u_i², which in a slender part is far the larger.
    """
    heights, extent = space.mesh.scales
    if heights.min() < _TINY_ELEMENT * extent:
        return True
    diagonals = np.einsum("eiaia->eia", matrices).ravel()
    diagonal = np.bincount(space.unknowns.ravel(), diagonals)
    by_load = displacement.reshape(len(diagonal), -1)
    energies = np.einsum("ul,ul->l", by_load, forces.reshape(by_load.shape))
    return not (diagonal @ by_load**2 <= _WELL_CONDITIONED * energies).all()


def _corrected(solve: Operator, forces: Operator, target: Floats, displacement: Floats) -> Floats:
    """Solve `forces(u) = target` by conjugate directions, from a first `displacement`.

    `solve` is a near inverse of `forces`.

    Round-off in the matrix acts as point forces on the tiniest elements, and spoils the bending
    of a thin plate. `forces` goes through the strain, and has neither fault. One correction is
    the rule; a plate a thousand times wider than thick takes several.
    """

    def dot(a: Floats, b: Floats) -> Floats:
        return (a * b).sum(axis=(0, 1))

    def largest(by_load: Floats) -> Floats:
        return np.array([np.abs(load).max() for load in by_load.T])

    earlier: list[tuple[Floats, Floats]] = []
    for _ in range(_CORRECTIONS):
        residual = target - forces(displacement)
        step = solve(residual)
        if (largest(step) <= _SETTLED * largest(displacement)).all():
            return displacement + step
        for direction, response in earlier:
            step -= direction * dot(step, response)
        response = forces(step)
        energy = dot(step, response)
        scale = np.where(energy > 0, energy, np.inf) ** -0.5
        earlier.append((step * scale, response * scale))
        displacement = displacement + step * scale**2 * dot(step, residual)
    raise SolveError(
        "round-off swamps the solution: the part is too slender, or its stiffnesses too unequal"
    )
