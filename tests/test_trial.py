"""The independent trial: its oracle against closed forms, its verdicts, and a sample of it."""

import ast
import math
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import quad

pytest.importorskip("ngsolve")

from benchmarks.trial import product, records
from benchmarks.trial.__main__ import main
from benchmarks.trial.families import FAMILIES, Trial
from benchmarks.trial.oracle import elastic, methods, tails
from benchmarks.trial.oracle.answers import answers
from benchmarks.trial.oracle.refinements import CALCULIX, ELASTIC
from benchmarks.trial.oracle.risk import Integrator
from benchmarks.trial.part import SIGMA0, Curve, Flaws, Material, Part, TemperatureField
from benchmarks.trial.studies import outline_study
from benchmarks.trial.verdicts import AGREES, MISS, NO_CLAIM, UNDECIDED, Answer, verdict

CERAMIC = Material(300_000.0, 0.25, 8e-6, 3900.0)
COARSE = replace(CALCULIX[0], size=1.0, steps=3)


def polygon(model, points, **more):
    """A part of one region, whose faces are named 0, 1 and on."""
    ends = zip(points, [*points[1:], points[0]], strict=True)
    curves = tuple(Curve(complex(a), complex(b), "a", face=str(n)) for n, (a, b) in enumerate(ends))
    return Part(model, curves, {"a": CERAMIC}, **more)


def layers(model, first, second, **more):
    """A layer `a` of 2 by 1 mm under a layer `b` of 2 by 2 mm."""
    curves = (
        Curve(0j, 2 + 0j, "a", face="bottom"),
        Curve(2 + 0j, 2 + 1j, "a", face="right"),
        Curve(2 + 1j, 1j, "a", "b"),
        Curve(1j, 0j, "a", face="left"),
        Curve(2 + 1j, 2 + 3j, "b", face="right"),
        Curve(2 + 3j, 3j, "b", face="top"),
        Curve(3j, 1j, "b", face="left"),
    )
    return Part(model, curves, {"a": first, "b": second}, **more)


def flaws(kind="volume", place=("a",), model="max-principal", m=10, cutoff=0.0):
    return Flaws(kind, (place,), model, (m,), (cutoff,))


@pytest.fixture
def oracle(tmp_path):
    """The oracle's answer for each of some populations."""
    return lambda part, *populations: [
        points[0] for points in answers(replace(part, flaws=populations), tmp_path)
    ]


def exactly(*risks):
    return pytest.approx(list(risks), rel=3e-4, abs=0)


def risks(found):
    return [answer.risk for answer in found]


def test_the_oracle_counts_a_mirrored_bars_volume_surface_and_edges(oracle):
    bar = polygon(
        "plane-stress",
        [0, 4, 4 + 3j, 3j],
        thickness=2,
        supports={"0": "symmetry", "3": "symmetry"},
        loads={"2": {"force_y": 1600}},
    )
    found = oracle(bar, flaws(), flaws("surface"), flaws("edge"), flaws(model="shetty-penny"))
    sizes = 8 * 6 * 2, 2 * 8 * 6 + 2 * 6 * 2, 4 * 6, 8 * 6 * 2
    assert risks(found) == exactly(*(size * (200 / SIGMA0) ** 10 for size in sizes))


def test_the_oracle_slides_on_slanted_faces_and_averages_over_orientations(oracle):
    turn = complex(0.8, 0.6)
    plate = polygon(
        "plane-stress",
        [turn * point for point in (0, 4, 4 + 3j, 3j)],
        supports={"0": "slide", "3": "slide"},
        loads={"1": {"tension": SIGMA0}, "2": {"tension": SIGMA0}},
    )
    # Under equal tensions in a plane, a crack at θ from its normal has σ = sin²θ.
    mean = quad(lambda cosine: (1 - cosine**2) ** 10, 0, 1)[0]
    assert risks(oracle(plate, flaws(model="normal-stress"))) == exactly(12 * 21 * mean)


def test_the_oracle_gives_each_crack_its_own_worst_moment(oracle):
    # Cooling stretches the plate along x. Warm again, it is pulled as much along y.
    plate = polygon(
        "plane-stress",
        [0, 4, 4 + 3j, 3j],
        supports={"0": "slide", "1": "slide", "3": "slide"},
        joining_temperature=120.0,
        temperature=120.0,
        loads={"2": {"tension": 240.0}},
    )
    plate = replace(plate, materials={"a": replace(CERAMIC, poisson_ratio=0.0)})
    share = quad(lambda turn: math.cos(turn) ** 20, 0, math.pi / 4)[0]
    share /= quad(lambda turn: math.cos(turn) ** 20, 0, math.pi / 2)[0]
    (found,) = oracle(plate, flaws(model="normal-stress"))
    assert found.risk == pytest.approx(12 * 2 * share * (240 / SIGMA0) ** 10, rel=3e-3)


