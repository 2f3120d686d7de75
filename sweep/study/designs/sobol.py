"""Scrambled Sobol' samples."""

from meshing.simplex import Floats
from sweep.study.design import DesignMethod


def _sample(factors: int, samples: int, seed: int) -> Floats:
    from scipy.stats import qmc

    return qmc.Sobol(factors, rng=seed).random_base2((samples - 1).bit_length())[:samples]


METHOD = DesignMethod(
    "sobol", "an even sequence, best in powers of two; more samples keep the earlier ones", _sample
)
