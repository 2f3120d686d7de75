"""How finely the oracle works. Two successive refinements differ in every respect."""

from dataclasses import dataclass

RING_RATIO = 0.25
"""Each ring of elements round a vertex is so much smaller than the last."""


@dataclass(frozen=True)
class Refinement:
    """One setting of the oracle.

    order: of the elements. size: a factor on their sizes. rings: how many surround each vertex.
    steps: how many moments are looked at on the way from one temperature to another.
    nodes: along each side of a table of means over orientations.
    directions: how many cracks are tried for their own worst moments.
    noise: next to a singular vertex, a tension below this share of the stress is taken
        for the error of the elements, and opens no crack.
    layered: a region that has as many layers inside its boundary as there are rings.
    """

    order: int
    size: float
    rings: int
    steps: int
    nodes: int
    directions: int
    noise: float
    layered: str | None = None


ELASTIC = (
    Refinement(order=5, size=1.0, rings=9, steps=40, nodes=48, directions=30_000, noise=0.02),
    Refinement(order=6, size=0.85, rings=11, steps=90, nodes=64, directions=60_000, noise=0.01),
    Refinement(order=8, size=0.6, rings=13, steps=200, nodes=96, directions=600_000, noise=0.004),
    Refinement(order=9, size=0.55, rings=14, steps=300, nodes=112, directions=10**6, noise=0.003),
    Refinement(order=8, size=0.3, rings=13, steps=300, nodes=112, directions=10**6, noise=0.003),
)
PLASTIC = (
    Refinement(order=4, size=0.8, rings=3, steps=10, nodes=48, directions=30_000, noise=0),
    Refinement(order=5, size=0.65, rings=4, steps=20, nodes=64, directions=60_000, noise=0),
    Refinement(order=6, size=0.5, rings=5, steps=40, nodes=96, directions=600_000, noise=0),
)
CALCULIX = (
    Refinement(order=2, size=0.36, rings=0, steps=4, nodes=48, directions=30_000, noise=0),
    Refinement(order=2, size=0.25, rings=0, steps=8, nodes=64, directions=60_000, noise=0),
)