def test_the_oracle_takes_a_crack_in_a_bond_just_as_it_closes(oracle):
    # Cooling stretches the plate by 240 MPa along x. Pressure along y then closes the diagonal
    # bond, at a shear of 240 MPa.
    curves = (
        Curve(0j, 3 + 0j, "a", face="bottom"),
        Curve(3 + 0j, 3 + 3j, "a", face="right"),
        Curve(3 + 3j, 0j, "a", "b"),
        Curve(3 + 3j, 3j, "b", face="top"),
        Curve(3j, 0j, "b", face="left"),
    )
    plate = Part(
        "plane-stress",
        curves,
        dict.fromkeys("ab", replace(CERAMIC, poisson_ratio=0.0)),
        supports=dict.fromkeys(["bottom", "left", "right"], "slide"),
        joining_temperature=120.0,
        loads={"top": {"pressure": 400.0}},
    )
    bond = replace(flaws("interface", ("a", "b"), "through-wall"), mode_mixity="conservative")
    assert risks(oracle(plate, bond)) == exactly(math.hypot(3, 3) * (240 / SIGMA0) ** 10)


def test_the_oracle_takes_cracks_of_every_orientation_just_as_they_close(oracle):
    # Cooling stretches the plate by 240 MPa along x. A crack at θ from x closes under a pressure
    # of 240 cot²θ along y, if the load reaches that. Its σ_eq is the size of its traction.
    held = dict.fromkeys("013", "slide")
    plate = polygon("plane-stress", [0, 4, 4 + 3j, 3j], supports=held, joining_temperature=120.0)
    stiff = {"a": replace(CERAMIC, poisson_ratio=0.0)}
    plate = replace(plate, materials=stiff, loads={"2": {"pressure": 480.0}})

    def power(turn):
        return math.hypot(math.cos(turn), min(math.tan(turn) ** -2, 2) * math.sin(turn)) ** 10

    mean = quad(power, 0, math.pi / 2, points=[math.atan(math.sqrt(0.5))])[0]
    mean /= quad(lambda turn: math.cos(turn) ** 10, 0, math.pi / 2)[0]
    (found,) = oracle(plate, flaws(model="coplanar-griffith"))
    assert found.risk == pytest.approx(12 * mean * (240 / SIGMA0) ** 10, rel=0.01)


def test_the_oracle_continues_three_modes_that_grow_nearly_alike():
    growths = 4.0 ** np.array([0.072, 0.003, -0.058])
    shapes = np.random.default_rng(0).normal(size=(3, 40))
    stress = growths ** np.arange(5 + tails.DEEP)[:, None] @ shapes
    tail = tails.Tail(np.zeros(0), [], np.array([tails._recurrence(stress[:5], typical=1)]))
    continued = tail.continued(stress[1:5].reshape(1, 4, 10, 4))
    assert continued.reshape(-1, 40) == pytest.approx(stress[5:], rel=1e-5)


@pytest.mark.parametrize("model", ["axisymmetric", "plane-strain"])
def test_the_oracle_meets_lames_tube_revolved_and_between_arcs(oracle, model):
    tube = polygon(model, [2, 5, 5 + 1j, 2 + 1j], loads={"3": {"pressure": 200}})
    if model == "plane-strain":
        tube = replace(polygon(model, [2, 5, 5j, 2j]), loads=tube.loads)
        curves = [replace(c, centre=0j) if c.face in "13" else c for c in tube.curves]
        tube = replace(tube, curves=tuple(curves), supports={"0": "symmetry", "2": "symmetry"})
    exact = quad(lambda r: math.tau * r * (200 * 4 / 21 * (1 + 25 / r**2) / SIGMA0) ** 10, 2, 5)
    assert risks(oracle(tube, flaws())) == exactly(exact[0])


def test_the_oracle_finds_williams_exponent_and_the_divergence_that_follows(oracle):
    bracket = polygon(
        "plane-strain",
        [0, 6, 6 + 3j, 3 + 3j, 3 + 6j, 6j],
        supports={"0": "slide", "5": "slide"},
        loads={"1": {"tension": 100}, "4": {"tension": 100}},
    )
    integrator = Integrator(elastic.solve(bracket, ELASTIC[1]), ELASTIC[1])
    assert integrator.tails[3 + 3j].exponent == pytest.approx(1 - 0.5444837, abs=1e-4)
    # The limit is m = 2 / s = 4.39.
    found = oracle(bracket, flaws(m=4.2), flaws(m=4.6), flaws(m=4.6, cutoff=0.1))
    assert [answer.status for answer in found] == ["ok", "singular", "ok"]
    assert found[0].error < 0.01


