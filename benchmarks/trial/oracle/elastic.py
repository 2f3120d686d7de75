"""Solve an elastic part with NGSolve, through cooling, warming and loading."""

import math
from collections import defaultdict
from itertools import compress
from typing import Any

import ngsolve as ng
import numpy as np
from scipy import sparse
from scipy.interpolate import BarycentricInterpolator
from scipy.linalg import null_space, qr
from scipy.sparse.linalg import splu

from benchmarks.trial.oracle.mesh import Mesh
from benchmarks.trial.oracle.refinements import Refinement
from benchmarks.trial.oracle.solution import Displacements, Moment, hooke, thermal_strain
from benchmarks.trial.part import ROOM, Array, Part, TemperatureField, value_at


def solve(part: Part, refinement: Refinement) -> Displacements:
    """The part at every moment at which some flaw may be at its worst."""
    mesh = Mesh(part, refinement)
    space = ng.VectorH1(mesh.ngsolve, order=refinement.order)
    responses_at = _responses_over_temperature(mesh, space, refinement)

    def moment(temperature: float, field: float = 0, load: float = 0) -> Moment:
        free = [thermal_strain(part, material, temperature) for material in part.materials.values()]
        displacement = responses_at(temperature) @ np.array([*free, field, load])
        return Moment(part.temperature if field else temperature, displacement)

    varies = isinstance(part.temperature, TemperatureField)
    service = ROOM if isinstance(part.temperature, TemperatureField) else part.temperature
    moments = [moment(ROOM)] if part.joining_temperature != ROOM else []
    if part.temperature != ROOM:
        moments.append(moment(service, field=varies))
    if knots := part.knots:
        hottest = max(part.joining_temperature, service)
        passed = {*np.linspace(ROOM, hottest, refinement.steps), *(t for t in knots if t < hottest)}
        moments = _worst_somewhere(
            Displacements(mesh, space, [moment(at) for at in sorted(passed)])
        )
    if part.loads or part.spin or part.gravity:
        moments.append(moment(service, field=varies, load=1))
    return Displacements(mesh, space, moments)


def _worst_somewhere(solution: Displacements) -> list[Moment]:
    """The moments at which some plane in some element has its largest tension."""
    elements = np.arange(0, len(solution.mesh.cells), 3)
    xx, yy, zz, xy = np.moveaxis(solution.stress(elements, np.array(0.3 + 0.3j)), -1, 0)
    turns = np.exp(1j * np.linspace(0, math.tau, 8, endpoint=False))
    tensions = [zz, *((xx + yy) / 2 + (xx - yy) / 2 * t.real + xy * t.imag for t in turns)]
    return [solution.moments[index] for index in np.unique(np.argmax(tensions, axis=1))]


