"""The nodal forces of a mesh's unit loads."""

import math
from collections.abc import Sequence

import numpy as np

from meshing.simplex import Floats
from solvers.stress.assembly import Assembler, face_forces
from solvers.stress.loads import GRAVITY, SPIN, TORQUE, load_names
from solvers.stress.space import Space

_TONNES = 1e-12
"""t/mm³ in one kg/m³. With tonnes, mm and seconds, forces are in N."""


def unit_forces(space: Space, densities: Sequence[float]) -> Floats:
    """(nodes, displacements, loads), with none for heating. `densities` (kg/m³) go by region."""
    conditions, names = space.mesh.conditions, load_names(space.mesh)
    forces = np.zeros((space.count, space.kinematics.displacements, len(names)))
    for load, face, traction in conditions.tractions:
        forces[..., names.index(load)] += traction * face_forces(space, face, lambda _, n: n)
    if TORQUE in names:
        for sense, face in zip((1, -1), conditions.twisted, strict=True):
            forces[..., names.index(TORQUE)] += sense * _torque(space, face)
    if SPIN in names or GRAVITY in names:
        assembler = Assembler(space)
        mass = _TONNES * np.array(densities)[space.mesh.region_of, None, None]
        outward, upward = np.eye(2, space.kinematics.displacements)
        x = assembler.frame.x[..., None]
        for name, acceleration in (
            (SPIN, x * outward * (math.tau / 60) ** 2),
            (GRAVITY, -1e3 * upward),
        ):
            if name in names:
                forces[..., names.index(name)] = assembler.body_forces(mass * acceleration)
    if conditions.seat:
        carried = face_forces(space, conditions.seat, lambda _, n: np.ones_like(n) * [0, 1])
        forces -= carried[..., None] * forces[:, 1].sum(axis=0) / carried.sum()
    return forces


def _torque(space: Space, face: str) -> Floats:
    """A unit torque, from a shear that grows with the radius."""
    shear, moment = (
        face_forces(space, face, lambda x, _, power=power: x[..., None] ** power * [0, 0, 1])  # type: ignore[misc]
        for power in (1, 2)
    )
    return shear / moment.sum()
