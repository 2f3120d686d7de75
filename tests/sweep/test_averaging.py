"""Studies whose flaws feel an averaged stress: their lengths, their risks and what they share."""

import math

import numpy as np
import pytest
from scipy import stats

import sweep
from meshing.geometry.vertices import Vertex
from solvers.physics.averaging.field import Averages
from tests.direct import in_process, plan
from tests.outlines import CERAMIC, flaws, part, polygon, row_of
from tests.user import joint, run, table

BOND = {"kind": "interface", "between": ["ceramic", "metal"], "m": 10, "sigma0": 300}
CLAMPED_BOND_RISK = 4.3214e6  # by the trial's oracle, NGSolve at order 8
STRIP = polygon((0, 0, "foot"), (4, 0), (4, 6, "top"), (0, 6))


def tough(study, toughness=4.0):
    """Return a study of `tests.outlines` whose ceramic has a toughness."""
    ceramic = CERAMIC | {"fracture_toughness": toughness}
    return study | {"materials": study["materials"] | {"ceramic": ceramic}}


def cooled_joint(factors=None, tolerance=0.01, **population):
    """Return a round joint that has cooled by 100 K, with one population."""
    outlines = {
        "body": polygon((0, 0), (5, 0), (5, 5), (0, 5)),
        "base": polygon((0, -5), (5, -5), (5, 0), (0, 0)),
    }
    load = {"joining_temperature": 120}
    study = part(outlines, {}, load, "axisymmetric", tolerance, own=flaws(**population))
    return tough(study) | {"factors": factors or {}}


def length_of(study):
    (piece,) = plan(study).pieces()
    return piece.slots[0].request.flaws.averaging


@pytest.mark.parametrize(
    ("kind", "model", "size"),
    [
        ("volume", "plane-stress", 4 * 6 * 2),
        ("surface", "plane-stress", 2 * 4 * 6 + 2 * 6 * 2),
        ("edge", "plane-stress", 4 * 6),
        ("volume", "3d", 4 * 6 * 2),
        ("edge", "3d", 4 * 6),
    ],
)
def test_a_uniform_stress_is_unchanged(kind, model, size):
    load = {"top": {"tension": 300}, "foot": {"tension": 300}}
    row = row_of(tough(part(STRIP, {}, load, model, own=flaws(kind))))
    assert row.status == "ok"
    assert row.risk == pytest.approx(size * (300 / 500) ** 10, rel=1e-6)
    assert row.length_sensitivity == pytest.approx(1, rel=1e-6)
    assert row.averaging_length == pytest.approx(0.1272 * (4 / 500) ** 2 * 1e3)


@pytest.mark.parametrize(("toughness", "strength"), [(4, 500), (2, 800)])
def test_a_long_crack_reaches_the_strength_just_at_its_toughness(toughness, strength):
    # An edge crack half across a long strip has K = 2.8246 σ √(π a), as handbooks give it.
    crack = 20
    half = polygon((0, 0), (crack, 0, "ligament"), (40, 0), (40, 120, "top"), (0, 120))
    tension = toughness / (2.8246 * math.sqrt(math.pi * crack / 1000))
    load = {"top": {"tension": tension}}
    study = part(half, {"ligament": "symmetry"}, load, own=flaws(sigma0=strength, m=20))
    row = row_of(tough(study, toughness))
    assert row.status == "ok"
    assert row.peak_stress == pytest.approx(strength, rel=0.005)
    assert row.peak_x - crack == pytest.approx(0.46 * row.averaging_length, rel=0.35)


@pytest.mark.parametrize("kind", ["volume", "surface", "edge", "interface"])
def test_a_mirrored_half_has_the_risk_of_the_whole(kind):
    def strips(left, face):
        return {
            "body": polygon((left, 0), (1, 0), (1, 1), (left, 1, *face)),
            "base": polygon((left, -1), (1, -1), (1, 0), (left, 0, *face)),
        }

    load = {"joining_temperature": 300}
    own = flaws(kind, m=4, averaging_length=0.4)  # so long that the mirror matters
    whole = row_of(part(strips(-1, []), {}, load, tolerance=0.002, own=own))
    half = row_of(part(strips(0, ["cut"]), {"cut": "symmetry"}, load, tolerance=0.002, own=own))
    assert whole.risk > 0
    assert half.risk == pytest.approx(whole.risk, rel=0.002)


