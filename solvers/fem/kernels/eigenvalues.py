"""The principal values of symmetric 3 by 3 tensors."""

import math

import numpy as np

from solvers.arrays import Floats
from solvers.compiling import kernel

_TINY = 1e-300
"""The least divisor, so that a tensor that is zero or hydrostatic gives no 0 / 0."""


# Numba's types: it takes doubles in any layout, even read-only, and returns them row by row.
@kernel("f8[:, ::1](Array(f8, 2, 'A', readonly=True))")
def principal(tensors: Floats) -> Floats:
    """Return the (n, 3) principal values, largest first, of (n, 6) tensors xx, yy, zz, xy, yz, xz.

    It is Cardano's formula, in its trigonometric form, on the deviator. With its invariants J2 and
    J3, and Lode's angle θ from cos 3θ = J3 / (2 size³), where size = √(J2 / 3), the values are
    mean + 2 size cos(θ - 2πk / 3) for k = 0, 1, 2.

    Two values that nearly agree are good only to 1e-8 of that size: cos 3θ is then near ±1, where
    the arc cosine turns a round-off of 1e-16 into its square root.
    """
    values = np.empty((len(tensors), 3))
    for row in range(len(tensors)):
        scale = _TINY  # the largest component, which is divided out so that no cube overflows
        for column in range(6):
            scale = max(scale, abs(tensors[row, column]))
        mean = (tensors[row, 0] + tensors[row, 1] + tensors[row, 2]) / 3
        xx, xy = (tensors[row, 0] - mean) / scale, tensors[row, 3] / scale
        yy, yz = (tensors[row, 1] - mean) / scale, tensors[row, 4] / scale
        zz, xz = (tensors[row, 2] - mean) / scale, tensors[row, 5] / scale
        size = math.sqrt((xx**2 + yy**2 + zz**2 + 2 * (xy**2 + yz**2 + xz**2)) / 6)
        determinant = xx * yy * zz + 2 * xy * yz * xz - xx * yz**2 - yy * xz**2 - zz * xy**2
        cosine = determinant / max(2 * size**3, _TINY)  # of three times Lode's angle
        angle = math.acos(min(max(cosine, -1.0), 1.0)) / 3
        # The three cosines, written out so that one cosine and one sine serve them all.
        cosine_term = size * scale * math.cos(angle)
        sine_term = size * scale * math.sqrt(3) * math.sin(angle)
        values[row, 0] = mean + 2 * cosine_term
        values[row, 1] = mean - cosine_term + sine_term
        values[row, 2] = mean - cosine_term - sine_term
    return values


@kernel("f8[:, ::1](Array(f8, 2, 'A', readonly=True))")
def principal_in_section(tensors: Floats) -> Floats:
    """Return the (n, 3) principal values, largest first, of (n, 4) tensors xx, yy, zz, xy."""
    values = np.empty((len(tensors), 3))
    for row in range(len(tensors)):
        mean = (tensors[row, 0] + tensors[row, 1]) / 2
        half, shear, normal = tensors[row, 0] - mean, tensors[row, 3], tensors[row, 2]
        radius = math.sqrt(half * half + shear * shear)
        if not _TINY < radius * radius < 1 / _TINY:  # only then is the slow function needed
            radius = math.hypot(half, shear)
        values[row, 0] = max(mean + radius, normal)
        values[row, 1] = min(max(mean - radius, normal), mean + radius)
        values[row, 2] = min(mean - radius, normal)
    return values
