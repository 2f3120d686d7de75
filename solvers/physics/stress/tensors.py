"""What a crack sees of (..., strains) stresses. Principal stresses come largest first."""

import numpy as np

from solvers.arrays import XX, XY, XZ, YY, YZ, ZZ, Floats
from solvers.fem import kernels


def in_plane(stress: Floats) -> Floats:
    """Return the (..., 2) principal stresses in the x-y plane."""
    mean = (stress[..., XX] + stress[..., YY]) / 2
    radius = np.hypot(stress[..., XX] - mean, stress[..., XY])
    return np.stack([mean + radius, mean - radius], axis=-1)


def principal_stresses(stress: Floats) -> Floats:
    """Return the (..., 3) principal stresses."""
    if stress.shape[-1] > 4:
        return kernels.eigenvalues.principal(stress.reshape(-1, 6)).reshape(*stress.shape[:-1], 3)
    values = kernels.eigenvalues.principal_in_section(stress.reshape(-1, 4))
    return values.reshape(*stress.shape[:-1], 3)


def as_matrices(stress: Floats) -> Floats:
    """Return the stresses as (..., 3, 3) matrices."""
    full = np.zeros((*stress.shape[:-1], 6))
    full[..., : stress.shape[-1]] = stress
    return full[..., [[XX, XY, XZ], [XY, YY, YZ], [XZ, YZ, ZZ]]]


def _in_axes_of(stress: Floats, normals: Floats) -> Floats:
    """Return (..., 3, 3) matrices in axes of which the first is a unit normal in space."""
    helper = np.eye(3)[np.abs(normals).argmin(axis=-1)]
    second = np.cross(normals, helper)
    second /= np.linalg.norm(second, axis=-1, keepdims=True)
    axes = np.stack([normals, second, np.cross(normals, second)], axis=-2)
    return axes @ as_matrices(stress) @ axes.swapaxes(-1, -2)


def along(stress: Floats, directions: Floats) -> Floats:
    """Return the (..., 1) normal stress in unit directions in space."""
    return _in_axes_of(stress, directions)[..., 0, :1]


def tractions(stress: Floats, normals: Floats) -> Floats:
    """Return the (..., 2 or 3) tractions on faces with unit normals: normal first, then shear."""
    if normals.shape[-1] == 3:
        return _in_axes_of(stress, normals)[..., 0, :]
    x, y = normals[..., 0], normals[..., 1]
    xx, yy, xy = stress[..., XX], stress[..., YY], stress[..., XY]
    components = [
        xx * x * x + yy * y * y + 2 * xy * x * y,
        (yy - xx) * x * y + xy * (x * x - y * y),
    ]
    if stress.shape[-1] > 4:
        components.append(stress[..., XZ] * x + stress[..., YZ] * y)
    return np.stack(components, axis=-1)


def normal_and_shear(traction: Floats) -> Floats:
    """Return the (..., 2) normal traction and the shear's magnitude, from `tractions`."""
    return np.stack([traction[..., 0], np.linalg.norm(traction[..., 1:], axis=-1)], axis=-1)


def in_face(stress: Floats, normals: Floats) -> Floats:
    """Return the (..., 4) plane stress in faces with unit normals. In a section, x is tangent."""
    if normals.shape[-1] == 3:
        return _in_axes_of(stress, normals)[..., [1, 2, 0, 1], [1, 2, 0, 2]] * [1, 1, 0, 1]
    lengthwise = stress[..., XX] + stress[..., YY] - tractions(stress, normals)[..., 0]
    shear = none = np.zeros_like(lengthwise)
    if stress.shape[-1] > 4:
        shear = stress[..., YZ] * normals[..., 0] - stress[..., XZ] * normals[..., 1]
    return np.stack([lengthwise, stress[..., ZZ], none, shear], axis=-1)