def test_a_held_notch_elsewhere_keeps_the_rings_that_its_energy_needs():
    # A bracket is clamped along one flank of its notch, where λ is near 0.3.
    outlines = {
        "base": polygon((0, 0), (6, 0), (6, 3, "clamp"), (3, 3), (3, 5), (0, 5)),
        "body": polygon((0, 5), (3, 5), (3, 8, "top"), (0, 8)),
    }
    load = {"top": {"tension": 300}}
    own = flaws(m=25, averaging_length=0.1)
    shallow = row_of(part(outlines, {"clamp": "fixed"}, load, own=own))
    # A population that is not averaged keeps all rings deep.
    deep = row_of(part(outlines, {"clamp": "fixed"}, load, own=own, other=flaws(m=3)))
    assert shallow.status == "ok"
    assert shallow.risk == pytest.approx(deep.risk_own, rel=shallow.risk_error)


def clamped_bond():
    """Return the row of a held and cooled joint, whose bond ends where a clamp does."""
    outlines = {
        "body": polygon((0, 0, "foot"), (3, 0, "cut"), (3, 4, "clamp"), (0, 4)),
        "base": polygon((-4, 0, "foot"), (0, 0), (0, 4), (-4, 4, "left")),
    }
    supports = {"clamp": "fixed", "cut": "symmetry", "foot": "slide", "left": "slide"}
    own = flaws("edge", m=7, averaging_length=0.003)
    return row_of(part(outlines, supports, {"joining_temperature": 320}, "plane-stress", own=own))


def test_a_corner_like_a_crack_has_rings_for_a_short_length():
    row = clamped_bond()
    assert row.status == "ok"
    assert row.risk == pytest.approx(CLAMPED_BOND_RISK, rel=row.risk_error)


def test_the_error_covers_a_corner_like_a_crack_that_has_too_few_rings(monkeypatch):
    monkeypatch.setattr(Vertex, "may_be_like_a_crack", False)
    row = clamped_bond()
    assert 0.005 < abs(row.risk / CLAMPED_BOND_RISK - 1) < row.risk_error


def test_a_modulus_beyond_the_critical_one_has_a_finite_risk():
    assert row_of(cooled_joint(m=120, averaging_length=0)).status == "singular"
    assert row_of(cooled_joint(m=120, tolerance=0.05)).status == "ok"


@pytest.mark.parametrize("name", ["averaging_length", "cutoff"])
def test_the_sensitivity_is_the_factor_on_the_risk_at_half_the_length(name):
    factors = {"given": {"sets": f"flaws.own.{name}", "values": [0.02, 0.04]}}
    rows = in_process(cooled_joint(factors, m=20))
    assert rows.length_sensitivity[1] == pytest.approx(rows.risk[0] / rows.risk[1], rel=0.01)
    assert rows.length_sensitivity[1] > 1.1


def test_two_hundred_strengths_take_a_few_averages_and_keep_their_accuracy(monkeypatch):
    averages, average = [], Averages.over
    monkeypatch.setattr(Averages, "over", lambda *at: averages.append(at) or average(*at))
    factors = {"s": {"sets": "flaws.own.sigma0", "values": np.linspace(400, 800, 200).tolist()}}
    rows = in_process(cooled_joint(factors, m=20))
    assert len(averages) < 40
    assert (rows.status == "ok").all()
    assert rows.case_id.nunique() == 1
    for row in rows.iloc[[0, 77, 190]].itertuples():
        alone = row_of(cooled_joint(m=20, sigma0=row.s, tolerance=0.001))
        assert row.risk == pytest.approx(alone.risk, rel=row.risk_error + alone.risk_error)
        assert row.peak_stress == pytest.approx(alone.peak_stress, rel=0.005)
        assert row.length_sensitivity == pytest.approx(alone.length_sensitivity, rel=0.01)


