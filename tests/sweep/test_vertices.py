"""Whether a vertex is singular follows from its wedge, with its supports and its loads."""

import cmath
import math
import tomllib
from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import quad

from meshing.grading.kinks import exact_vertices
from solvers.errors import SolveError
from sweep.cases.solving import mesh_of
from sweep.study.definition import files_of
from tests.direct import in_process, plan
from tests.outlines import CERAMIC, flaws, part, polygon, row_of, saved, script

SOURCES = ["outline", ".geo", ".msh"]
PULL = {"top": {"tension": 200}}
BLOCK = polygon((0, 0, "bottom"), (4, 0), (4, 3, "top"), (0, 3))


def shape(source, folder, vertices):
    return vertices if source == "outline" else saved(folder, script(vertices), source)


def over_moduli(study, *moduli):
    return in_process(study | {"factors": {"m": {"sets": "flaws.bulk.m", "values": list(moduli)}}})


@pytest.mark.parametrize("source", SOURCES)
@pytest.mark.parametrize("second", ["floor", "ramp"])
def test_two_sliding_faces_at_135_degrees(tmp_path, source, second):
    """λ = π/α − 1, so s = 2/3 and the critical m is 3. The risk is NGSolve's."""
    vertices = polygon((0, 0, "floor"), (10, 0, second), (15, 5), (10, 10, "top"), (0, 10))
    supports, load = {"floor": "slide", second: "slide"}, {"top": {"tension": 100}}
    rows = over_moduli(part(shape(source, tmp_path, vertices), supports, load), 2, 3.1)
    assert list(rows.status) == ["ok", "singular"]
    assert rows.risk[0] == pytest.approx(2 * 3.715, rel=0.005)
    assert "s = 0.667" in rows.message[1]


def test_a_mode_too_strong_for_any_rings_shows_in_the_error():
    """At 172°, a tenth of the energy lies within 1e-11 of the part's size."""
    vertices = polygon((0, 0, "floor"), (10, 0, "floor"), (17, 1), (10, 10, "top"), (0, 10))
    row = row_of(part(vertices, {"floor": "slide"}, PULL, tolerance=0.05, bulk=flaws(cutoff=1)))
    assert row.status == "inexact"


def test_two_sliding_faces_in_one_line_slide():
    turn = cmath.rect(1, 0.4)
    corners = [(0, "one"), (1.5, "other"), (4, "side"), (4 + 3j, "top"), (3j, "side")]
    vertices = polygon(*(((at * turn).real, (at * turn).imag, face) for at, face in corners))
    supports = {"one": "slide", "other": "slide", "side": "slide"}
    row = row_of(part(vertices, supports, PULL))
    assert row.risk == pytest.approx(24 * 0.4**10, rel=1e-5)


def sector(degrees):
    """Of a ring with the radii 5 and 10, from its face `first` to its face `last`."""
    turn = cmath.rect(1, math.radians(degrees))
    return [
        {"at": [5, 0], "face": "first"},
        {"at": [10, 0], "centre": [0, 0]},
        {"at": [10 * turn.real, 10 * turn.imag], "face": "last"},
        {"at": [5 * turn.real, 5 * turn.imag], "centre": [0, 0], "face": "bore"},
    ]


@pytest.mark.parametrize("degrees", [20, 90, 155])
def test_a_load_that_turns_a_part_on_a_sliding_arc_is_refused(degrees):
    with pytest.raises(SolveError, match="free to turn about z"):
        row_of(part(sector(degrees), {"bore": "slide"}, {"last": {"tension": 10}}))


def test_loads_that_balance_on_a_sliding_arc_are_carried():
    """The same tension on all free faces, and on the arc, is that tension everywhere."""
    outline = sector(70)
    outline[1]["face"] = "rim"
    load = {face: {"tension": 200} for face in ("first", "rim", "last")}
    load["joining_temperature"] = 20 + 200 * 0.75 / (370e3 * 8e-6)  # so that nothing moves
    row = row_of(part(outline, {"bore": "slide"}, load, "plane-stress"))
    assert (row.status, row.peak_stress) == ("ok", pytest.approx(200, rel=1e-3))


