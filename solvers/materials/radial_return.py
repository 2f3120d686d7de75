"""The radial return of von Mises plasticity and its tangent, as compiled loops over Gauss points.

The elastic trial stress is taken back to the yield surface along the surface's normal n. The
tangent is K 1⊗1 + 2G (θ I_dev − θ̄ n⊗n), with θ = 1 and θ̄ = 0 where nothing flows (Simo and
Hughes, Computational Inelasticity, 1998, chapter 3). Tensors are in Mandel's form.
"""

import math

import numpy as np

from solvers.arrays import Floats
from solvers.compiling import kernel

_SOFTEST = 1e-6
"""The least hardening that the tangent takes, over the shear modulus. It keeps the stiffness of a
perfectly plastic part regular, and does not enter the stress."""

_THETA, _THETA_BAR, _RADIUS = range(3)
"""The columns of `scalars`: θ, θ̄, and the norm of the deviator less the back stress."""

_TENSORS, _VALUES = "f8[:, ::1]", "f8[::1]"


@kernel(
    f"Tuple(({_TENSORS}, {_TENSORS}, {_VALUES}, {_TENSORS}, {_TENSORS}))"
    f"({_TENSORS}, {_TENSORS}, {_VALUES}, f8, f8, f8, {_VALUES}, {_VALUES}, {_VALUES})"
)
def stress_and_state(
    strain: Floats,
    plastic: Floats,
    accumulated: Floats,
    bulk: float,
    shear: float,
    kinematic: float,
    curve_strains: Floats,
    curve_stresses: Floats,
    curve_slopes: Floats,
) -> tuple[Floats, Floats, Floats, Floats, Floats]:
    """Return the stress, the new plastic and accumulated strain, the normals n and the `scalars`.

    The last three arguments are those of a `FlowCurve`.
    """
    points, strains = strain.shape
    stress, normal = np.empty((points, strains)), np.empty((points, strains))
    new_plastic, new_accumulated = np.empty((points, strains)), np.empty(points)
    scalars = np.empty((points, 3))
    relief = 3 * shear + kinematic  # what a unit of accumulated strain takes off the stress
    for point in range(points):
        dilatation = strain[point, 0] + strain[point, 1] + strain[point, 2]
        square = 0.0
        for i in range(strains):
            deviator = strain[point, i] - (dilatation / 3 if i < 3 else 0.0)
            stress[point, i] = 2 * shear * (deviator - plastic[point, i])
            normal[point, i] = stress[point, i] - 2 / 3 * kinematic * plastic[point, i]
            square += normal[point, i] ** 2
        trial_radius = max(math.sqrt(square), 1e-300)

        # The new accumulated strain p solves flow stress(p) + relief p = target, whose left side
        # is piecewise linear.
        target, piece = math.sqrt(1.5) * trial_radius + relief * accumulated[point], 0
        while (
            piece + 1 < len(curve_strains)
            and curve_stresses[piece + 1] + relief * curve_strains[piece + 1] < target
        ):
            piece += 1
        slope, at_knot = curve_slopes[piece], curve_stresses[piece] + relief * curve_strains[piece]
        reached = curve_strains[piece] + (target - at_knot) / (relief + slope)
        growth = max(reached - accumulated[point], 0.0)

        flow, inverse_radius = math.sqrt(1.5) * growth, 1 / trial_radius
        for i in range(strains):
            normal[point, i] *= inverse_radius
            new_plastic[point, i] = plastic[point, i] + flow * normal[point, i]
            stress[point, i] -= 2 * shear * flow * normal[point, i]
            stress[point, i] += bulk * dilatation if i < 3 else 0.0
        new_accumulated[point] = accumulated[point] + growth

        theta = 1 - 2 * shear * flow * inverse_radius
        softening = 3 * shear / (relief + max(slope, _SOFTEST * shear))
        scalars[point, _THETA] = theta
        scalars[point, _THETA_BAR] = softening - 1 + theta if growth > 0 else 0.0
        scalars[point, _RADIUS] = max(trial_radius - math.sqrt(2 / 3) * relief * growth, 1e-30)
    return stress, new_plastic, new_accumulated, normal, scalars


@kernel(f"f8[:, :, ::1]({_TENSORS}, {_TENSORS}, {_TENSORS}, {_TENSORS}, f8, f8)")
def tangents(
    stress: Floats, predicted: Floats, normal: Floats, scalars: Floats, bulk: float, shear: float
) -> Floats:
    """Return the (points, strains, strains) tangents in their primal-dual form.

    That takes one of the two factors n from the `predicted` stress, and symmetrises. Newton's
    method then needs no damping where the flow turns. At the solution it is the consistent tangent.
    """
    points, strains = stress.shape
    tangent, direction = np.empty((points, strains, strains)), np.empty(strains)
    for point in range(points):
        mean_miss = square = 0.0
        for i in range(3):
            mean_miss += (predicted[point, i] - stress[point, i]) / 3
        inverse_radius = 1 / scalars[point, _RADIUS]
        for i in range(strains):
            miss = predicted[point, i] - stress[point, i] - (mean_miss if i < 3 else 0.0)
            direction[i] = normal[point, i] + miss * inverse_radius
            square += direction[i] ** 2
        weight = -shear * scalars[point, _THETA_BAR] / max(math.sqrt(square), 1.0)
        deviatoric = 2 * shear * scalars[point, _THETA]
        for i in range(strains):
            for j in range(strains):
                turned = normal[point, i] * direction[j] + direction[i] * normal[point, j]
                tangent[point, i, j] = weight * turned
            tangent[point, i, i] += deviatoric
        for i in range(3):
            for j in range(3):
                tangent[point, i, j] += bulk - deviatoric / 3
    return tangent
