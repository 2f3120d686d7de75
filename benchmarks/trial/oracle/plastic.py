"""Follow a part whose metals yield by Newton's method, on NGSolve's elements of high order.

Unlike CalculiX's, these reach far enough into a bonded edge for an averaging length of microns.
The tests hold the two solvers to each other.
"""

import math
from dataclasses import replace
from typing import Any

import ngsolve as ng
import numpy as np
from ngsolve.comp import IntegrationRuleSpace

from benchmarks.trial.oracle import increments
from benchmarks.trial.oracle.elastic import allowed_movements, as_sparse, load_terms
from benchmarks.trial.oracle.increments import State
from benchmarks.trial.oracle.mesh import Mesh
from benchmarks.trial.oracle.refinements import Refinement
from benchmarks.trial.oracle.solution import Displacements, Moment, thermal_strain
from benchmarks.trial.oracle.von_mises import DIAGONAL, Response, respond
from benchmarks.trial.part import Array, Part

_CONVERGED = 2e-4
"""Newton's method ends with a step that changes no elastic stress by more than this share."""

_QUICK = 0.35
"""A tangent is kept while each step is less than this share of the one before."""

_MOST_ITERATIONS = 200


def solve(part: Part, refinement: Refinement) -> Displacements:
    """Return the part at the end of each increment. Its stress holds in the elastic regions only.

    It is round or in plane strain, and its temperature is uniform.
    """
    assert part.model != "plane-stress"
    body = _Body(Mesh(part, refinement), refinement.order)
    states = increments.states(part, refinement.steps)
    coarse = body.follow(states)
    displacements = increments.extrapolated(coarse, body.follow(increments.halved(states), coarse))
    moments = zip(states[1:], displacements, strict=True)
    return Displacements(body.mesh, body.space, [Moment(s.temperature, u) for s, u in moments])