def _responses_over_temperature(mesh: Mesh, space: Any, refinement: Refinement) -> Any:
    """A function that gives `_responses` at a temperature.

    One modulus may be a table. The displacement is analytic in it, so it is interpolated between
    solutions at Chebyshev's points.
    """
    materials = mesh.part.materials.values()
    moduli = [material.youngs_modulus for material in materials]
    tables = [modulus for modulus in moduli if isinstance(modulus, tuple)]
    unknowns = allowed_movements(mesh, space)

    def with_modulus(value: float) -> Array:
        constant = [value if isinstance(modulus, tuple) else modulus for modulus in moduli]
        return _responses(mesh, space, unknowns, constant)

    if not tables:
        responses = with_modulus(math.nan)
        return lambda _temperature: responses
    (table,) = tables
    values = [value for _, value in table]
    places = np.polynomial.chebyshev.chebpts2(refinement.order // 2 + 1)
    nodes = np.interp(places, [-1, 1], [min(values), max(values)])
    solved = np.stack([with_modulus(node) for node in nodes], axis=-1)
    weights = BarycentricInterpolator(nodes, np.eye(len(nodes)), rng=0)
    return lambda temperature: solved @ weights(value_at(table, temperature))


def _responses(mesh: Mesh, space: Any, unknowns: Any, moduli: list[float]) -> Array:
    """Columns of displacements: for a unit free strain of each region, the field, and the loads."""
    part, materials = mesh.part, mesh.part.materials.values()
    constants = hooke(part.model, np.array(moduli), np.array([m.poisson_ratio for m in materials]))
    lame, shear, thermal = (ng.CF(values.tolist()) for values in constants)
    depth = part.depth(ng.x)
    volume = ng.dx(bonus_intorder=2 if part.revolved else 0)

    def strain(u: Any) -> Any:
        gradient, hoop = ng.Grad(u), u[0] / ng.x if part.revolved else 0
        return ng.CF((gradient[0, 0], gradient[1, 1], hoop, gradient[0, 1] + gradient[1, 0]))

    trial, test = space.TnT()
    diagonal = ng.CF((1, 1, 1, 0))
    stress = lame * (diagonal * strain(trial)) * diagonal
    stress += shear * ng.CF(tuple(f * strain(trial)[i] for i, f in enumerate((2, 2, 2, 1))))
    stiffness = ng.BilinearForm(space, symmetric=True, condense=True)
    stiffness += (stress * strain(test) * depth).Compile() * volume
    stiffness.Assemble()
    matrix = as_sparse(stiffness.mat)
    factors = splu(
        (unknowns.T @ matrix @ unknowns).tocsc(),
        permc_spec="MMD_AT_PLUS_A",
        diag_pivot_thresh=0,
        options={"SymmetricMode": True},
    )

    def response(terms: list[Any]) -> Array:
        if not terms:
            return np.zeros(space.ndof)
        form = ng.LinearForm(space)
        for term in terms:
            form += term
        forces = form.Assemble().vec
        forces.data += stiffness.harmonic_extension_trans * forces
        moved = forces.CreateVector()
        moved.FV().NumPy()[:] = unknowns @ factors.solve(unknowns.T @ forces.FV().NumPy())
        moved.data += stiffness.harmonic_extension * moved
        moved.data += stiffness.inner_solve * forces
        return moved.FV().NumPy().copy()

    swelling = (thermal * (diagonal * strain(test)) * depth).Compile()
    cases = [[swelling * ng.dx(region, bonus_intorder=2)] for region in part.materials]
    cases.append([])
    if isinstance(part.temperature, TemperatureField):
        rise = part.temperature.at(ng.x, ng.y, ng) - ROOM
        free = ng.CF([material.expansion for material in materials]) * rise
        cases[-1].append((free * swelling).Compile() * ng.dx(bonus_intorder=8))
    return np.column_stack([response(terms) for terms in (*cases, load_terms(part, test))])


def as_sparse(matrix: Any) -> Any:
    """Return one of NGSolve's matrices as SciPy's."""
    values, columns, starts = (np.array(array) for array in matrix.CSR())
    return sparse.csr_array((values, columns, starts.astype(int)), (matrix.height, matrix.width))


def load_terms(part: Part, test: Any) -> list[Any]:
    """Return the work of the loads on a test function, as terms of a linear form."""
    terms = []
    for face, loads in part.loads.items():
        area = float(part.face_rule(face)[2].sum())
        normal = loads.get("tension", 0) - loads.get("pressure", 0)
        traction = ng.CF((loads.get("force_x", 0) / area, loads.get("force_y", 0) / area))
        traction += normal * ng.specialcf.normal(2)
        curves = "|".join(str(part.curves.index(curve)) for curve in part.faces[face])
        terms.append(traction * test * part.depth(ng.x) * ng.ds(curves, bonus_intorder=4))
    if part.spin or part.gravity:
        tonnes = ng.CF([1e-12 * material.density for material in part.materials.values()])
        acceleration = ng.CF(((part.spin * math.tau / 60) ** 2 * ng.x, -1e3 * part.gravity))
        terms.append(tonnes * acceleration * test * part.depth(ng.x) * ng.dx(bonus_intorder=2))
    return terms


def allowed_movements(mesh: Mesh, space: Any) -> Any:
    """A sparse matrix whose columns are the movements that the supports allow.

    Both components have the same shape functions. So a slanted face slides exactly if the two
    coefficients of each function on it lie along the face.
    """
    scalar = space.components[0]
    directions_on = {str(n): mesh.part.held(curve) for n, curve in enumerate(mesh.part.curves)}
    held = defaultdict(list)
    for segment in mesh.ngsolve.Elements(ng.BND):
        for direction in directions_on.get(segment.mat, []):
            for function in scalar.GetDofNrs(segment):
                held[function].append(direction)
    for node, direction in pins(mesh):
        held[node].append(direction)
    allowed: list[tuple[int, complex]] = []
    for function in compress(range(scalar.ndof), scalar.FreeDofs(True)):
        directions = held.get(function)
        if not directions:
            allowed += [(function, 1), (function, 1j)]
        elif all(abs((other / directions[0]).imag) < 1e-9 for other in directions):
            allowed.append((function, 1j * directions[0]))
    functions, ways = (np.array(column) for column in zip(*allowed, strict=True))
    rows = np.concatenate([functions, functions + scalar.ndof])
    entries = np.concatenate([ways.real, ways.imag]), (rows, np.tile(np.arange(len(ways)), 2))
    matrix = sparse.csr_array(entries, shape=(space.ndof, len(ways)))
    matrix.eliminate_zeros()
    return matrix


def pins(mesh: Mesh) -> list[tuple[int, complex]]:
    """Nodes and directions that stop what rigid motion is left. They lie away from the vertices."""
    part = mesh.part

    def motions(point: complex, direction: complex) -> list[float]:
        if part.revolved:
            return [direction.imag]
        return [direction.real, direction.imag, (point.conjugate() * direction).imag]

    stopped = [
        motions(p, way) for c in part.curves for way in part.held(c) for p in (c.start, c.end)
    ]
    free = null_space(np.array([motions(0, 0), *stopped]), rcond=1e-9)
    if not free.size:
        return []
    clearance = abs(mesh.nodes[:, None] - part.vertices).min(axis=1)
    nodes = np.flatnonzero(clearance > 0.5 * clearance.max()).tolist()
    candidates = [(node, direction) for node in nodes for direction in (1, 1j)]
    effects = np.array([motions(mesh.nodes[node], way) for node, way in candidates]) @ free
    return [candidates[index] for index in qr(effects.T, pivoting=True)[2][: free.shape[1]]]
