"""Flaws that lie in an interface. Their crack models take the normal and the shear traction.

Equation numbers are those of Melikayeva (2011).
"""

import math

import numpy as np

from meshing.parameter import Parameter
from meshing.simplex import Floats
from solvers.material import Pair
from solvers.risk.flaws import CrackModel, FlawKind, Integrand, Setting
from solvers.risk.interface import InterfaceSampler

MODE_MIXITY = Parameter(
    "mode_mixity",
    "`exact` credits the toughness that shear adds, which leaves just σ",
    default="conservative",
    choices=("conservative", "exact"),
)


def _mean_over(weights: Floats, setting: Setting) -> Integrand:
    """The mean of (σ² + w τ²)^(m/2) over equally likely weights w."""
    if setting.options["mode_mixity"] == "exact":
        # In eq. 6.4, 1 + tan²ψ and 1 + tan²φ divide out exactly the shear terms of σ_eq.
        weights = np.zeros(1)

    def stress(traction: Floats) -> Floats:
        return np.asarray(np.sqrt(traction[:, 0] ** 2 + weights.max() * traction[:, 1] ** 2))

    def log_power(traction: Floats) -> Floats:
        worst = stress(traction)
        normal, shear = (traction.T / worst) ** 2
        powers = (normal[:, None] + shear[:, None] * weights) ** (setting.m / 2)
        return np.asarray(setting.m * np.log(worst) + np.log(powers.mean(axis=1)))

    return Integrand(log_power, stress)


def _through_wall(setting: Setting) -> Integrand:
    """Eq. 6.1 in a plane model; else eq. 6.5, averaged over the crack's direction ω."""
    if not setting.revolved:
        return _mean_over(np.ones(1), setting)
    count = 8 + math.ceil(2 * math.sqrt(setting.m))
    sideways = np.sin((np.arange(count) + 0.5) * np.pi / (2 * count)) ** 2
    return _mean_over(1 + sideways * (Pair(*setting.materials).antiplane_weight - 1), setting)


def _penny(setting: Setting) -> Integrand:
    """Eq. 6.7 at θ = 0, the worst point of the crack's front."""
    return _mean_over(np.array([Pair(*setting.materials).penny_shear_factor ** 2]), setting)


KIND = FlawKind(
    name="interface",
    summary="flaws in the bond between two regions",
    place="between",
    measure="area",
    decay=1,
    models=(
        CrackModel(
            "through-wall",
            "√(σ² + τ²) in plane models; else averaged over the crack's direction",
            _through_wall,
            (MODE_MIXITY,),
        ),
        CrackModel("penny", "√(σ² + (Y_II τ)²)", _penny, (MODE_MIXITY,)),
    ),
    sampler=InterfaceSampler,
)