def test_loads_on_a_sliding_arc_that_a_release_accepted_are_judged_again():
    load = {"last": {"tension": 10}}
    assert "sliding arcs" in plan(part(sector(90), {"bore": "slide"}, load)).corrections
    held = {"first": "slide"}
    assert "sliding arcs" not in plan(part(sector(90), held, load)).corrections


NOTCHED = polygon((0, 0, "bottom"), (20, 0, "right"), (20, 5.6), (10, 5), (0, 5.6, "left"))


@pytest.mark.parametrize("source", SOURCES)
def test_a_slight_kink_is_a_corner(tmp_path, source):
    """It turns by 6.9°. The risk is NGSolve's."""
    supports, load = {"left": "slide", "bottom": "symmetry"}, {"right": {"tension": 150}}
    study = part(shape(source, tmp_path, NOTCHED), supports, load, "plane-stress")
    study["geometry"]["thickness"], study["flaws"]["bulk"]["kind"] = 4, "surface"
    row = row_of(study)
    assert (row.status, row.risk) == ("ok", pytest.approx(0.00834, rel=0.003))


def first_mesh(study):
    planned = plan(study)
    case = next(planned.pieces()).case
    return mesh_of(case, files_of(planned.inputs.study).get(case.file_key, []))


def test_a_slight_kink_is_an_edge_of_a_solid():
    mesh = first_mesh(part(NOTCHED, {"left": "slide"}, {"right": {"tension": 1}}, "3d"))
    assert np.abs(mesh.edges.lines[..., :2] - [10, 5]).max() < 1e-9


CURVED = {
    2: """Rectangle(1) = {-9, -9, 0, 18, 18, 3}; Disk(2) = {0, 0, 0, 4, 3};
        BooleanDifference(3) = {Surface{1}; Delete;}{Surface{2}; Delete;};
        Physical Surface("body") = {3};""",
    3: """Box(1) = {0, 0, 0, 9, 9, 4}; Fillet{1}{1}{3} Cylinder(2) = {5, 5, 0, 0, 0, 4, 2.5};
        BooleanDifference(3) = {Volume{1}; Delete;}{Volume{2}; Delete;};
        Physical Volume("body") = {3};""",
}


@pytest.mark.parametrize(("suffix", "order"), [(".geo", 1), (".msh", 1), (".msh", 2)])
@pytest.mark.parametrize("dimension", CURVED)
def test_the_facets_of_a_curved_face_are_no_corners(tmp_path, dimension, suffix, order):
    path = saved(tmp_path, 'SetFactory("OpenCASCADE");' + CURVED[dimension], suffix, 0.8, order)
    model = "3d" if dimension == 3 else "plane-strain"
    mesh = first_mesh(part(path, {}, {"joining_temperature": 50}, model))
    assert (mesh.corners, mesh.edges, exact_vertices(mesh).any()) == ((), None, False)


def test_the_facets_between_linear_quadrilaterals_are_no_corners(tmp_path):
    text = 'SetFactory("OpenCASCADE");' + CURVED[2] + "Recombine Surface{3};"
    study = part(saved(tmp_path, text, ".msh", 0.8), {}, {"joining_temperature": 50})
    assert first_mesh(study).corners == ()


def test_the_facets_of_a_curved_face_hold_no_edge_flaws(tmp_path):
    path = saved(tmp_path, 'SetFactory("OpenCASCADE");' + CURVED[2], ".msh", 0.8)
    assert row_of(part(path, {}, {"joining_temperature": 120}, rim=flaws("edge"))).risk == 0


PATCHED = polygon((0, 0, "bottom"), (20, 0), (20, 10), (11, 10, "patch"), (9, 10), (0, 10, "left"))
SLIDING = {"bottom": "slide", "left": "slide"}


