"""From one start to a local optimum, by SciPy's SLSQP on a mesh that moves and is made anew."""

import math
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np
from scipy.optimize import least_squares, minimize

from meshing.errors import DimensionError, MeshError
from meshing.geometry.bezier import bernstein
from meshing.geometry.morphing import Morph
from meshing.geometry.reshaping import reshaped
from meshing.geometry.section import Section
from meshing.geometry.splines import SplineSet
from meshing.mesh import Mesh
from solvers.analyses.shape.adjoint import Objective
from solvers.analyses.shape.averaged import Skins, skins_of
from solvers.analyses.shape.limits import ROOM, Constraints
from solvers.analyses.shape.problem import Term
from solvers.arrays import Floats
from solvers.errors import SolveError
from solvers.materials.elastic import Elastic
from solvers.progress import report_progress

_ORDERS = (3, 4, 5)
"""The element orders of a descent. It takes the next only if the last leaves it unresolved."""

_WORN = 3.0
"""The distortion of an element at which the mesh is made anew. It is a judgement."""

_SETTLED = 0.005
"""A pass on a new mesh that gains less of the objective than this share has converged. It is a
judgement."""

_UNRESOLVED = 0.03
"""If the next order changes the objective by more, the optimiser has leant on the mesh. It is a
judgement."""

_MET = 1e-4
"""A constraint, which is of order 1, counts as met within this. It is a judgement."""

_TRESPASS = 2e-3
"""The share of its length by which a shape may leave the envelope between samples: a judgement."""

_FIRST_STEP = 0.1
"""The objective is scaled so that SLSQP's first step is about this long, in scaled parameters."""

_MILDEST = 0.004
"""The least excess of arc length that a continuation starts from."""


@dataclass(frozen=True)
class Setup:
    """All that a descent needs: the shapes that it may take, and how each is meshed and judged.

    `mesher` gives the mesh of a reshaped `section`, and `materials` go by its regions' names.
    A `coarse` descent treats its last arc length as it does those on the way there.
    """

    section: Section
    shapes: SplineSet
    constraints: Constraints
    mesher: Callable[[Section], Mesh]
    materials: Mapping[str, Elastic]
    terms: Sequence[Term]
    max_iterations: int
    coarse: bool = False

    def section_at(self, parameters: Floats) -> Section:
        """Return the section with the shape of these parameters."""
        return reshaped(self.section, self.shapes.profiles(parameters))

    def morph(self, parameters: Floats, order: int) -> Morph:
        """Return a new mesh of that shape, which can follow changes of the parameters."""
        section = self.section_at(parameters)
        return Morph(section, self.mesher(section), order, self.shapes, parameters)

    def objective(self, mesh: Mesh, skins: Skins | None = None) -> Objective:
        """Solve a mesh, and return its objective.

        That is smooth in the shape only if all meshes of a morph get the same `skins`.
        """
        materials = [self.materials[region] for region in mesh.regions]
        return Objective(mesh, materials, self.terms, skins or skins_of(mesh, self.terms))


@dataclass
class DescentLog:
    """The course of a descent.

    `logs` has ln of the objective at each iteration, and `length_factors` the arc length factor.
    `meshes` has the iterations at which a new mesh was made.
    """

    logs: list[float] = field(default_factory=list)
    length_factors: list[float] = field(default_factory=list)
    meshes: list[int] = field(default_factory=list)


class _StopDescent(Exception):
    """Leaves SLSQP when the mesh is worn, or the iterations are used up."""


