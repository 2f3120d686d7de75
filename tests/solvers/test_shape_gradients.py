"""The discrete adjoint, against central differences."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from meshing.grading.sizing import MeshSizing
from solvers.analyses.risk.refinement import OrderRefinement
from solvers.analyses.shape.averaged import skins_of
from solvers.failure.flaws import flaw_kinds
from solvers.fem.frontal import FrontalFactor
from solvers.physics.stress.solutions import LinearSolutions
from tests.direct import plan
from tests.outlines import polygon
from tests.shapes import drawn, notched, setup

COARSE = MeshSizing(growth=1.2, fan=61, depth=1e-2, convex_rings=1)
PLACES = {"region": "ceramic", "between": ["ceramic", "metal"]}
HEAVY = {
    "alumina": {"base": "alumina", "density": 3900},
    "copper": {"base": "copper", "density": 9e3},
}


def bent(problem):
    """A morph of order 2 at a wavy shape, and a seeded direction to move in."""
    random, size = np.random.default_rng(1), problem.shapes.size
    bulge = np.concatenate([spline.bulge() for spline in problem.shapes.splines])
    at = -0.02 * problem.shapes.length * bulge * random.uniform(0.9, 1, size)
    return problem.morph(at, 2), at, 1e-6 * problem.shapes.length * random.normal(size=size)


def assert_exact(problem, morph, at, step):
    skins = skins_of(morph.mesh(at), problem.terms)

    def objective(parameters):
        return problem.objective(morph.mesh(parameters), skins)

    gradient = morph.motion.reshape(len(at), -1) @ objective(at).gradient().ravel()
    high, low = (objective(at + sign * step).value for sign in (1, -1))
    assert gradient @ step == pytest.approx((high - low) / 2, rel=1e-5)


@cache
def moving_interface():
    problem = setup(notched(optimize__boundary=["interface", "ceramic-side"]), COARSE)
    return problem, *bent(problem)


def with_flaws(**flaws):
    problem, *rest = moving_interface()
    terms = plan(notched(flaws__bulk=flaws)).variant(0).case.problem.goal
    return replace(problem, terms=terms), *rest


@pytest.mark.parametrize(
    ("kind", "model"), [(k.name, m.name) for k in flaw_kinds().values() for m in k.models]
)
def test_each_crack_model(kind, model):
    place = flaw_kinds()[kind].place
    flaws = {"kind": kind, place: PLACES[place], "crack_model": model, "m": 9, "sigma0": 300}
    assert_exact(*with_flaws(**flaws))


@pytest.mark.parametrize(
    "flaws",
    [
        {"cutoff": 0.05},
        {"threshold": 90, "crack_model": "coplanar-penny"},
        {"toughness": 3, "flaw_density": 5, "size_distribution": "expon", "size_scale": 0.01},
    ],
)
def test_cut_offs_and_other_laws(flaws):
    assert_exact(*with_flaws(kind="volume", region="ceramic", **flaws))


PLATE = [
    (1, 0, "low"),
    (6, 0, "right"),
    (6, 5, "top"),
    (0, 5, "left"),
    (0, 1, "hole", {"centre": [0, 0]}),
]
ALL_KINDS = {
    kind: {"kind": kind, "region": "bar", "m": 6, "sigma0": 300}
    for kind in ("volume", "surface", "edge")
}


@pytest.mark.parametrize(
    "study",
    [
        notched(materials=HEAVY, load={"spin": 2e5, "gravity": -2e6, "torque": 5e4}),
        notched(optimize__load_cases={"hot": {"temperature": 300, "tension": 0, "weight": 9}}),
        notched(optimize__objective="excess-stress", optimize__allowable_stress=80),
        notched(optimize={"boundary": "interface"}),
        drawn(
            "plane-stress",
            PLATE,
            {"low": "symmetry", "left": "symmetry"},
            {"top": {"tension": 30}},
            "hole",
            flaws={"drilled": ALL_KINDS["surface"] | {"faces": ["hole"]}},
        ),
        drawn(
            "plane-strain",
            PLATE,
            {"low": "symmetry", "left": "symmetry"},
            {"temperature_field": "20 + 5 * x * y", "top": {"tension": 30}},
            "hole",
            flaws=ALL_KINDS,
        ),
        drawn(
            "plane-stress",
            PLATE,
            {"top": "fixed"},
            {"spin": 1e5, "gravity": 1e6},
            "hole",
            materials=HEAVY,
        ),
    ],
    ids=[
        "body forces",
        "load cases",
        "excess",
        "on the axis",
        "one face",
        "plane and hot",
        "plane and heavy",
    ],
)
def test_loads_and_models(study):
    problem = setup(study, COARSE)
    assert_exact(problem, *bent(problem))


def averaged(kind, length):
    """A population of the joint that averages over a length."""
    place = flaw_kinds()[kind].place
    return {"kind": kind, place: PLACES[place], "m": 9, "sigma0": 300, "averaging_length": length}


@pytest.mark.parametrize(("length", "share"), [(0.01, 0.2), (0.3, 1)])
@pytest.mark.parametrize("kind", flaw_kinds())
def test_each_kind_of_averaged_flaw(kind, length, share):
    """A short average bends the objective more, so its differences take a `share` of the step."""
    problem, morph, at, step = with_flaws(**averaged(kind, length))
    assert_exact(problem, morph, at, share * step)


def mirrored_plate(model, **population):
    """A quarter of a plate with a hole. Its `population` averages over a tenth of the radius."""
    return drawn(
        model,
        PLATE,
        {"low": "symmetry", "left": "symmetry"},
        {"temperature_field": "20 + 0.2 * x * y", "top": {"tension": 30}},
        "hole",
        flaws={"own": population | {"averaging_length": 0.1}},
    )


def mirrored_strips():
    """Half of two bonded strips, whose bond moves and ends on the mirror."""
    bond = averaged("interface", 0.3)
    study = drawn("plane-strain", [], {"left": "symmetry"}, {}, "interface", flaws={"bond": bond})
    study["geometry"]["outlines"] = {
        "ceramic": polygon((0, 0), (4, 0), (4, 3), (0, 3, "left")),
        "metal": polygon((0, -3), (4, -3), (4, 0), (0, 0, "left")),
    }
    regions = {"ceramic": "alumina", "metal": "copper"}
    return study | {"regions": regions, "load": {"joining_temperature": 120}}


AVERAGED = {
    **{kind: mirrored_plate("plane-strain", **ALL_KINDS[kind]) for kind in ALL_KINDS},
    "flat faces": mirrored_plate("plane-stress", **ALL_KINDS["surface"]),
    "bond on a mirror": mirrored_strips(),
    "twisted, with three lengths and none": notched(
        load={"torque": 5e4, "tension": 30},
        optimize={"boundary": "interface", "load_cases": {"pulled": {"torque": 0, "weight": 9}}},
        flaws={
            "bulk": averaged("volume", 0.05),
            "ground": averaged("surface", 0.02),
            "bond": averaged("interface", 0.1),
            "pores": averaged("volume", 0) | {"cutoff": 0.1},
        },
    ),
}


@pytest.mark.parametrize("name", AVERAGED)
def test_averaged_loads_and_models(name):
    problem = setup(AVERAGED[name], COARSE)
    assert_exact(problem, *bent(problem))


@pytest.mark.parametrize("name", ["volume", "edge", "bond on a mirror"])
def test_the_objective_is_the_averaged_risk_that_is_reported(name):
    problem = setup(AVERAGED[name], COARSE)
    _, at, _ = bent(problem)
    mesh = problem.morph(at, 4).mesh(at)
    solutions = LinearSolutions(mesh, [problem.materials[region] for region in mesh.regions])
    (term,) = problem.terms
    reported = OrderRefinement(solutions).integral(term.flaws, term.schedule, 4)
    assert problem.objective(mesh).value == pytest.approx(reported.log_total, abs=2e-3)


@pytest.mark.parametrize("parameters", [4, 30])
def test_a_gradient_takes_one_more_solve_and_no_factorisation(parameters, monkeypatch):
    problem = setup(notched(optimize__parameters=parameters), COARSE)
    morph, at, _ = bent(problem)
    calls = []
    for name in ("__init__", "solve"):
        real = getattr(FrontalFactor, name)
        monkeypatch.setattr(
            FrontalFactor, name, lambda *a, r=real, n=name: calls.append(n) or r(*a)
        )
    objective = problem.objective(morph.mesh(at))
    forward = calls.copy()
    assert np.abs(objective.gradient()).max() > 0
    assert forward[:2] == ["__init__", "solve"]
    assert calls[len(forward) :] == forward[1:] == ["solve"] * (len(forward) - 1)
