"""Stress at the points of a quadrature rule that serves every Weibull modulus."""

from collections.abc import Callable
from dataclasses import dataclass, fields
from functools import cached_property, lru_cache

import numpy as np

from meshing.simplex import Floats, Ints


@dataclass(frozen=True)
class Samples:
    """n points where flaws are open. Points of no weight only help to find the peak stress.

    stress: (n, k) what the crack models of this kind of flaw take.
    log_weight: (n,) ln of the volume, area or length of the whole part that a point stands for.
    position: (n, 2). clearance: (n,) distance from the nearest excludable corner.
    patch: (n,) the piece of the mesh that holds the point; the same at every refinement level.
    exponent: (n,) 0, or s at a point that stands for all that lies nearer to a singular tip.
        Its weight is then to be divided by (decay - m s).
    decay: (n,) the size within r of that tip goes as r^decay.
    doubt: (n,) an error of the stress (MPa) that the change between levels may not show.
    """

    stress: Floats
    log_weight: Floats
    position: Floats
    clearance: Floats
    patch: Ints
    exponent: Floats
    doubt: Floats
    decay: Floats

    @classmethod
    def of(
        cls,
        stress: Floats,
        floor: Floats | float,
        log_weight: Floats,
        position: Floats,
        clearance: Floats,
        patch: Ints,
        exponent: Floats | float = 0.0,
        doubt: Floats | float = 0.0,
        decay: float = 1.0,
    ) -> "Samples":
        """From (n, q, ...) arrays. Keeps the points whose first stress is above `floor`."""
        kept = stress[..., 0] > floor
        scalars = (
            np.broadcast_to(a, kept.shape)[kept] for a in (clearance, patch, exponent, doubt, decay)
        )
        return cls(stress[kept], log_weight[kept], position[kept], *scalars)

    @cached_property
    def derived(self) -> Callable[[Callable[[Floats], Floats]], Floats]:
        """Applies a function to `stress`, and remembers the result."""
        stress = self.stress
        return lru_cache(maxsize=4)(lambda function: function(stress))

    @cached_property
    def relative_doubt(self) -> Floats:
        return self.doubt / np.abs(self.stress).max(axis=1)

    @cached_property
    def last(self) -> Ints:
        """The points that have an `exponent`."""
        return np.flatnonzero(self.exponent)

    @cached_property
    def weighted(self) -> "Samples":
        """Without the points of no weight."""
        (kept,) = np.nonzero(self.log_weight > -np.inf)
        return Samples(*(getattr(self, f.name).take(kept, axis=0) for f in fields(self)))

    @classmethod
    def join(cls, parts: list["Samples"]) -> "Samples":
        none = np.zeros((0, 2))
        parts = parts or [
            cls.of(none, 0, none[:, 0], none, none[:, 0], np.zeros(0, dtype=np.int64))
        ]
        return cls(*(np.concatenate([getattr(p, f.name) for p in parts]) for f in fields(cls)))


def log(weights: Floats) -> Floats:
    """The logarithm, which is -inf for a weight of zero."""
    with np.errstate(divide="ignore"):
        return np.log(weights)
