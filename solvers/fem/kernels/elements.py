"""Products with one matrix for each element, which gather from the nodes and add back to them.

`unknowns` has each element's places in a vector of displacements or forces. Strain matrices B are
(elements, Gauss points * strains, unknowns per element). The points' `volumes` are (elements, Gauss
points). Unless a kernel says otherwise, a stress has those axes and one for its components, and a
tangent D has two.
"""

import math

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


@kernel("void(f8[:, :, ::1], i8[:, ::1], f8[:, :, ::1], f8[:, ::1], f8[::1])")
def subtract_forces(
    matrices: Floats, unknowns: Ints, stress: Floats, volumes: Floats, forces: Floats
) -> None:
    """Subtract each element's ∫ Bᵀ σ from `forces`."""
    count, points, strains = stress.shape
    size = matrices.shape[2]
    own = np.empty(size)
    for element in range(count):
        own[:] = 0
        for point in range(points):
            for i in range(strains):
                row, value = (
                    point * strains + i,
                    volumes[element, point] * stress[element, point, i],
                )
                for j in range(size):
                    own[j] += matrices[element, row, j] * value
        for j in range(size):
            forces[unknowns[element, j]] -= own[j]


@kernel("i8[::1](f8[:, ::1], f8[:, ::1])")
def differing(first: Floats, second: Floats) -> Ints:
    """Return the rows in which two arrays differ."""
    rows, count = np.empty(len(first), np.int64), 0
    for row in range(len(first)):
        for j in range(first.shape[1]):
            if first[row, j] != second[row, j]:
                rows[count] = row
                count += 1
                break
    return rows[:count].copy()


@kernel("void(f8[:, :, ::1], f8[:, :, :, ::1], f8[:, ::1], i8[::1], i8[::1], f8[:, :, ::1])")
def stiffness(
    matrices: Floats, tangents: Floats, volumes: Floats, chosen: Ints, targets: Ints, out: Floats
) -> None:
    """Write ∫ Bᵀ D B of each `chosen` element into its row of `out`, which `targets` has."""
    _, points, strains, _ = tangents.shape
    size = matrices.shape[2]
    stresses = np.empty((points * strains, size))
    for element in chosen:
        matrix = matrices[element]
        for point in range(points):
            first, volume = point * strains, volumes[element, point]
            for i in range(strains):
                tangent = tangents[element, point, i]
                # Every idealisation has four strains, which one pass over the row takes.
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


@kernel("f8[:, ::1](f8[:, ::1], f8[:, :, ::1], f8[:, ::1], f8[:, ::1])")
def linearised(stress: Floats, tangents: Floats, strain: Floats, new_strain: Floats) -> Floats:
    """Return the (points, strains) stress at a `new_strain`, if the tangents hold on the way."""
    points, strains = stress.shape
    predicted = np.empty((points, strains))
    for point in range(points):
        for i in range(strains):
            total = stress[point, i]
            for j in range(strains):
                total += tangents[point, i, j] * (new_strain[point, j] - strain[point, j])
            predicted[point, i] = total
    return predicted


@kernel("f8(f8[:, :, ::1], f8[:, :, ::1], f8[:, ::1], f8)")
def largest_deviation(stress: Floats, other: Floats, volumes: Floats, least: float) -> float:
    """Return the largest share of an element's mean stress, plus `least`, that `other` is off."""
    count, points, strains = stress.shape
    largest = 0.0
    for element in range(count):
        deviation = size = 0.0
        for point in range(points):
            difference = square = 0.0
            for i in range(strains):
                difference += (stress[element, point, i] - other[element, point, i]) ** 2
                square += stress[element, point, i] ** 2
            deviation += volumes[element, point] * math.sqrt(difference)
            size += volumes[element, point] * (math.sqrt(square) + least)
        largest = np.maximum(largest, deviation / size)  # which keeps a NaN
    return largest
