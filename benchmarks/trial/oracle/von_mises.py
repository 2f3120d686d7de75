"""Von Mises' law with isotropic and linear kinematic hardening, by the radial return.

Stresses and strains are (points, 4): xx, yy, zz and √2 xy, so that their norms are the tensors'.
"""

import math
from dataclasses import dataclass

import numpy as np

from benchmarks.trial.part import Array, Material, value_at

DIAGONAL = np.array([1.0, 1.0, 1.0, 0.0])


@dataclass(frozen=True)
class Response:
    """The stress at some points, with their new plastic strain and its `accumulated` size.

    The tangent is `bulk` on the change of volume and twice `shear` on the deviator, less the outer
    product of `softening` with itself.
    """

    stress: Array
    plastic: Array
    accumulated: Array
    bulk: float
    shear: Array
    softening: Array


def respond(
    material: Material, temperature: float, strain: Array, plastic: Array, accumulated: Array
) -> Response:
    """Return the response to a mechanical `strain`, from the state at the increment's start."""
    modulus, poisson = value_at(material.youngs_modulus, temperature), material.poisson_ratio
    bulk, shear = modulus / (3 - 6 * poisson), modulus / (2 + 2 * poisson)
    swelling = (strain @ DIAGONAL)[:, None]
    deviator = 2 * shear * (strain - swelling * DIAGONAL / 3 - plastic)
    stress = deviator + bulk * swelling * DIAGONAL
    if material.yield_stress is None:
        return Response(stress, plastic, accumulated, bulk, shear + 0 * accumulated, 0 * strain)

    kinematic = material.kinematic_modulus or 0.0
    relative = deviator - 2 / 3 * kinematic * plastic
    size = np.maximum(np.linalg.norm(relative, axis=1), 1e-30)
    direction, trial = relative / size[:, None], math.sqrt(1.5) * size

    # The return ends where trial - stiffness (p - accumulated) meets the flow stress at p. Both
    # are linear between the curve's knots, so that is found exactly.
    strains, stresses = material.flow_curve(temperature)
    stiffness = 3 * shear + kinematic
    reached = np.interp(trial + stiffness * accumulated, stresses + stiffness * strains, strains)
    flows = trial > np.interp(accumulated, strains, stresses)
    flow = np.where(flows, reached - accumulated, 0)
    slopes = np.diff(stresses) / np.diff(strains)
    hardening = slopes[np.searchsorted(strains[1:-1], reached)]

    step = math.sqrt(1.5) * flow[:, None] * direction
    returned = 3 * shear * flow / trial
    lost = np.where(flows, 3 * shear / (stiffness + hardening) - returned, 0)
    softening = np.sqrt(2 * shear * np.maximum(lost, 0))[:, None] * direction
    return Response(
        stress - 2 * shear * step,
        plastic + step,
        accumulated + flow,
        bulk,
        shear * (1 - returned),
        softening,
    )