def test_a_new_toughness_or_strength_keeps_the_case_unless_it_needs_a_finer_mesh():
    def case_of(**population):
        return plan(cooled_joint(**population)).variant(0).case

    usual = case_of()
    assert case_of(fracture_toughness=7, sigma0=300).key == usual.key
    assert case_of(fracture_toughness=1).finest < usual.finest


def test_the_length_follows_from_the_strength_of_one_unit_of_size():
    def expected(strength):
        return pytest.approx(127.2 * (4 / strength) ** 2, rel=1e-5)

    assert length_of(cooled_joint(reference_size=30)) == expected(500 * 30**0.1)
    assert length_of(cooled_joint(threshold=80)) == expected(580)
    # Without the normalisation, tension breaks 1 / (2 m + 1) as many cracks as all could.
    unscaled = cooled_joint(crack_model="normal-stress", normalisation="none")
    assert length_of(unscaled) == expected(500 * 21**0.1)
    sizes = {"toughness": 3, "flaw_density": 50, "size_distribution": "expon", "size_scale": 0.01}
    by_sizes = cooled_joint()
    by_sizes["flaws"]["own"] = {"kind": "volume", "region": "body", **sizes}
    largest = stats.expon(scale=0.01).isf(1 / 50) / 1000
    assert length_of(by_sizes) == expected(3 / (2 / math.sqrt(math.pi) * math.sqrt(largest)))
    by_sizes["flaws"]["own"]["flaw_density"] = 0.5
    with pytest.raises(sweep.InputError, match=r"flaws\.own\.averaging_length: missing.*too few"):
        plan(by_sizes)


def test_which_length_wins():
    assert length_of(cooled_joint(averaging_length="20 um", fracture_toughness=9)) == 0.02
    assert length_of(cooled_joint(fracture_toughness=8)) == pytest.approx(127.2 * (8 / 500) ** 2)
    assert length_of(cooled_joint(cutoff=0.01)) == 0
    assert length_of(cooled_joint(averaging_length=0)) == 0
    assert length_of(cooled_joint(kind="interface")) == 0  # a bond's toughness is its own


def test_a_toughness_that_no_population_uses_is_no_factor():
    factors = {"k": {"sets": "materials.ceramic.fracture_toughness", "values": [3, 5]}}
    with pytest.raises(sweep.InputError, match="no population takes"):
        plan(cooled_joint(factors, cutoff=0.01))


def test_a_length_far_beyond_any_flaw_gets_a_warning():
    assert "averages the stress over 12.7 mm" in plan(cooled_joint(sigma0=12.65)).warnings[0]


def test_a_factor_may_have_the_name_of_a_column_on_lengths():
    factors = {"length_sensitivity": {"sets": "flaws.own.m", "values": [8, 9]}}
    assert in_process(cooled_joint(factors, cutoff=0.05)).length_sensitivity.tolist() == [8, 9]


def test_a_bond_whose_tips_are_too_coarse_is_not_called_ok():
    # The other population keeps the usual rings, which suit no length of a nanometre.
    study = cooled_joint(kind="interface", averaging_length=1e-6, m=60, tolerance=0.002)
    study["flaws"]["plain"] = flaws(averaging_length=0, sigma0=1e5)
    assert row_of(study).status == "inexact"


def test_a_stored_point_has_its_columns_and_a_density_that_is_bounded(tmp_path):
    own = {"bulk": {"kind": "volume", "region": "ceramic", "fracture_toughness": 4}}
    run(joint() | {"flaws": own | {"bond": BOND | {"averaging_length": 0.02}}}, tmp_path)
    (row,) = table(tmp_path).itertuples()
    assert row.status == "ok"
    assert row.length_sensitivity > 1
    assert row.averaging_length > 0