class Descent:
    """Finds a local optimum of the shape, from one start.

    `sign` is -1 for a concave start, 1 for a convex one, and 0 for the original shape. After `run`,
    `parameters` meet the limits, and `problem` says why they are no optimum, if so.

    Inside, the parameters are scaled so that lengths are measured by the mean square of the change
    of slope. That makes the arc length nearly a sphere, and the knots' spacing harmless.
    """

    def __init__(self, setup: Setup, sign: int) -> None:
        self._setup, self._sign = setup, sign
        self.history = DescentLog()
        self.problem: str | None = None
        self._to_parameters = np.linalg.inv(np.linalg.cholesky(_metric(setup.shapes)))
        self._scaled = np.zeros(setup.shapes.size)
        self._factor: float | None = None

    @property
    def parameters(self) -> Floats:
        """The splines' parameters of the present shape."""
        return self._scaled @ self._to_parameters

    def run(self) -> None:
        """Descend to the optimum, by way of milder arc lengths if the start is a bulge."""
        final = self._setup.constraints.limits.arc_length_factor
        if final == 1 and self._setup.shapes.straight:  # no other curve is as short
            return
        steps = _continuation(final) if final and self._sign else [final]
        try:
            for factor in steps:
                self._factor = factor
                if self._sign:
                    self._swell()
                self._make_feasible()
                self._settle(last=factor == final and not self._setup.coarse)
            if self._setup.coarse:
                self.problem = self.problem or "its search was cut short"
        except (MeshError, DimensionError) as error:
            self.problem = f"a shape on its way could not be meshed ({error})"
        self._factor = final
        self._make_feasible()
        if self._setup.constraints.trespass(self.parameters) > _TRESPASS:
            raise SolveError(
                "the shape cuts through a narrow part of optimize.envelope; widen that"
            )

    def _settle(self, last: bool) -> None:
        """Descend on new meshes until one gains nothing. Only the `last` arc length needs that."""
        orders = list(_ORDERS)
        while len(self.history.logs) < self._setup.max_iterations:
            gain, ended = self._descend_on_one_mesh(orders[0], 1e-4 if last else 1e-2)
            if ended and not last:
                return
            if self._unmet(self._scaled):
                self._make_feasible()
            elif ended and abs(gain) < _SETTLED:
                low, high = (self.fresh_value(order) for order in (orders[0], orders[0] + 1))
                if len(orders) == 1 or low == high or abs(high - low) < _UNRESOLVED:
                    return
                orders.pop(0)
        self.problem = f"it used all {self._setup.max_iterations} of optimize.max_iterations"

    def fresh_value(self, order: int) -> float:
        """Return ln of the objective of the present shape, on a new mesh of this order."""
        parameters = self.parameters
        return self._setup.objective(self._setup.morph(parameters, order).mesh(parameters)).value

    def _descend_on_one_mesh(self, order: int, accuracy: float) -> tuple[float, bool]:
        """Return what SLSQP gains on one moving mesh, and whether it came to an end there."""
        setup, history = self._setup, self.history
        morph = setup.morph(self.parameters, order)
        motion = self._to_parameters @ morph.motion.reshape(len(self._scaled), -1)
        skins = skins_of(morph.mesh(self.parameters), setup.terms)
        first = len(history.logs)
        history.meshes.append(first)

        @lru_cache(maxsize=2)
        def at(scaled: tuple[float, ...]) -> tuple[float, Objective | None]:
            mesh = morph.mesh(np.array(scaled) @ self._to_parameters)
            distortion = morph.distortion(mesh)
            return distortion, setup.objective(mesh, skins) if distortion < 3 * _WORN else None

        @lru_cache(maxsize=1)
        def gradient(scaled: tuple[float, ...]) -> Floats:
            """SLSQP asks for it at each point that it accepts."""
            distortion, objective = at(scaled)
            if objective is None:
                raise _StopDescent
            self._scaled = np.array(scaled)
            history.logs.append(objective.value)
            report_progress(order=order, step=f"shape iteration {len(history.logs)}")
            history.length_factors.append(float(setup.constraints.length_factor(self.parameters)))
            if distortion > _WORN or len(history.logs) >= setup.max_iterations:
                raise _StopDescent
            return motion @ objective.gradient().ravel()

        def value(scaled: Floats) -> float:
            objective = at(tuple(scaled))[1]
            return max(objective.value - start, -200) / scale if objective else 10.0

        try:
            slope = float(np.linalg.norm(gradient(tuple(self._scaled))))
            start = history.logs[-1]
            if start == -math.inf:
                return 0.0, True
            scale = max(slope, 1.0) / _FIRST_STEP
            optimum = self._minimised(value, lambda x: gradient(tuple(x)) / scale, accuracy / scale)
            gradient(tuple(optimum))
        except _StopDescent:
            return math.nan, False
        return history.logs[first] - history.logs[-1], True

    def _swell(self) -> None:
        """Scale the shape, or at first a bulge, to about the arc length that is wanted now."""
        constraints = self._setup.constraints
        if not self._scaled.any():
            bulge = np.concatenate([spline.bulge() for spline in self._setup.shapes.splines])
            self._scaled = np.linalg.solve(self._to_parameters.T, self._sign * bulge)
        trials = np.linspace(0.002, 2, 1000)[:, None] * self._scaled / np.linalg.norm(self._scaled)
        longer = constraints.length_factor(trials @ self._to_parameters) >= (self._factor or 1)
        self._scaled = trials[longer.argmax() if longer.any() else -1]

    def _make_feasible(self) -> None:
        """Move to the nearest shape that meets the limits.

        SLSQP needs a good start for that, which least squares can give it.
        """
        start = self._scaled
        for rough in (False, True):
            if not self._unmet(self._scaled):
                return
            if rough:
                self._scaled = least_squares(
                    lambda x: np.concatenate([*self._violations(x).values()]), start, max_nfev=200
                ).x
            self._scaled = self._nearest_to(self._scaled)
        unmet = self._unmet(self._scaled)
        if unmet:
            raise SolveError(
                f"no shape was found that meets {' and '.join(unmet)}; ease the limits"
            )

    def _nearest_to(self, start: Floats) -> Floats:
        return self._minimised(
            lambda x: float((x - start) @ (x - start)) / 2, lambda x: x - start, 1e-9
        )

    def _violations(self, scaled: Floats) -> dict[str, Floats]:
        """Return by how much a shape misses each limit, or zeros where it meets one."""
        constraints, parameters = self._setup.constraints, scaled @ self._to_parameters
        short = {key: np.minimum(v, 0) for key, v in constraints.inequalities(parameters).items()}
        return constraints.equalities(parameters, self._factor) | short

    def _unmet(self, scaled: Floats) -> list[str]:
        """Return the limits that a shape misses, as messages name them."""
        gaps = self._violations(scaled).items()
        unmet = (key for key, gap in gaps if not np.abs(gap).max() < _MET)
        return [key if key == ROOM else f"optimize.{key}" for key in unmet]

    def _minimised(
        self,
        value: Callable[[Floats], float],
        gradient: Callable[[Floats], Floats],
        accuracy: float,
    ) -> Floats:
        """Return where SLSQP finds a function least within the limits, from the present shape."""
        constraints = self._setup.constraints
        declared = [
            self._scipy_constraint("eq", lambda p: constraints.equalities(p, self._factor)),
            self._scipy_constraint("ineq", constraints.inequalities),
        ]
        options = {"ftol": accuracy, "maxiter": 200}
        with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
            return minimize(
                value,
                self._scaled,
                jac=gradient,
                method="SLSQP",
                constraints=declared,
                options=options,
            ).x

    def _scipy_constraint(self, kind: str, function: Callable[[Floats], dict[str, Floats]]) -> Any:
        """Return some limits as a constraint of SciPy, with derivatives by finite differences."""

        def values(scaled: Floats) -> Floats:
            return np.concatenate([*function(scaled @ self._to_parameters).values()], axis=-1)

        def jacobian(scaled: Floats) -> Floats:
            nudged = values(scaled + 1e-7 * np.eye(len(scaled) + 1, len(scaled), -1))
            return (nudged[1:] - nudged[0]).T / 1e-7

        return {"type": kind, "fun": values, "jac": jacobian}


def _continuation(factor: float) -> list[float | None]:
    """Return the arc length factors that lead up to `factor`. Each doubles the shape's depth."""
    count = max(math.floor(math.log(max(factor - 1, _MILDEST) / _MILDEST, 4)), 0)
    return [*(1 + (factor - 1) / 4**step for step in range(count, 0, -1)), factor]


def _metric(shapes: SplineSet) -> Floats:
    """Return the (size, size) mean square of a change of slope, and of the move with it."""
    metric = np.zeros((shapes.size, shapes.size))
    for spline, indices in shapes.each(np.arange(shapes.size)):
        at = (np.arange(8 * spline.spans) + 0.5) / 8
        moves, slopes = (spline.modes @ bernstein(spline.spans, at, order) for order in (0, 1))
        speed = np.abs(spline.base @ bernstein(spline.spans, at, 1))
        rows = np.hstack([slopes / speed**0.5, 2 * moves * speed**0.5 / spline.stretch.length])
        metric[np.ix_(indices, indices)] = (rows @ rows.conj().T).real / (8 * shapes.length)
    return metric
