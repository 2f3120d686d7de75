"""What flaw kinds and crack models declare. Each module of `kinds` holds one, as `KIND`."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any, Protocol

import numpy as np

from meshing.discovery import declarations
from meshing.parameter import Parameter, Quantity
from meshing.simplex import Floats
from solvers.material import Elastic
from solvers.risk.level import Level
from solvers.risk.samples import Samples


@dataclass(frozen=True)
class Flaws:
    """What fixes the integral of σ_eq^m. `options` are those that the crack model declares."""

    kind: str
    regions: tuple[str, ...]
    crack_model: str
    m: float
    cutoff: float = 0.0
    options: tuple[tuple[str, Any], ...] = ()


@dataclass(frozen=True)
class Setting:
    """What a crack model may depend on, beside the stress. `materials` go by the flaws' regions."""

    m: float
    options: Mapping[str, Any]
    materials: tuple[Elastic, ...]
    revolved: bool


@dataclass(frozen=True)
class Integrand:
    """Functions of a kind's (n, k) stresses.

    features: what `log_power` and `log_bound` take. One that serves every m is computed once.
    log_power: ln σ_eq^m. log_bound: a cheap upper bound on it, if it is costly.
    stress: the stress whose peak is reported. error: the relative error of `log_power` itself.
    """

    log_power: Callable[[Floats], Floats]
    stress: Callable[[Floats], Floats]
    log_bound: Callable[[Floats], Floats] | None = None
    error: float = 0.0
    features: Callable[[Floats], Floats] = np.asarray


@dataclass(frozen=True)
class CrackModel:
    name: str
    formula: str
    integrand: Callable[[Setting], Integrand]
    options: tuple[Parameter, ...] = ()


class Sampler(Protocol):
    def __call__(self, amounts: Floats) -> list[Samples]:
        """The open flaws under superposed unit loads."""


@dataclass(frozen=True)
class FlawKind:
    """place: the study key that names the flaws' `regions`: `region` (one) or `between` (two).
    measure: what the flaws are counted per.
    decay: the size within r of a corner goes as r^decay, so the risk diverges if m s >= decay.
    models: the first is the default.
    """

    name: str
    summary: str
    place: str
    measure: Quantity
    decay: int
    models: tuple[CrackModel, ...]
    sampler: Callable[[Level, tuple[str, ...], float], Sampler]

    def model(self, name: str) -> CrackModel:
        return next(model for model in self.models if model.name == name)


@cache
def flaw_kinds() -> dict[str, FlawKind]:
    return declarations("solvers.risk.kinds", "KIND")
