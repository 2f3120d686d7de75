"""What a design method declares. Each module of `designs` holds one, as `METHOD`."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

from meshing.discovery import declarations
from meshing.simplex import Floats

MOST_SAMPLES = 10_000_000


@dataclass(frozen=True)
class DesignMethod:
    """`sample(factors, samples, seed)` gives (samples, factors) points in the unit cube."""

    name: str
    summary: str
    sample: Callable[[int, int, int], Floats] | None = None


@cache
def design_methods() -> dict[str, DesignMethod]:
    return declarations("sweep.study.designs", "METHOD")
