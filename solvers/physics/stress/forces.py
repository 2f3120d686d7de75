"""The nodal forces of a mesh's unit loads."""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from meshing.declarations.formula import evaluate
from meshing.declarations.loads import face_and_kind
from solvers.arrays import Floats
from solvers.errors import SolveError
from solvers.fem.assembly import Assembler, face_forces
from solvers.fem.space import Space
from solvers.fem.supports import Supports, rigid_motions
from solvers.physics.crack_tips.fields import k_field
from solvers.physics.stress.loads import (
    BENDING,
    FIELD,
    GRAVITY,
    REMOTE,
    SHEAR,
    SPIN,
    TORQUE,
    load_names,
)

_TONNES = 1e-12
"""t/mm³ in one kg/m³. With tonnes, mm and seconds, forces are in N."""

_UNBALANCED = 1e-3
"""Loads whose resultant is under this share of their size count as balanced: a judgement."""

_ROUND_OFF = 1e-9
"""A resultant under this share of its forces is round-off. It is a margin."""

_MOTIONS = (
    "move along x",
    "move along y",
    "move along z",
    "turn about x",
    "turn about y",
    "turn about z",
)
_MOTION_OF_LOAD = {"force_x": 0, "force_y": 1, "force_z": 2, TORQUE: 4, BENDING: 5}
"""The one of the `_MOTIONS` in which each force or moment does work."""


def unit_forces(space: Space, supports: Supports, densities: Sequence[float]) -> Floats:
    """Return the (nodes, displacements, loads) forces of the unit loads, with none for heating.

    `densities` (kg/m³) go by region. Loads may balance only in their sum. So the part's inertia
    takes what each leaves over, which a pin would otherwise carry as a point force.
    """
    forces = _applied_forces(space, supports, densities)
    if not supports.loose_motions.size:
        return forces
    motions = supports.motions @ supports.loose_motions
    excess = np.einsum("ndm,ndl->ml", motions, forces)
    if (np.abs(excess) <= _ROUND_OFF * np.einsum("ndm,ndl->ml", abs(motions), abs(forces))).all():
        return forces
    assembler = Assembler(space)
    positions = space.mesh.origins[:, None] + assembler.frame.offsets
    accelerations = np.moveaxis(rigid_motions(space, positions) @ supports.loose_motions, -1, 0)
    inertia = np.stack([assembler.body_forces(motion) for motion in accelerations], axis=-1)
    return forces - inertia @ np.linalg.solve(np.einsum("ndm,ndk->mk", motions, inertia), excess)


def _applied_forces(space: Space, supports: Supports, densities: Sequence[float]) -> Floats:
    """Return the forces of the unit loads and of the reaction face, whether they balance or not."""
    conditions, names = space.mesh.conditions, load_names(space.mesh)
    forces = np.zeros((space.count, space.kinematics.displacements, len(names)))
    for load, face, traction in conditions.tractions:
        forces[..., names.index(load)] += traction * face_forces(space, face, lambda _, n: n)
    for load, face, component, formula in conditions.profiles:
        forces[..., names.index(load)] += face_forces(
            space, face, partial(_profile, component, formula)
        )
    if conditions.remote:
        face, oscillation, length = conditions.remote
        for load, unit in zip(REMOTE, (1, 1j), strict=True):
            k = unit * math.sqrt(1e3) * length ** (-1j * oscillation)
            forces[..., names.index(load)] = face_forces(
                space, face, partial(_remote, k, oscillation)
            )
    for name in conditions.extras:
        if name in (SPIN, GRAVITY):
            forces[..., names.index(name)] = _weight(space, name, densities)
        elif name != FIELD:
            face, kind = face_and_kind(name)
            forces[..., names.index(name)] = _on_face(space, face or str(conditions.end), kind)
            if face and kind not in ("pressure", "tension"):
                # It is given for the face as it was drawn, without the mirror images of that.
                forces[..., names.index(name)] *= conditions.copies / conditions.pieces
    if conditions.reaction_face:
        carried, relief = reaction_forces(space, supports)
        moved = supports.motions.reshape(-1, 6) @ relief
        flat = forces.reshape(len(moved), -1)
        flat -= carried.reshape(moved.shape) @ (moved.T @ flat)
    return forces