class _Body:
    """A meshed part, with the plastic strain at its Gauss points."""

    def __init__(self, mesh: Mesh, order: int) -> None:
        self.mesh, self.part = mesh, mesh.part
        self.space = ng.VectorH1(mesh.ngsolve, order=order)
        movements = allowed_movements(mesh, self.space)
        assert movements.nnz == movements.shape[1], "a support is slanted"
        self._free = ng.BitArray((abs(movements).sum(axis=1) > 0).tolist())
        self._factors: Any = None
        sampled = IntegrationRuleSpace(mesh.ngsolve, order=order)
        rules = sampled.GetIntegrationRules()
        volume, depth = ng.dx(intrules=rules), self.part.depth(ng.x)
        trial, test = (self._strain(function) for function in self.space.TnT())

        # Each of these takes one component of the stress at the Gauss points to nodal forces.
        self._to_forces = []
        for component in range(4):
            work = ng.BilinearForm(trialspace=sampled, testspace=self.space)
            work += sampled.TrialFunction() * test[component] * depth * volume
            self._to_forces.append(as_sparse(work.Assemble().mat))
        volumes = ng.LinearForm(sampled.TestFunction() * depth * volume).Assemble()
        self._volumes = volumes.vec.FV().NumPy().copy()
        region = mesh.region_of[mesh.ngsolve.MapToAllElements(rules, ng.VOL)["nr"]]
        self._points = [np.flatnonzero(region == n) for n in range(len(self.part.materials))]
        is_elastic = [material.yield_stress is None for material in self.part.materials.values()]
        self._is_elastic = np.array(is_elastic)[region]

        loads = ng.LinearForm(self.space)
        for term in load_terms(self.part, self.space.TestFunction()):
            loads += term
        self._loads = loads.Assemble().vec.FV().NumPy().copy()

        self._tangent = [ng.GridFunction(sampled) for _ in range(6)]
        lame, shear, *softening = self._tangent
        diagonal, soft = ng.CF(tuple(DIAGONAL)), ng.CF(tuple(softening))
        stress = lame * (diagonal * trial) * diagonal + 2 * shear * trial - (soft * trial) * soft
        self._stiffness = ng.BilinearForm(self.space, symmetric=True, condense=True)
        self._stiffness += (stress * test * depth).Compile() * volume
        self._plastic, self._accumulated = np.zeros((len(region), 4)), np.zeros(len(region))

    def _strain(self, displacement: Any) -> Any:
        gradient = ng.Grad(displacement)
        hoop = displacement[0] / ng.x if self.part.revolved else 0
        shear = (gradient[0, 1] + gradient[1, 0]) / math.sqrt(2)
        return ng.CF((gradient[0, 0], gradient[1, 1], hoop, shear))

    def follow(self, states: list[State], coarse: Array | None = None) -> Array:
        """Return the (increments, unknowns) displacements, from a part that is free of stress.

        Those of `coarse` increments, twice as long, give Newton's method its first guesses.
        """
        self._plastic[:], self._accumulated[:] = 0, 0
        path = [np.zeros(self.space.ndof)]
        steps = np.diff(states, axis=0)
        if coarse is not None:
            halves = np.repeat(np.diff(coarse, axis=0, prepend=0), 2, axis=0) / 2
        for number, state in enumerate(states[1:]):
            last = steps[max(number - 1, 0)]
            onwards = steps[number] @ last / (last @ last)
            if coarse is not None:
                guess = path[-1] + halves[number]
            elif number and onwards > 0:
                guess = path[-1] + onwards * (path[-1] - path[-2])
            else:  # a stage begins
                guess = path[-1] + self._elastic_step(state, path[-1])
            path.append(self._equilibrium(state, guess))
        return np.array(path[1:])

    def _elastic_step(self, state: State, displacement: Array) -> Array:
        responses = self._responses(state, displacement, can_yield=False)
        self._factorise(responses)
        return self._correction(self._unbalanced(state, responses))

    def _equilibrium(self, state: State, displacement: Array) -> Array:
        """Return the displacement at the end of an increment, and keep its plastic strain."""
        responses = self._responses(state, displacement)
        unbalanced = self._unbalanced(state, responses)
        is_stale, last_change = False, math.inf
        for iteration in range(_MOST_ITERATIONS):
            if is_stale:
                self._factorise(responses)
            step, before = self._correction(unbalanced), self._stress(responses)
            slope, share = step @ unbalanced, 1.0
            for _ in range(12):  # the energy is convex, so stop near its least along the step
                responses = self._responses(state, displacement + share * step)
                unbalanced = self._unbalanced(state, responses)
                if step @ unbalanced >= -0.3 * slope:
                    break
                share *= max(slope / (slope - step @ unbalanced), 0.2)
            displacement = displacement + share * step
            change = self._relative_change(before, self._stress(responses)) / share
            is_quick = change < _QUICK * last_change and share == 1
            if change < _CONVERGED and (is_stale or (iteration and is_quick)):
                for points, response in zip(self._points, responses, strict=True):
                    self._plastic[points] = response.plastic
                    self._accumulated[points] = response.accumulated
                return displacement
            is_stale, last_change = not is_quick, change
        raise RuntimeError(f"the oracle found no equilibrium at {state}")

    def _relative_change(self, before: Array, after: Array) -> float:
        """Return the largest change of an elastic stress, over its own size plus the mean size."""
        sizes, changes = np.linalg.norm([after, after - before], axis=2)[:, self._is_elastic]
        mean = np.average(sizes, weights=self._volumes[self._is_elastic])
        return float(np.max(changes / (sizes + mean + 1e-3)))

    def _responses(
        self, state: State, displacement: Array, can_yield: bool = True
    ) -> list[Response]:
        """Return each region's response to a displacement."""
        strain = np.column_stack([displacement @ forces for forces in self._to_forces])
        strain /= self._volumes[:, None]
        return [
            respond(
                material if can_yield else replace(material, yield_stress=None),
                state.temperature,
                strain[points] - thermal_strain(self.part, material, state.temperature) * DIAGONAL,
                self._plastic[points],
                self._accumulated[points],
            )
            for material, points in zip(self.part.materials.values(), self._points, strict=True)
        ]

    def _stress(self, responses: list[Response]) -> Array:
        stress = np.empty_like(self._plastic)
        for points, response in zip(self._points, responses, strict=True):
            stress[points] = response.stress
        return stress

    def _unbalanced(self, state: State, responses: list[Response]) -> Array:
        components = zip(self._to_forces, self._stress(responses).T, strict=True)
        return state.load * self._loads - sum(forces @ stress for forces, stress in components)

    def _factorise(self, responses: list[Response]) -> None:
        for points, of in zip(self._points, responses, strict=True):
            moduli = (of.bulk - 2 / 3 * of.shear, of.shear, *of.softening.T)
            for function, values in zip(self._tangent, moduli, strict=True):
                function.vec.FV().NumPy()[points] = values
        self._stiffness.Assemble()
        if self._factors is None:
            self._factors = self._stiffness.mat.Inverse(self._free, inverse="sparsecholesky")
        else:
            self._factors.Update()

    def _correction(self, unbalanced: Array) -> Array:
        """Return the displacement that the last tangent gives under some nodal forces."""
        stiffness = self._stiffness
        forces, moved = stiffness.mat.CreateColVector(), stiffness.mat.CreateColVector()
        forces.FV().NumPy()[:] = unbalanced
        forces.data += stiffness.harmonic_extension_trans * forces
        moved.data = self._factors * forces
        moved.data += stiffness.harmonic_extension * moved
        moved.data += stiffness.inner_solve * forces
        return moved.FV().NumPy().copy()
