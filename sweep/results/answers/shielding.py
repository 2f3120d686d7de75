"""The coefficients of a flaw population's shielding, fitted to a `braze-crack` study."""

import numpy as np

from sweep.errors import InputError
from sweep.results.reading.arrays import RunArrays

COEFFICIENTS = ("shielding_a", "shielding_b", "shielding_c", "shielding_lambda")
"""The keys of a flaw population that take the fitted A, B, C and λ."""


def fitted_shielding(arrays: RunArrays) -> dict[str, float]:
    """Fit the shielding f, the far J over the tip's, by least squares to the points that are ok.

    The law is O'Neil, Selverian and Kim's (1996): ln f = A t/h + B K + C at a phase of 0, where t/h
    is the column `thickness_ratio` and K is `k_ratio`. At other phases ψ, their eqs. 12 and 13 make
    the tip's G fall by (cos²ψ + λ sin²ψ) / f. The result has the `COEFFICIENTS`, λ only if a phase
    is not 0, and then the fit's standard error, number of points and range.
    """
    if not arrays.traits.is_braze_crack:
        raise InputError(
            f"{arrays.run.study!r} is no braze-crack study; see `sweep new braze-crack`"
        )
    if arrays.run.is_first_look:
        raise InputError("a first look is too coarse to fit to; run the study without --quick")
    usable = (arrays["status"] == "ok") & np.isfinite(arrays["k_ratio"])
    ratio, k, phase, f = (
        arrays[name][usable] for name in ("thickness_ratio", "k_ratio", "remote_phase", "shielding")
    )
    terms, opening = np.column_stack([ratio, k, np.ones_like(k)]), phase == 0
    coefficients, _, rank, _ = np.linalg.lstsq(terms[opening], np.log(f[opening]), rcond=1e-9)
    if rank < 3:
        raise InputError(
            "the fit needs a braze with a yield_stress, and ok points at a phase of 0 with at "
            "least two distances and two k; vary geometry.distance and load.k"
        )
    fitted = np.exp(terms @ coefficients)
    fit = dict(zip(COEFFICIENTS, coefficients.tolist(), strict=False))
    shear = np.sin(np.radians(phase)) ** 2
    if shear.any():
        fit["shielding_lambda"] = float(shear @ (fitted / f - 1 + shear) / (shear @ shear))
    count = int(opening.sum())
    return fit | {
        "standard_error": float(np.linalg.norm((fitted - f)[opening]) / max(count - 3, 1) ** 0.5),
        "points": count,
        "thickness_ratio_from": float(ratio[opening].min()),
        "thickness_ratio_to": float(ratio[opening].max()),
        "k_ratio_from": float(k[opening].min()),
        "k_ratio_to": float(k[opening].max()),
    }
