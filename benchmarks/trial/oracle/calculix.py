"""Follow an axisymmetric part whose metals yield with CalculiX, on quadratic triangles."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from benchmarks.peers.with_calculix import run
from benchmarks.trial.oracle import increments
from benchmarks.trial.oracle.elastic import pins
from benchmarks.trial.oracle.increments import State
from benchmarks.trial.oracle.mesh import Mesh
from benchmarks.trial.oracle.refinements import Refinement
from benchmarks.trial.part import ROOM, Array, Material, Part, value_at

_FAN_RADIUS = 0.25
"""The size of the coarsest mesh's elements at a vertex, in mm: below the trial's cut-off."""

_SIDES = ({1, 1j}, {1j, 0}, {0, 1})
"""The local ends of a triangle's sides, in CalculiX's order."""


@dataclass(frozen=True)
class Printed:
    """A solution from CalculiX: (moments, elements, 3, 4) `values` at its integration points."""

    mesh: Mesh
    values: Array

    def stress(self, elements: Array, local: Array) -> Array:
        """(moments, ..., 4): xx, yy, zz and xy at some places. They are linear in an element."""
        elements, local = np.broadcast_arrays(elements, local)
        # Point k has the barycentric coordinate 2/3 towards vertex k, and 1/6 towards the others.
        weights = 2 * np.stack([local.real, local.imag, 1 - local.real - local.imag], -1) - 1 / 3
        return (self.values[:, elements] * weights[..., None]).sum(axis=-2)


def solve(part: Part, refinement: Refinement) -> Printed:
    """Return the part at the end of each increment.

    It has straight sides and isotropic hardening, and no loads but pressure and tension on faces.
    """
    mesh, states = Mesh(part, refinement, _FAN_RADIUS), increments.states(part, refinement.steps)
    coarse, fine = (_stresses(mesh, each) for each in (states, increments.halved(states)))
    return Printed(mesh, increments.extrapolated(coarse, fine))


def _stresses(mesh: Mesh, states: list[State]) -> Array:
    """A triangle becomes a wedge with three layers of points. The middle one is the section."""
    printed, _ = run(_deck(mesh, states))
    tables = re.findall(r"stresses.*\n\n((?:.+\n)+)", printed)
    values = [np.loadtxt(table.splitlines(), usecols=(2, 3, 4, 5)) for table in tables]
    return np.reshape(values, (len(states) - 1, len(mesh.cells), 9, 4))[:, :, 3:6]


def _deck(mesh: Mesh, states: list[State]) -> Iterator[str]:
    part = mesh.part
    nodes, middles = mesh.quadratic()
    yield "*NODE, NSET=ALL"
    yield from (f"{n}, {abs(at.real):.12e}, {at.imag:.12e}" for n, at in enumerate(nodes, 1))
    cells = np.array(list(mesh.six_nodes(middles)))
    for region, material in part.materials.items():
        yield f"*ELEMENT, TYPE=CAX6, ELSET={region}"
        yield from (", ".join(map(str, [n + 1, *cells[n] + 1])) for n in mesh.elements_of(region))
        yield f"*MATERIAL, NAME={region}"
        yield from _material(material, sorted(part.knots | {ROOM}))
        yield f"*SOLID SECTION, ELSET={region}, MATERIAL={region}"
    yield f"*ELSET, ELSET=EVERY, GENERATE\n1, {len(cells)}"
    held = set(pins(mesh))
    for curve, ends in mesh.segments:
        for direction in part.held(part.curves[curve]):
            held |= {(node, direction) for node in (*ends, middles[frozenset(ends)])}
    yield "*BOUNDARY"
    yield from sorted({f"{node + 1}, {1 if direction.real else 2}" for node, direction in held})
    yield f"*INITIAL CONDITIONS, TYPE=TEMPERATURE\nALL, {part.joining_temperature}"
    pressures = list(_pressures(mesh))
    for state in states[1:]:
        yield f"*STEP, NLGEOM=NO\n*STATIC\n1., 1.\n*TEMPERATURE\nALL, {state.temperature}"
        if state.load:
            yield "*DLOAD"
            yield from (f"{side}, {state.load * pressure:.8e}" for side, pressure in pressures)
        yield "*EL PRINT, ELSET=EVERY, FREQUENCY=1000\nS\n*END STEP"
    yield ""


def _pressures(mesh: Mesh) -> Iterator[tuple[str, float]]:
    """Yield each loaded side of an element as CalculiX names it, with its pressure."""
    part = mesh.part
    for number, curve in enumerate(part.curves):
        if loads := part.loads.get(curve.face or ""):
            assert loads.keys() <= {"pressure", "tension"}
            for element, start, end in zip(*mesh.sides([number], curve.left), strict=True):
                side = _SIDES.index({start, end}) + 1
                yield f"{element + 1}, P{side}", loads.get("pressure", 0) - loads.get("tension", 0)


def _material(material: Material, temperatures: list[float]) -> Iterator[str]:
    """Yield a material's lines, with every property at all of some temperatures."""
    yield "*ELASTIC"
    for at in temperatures:
        yield f"{value_at(material.youngs_modulus, at):.8e}, {material.poisson_ratio}, {at}"
    yield f"*EXPANSION, ZERO={ROOM}"
    yield from (f"{value_at(material.expansion, at):.8e}, {at}" for at in temperatures)
    if material.yield_stress is not None:
        assert not material.kinematic_modulus
        yield "*PLASTIC"
        for at in temperatures:
            for strain, stress in zip(*material.flow_curve(at), strict=True):
                yield f"{stress:.10e}, {strain}, {at}"