def test_the_oracle_sees_no_divergence_in_a_crack_that_opens_only_in_its_last_rings(oracle):
    # The bond's lower edge has s < 0.001 and is pressed shut, down to about 1e-60 mm.
    part = FAMILIES["fields"].trial(1000).part
    bond = replace(part.flaws[1], moduli=(19,))
    whole, cut = oracle(part, replace(bond, cutoffs=(0.0,)), replace(bond, cutoffs=(0.5,)))
    assert (whole.status, whole.risk) == ("ok", pytest.approx(cut.risk, rel=1e-6, abs=0))


def test_the_oracle_leaves_out_a_cutoff_round_a_bonded_edge(oracle):
    loads = {"top": {"tension": SIGMA0}, "bottom": {"tension": SIGMA0}}
    rod = layers("axisymmetric", CERAMIC, CERAMIC, loads=loads)
    found = oracle(rod, flaws(cutoff=0.5), flaws("interface", ("a", "b"), "through-wall", 10, 0.5))
    ring = math.pi * 0.5**2 / 4 * math.tau * (2 - 4 * 0.5 / (3 * math.pi))  # by Pappus
    assert risks(found) == exactly(math.pi * 2**2 - ring, math.pi * 1.5**2)


def test_the_oracle_resolves_a_thin_skin_to_its_own_error(oracle):
    skin = TemperatureField("skin", -100.0, 0.05, 3j, 1j)
    supports = {"0": "slide", "1": "slide", "3": "slide"}
    wall = polygon("plane-strain", [0, 2, 2 + 3j, 3j], supports=supports, temperature=skin)
    stress = 300_000 * 8e-6 * 100 / (1 - 0.25)
    (found,) = oracle(wall, flaws())
    assert found.risk == pytest.approx(2 * 0.05 / 10 * (stress / SIGMA0) ** 10, rel=found.error)
    assert found.error < 0.01


def test_the_oracle_finds_the_worst_moment_at_a_tables_knot(oracle):
    table = ((20.0, 0.0), (120.0, -8e-6), (130.0, 0.0), (420.0, 0.0))
    held = {"0": "slide", "1": "slide", "3": "slide"}
    bar = polygon("plane-stress", [0, 2, 2 + 3j, 3j], supports=held, joining_temperature=420.0)
    moduli = ((20.0, 300_000.0), (420.0, 200_000.0))
    bar = replace(bar, materials={"a": replace(CERAMIC, youngs_modulus=moduli, expansion=table)})
    assert risks(oracle(bar, flaws())) == exactly(6 * (275_000 * 8e-4 / SIGMA0) ** 10)


NEEDS_CALCULIX = pytest.mark.skipif(not shutil.which("ccx"), reason="needs CalculiX")


@pytest.mark.parametrize("by_calculix", [False, pytest.param(True, marks=NEEDS_CALCULIX)])
def test_the_oracle_follows_a_layer_that_yields(by_calculix):
    metal = Material(100_000.0, 0.3, 15e-6, 8000.0, yield_stress=100.0, hardening_modulus=5000.0)
    supports = dict.fromkeys(["bottom", "right", "top"], "slide")
    ceramic = replace(CERAMIC, expansion=0.0)
    stack = layers("axisymmetric", metal, ceramic, supports=supports, joining_temperature=220.0)
    # Both layers are in uniaxial strain. The metal's stress is its pressure and 2/3 of its flow
    # stress, and is linear in its strain ε; the ceramic's strain is -ε / 2.
    bulk, shear, axial = 100_000 / 1.2, 100_000 / 2.6, 360_000
    share = 3 * shear / (3 * shear + 5000)
    start = bulk * 3 * 15e-6 * 200 - 2 / 3 * 100 * share
    slope = bulk + 4 / 9 * 5000 * share
    stress = start * (axial / 2) / (axial / 2 + slope)
    solution = methods.solve(replace(stack, by_calculix=by_calculix), COARSE)
    ceramic_stress = solution.stress(solution.mesh.elements_of("b"), np.array(0.3 + 0.3j))
    assert ceramic_stress[-1, :, 1] == pytest.approx(stress, rel=5e-4)


@NEEDS_CALCULIX
def test_the_oracles_two_solvers_agree_on_a_layer_with_tables_that_yields_back_on_warming():
    metal = Material(
        youngs_modulus=((20.0, 120_000.0), (420.0, 90_000.0)),
        poisson_ratio=0.34,
        expansion=((20.0, 16e-6), (420.0, 18e-6)),
        density=8900.0,
        yield_stress=((20.0, 100.0), (420.0, 40.0)),
        hardening_curve=((0.0, 100.0), (0.005, 130.0), (0.1, 250.0)),
    )
    supports = dict.fromkeys(["bottom", "right", "top"], "slide")
    stack = layers("axisymmetric", metal, CERAMIC, supports=supports, joining_temperature=420.0)
    own, theirs = (
        methods.solve(replace(stack, temperature=300.0, by_calculix=choice), COARSE)
        for choice in (False, True)
    )
    stresses = [s.stress(s.mesh.elements_of("b")[0], np.array(0.3 + 0.3j)) for s in (own, theirs)]
    assert stresses[0] == pytest.approx(stresses[1], abs=1e-3 * abs(stresses[1]).max())


