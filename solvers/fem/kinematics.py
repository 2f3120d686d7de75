"""How displacements give strain and stress in each idealisation.

Tensors are vectors in the order xx, yy, zz, xy, and in 3D or under a torque also yz and xz. Shear
strain is the engineering one. In an axisymmetric model x is the radius, y the axis and z the hoop.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from meshing.conditions import Conditions
from meshing.declarations.loads import TORQUE, face_and_kind
from solvers.arrays import XX, XY, XZ, YY, YZ, ZZ, Floats, Ints
from solvers.materials.elastic import Elastic

OVER_RADIUS, BY_X, BY_Y, BY_Z = range(4)
"""The operators on a displacement: division by the radius, and the derivative by each axis."""

# Terms of a `Kinematics`. For example, (XY, 0, BY_Y, 1) adds ∂u_x/∂y to the shear strain xy.
_IN_PLANE = ((XX, 0, BY_X, 1), (YY, 1, BY_Y, 1), (XY, 0, BY_Y, 1), (XY, 1, BY_X, 1))
_REVOLVED = (*_IN_PLANE, (ZZ, 0, OVER_RADIUS, 1))
_ALONG_Z = (
    (ZZ, 2, BY_Z, 1),
    (YZ, 1, BY_Z, 1),
    (YZ, 2, BY_Y, 1),
    (XZ, 0, BY_Z, 1),
    (XZ, 2, BY_X, 1),
)
_TWIST = ((YZ, 2, BY_Y, 1), (XZ, 2, BY_X, 1), (XZ, 2, OVER_RADIUS, -1))


@dataclass(frozen=True)
class Kinematics:
    """An idealisation of a part, such as plane strain: how its displacements give strain.

    terms: (strain component, displacement component, operator, sign), which add up.
    revolved: the part is its section turned about the y axis.
    free_normal: σ_zz is zero (plane stress), as opposed to being set by the strain.
    displacements, strains: how many components each has.
    """

    terms: tuple[tuple[int, int, int, int], ...]
    revolved: bool = False
    free_normal: bool = False
    displacements: int = 2
    strains: int = 4

    @cached_property
    def selection(self) -> Floats:
        """The `terms` as a (strains, displacements, operators) array."""
        operators = 1 + max(operator for _, _, operator, _ in self.terms)
        signs = np.zeros((self.strains, self.displacements, operators))
        for strain, component, operator, sign in self.terms:
            signs[strain, component, operator] = sign
        return signs

    @cached_property
    def term_table(self) -> Ints:
        """The `terms` as a (terms, 4) array."""
        return np.array(self.terms)

    def stiffness(self, material: Elastic) -> Floats:
        """Return the (strains, strains) moduli of Hooke's law: stress per unit of strain."""
        shear, nu = material.shear_modulus, material.poisson_ratio
        matrix = np.diag(np.where(np.arange(self.strains) < 3, 2 * shear, shear))
        matrix[:3, :3] += 2 * shear * nu / (1 - 2 * nu)
        if self.free_normal:
            matrix -= np.outer(matrix[ZZ], matrix[ZZ]) / matrix[ZZ, ZZ]
            matrix[ZZ] = matrix[:, ZZ] = 0
        return matrix

    def thermal_stress(self, material: Elastic) -> Floats:
        """Return the (strains,) stress that a free expansion of 1 causes at zero strain."""
        return np.asarray(-self.stiffness(material)[:, :3].sum(axis=1))

    def depth(self, conditions: Conditions, x: Floats) -> Floats:
        """Return the whole part's volume per unit of the mesh's area or volume, at some `x`."""
        each = 2 * np.pi * x if self.revolved else np.full_like(x, conditions.thickness)
        return conditions.copies * each


MODELS = {
    "axisymmetric": Kinematics(_REVOLVED, revolved=True),
    "plane-strain": Kinematics(_IN_PLANE),
    "plane-stress": Kinematics(_IN_PLANE, free_normal=True),
    "3d": Kinematics((*_IN_PLANE, *_ALONG_Z), displacements=3, strains=6),
}
"""The idealisations, by their names in a study."""

TWISTED = Kinematics((*_REVOLVED, *_TWIST), revolved=True, displacements=3, strains=6)
"""An axisymmetric part under a torque, which also moves round its axis."""


def kinematics_of(conditions: Conditions) -> Kinematics:
    """Return the idealisation of a mesh: its model's, with twist if a torque needs that."""
    # A torque on one face is named FACE.torque.
    twisted = any(face_and_kind(load)[1] == TORQUE.name for load in conditions.extras)
    return TWISTED if twisted and conditions.model == "axisymmetric" else MODELS[conditions.model]
