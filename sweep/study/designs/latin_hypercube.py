"""Latin hypercube samples."""

from meshing.simplex import Floats
from sweep.study.design import DesignMethod


def _sample(factors: int, samples: int, seed: int) -> Floats:
    from scipy.stats import qmc

    return qmc.LatinHypercube(factors, rng=seed).random(samples)


METHOD = DesignMethod(
    "latin-hypercube", "one sample in each slice of every range; more samples are all new", _sample
)