@pytest.mark.parametrize("source", SOURCES)
def test_the_stress_has_no_peak_where_a_shear_ends(tmp_path, source):
    study = part(shape(source, tmp_path, PATCHED), SLIDING, {"patch": {"force_x": 200}})
    rows = over_moduli(study, 5, 10, 20)
    assert list(rows.status) == ["ok"] * 3
    assert rows.peak_stress.isna().all()


@pytest.mark.parametrize("source", SOURCES)
def test_the_stress_has_a_peak_where_a_tension_ends(tmp_path, source):
    """Beside the edge of a strip on a half-plane, no principal stress exceeds the load."""
    row = row_of(part(shape(source, tmp_path, PATCHED), SLIDING, {"patch": {"tension": 100}}))
    assert row.peak_stress == pytest.approx(100, rel=0.1)


def test_the_stress_has_no_peak_between_materials_that_differ_in_expansion_alone():
    body, base = polygon((0, 0), (4, 2), (4, 5), (0, 5)), polygon((0, -3), (4, -3), (4, 2), (0, 0))
    study = part({"body": body, "base": base}, {}, {"joining_temperature": 120}, "plane-stress")
    study["materials"]["metal"] = CERAMIC | {"expansion": 12e-6}
    row = row_of(study)
    assert (row.status, math.isnan(row.peak_stress)) == ("ok", True)


@pytest.mark.parametrize(
    ("model", "volume"), [("plane-stress", 24), ("axisymmetric", 48 * math.pi), ("3d", 24)]
)
@pytest.mark.parametrize("support", ["y", "slide"])
def test_a_cutoff_leaves_a_smooth_corner_alone(model, volume, support):
    row = row_of(part(BLOCK, {"bottom": support}, PULL, model, 0.05, bulk=flaws(cutoff=1)))
    assert row.risk == pytest.approx(volume * 0.4**10, rel=1e-4)


@pytest.mark.parametrize(("angle", "is_singular"), [(50, False), (70, True)])
def test_a_clamped_corner_is_singular_beyond_the_angle_of_its_material(angle, is_singular):
    """In plane strain that is where sin² α = 1 − ν, or 60°."""
    inset = 3 / math.tan(math.radians(angle))
    vertices = polygon((0, 0, "bottom"), (8, 0), (8 - inset, 3, "top"), (inset, 3))
    study = part(vertices, {"bottom": "fixed"}, PULL, near=flaws(m=2), far=flaws(m=2, cutoff=0.5))
    row = row_of(study)
    assert (row.risk_far < row.risk_near * (1 - 1e-9)) == is_singular


def test_edge_flaws_diverge_on_a_clamped_edge():
    row = row_of(part(BLOCK, {"bottom": "fixed"}, PULL, rim=flaws("edge", m=2)))
    assert (row.status, "these flaws lie just there" in row.message) == ("singular", True)


@pytest.mark.parametrize("source", SOURCES)
@pytest.mark.parametrize("rise", [0.1, 0.5, 1])
def test_edge_flaws_feel_no_stress_across_a_blunt_edge(tmp_path, source, rise):
    """So only cooling stresses two blunt edges. At four square ones, a pull adds ν times it."""
    vertices = polygon((0, 0, "bottom"), (9, 0, "right"), (9, 3), (7, 3), (0, 3 + rise, "left"))
    supports = {"left": "symmetry", "bottom": "symmetry"}
    load = {"joining_temperature": 120, "right": {"tension": 100}}
    rim = flaws("edge", cutoff=1e-3)
    study = part(shape(source, tmp_path, vertices), supports, load, "plane-strain", rim=rim)
    study["geometry"]["thickness"] = 1e5  # so that the rims of its flat faces count for nothing
    row = row_of(study)
    assert row.status == "ok"
    exact = 1e5 * (2 * (296 / 500) ** 10 + 4 * (321 / 500) ** 10)
    assert row.risk == pytest.approx(exact, rel=max(row.risk_error, 1e-4))


def test_a_part_with_no_support_keeps_its_logarithm():
    """A pin among the rings on its axis would drown the growth of the stress in round-off."""
    vertices = polygon((0, 0, "bottom"), (4, 0), (4, 2, "patch"), (4, 2.5), (4, 5), (0, 5))
    load = {"patch": {"force_y": 600}, "bottom": {"force_y": -600}}
    assert math.isnan(row_of(part(vertices, {"bottom": "x"}, load, "axisymmetric")).peak_stress)


