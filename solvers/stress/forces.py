"""The nodal forces of a mesh's unit loads."""

import math
from collections.abc import Sequence

import numpy as np

from meshing.simplex import Floats
from solvers.errors import SolveError
from solvers.stress.assembly import Assembler, face_forces
from solvers.stress.loads import BENDING, FIELD, GRAVITY, SHEAR, SPIN, TORQUE, load_names
from solvers.stress.space import Space
from solvers.stress.supports import Supports, rigid_motions

_TONNES = 1e-12
"""t/mm³ in one kg/m³. With tonnes, mm and seconds, forces are in N."""

_UNBALANCED = 1e-3
_MOTIONS = (
    "move along x",
    "move along y",
    "move along z",
    "turn about x",
    "turn about y",
    "turn about z",
)


def unit_forces(space: Space, supports: Supports, densities: Sequence[float]) -> Floats:
    """(nodes, displacements, loads), with none for heating. `densities` (kg/m³) go by region."""
    conditions, names = space.mesh.conditions, load_names(space.mesh)
    forces = np.zeros((space.count, space.kinematics.displacements, len(names)))
    for load, face, traction in conditions.tractions:
        forces[..., names.index(load)] += traction * face_forces(space, face, lambda _, n: n)
    for name in conditions.extras:
        if name in (SPIN, GRAVITY):
            forces[..., names.index(name)] = _weight(space, name, densities)
        elif name != FIELD:
            face, _, kind = name.rpartition(".")
            forces[..., names.index(name)] = _on_face(space, face or str(conditions.end), kind)
            if face and kind not in ("pressure", "tension"):  # it is given for one copy
                forces[..., names.index(name)] *= conditions.copies
    if conditions.seat:
        free = supports.free_motions
        motions = rigid_motions(space, space.positions) @ free
        carried = np.stack([_shaped(space, conditions.seat, one) for one in free.T], axis=-1)
        work, left = (np.einsum("ndm,ndk->mk", motions, part) for part in (carried, forces))
        forces -= carried @ np.linalg.solve(work, left)
    return forces


def require_balance(space: Space, densities: Sequence[float], amounts: Floats) -> None:
    """Refuse loads that a pin would carry. A pin is there only to stop rigid motion."""
    supports = Supports(space)
    forces = unit_forces(space, supports, densities)
    motions = rigid_motions(space, space.positions) @ supports.free_motions
    left = np.einsum("ndm,nd->m", motions, forces @ amounts)
    scale = np.einsum(
        "nm,n->m", np.linalg.norm(motions, axis=1), np.linalg.norm(forces @ amounts, axis=1)
    )
    if (np.abs(left) > _UNBALANCED * scale).any():
        motion = _MOTIONS[np.abs(supports.free_motions @ left).argmax()]
        raise SolveError(
            f"the loads do not balance, and the part is free to {motion}; hold a face in "
            "geometry.supports"
        )


def _weight(space: Space, name: str, densities: Sequence[float]) -> Floats:
    assembler = Assembler(space)
    mass = _TONNES * np.array(densities)[space.mesh.region_of, None, None]
    acceleration = np.zeros((*assembler.volumes.shape, space.kinematics.displacements))
    if name == GRAVITY:
        acceleration[..., 1] = -1e3
    else:
        positions = space.mesh.origins[:, None] + assembler.frame.offsets
        acceleration[..., : space.dimension : 2] = (math.tau / 60) ** 2 * positions[..., ::2]
    return assembler.body_forces(mass * acceleration)


def _on_face(space: Space, face: str, kind: str) -> Floats:
    """A unit of pressure, or of a force or moment on the whole part's face."""
    if kind in ("pressure", "tension"):
        return face_forces(space, face, lambda _, n: n if kind == "tension" else -n)
    if kind == SHEAR:
        force = _resultant(space, face, 0)
        return force + (force[:, 0] @ space.positions[:, 1]) * _resultant(space, face, 5)
    return _resultant(space, face, {TORQUE: 4, BENDING: 5}.get(kind) or "xyz".index(kind[-1]))


def _shaped(space: Space, face: str, motion: Floats, centre: Floats | float = 0.0) -> Floats:
    return face_forces(space, face, lambda at, _: rigid_motions(space, at - centre) @ motion)


def _resultant(space: Space, face: str, motion: int) -> Floats:
    """A traction in the shape of a rigid motion, which does unit work in that motion.

    In a solid it turns about the face's centroid, so that a moment brings no force with it.
    """
    centre = np.zeros(space.dimension)
    if space.dimension == 3:
        areas = _shaped(space, face, np.eye(6)[0])[:, 0]
        centre = areas @ space.positions / areas.sum()
    forces = _shaped(space, face, np.eye(6)[motion], centre)
    return forces / (forces * rigid_motions(space, space.positions)[..., motion]).sum()
