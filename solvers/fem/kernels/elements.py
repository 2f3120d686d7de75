"""Products with one matrix for each element, which gather from the nodes and add back to them.

`unknowns` has each element's places in a vector of displacements or forces. Strain matrices B are
(elements, Gauss points * strains, unknowns per element).
"""

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.compiling import kernel


@kernel("f8[:, ::1](f8[:, :, ::1], i8[:, ::1], f8[::1])")
def times_displacement(matrices: Floats, unknowns: Ints, displacement: Floats) -> Floats:
    """Return each element's matrix times its own displacements."""
    count, rows, size = matrices.shape
    products, own = np.empty((count, rows)), np.empty(size)
    for element in range(count):
        for j in range(size):
            own[j] = displacement[unknowns[element, j]]
        for row in range(rows):
            total = 0.0
            for j in range(size):
                total += matrices[element, row, j] * own[j]
            products[element, row] = total
    return products


@kernel("void(f8[:, :, ::1], i8[:, ::1], f8[:, ::1], f8[::1])")
def subtract_forces(matrices: Floats, unknowns: Ints, stress: Floats, forces: Floats) -> None:
    """Subtract each element's Bᵀ σ from `forces`. Its `stress` is weighted by the volumes."""
    count, rows, size = matrices.shape
    own = np.empty(size)
    for element in range(count):
        for j in range(size):
            own[j] = 0
        for row in range(rows):
            value = stress[element, row]
            for j in range(size):
                own[j] += matrices[element, row, j] * value
        for j in range(size):
            forces[unknowns[element, j]] -= own[j]


@kernel("void(f8[:, :, ::1], f8[:, :, :, ::1], f8[:, ::1], i8[::1], i8[::1], f8[:, :, ::1])")
def stiffness(
    matrices: Floats, tangents: Floats, volumes: Floats, chosen: Ints, targets: Ints, out: Floats
) -> None:
    """Write Bᵀ D B of each `chosen` element into its row of `out`, which `targets` has.

    `tangents` D are (elements, Gauss points, strains, strains), and `volumes` those of the points.
    """
    _, points, strains, _ = tangents.shape
    size = matrices.shape[2]
    stresses = np.empty((points * strains, size))
    for element in chosen:
        matrix = matrices[element]
        for point in range(points):
            first = point * strains
            for i in range(strains):
                tangent, volume = tangents[element, point, i], volumes[element, point]
                a, b, c, d = tangent[0], tangent[1], tangent[2], tangent[3]
                for j in range(size):
                    stresses[first + i, j] = volume * (
                        a * matrix[first, j]
                        + b * matrix[first + 1, j]
                        + c * matrix[first + 2, j]
                        + d * matrix[first + 3, j]
                    )
                for k in range(4, strains):
                    weight = volume * tangent[k]
                    for j in range(size):
                        stresses[first + i, j] += weight * matrix[first + k, j]
        np.dot(matrix.T, stresses, out[targets[element]])
