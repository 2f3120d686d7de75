"""The elements of the regions with a law: from displacements to strain, and from stress back.

Strain and stress are (points, strains) in Mandel's form, with the Gauss points numbered element by
element. Displacements and forces are (unknowns,), in the nodes' local axes.
"""

import math

import numpy as np

from meshing.simplex import shape_functions
from solvers.arrays import Floats, Ints
from solvers.fem import kernels
from solvers.fem.assembly import Assembler
from solvers.fem.changing_stiffness import ChangingStiffness
from solvers.fem.space import Space
from solvers.fem.supports import Supports
from solvers.materials.mandel import mandel_factors


class InelasticElements:
    """Some `elements` that are integrated point by point, and keep their part of a `stiffness`.

    `volumes` are the (elements, q) parts of the whole body that their Gauss points stand for.
    """

    def __init__(
        self, space: Space, supports: Supports, elements: Ints, stiffness: ChangingStiffness
    ) -> None:
        self._elements, self._unknowns = elements, space.unknowns[elements]
        self._strains, self._stiffness = space.kinematics.strains, stiffness
        self.volumes, self._matrices = _b_bar(space, elements, supports)
        self._by_element = (*self.volumes.shape, self._strains)
        self._tangents = np.zeros((*self._by_element, self._strains))

    def strain(self, displacement: Floats) -> Floats:
        """Return the strain at the Gauss points."""
        strain = kernels.elements.times_displacement(self._matrices, self._unknowns, displacement)
        return strain.reshape(-1, self._strains)

    def subtract_forces(self, stress: Floats, forces: Floats) -> None:
        """Subtract from some nodal `forces` those that balance a stress."""
        stress = stress.reshape(self._by_element)
        kernels.elements.subtract_forces(
            self._matrices, self._unknowns, stress, self.volumes, forces
        )

    def take_tangents(self, tangents: Floats) -> None:
        """Put (points, strains, strains) tangents into the stiffness, and keep that array."""
        rows = (len(self._elements), math.prod(self._tangents.shape[1:]))
        changed = kernels.elements.differing(tangents.reshape(rows), self._tangents.reshape(rows))
        self._tangents, stiffness = tangents.reshape(self._tangents.shape), self._stiffness
        kernels.elements.stiffness(
            self._matrices,
            self._tangents,
            self.volumes,
            changed,
            self._elements,
            stiffness.matrices,
        )
        stiffness.mark_changed(self._elements[changed])

    def largest_deviation(self, stress: Floats, other: Floats, least: float) -> float:
        """Return the largest share of an element's mean stress by which `other` differs from it.

        `least` is added to the stress, so that no share is 0 / 0.
        """
        stress, other = stress.reshape(self._by_element), other.reshape(self._by_element)
        return kernels.elements.largest_deviation(stress, other, self.volumes, least)


def _b_bar(space: Space, elements: Ints, supports: Supports) -> tuple[Floats, Floats]:
    """Return the (e, q) volumes of Gauss points, and (e, q * strains, unknowns) strain matrices.

    Those give Mandel's strain from the displacements in local axes. Inelastic flow keeps the
    volume, which would lock the elements. So the change of volume is projected on polynomials of
    one degree less (the B-bar method). From order 4 on, where results are taken, that leaves
    triangles enough ways to move. Tetrahedra need two degrees less.
    """
    kinematics = space.kinematics
    if not len(elements):
        return np.zeros((0, 1)), np.zeros((0, kinematics.strains, space.unknowns.shape[1]))
    assembler = Assembler(space, elements)
    matrices = assembler.strain_matrices() / mandel_factors(kinematics.strains)[:, None]
    if not kinematics.free_normal:  # in plane stress the thickness gives way, and nothing locks
        basis = shape_functions(space.order + 1 - space.dimension, assembler.points)[:, 0]
        weighted = basis.T * assembler.volumes[:, None]
        dilatation = matrices[:, :, :3].sum(axis=2)
        projected = basis @ np.linalg.solve(weighted @ basis, weighted @ dilatation)
        matrices[:, :, :3] += (projected - dilatation)[:, :, None] / 3
    matrices = supports.columns_to_local_axes(matrices, space.nodes[elements])
    matrices = np.ascontiguousarray(matrices.reshape(len(elements), -1, matrices.shape[-1]))
    return np.ascontiguousarray(assembler.volumes), matrices
