"""How displacements give strain and stress in each idealisation.

Tensors are vectors in the order xx, yy, zz, xy; shear strain is the engineering one. In an
axisymmetric model x is the radius, y the axis and z the hoop direction.
"""

from dataclasses import dataclass

import numpy as np

from meshing.conditions import Conditions
from meshing.simplex import Floats
from solvers.material import Elastic

COMPONENTS = ("xx", "yy", "zz", "xy")
XX, YY, ZZ, XY = range(4)
OVER_RADIUS, BY_X, BY_Y = range(3)

_IN_PLANE = ((XX, 0, BY_X), (YY, 1, BY_Y), (XY, 0, BY_Y), (XY, 1, BY_X))


@dataclass(frozen=True)
class Kinematics:
    """`terms` are (strain component, displacement component, operator), and add up to the strain.

    `free_normal`: σ_zz is zero, as opposed to being set by the strain.
    """

    terms: tuple[tuple[int, int, int], ...]
    revolved: bool = False
    free_normal: bool = False
    displacements: int = 2
    strains: int = len(COMPONENTS)

    def stiffness(self, material: Elastic) -> Floats:
        """(strains, strains): stress per unit of strain."""
        shear, nu = material.shear_modulus, material.poisson_ratio
        matrix = np.diag([2 * shear] * 3 + [shear] * (self.strains - 3))
        matrix[:3, :3] += 2 * shear * nu / (1 - 2 * nu)
        if self.free_normal:
            matrix -= np.outer(matrix[ZZ], matrix[ZZ]) / matrix[ZZ, ZZ]
            matrix[ZZ] = matrix[:, ZZ] = 0
        return matrix

    def thermal_stress(self, material: Elastic) -> Floats:
        """(strains,): the stress that one kelvin of heating causes at zero strain."""
        return np.asarray(-material.expansion * self.stiffness(material)[:, :3].sum(axis=1))

    def depth(self, conditions: Conditions, x: Floats) -> Floats:
        """Volume of the whole part per unit area of its section."""
        return 2 * np.pi * x if self.revolved else np.full_like(x, conditions.depth)


MODELS = {
    "axisymmetric": Kinematics((*_IN_PLANE, (ZZ, 0, OVER_RADIUS)), revolved=True),
    "plane-strain": Kinematics(_IN_PLANE),
    "plane-stress": Kinematics(_IN_PLANE, free_normal=True),
}
