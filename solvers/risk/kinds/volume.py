"""Flaws spread through a region. Their crack models take the three principal stresses."""

import math
from collections.abc import Callable
from functools import lru_cache, partial

import numpy as np

from meshing.parameter import Parameter
from meshing.simplex import Floats
from solvers.risk.flaws import CrackModel, FlawKind, Integrand, Setting
from solvers.risk.orientation import log_bound, log_mean
from solvers.risk.orientation_table import TABLE_ERROR, MeanTable, table_places
from solvers.risk.volume import VolumeSampler

NORMALISATION = Parameter(
    "normalisation",
    "factor on the orientation average",
    default="uniaxial",
    choices=("uniaxial", "shear-insensitive", "none"),
)
SHETTY_CONSTANT = Parameter(
    "shetty_constant", "C of the Shetty models", default=0.82, minimum=0.5, maximum=3
)


def _largest(principal: Floats) -> Floats:
    return principal[:, 0]


def _max_principal(setting: Setting) -> Integrand:
    """Murakawa and Ueda (1990), eq. 2."""
    return Integrand(lambda principal: setting.m * np.log(principal[:, 0]), _largest)


def _independent_action(setting: Setting) -> Integrand:
    def log_power(principal: Floats) -> Floats:
        others = np.maximum(principal[:, 1:] / principal[:, :1], 0) ** setting.m
        return np.asarray(setting.m * np.log(principal[:, 0]) + np.log1p(others.sum(axis=1)))

    return Integrand(log_power, _largest)


def _tensile(normal: Floats, shear: Floats, weight: float) -> Floats:
    return (normal + np.sqrt(normal**2 + weight * shear)) / 2


def _coplanar(normal: Floats, shear: Floats, weight: float) -> Floats:
    return np.sqrt(normal**2 + weight * shear)


Form = Callable[[Floats, Floats, float], Floats]
"""σ_eq from σ, τ² and the weight of τ²."""


@lru_cache(maxsize=128)
def _table(form: Form, weight: float, m: float) -> tuple[MeanTable, float]:
    """The table of the orientation average, and its value in simple tension."""
    criterion = partial(form, weight=weight)  # type: ignore[call-arg]
    return MeanTable(criterion, m), float(log_mean(criterion, m, np.zeros(1), np.zeros(1))[0])


@lru_cache(maxsize=128)
def _features(form: Form, weight: float) -> Callable[[Floats], Floats]:
    def features(principal: Floats) -> Floats:
        bound = log_bound(lambda normal, shear: form(normal, shear, weight), principal)
        return np.column_stack([table_places(principal), bound])

    return features


def _averaged(
    name: str, formula: str, form: Form, shear: Callable[[Setting], float], *options: Parameter
) -> CrackModel:
    """A model averaged over all orientations; `shear` gives the factor on τ."""

    def integrand(setting: Setting) -> Integrand:
        m, weight = setting.m, shear(setting) ** 2
        table, uniaxial = _table(form, weight, m)
        factor = {"uniaxial": -uniaxial, "shear-insensitive": math.log(2 * m + 1), "none": 0.0}[
            setting.options["normalisation"]
        ]
        return Integrand(
            lambda features: table(features) + factor,
            _largest,
            lambda features: m * features[:, 3] + factor,
            TABLE_ERROR,
            _features(form, weight),
        )

    return CrackModel(name, f"{formula}, averaged", integrand, (NORMALISATION, *options))


def _both_shapes(
    name: str, formula: str, form: Form, shear: Callable[[Setting], float], *options: Parameter
) -> tuple[CrackModel, CrackModel]:
    def on_penny(setting: Setting) -> float:
        return shear(setting) / (1 - setting.materials[0].poisson_ratio / 2)

    return (
        _averaged(f"{name}-griffith", formula, form, shear, *options),
        _averaged(f"{name}-penny", "the same with τ / (1 − ν/2)", form, on_penny, *options),
    )


KIND = FlawKind(
    name="volume",
    summary="flaws throughout a region",
    place="region",
    measure="volume",
    decay=2,
    models=(
        CrackModel("max-principal", "the largest principal stress", _max_principal),
        CrackModel(
            "independent-action",
            "the m-th powers of the positive principal stresses, added",
            _independent_action,
        ),
        # Bolten, Gottschalk and Schmitz (2013), eq. 5.
        _averaged("normal-stress", "σ", _coplanar, lambda _: 0.0),
        *_both_shapes("tensile", "½(σ + √(σ² + τ²))", _tensile, lambda _: 1.0),
        *_both_shapes("coplanar", "√(σ² + τ²)", _coplanar, lambda _: 1.0),
        *_both_shapes(
            "shetty",
            "½(σ + √(σ² + (2τ/C)²))",
            _tensile,
            lambda setting: 2 / setting.options["shetty_constant"],
            SHETTY_CONSTANT,
        ),
    ),
    sampler=VolumeSampler,
)
