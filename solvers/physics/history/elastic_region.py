"""A region without a constitutive law, as Newton's method sees it.

Its stiffness is proportional to its Young's modulus. So it is integrated for a modulus of 1, and
anew only for another Poisson's ratio. All vectors are in the nodes' local axes.
"""

import numpy as np

from solvers.arrays import Floats
from solvers.fem import kernels
from solvers.fem.assembly import Assembler
from solvers.fem.changing_stiffness import ChangingStiffness
from solvers.fem.space import Space
from solvers.fem.supports import Supports
from solvers.materials.elastic import Elastic


class ElasticRegion:
    """The elastic region with a number `index` in the mesh. It keeps its part of a `stiffness`."""

    def __init__(
        self, space: Space, supports: Supports, index: int, stiffness: ChangingStiffness
    ) -> None:
        self.index = index
        self._space, self._supports, self._stiffness = space, supports, stiffness
        self._assembler = Assembler(space, np.flatnonzero(space.mesh.region_of == index))
        self._unknowns = space.unknowns[self._assembler.elements]
        self._modulus = self._poisson_ratio = np.nan

    def take_constants(self, constants: Elastic) -> None:
        """Make these the region's elastic constants, in the stiffness and in its forces."""
        modulus, ratio = constants.youngs_modulus, constants.poisson_ratio
        if (modulus, ratio) == (self._modulus, self._poisson_ratio):
            return
        if ratio != self._poisson_ratio:
            self._matrices, self._thermal_forces = self._integrated(ratio)
        self._modulus, self._poisson_ratio = modulus, ratio
        self._stiffness.matrices[self._assembler.elements] = self._modulus * self._matrices
        self._stiffness.mark_changed(self._assembler.elements)

    def forces(self, displacement: Floats, thermal_strain: float) -> Floats:
        """Return the (unknowns,) forces that the region puts on the nodes."""
        by_element = kernels.elements.times_displacement(
            self._matrices, self._unknowns, displacement
        )
        resisting = np.bincount(self._unknowns.ravel(), by_element.ravel(), len(displacement))
        return self._modulus * (thermal_strain * self._thermal_forces - resisting)

    def _integrated(self, poisson_ratio: float) -> tuple[Floats, Floats]:
        """Return the element matrices, and the (unknowns,) forces of a thermal strain of 1."""
        assembler, kinematics = self._assembler, self._space.kinematics
        material = Elastic(1.0, poisson_ratio)
        matrices = assembler.stiffness(kinematics.stiffness(material)[None])
        stress = kinematics.thermal_stress(material)[None, None, :, None]
        thermal = -self._supports.to_local_axes(assembler.internal_forces(stress)).ravel()
        nodes = self._space.nodes[assembler.elements]
        return np.ascontiguousarray(self._supports.matrices_to_local_axes(matrices, nodes)), thermal