def test_the_oracle_imports_nothing_of_the_product():
    script = Path(elastic.__file__)
    shared = ["part.py", "verdicts.py", "../peers/with_calculix.py", "../peers/joint.py"]
    for path in [*script.parent.rglob("*.py"), *(script.parent.parent / name for name in shared)]:
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                package = (getattr(node, "module", None) or node.names[0].name).split(".")[0]
                assert package not in ("meshing", "solvers", "storage", "sweep"), path


@pytest.mark.parametrize(
    ("answer", "reference", "expected"),
    [
        (Answer("ok", 1.004, 0.003), Answer("ok", 1.0, 0.002), AGREES),
        (Answer("ok", 1.006, 0.003), Answer("ok", 1.0, 0.002), MISS),
        (Answer("ok", 0.0, 0.0), Answer("ok", 1e-8, 0.002), MISS),
        (Answer("ok", 0.0, 0.0), Answer("ok", 1e-90, 0.9), AGREES),
        (Answer("ok", 1.0, 0.003), Answer("ok", 1.0, 0.02), UNDECIDED),
        (Answer("ok", 1.0, 0.003), Answer("inexact"), UNDECIDED),
        (Answer("ok", 1.0, 0.003), Answer("singular"), MISS),
        (Answer("singular"), Answer("ok", 1.0, 0.002), MISS),
        (Answer("singular"), Answer("ok", 1.0, 0.5), UNDECIDED),
        (Answer("singular"), Answer("singular"), AGREES),
        (Answer("inexact", 2.0, 0.1), Answer("ok", 1.0, 0.002), NO_CLAIM),
    ],
)
def test_a_verdict_allows_for_both_errors(answer, reference, expected):
    assert verdict(answer, reference, m=10, tolerance=0.01) == expected


def test_a_stored_miss_is_reported_with_its_study_and_not_run_again(tmp_path, capsys):
    wrong = records.Point(0, "volume", 5, 0.0, Answer("ok", 2.0, 0.01), Answer("ok", 1.0, 0), MISS)
    records.append(tmp_path / "results.jsonl", records.Record("loaded", 0, 1.0, [wrong]))
    with (tmp_path / "results.jsonl").open("a") as file:
        file.write('{"family": "interrup')
    assert main(["--family", "loaded", "--parts", "1", "--folder", str(tmp_path)]) == 1
    assert "miss: --family loaded --seed 0" in capsys.readouterr().out
    assert (tmp_path / "studies/loaded-0/study0.toml").exists()
    assert len(records.read(tmp_path / "results.jsonl")) == 1


def test_a_run_counts_only_the_parts_from_its_first_seed_on(tmp_path, capsys):
    for seed, outcome in [(0, MISS), (1000, AGREES), (1001, AGREES)]:
        point = records.Point(0, "volume", 5, 0.0, *[Answer("ok", 1.0, 0.01)] * 2, outcome)
        records.append(tmp_path / "results.jsonl", records.Record("loaded", seed, 1.0, [point]))
    chosen = ["--family", "loaded", "--parts", "2", "--first-seed", "1000"]
    assert main([*chosen, "--folder", str(tmp_path)]) == 0
    assert capsys.readouterr().out.splitlines()[-1].split()[:2] == ["all", "2"]


@pytest.fixture(scope="module")
def running():
    with product.started() as started:
        yield started


@pytest.mark.parametrize("name", [name for name, family in FAMILIES.items() if not family.slow])
def test_the_first_part_of_a_family_has_no_miss(name, running, tmp_path):
    family = FAMILIES[name]
    if family.needs and not shutil.which(family.needs):
        pytest.skip(f"needs {family.needs}")
    record = records.try_part(family, 0, running, tmp_path)
    assert not [str(point) for point in record.misses]
    assert not [str(point) for point in record.points if point.answer.status == "failed"]
    assert AGREES in [point.verdict for point in record.points]


def test_a_yielding_joint_whose_stress_peaks_while_it_cools_agrees(running, tmp_path):
    part = FAMILIES["yielding"].trial(0).part
    bulk = replace(part.flaws[0], moduli=(3, 5))  # a higher m takes the oracle a third refinement
    trial = Trial(replace(part, flaws=(bulk,), by_calculix=False), [outline_study(part, bulk)])
    family = replace(FAMILIES["yielding"], trial_from=lambda _: trial)
    points = records.try_part(family, 0, running, tmp_path).points
    assert [str(point) for point in points if point.verdict != AGREES] == []
