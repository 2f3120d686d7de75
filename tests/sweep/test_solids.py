"""Parts in three dimensions, against closed forms and against the axisymmetric solution."""

import math

import pytest
from scipy.integrate import dblquad

import sweep
from tests.user import SOFT, joint, run, table

MODELS = {"model": ("geometry.model", ["axisymmetric", "3d"])}
STRENGTH = {"m": 8, "sigma0": 500}


def rows(user, study, **options):
    run(study, user.store, **options)
    return table(user.store)


def test_a_joint_with_a_cutoff_matches_its_section(user):
    bond = {"kind": "interface", "between": ["ceramic", "metal"], "crack_model": "through-wall"}
    flaws = {
        "bulk": {"kind": "volume", "region": "ceramic", "m": 10},
        "skin": {"kind": "surface", "region": "ceramic", **STRENGTH},
        "bond": bond | STRENGTH,
    }
    flaws = {name: population | {"cutoff": 0.1} for name, population in flaws.items()}
    found = rows(user, joint(MODELS, flaws=flaws, tolerance=0.08))
    assert (found.status == "ok").all()
    for name in flaws:
        section, solid = found[f"risk_{name}"]
        assert solid == pytest.approx(section, rel=0.03)
    assert abs(found.risk[1] / found.risk[0] - 1) < found.risk_error[1]


def test_a_bonded_edge_is_singular_or_has_an_honest_error(user):
    found = rows(user, joint({"m": ("flaws.bulk.m", [8, 80])} | MODELS, tolerance=0.3))
    section, solid = found[found.m == 8].itertuples()
    assert abs(solid.risk / section.risk - 1) < solid.risk_error < 0.3
    assert (found[found.m == 80].status == "singular").all()


def test_a_yielding_joint_matches_its_section(user):
    changes = {
        "geometry__radius": 3,
        "geometry__metal_height": 3,
        "geometry__ceramic_height": 3,
        "regions__metal": "soft",
        "materials__soft": dict(SOFT),
        "load": {"joining_temperature": 150},
        "flaws__bulk__cutoff": 0.2,
    }
    found = rows(user, joint(MODELS, tolerance=0.5, **changes))
    assert abs(found.risk[1] / found.risk[0] - 1) < min(found.risk_error[1], 0.15)


def shaft(**load):
    bulk = {"kind": "volume", "region": "rod", "crack_model": "max-principal", **STRENGTH}
    geometry = {"kind": "rod", "model": "3d", "radius": 2, "length": 8}
    return joint(flaws__bulk=bulk, geometry=geometry, regions={"rod": "alumina"}, load=load)


def over_the_section(stress):
    """Of a shaft with radius 2, given the largest principal stress at x and r."""

    def density(r, angle):
        return r * (max(stress(r * math.cos(angle), r), 0) / 500) ** 8

    return dblquad(density, 0, 2 * math.pi, 0, 2)[0]


def test_bending_with_tension_and_torque_gives_the_beams_stress(user):
    def principal(x, r):
        half = (20 + 600 * x / (4 * math.pi)) / 2
        return half + math.hypot(half, 900 * r / (8 * math.pi))

    found = rows(user, shaft(bending=600, tension=20, torque=900))
    assert found.status[0] == "ok"
    assert found.risk[0] == pytest.approx(8 * over_the_section(principal), rel=0.01)


def test_shear_gives_saint_venants_stress(user):
    """Timoshenko and Goodier (1970), article 122."""
    rows(user, shaft(shear=100) | {"tolerance": 0.2})
    with sweep.open(user.store) as opened:
        field = opened.field("joint")
    middle = field.stress.sel(component="xy")[
        (field.x**2 + field.z**2 < 1e-9) & (abs(field.y - 4) < 1)
    ]
    side = field.isel(
        node=int(((field.x - 2) ** 2 + (field.y - 4) ** 2 + field.z**2).argmin("node"))
    )
    bent = 100 * float(side.y) * 2 / (4 * math.pi)
    assert float(side.stress.sel(component="yy")) == pytest.approx(bent, rel=0.01)
    nu = 0.25
    expected = (3 + 2 * nu) / (8 * (1 + nu)) * 100 * 4 / (4 * math.pi)
    assert float(middle.mean()) == pytest.approx(expected, rel=0.01)


def test_each_kind_of_flaw_in_a_bar_gives_the_beams_risk(user):
    geometry = {"kind": "bend-bar", "outer_span": 40, "inner_span": 20, "width": 4, "height": 3}
    length = (20 + 20 / 9) * (250 / 500) ** 8
    sizes = {"volume": 6 / 9, "surface": 4 + 3 / 9, "edge": 2}
    study = joint(
        geometry=geometry | {"model": "3d"},
        regions={"bar": "alumina"},
        load={"force": 300},
        flaws={kind: {"kind": kind, "region": "bar", **STRENGTH} for kind in sizes},
    )
    found = rows(user, study)
    for kind, size in sizes.items():
        assert found[f"risk_{kind}"][0] == pytest.approx(size * length, rel=0.015)


def test_a_thin_disk_is_in_plane_stress(user):
    study = joint(
        {"model": ("geometry.model", ["plane-stress", "3d"])},
        geometry={"kind": "brazilian-disk", "radius": 10, "thickness": 0.5, "load_arc": 30},
        regions={"disk": "alumina"},
        load={"force": 1500},
        flaws__bulk__region="disk",
    )
    plane, solid = rows(user, study).risk
    assert solid == pytest.approx(plane, rel=0.02)


def test_a_case_too_large_for_its_worker_is_refused_before_it_starts(user):
    user.write(
        "joint.toml",
        joint(
            geometry__model="3d", geometry__interlayer_thickness=0.1, regions__interlayer="steel"
        ),
    )
    user.sweep("run", "joint.toml", "--memory-limit", "600MB", status=1)
    assert "unknowns and needs about" in user.rows()[0]["message"]


def test_the_report_draws_a_solid_and_its_interface(user):
    run("block-joint", user.store)
    with sweep.open(user.store) as opened:
        plots = opened.plots("block-joint")
        for figure in (plots.field(), plots.interface()):
            assert all(panel.collections for panel in figure.axes)
