"""The best of the shapes that descents from several starts find, judged on fresh meshes."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from meshing.errors import DimensionError, MeshError
from meshing.geometry.reshaping import pairs_of
from meshing.geometry.section import Section
from meshing.geometry.splines import SplineSet
from meshing.geometry.stretches import chosen_stretches
from meshing.mesh import Mesh
from solvers.analyses.risk.estimate import Estimate
from solvers.analyses.risk.refinement import OrderRefinement
from solvers.analyses.shape.descent import Descent, Setup
from solvers.analyses.shape.envelope import require_ends_within
from solvers.analyses.shape.limits import Constraints
from solvers.analyses.shape.problem import SIGNS, Problem
from solvers.errors import SolveError
from solvers.materials.elastic import Elastic
from solvers.physics.stress.solutions import LinearSolutions
from solvers.physics.stress.watched import WatchedSolutions

_JUDGED = 0.01
"""The tolerance to which the starts' results are compared. It is a judgement."""

_COARSE_ORDER = 3
"""The order at which the starts of a coarse search are compared. Its descent used the same."""


@dataclass(frozen=True)
class _Candidate:
    """The shape that a descent from one `start` has found, on a fresh mesh.

    `log_risk` is converged, and infinite if it diverges. `log_goal` is what is compared.
    """

    start: str
    descent: Descent
    mesh: Mesh
    log_risk: float
    log_goal: float


def setup_of(
    problem: Problem,
    section: Section,
    mesher: Callable[[Section], Mesh],
    materials: Mapping[str, Elastic],
) -> Setup:
    """Return what the descents of a problem need. `materials` go by the regions' names."""
    section, stretches = chosen_stretches(section, problem.choice)
    if problem.limits.envelope:
        require_ends_within(problem.limits.envelope, stretches)
    shapes = SplineSet(stretches, problem.parameters)
    constraints = Constraints(section, shapes, problem.limits, problem.choice.mirrors(section))
    return Setup(
        section,
        shapes,
        constraints,
        mesher=mesher,
        materials=materials,
        terms=problem.goal,
        max_iterations=problem.max_iterations,
        coarse=problem.coarse,
    )


def optimum(problem: Problem, setup: Setup) -> tuple[Mesh, dict[str, Any]]:
    """Return the fresh mesh of the best shape, and the record of how it was found, as JSON."""
    candidates: list[_Candidate] = []
    errors = {}
    for start in problem.starts:
        try:
            candidates.append(_candidate(problem, setup, start))
        except (SolveError, MeshError) as error:
            errors[start] = str(error)
        except DimensionError:
            errors[start] = "the boundary runs into another; set optimize.max_move or min_thickness"
    if not candidates:
        raise SolveError(next(iter(errors.values())))
    best = min(
        candidates, key=lambda candidate: (candidate.log_risk == math.inf, candidate.log_goal)
    )
    return best.mesh, {
        "original": [pairs_of(spline.original[::2]) for spline in setup.shapes.splines],
        "lost": errors,
        "best": candidates.index(best),
        "objective": "risk" if problem.allowable_stress is None else "excess-stress",
        "trials": [_record(setup, candidate) for candidate in candidates],
    }


def _candidate(problem: Problem, setup: Setup, start: str) -> _Candidate:
    descent = Descent(setup, SIGNS.get(start, 0))
    descent.run()
    mesh = setup.mesher(setup.section_at(descent.parameters))
    solutions = LinearSolutions(mesh, [setup.materials[region] for region in mesh.regions])
    highest = _COARSE_ORDER if problem.coarse else max(solutions.orders)
    refinement = OrderRefinement(WatchedSolutions(solutions, highest))
    logs = []
    for term in problem.terms:
        risk = refinement.converge(term.flaws, term.schedule, _JUDGED)
        logs.append(risk.log_integral + term.log_weight if isinstance(risk, Estimate) else math.inf)
    log_goal = log_risk = float(np.logaddexp.reduce(logs))
    if problem.allowable_stress is not None:
        log_goal = descent.fresh_value(6)
    return _Candidate(start, descent, mesh, log_risk, log_goal)


def _record(setup: Setup, candidate: _Candidate) -> dict[str, Any]:
    """Return a candidate's part of that record, under the names that are stored."""

    def finite(value: float) -> float | None:
        return value if math.isfinite(value) else None

    history = candidate.descent.history
    return {
        "length_factors": history.length_factors,
        "meshes": history.meshes,
        "logs": [finite(value) for value in history.logs],
        "start": candidate.start,
        "profiles": [p.as_json() for p in setup.shapes.profiles(candidate.descent.parameters)],
        "problem": candidate.descent.problem,
        "diverges": candidate.log_risk == math.inf,
        "log_goal": finite(candidate.log_goal),
    }