def test_loads_that_nearly_balance_put_no_force_on_a_point():
    """The stress stays uniform to the share by which they differ."""
    load = {"top": {"tension": 200}, "bottom": {"tension": 200.1}}
    assert row_of(part(BLOCK, {}, load, "axisymmetric")).peak_stress == pytest.approx(200, rel=1e-3)


@pytest.mark.parametrize(
    ("steps", "support", "load"),
    [
        ([(4, 2), (3, 2, "patch"), (2, 2)], "slide", {"patch": {"force_x": 200}}),
        ([(4, 3)], "symmetry", {"right": {"tension": 100}}),
    ],
    ids=["the end of a shear", "a notch on a mirror"],
)
def test_a_solid_follows_its_section_into_an_edge(steps, support, load):
    """Without lateral contraction, the solid is in plane strain."""
    vertices = polygon((0, 0, "bottom"), (4, 0, "right"), *steps, (0, 2, "left"))
    rows = []
    for model in ("plane-strain", "3d"):
        study = part(vertices, dict.fromkeys(SLIDING, support), load, model, 0.2, bulk=flaws(m=5))
        study["materials"]["ceramic"] = CERAMIC | {"poisson_ratio": 0}
        rows.append(row_of(study))
    section, solid = rows
    assert (solid.status, math.isnan(solid.peak_stress)) == ("ok", True)
    assert solid.risk == pytest.approx(section.risk, rel=0.01)


def test_a_pressure_that_ends_at_an_acute_corner_gets_deep_rings():
    """No uniform stress meets both faces there, so it has another limit in each direction."""
    vertices = polygon((0, 0, "bottom"), (4, 0), (4, 5, "top"), (0, 3, "left"))
    mesh = first_mesh(part(vertices, SLIDING, {"top": {"pressure": 100}}))
    assert (4, 5) in [corner.position for corner in mesh.corners]


@pytest.mark.parametrize(("rise", "is_cut"), [(0.001, False), (0.1, True)])
def test_a_cutoff_leaves_the_kink_of_rounded_coordinates_alone(rise, is_cut):
    body = polygon((0, 0), (4, rise), (8, 0, "side"), (8, 3, "top"), (0, 3, "side"))
    base = polygon((0, -3, "side"), (8, -3, "side"), (8, 0), (4, rise), (0, 0, "side"))
    populations = {"near": flaws(m=2), "far": flaws(m=2, cutoff=1)}
    row = row_of(part({"body": body, "base": base}, {"side": "slide"}, PULL, **populations))
    assert (row.risk_far < 0.99 * row.risk_near) == is_cut


def test_a_history_puts_no_pin_into_a_corner():
    """The part is held only radially, so it needs one. Its table changes nothing."""
    study = part(BLOCK, {"bottom": "x"}, {"joining_temperature": 120}, "axisymmetric")
    constant = row_of(study)
    study["materials"]["ceramic"] = CERAMIC | {"expansion": [[20, 8e-6], [120, 8.000001e-6]]}
    assert row_of(study).risk == pytest.approx(constant.risk, rel=0.01)


@pytest.mark.parametrize("m", [10, 25])
def test_a_ring_that_shrinks_onto_a_sliding_arc_follows_lame(m):
    """The bore of radius 5 cannot move inwards, so the hoop stress is B (1/10² + 1/r²)."""
    ring = polygon((5, 0, "bottom"), (10, 0), (0, 10, "left"), (0, 5, "bore"))
    ring[1]["centre"] = ring[3]["centre"] = [0, 0]
    supports = {"bottom": "symmetry", "left": "symmetry", "bore": "slide"}
    row = row_of(
        part(ring, supports, {"joining_temperature": 120}, "plane-stress", bulk=flaws(m=m))
    )
    b = 296 / (0.75 / 100 + 1.25 / 25)
    exact = quad(lambda r: (b * (1 / 100 + 1 / r**2) / 500) ** m * 4 * math.pi * r, 5, 10)[0]
    assert (row.status, row.risk) == ("ok", pytest.approx(exact, rel=1e-3))
    assert row.peak_stress == pytest.approx(b / 20, rel=5e-3)