def reaction_forces(space: Space, supports: Supports) -> tuple[Floats, Floats]:
    """Return (nodes, displacements, n) forces on the reaction face, and (6, n) rigid motions.

    That face takes as much of each force as a load does work in the motion that goes with it.
    """
    free = supports.free_motions
    if not free.size:  # the other supports hold every motion
        return np.zeros((*supports.held.shape, 0)), free
    reaction_face = str(space.mesh.conditions.reaction_face)
    carried = np.stack(
        [_forces_of_motion(space, reaction_face, motion) for motion in free.T], axis=-1
    )
    work = (supports.motions.reshape(-1, 6) @ free).T @ carried.reshape(-1, free.shape[1])
    return carried, free @ np.linalg.inv(work).T


def require_balance(space: Space, densities: Sequence[float], load_factors: Floats) -> None:
    """Refuse loads that would move the part in a way that no support holds."""
    supports = Supports(space)
    forces = _applied_forces(space, supports, densities)
    motions = supports.motions @ supports.loose_motions
    resultant = np.einsum("ndm,nd->m", motions, forces @ load_factors)
    scale = np.einsum(
        "nm,n->m", np.linalg.norm(motions, axis=1), np.linalg.norm(forces @ load_factors, axis=1)
    )
    if (np.abs(resultant) > _UNBALANCED * scale).any():
        motion = _MOTIONS[np.abs(supports.loose_motions @ resultant).argmax()]
        raise SolveError(
            f"the loads do not balance, and the part is free to {motion}; hold a face in "
            "geometry.supports"
        )


def body_force(space: Space, name: str, densities: Sequence[float], positions: Floats) -> Floats:
    """Return the (elements, q, displacements) force per volume of a unit of `SPIN` or `GRAVITY`."""
    mass = _TONNES * np.array(densities)[space.mesh.region_of, None, None]
    acceleration = np.zeros((*positions.shape[:-1], space.kinematics.displacements))
    if name == GRAVITY:
        acceleration[..., 1] = -1e3
    else:
        acceleration[..., : space.dimension : 2] = (math.tau / 60) ** 2 * positions[..., ::2]
    return mass * acceleration


def _weight(space: Space, name: str, densities: Sequence[float]) -> Floats:
    """Return the nodal forces of a unit of `SPIN` or `GRAVITY`."""
    assembler = Assembler(space)
    positions = space.mesh.origins[:, None] + assembler.frame.offsets
    return assembler.body_forces(body_force(space, name, densities, positions))


def _profile(component: int, formula: str, positions: Floats, _normals: Floats) -> Floats:
    """Return a traction with one component, which is a formula of x."""
    traction = np.zeros_like(positions)
    traction[..., component] = evaluate(formula, {"x": positions[..., 0]})
    return traction


def _remote(k: complex, oscillation: float, positions: Floats, normals: Floats) -> Floats:
    """Return the traction of a crack tip's K field."""
    stress = k_field(positions @ np.array([1, 1j]), k, oscillation).stress
    return (stress @ normals[..., None])[..., 0]


def _on_face(space: Space, face: str, kind: str) -> Floats:
    """Return the nodal forces of a unit pressure, or a unit force or moment on a whole face."""
    if kind in ("pressure", "tension"):
        return face_forces(space, face, lambda _, n: n if kind == "tension" else -n)
    if kind == SHEAR:
        force = _resultant(space, face, _MOTION_OF_LOAD["force_x"])
        moment = _resultant(space, face, _MOTION_OF_LOAD[BENDING])
        return force + (force[:, 0] @ space.positions[:, 1]) * moment
    return _resultant(space, face, _MOTION_OF_LOAD[kind])


def _forces_of_motion(
    space: Space, face: str, motion: Floats, centre: Floats | float = 0.0
) -> Floats:
    """Return the nodal forces of a traction that has the shape of a rigid motion."""
    return face_forces(space, face, lambda at, _: rigid_motions(space, at - centre) @ motion)


def _resultant(space: Space, face: str, motion: int) -> Floats:
    """Return the forces in the shape of a rigid motion that do unit work in that motion.

    In a solid they turn about the face's centroid, so that a moment brings no force with it.
    """
    centre = np.zeros(space.dimension)
    if space.dimension == 3:
        areas = _forces_of_motion(space, face, np.eye(6)[0])[:, 0]
        centre = areas @ space.positions / areas.sum()
    forces = _forces_of_motion(space, face, np.eye(6)[motion], centre)
    return forces / (forces * rigid_motions(space, space.positions)[..., motion]).sum()
