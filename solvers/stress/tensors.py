"""What a crack sees of (..., strains) stresses. Principal stresses come largest first."""

import numpy as np

from meshing.simplex import Floats
from solvers.stress.kinematics import XX, XY, YY, ZZ


def in_plane(stress: Floats) -> Floats:
    """(..., 2) principal stresses in the x-y plane."""
    mean = (stress[..., XX] + stress[..., YY]) / 2
    radius = np.hypot(stress[..., XX] - mean, stress[..., XY])
    return np.stack([mean + radius, mean - radius], axis=-1)


def principal_stresses(stress: Floats) -> Floats:
    """(..., 3)."""
    (high, low), normal = np.moveaxis(in_plane(stress), -1, 0), stress[..., ZZ]
    return np.stack(
        [np.maximum(high, normal), np.clip(normal, low, high), np.minimum(low, normal)], axis=-1
    )


def tractions(stress: Floats, normals: Floats) -> Floats:
    """(..., 2) normal and shear traction on faces with (..., 2) unit normals."""
    x, y = normals[..., 0], normals[..., 1]
    xx, yy, xy = stress[..., XX], stress[..., YY], stress[..., XY]
    normal = xx * x * x + yy * y * y + 2 * xy * x * y
    return np.stack([normal, (yy - xx) * x * y + xy * (x * x - y * y)], axis=-1)


def in_face(stress: Floats, normals: Floats) -> Floats:
    """(..., 2) stresses in the plane of such faces: along the section's outline, and out of it."""
    along = stress[..., XX] + stress[..., YY] - tractions(stress, normals)[..., 0]
    return np.stack([along, stress[..., ZZ]], axis=-1)