def test_a_rim_that_is_held_along_itself_stays_bounded_at_a_singular_corner():
    """It cannot shrink, so its stress is E α ΔT all along, whatever the stress across it."""
    body = polygon((0, 0), (4, 0, "side"), (4, 3), (0, 3, "left"))
    base = polygon((0, -3), (4, -3), (4, 0), (0, 0, "left"))
    supports, load = {"side": "y", "left": "symmetry"}, {"joining_temperature": 120}
    row = row_of(
        part({"body": body, "base": base}, supports, load, "plane-stress", rim=flaws("edge", m=4))
    )
    assert row.status != "singular"
    assert row.risk >= 4 * 3 * (296 / 500) ** 4


def test_levels_that_converge_slowly_show_the_rest_of_their_series():
    """A cold skin on a sliding face meets a bond. The risk is NGSolve's."""
    study = tomllib.loads((Path(__file__).parent / "skin-at-a-bond.toml").read_text())
    row = row_of(study)
    assert row.risk == pytest.approx(1.40734e-4, rel=row.risk_error)


def test_a_patch_that_turns_the_stress_of_cooling_is_not_sampled_past():
    """The risk is NGSolve's, with each crack followed through both moments, and as it closes."""
    row = row_of(tomllib.loads((Path(__file__).parent / "patch-after-cooling.toml").read_text()))
    assert (row.status, row.risk) == ("ok", pytest.approx(2.60783, rel=row.risk_error))


def test_a_solid_s_error_covers_the_slow_convergence_at_a_sheared_corner():
    # With no contraction, a plate has the stress of its section in plane stress.
    shape = polygon((0, 0, "foot"), (5.37, 0, "side"), (4.42, 5.8, "top"), (0, 4.85, "left"))
    pull = {"force_y": -453.05}
    load = {"top": pull | {"tension": 123}, "foot": pull, "side": pull}

    def plate(model, tolerance):
        own = flaws("edge", m=6, cutoff=0.8)
        study = part(shape, {"left": "symmetry"}, load, model, tolerance, own=own)
        study["geometry"]["thickness"] = 2.5
        ceramic = study["materials"]["ceramic"] | {"poisson_ratio": 0}
        return row_of(study | {"materials": {"ceramic": ceramic}})

    solid = plate("3d", 0.35)
    assert solid.status == "ok"
    assert solid.risk == pytest.approx(plate("plane-stress", 0.01).risk, rel=solid.risk_error)


def test_a_slight_logarithm_does_not_close_an_edge_flaw():
    # A cold skin stretches the bore's edge of a ring on a floor. NGSolve gives 71.44 MPa there.
    centre = [-2.491766431898533, 3.119696492123307]
    inner = polygon((1.5, 0, "floor"), (8.7, 0), (8.98, 4.96), (1.5, 4.88))
    outer = polygon((8.7, 0, "floor"), (12.45, 0), (11.97, 4.23), (8.98, 4.96))
    inner[1]["centre"] = outer[3]["centre"] = centre
    load = {"temperature_field": "20 - 170 * exp(-abs(y) / 0.143)"}
    own = flaws("edge", m=4, sigma0=400)
    study = part({"body": inner, "base": outer}, {"floor": "y"}, load, "axisymmetric", 0.1, own=own)
    study["materials"] = {
        "ceramic": {"youngs_modulus": 105e3, "poisson_ratio": 0.17, "expansion": 3.8e-6},
        "metal": {"youngs_modulus": 355e3, "poisson_ratio": 0.36, "expansion": 7.2e-6},
    }
    row = row_of(study)
    assert row.risk == pytest.approx(2 * math.pi * 1.5 * (71.44 / 400) ** 4, rel=row.risk_error)
    assert row.status == "ok"
