import math
from datetime import date

import numpy as np
import pytest

from sweep import InputError, Study, examples
from sweep.files import units
from sweep.files.documents import parse_toml
from sweep.files.units import in_default_unit
from sweep.planning.inputs import Inputs
from sweep.planning.plan import Plan
from sweep.study.definition import load_study
from sweep.study.materials.lookup import Library, built_in
from tests.user import joint


def plan(study):
    return Plan(Inputs(study if isinstance(study, Study) else Study(study), Library()))


def own(**values):
    return {"materials__alumina": {"base": "alumina", **values}}


def ranged(sets="geometry.radius", **entry):
    return {"factors__x": {"sets": sets, **entry}}


BOND = {"kind": "interface", "between": ["ceramic", "metal"], "m": 5, "sigma0": 300}
DISK = {
    "geometry": {"kind": "brazilian-disk", "radius": 5, "thickness": 1, "interlayer_thickness": 11},
    "regions": {"disk": "alumina", "interlayer": "copper"},
    "load": {},
    "flaws__bulk__region": "disk",
}
HUGE = {
    n: {"sets": f"geometry.{n}", "from": 1, "to": 9, "count": 10**4}
    for n in ("radius", "ceramic_height", "metal_height")
}
BAD = [
    ({"geometry__raduis": 3}, "geometry.raduis: unknown key; did you mean radius?"),
    ({"loads": {}}, "loads: unknown key; did you mean load?"),
    ({"geometry__kind": "but-joint"}, "geometry.kind: .*did you mean butt-joint"),
    ({"geometry": {"kind": "butt-joint"}}, "geometry.radius: missing"),
    ({"geometry": 3}, "geometry: must be a table"),
    ({"geometry__radius": -1}, "geometry.radius: -1 mm is out of range: it must be at least"),
    ({"geometry__radius": True}, "geometry.radius: must be a number"),
    ({"geometry__radius": math.nan}, "geometry.radius: must be a finite number"),
    ({"geometry__radius": 10**400}, "geometry.radius: must be a finite number"),
    ({"geometry__radius": "0,5 mm"}, "geometry.radius: .*decimal point"),
    ({"geometry__radius": "3 blorp"}, "geometry.radius: .*not known"),
    ({"geometry__radius": "1 mm*9**9**9"}, "geometry.radius: .*not known"),
    ({"load__tension": "100 kg"}, "load.tension: .*not a unit of stress.*MPa"),
    ({"load__tension": 1e8}, "load.tension: .*bare numbers are MPa"),
    ({"load__force": 5}, "load.force: unknown key"),
    ({"tolerance": "1 degree"}, "tolerance: .*plain number"),
    (own(poisson_ratio=0.5), "materials.alumina.poisson_ratio: .*below 0.5"),
    (own(youngs_modulus=370), "materials.alumina.youngs_modulus: .*370 GPa"),
    (own(youngs_modulus=370e9), "materials.alumina.youngs_modulus: .*370 GPa"),
    (own(expansion=7.9), "materials.alumina.expansion: .*7.9e-6"),
    ({"materials__alumina": {"poisson_ratio": 0.2}}, "materials.alumina.youngs_modulus: missing"),
    ({"materials": {"alumina": {"base": "b"}, "b": {"base": "alumina"}}}, "circle"),
    (
        {"regions__metal": "coper"},
        "regions.metal: there is no material 'coper'; did you mean copper",
    ),
    ({"regions__metal": "copper@2"}, "regions.metal: .*only a built-in copper"),
    ({"regions__metal": "incoloy-909"}, "materials.incoloy-909.expansion: missing, and the temp"),
    ({"geometry__interlayer_thickness": 1}, "regions.interlayer: missing"),
    (DISK, "geometry.interlayer_thickness: .*does not fit.*at most 9.99 mm"),
    ({"flaws": {}}, "flaws: give 1 to"),
    ({"flaws__bulk__region": "ceramics"}, "flaws.bulk.region: .*did you mean ceramic"),
    ({"flaws__bulk__region": "metal"}, r"flaws.bulk.sigma0: missing.*copper.strength.volume"),
    ({"flaws__bulk__region": "interlayer"}, "flaws.bulk.region: the part has no such place"),
    ({"flaws__bulk__crack_model": "penny"}, "flaws.bulk.crack_model: 'penny' is not known"),
    ({"flaws__bulk__reference_size": "1 mm^2"}, "not a unit of volume"),
    ({"flaws__bond": BOND | {"between": ["ceramic", "interlayer"]}}, "flaws.bond: no geometry"),
    ({"flaws__bond": BOND | {"between": ["metal", "metal"]}}, "two different regions"),
    ({"flaws__error": BOND}, "flaws.error: there is a column risk_error already"),
    ({"factors": HUGE}, r"factors: .* is 1e\+12 points.*sobol"),
    (ranged("geometry.radis", values=[1]), "factors.x.sets: .*did you mean radius"),
    (ranged("geometry", values=[1]), "factors.x.sets: .*this is a table"),
    (ranged("geometry.kind", values=["butt-joint"]), "cannot be a factor"),
    (ranged(values=[5, -5]), "factors.x.values: .*-5 mm is out of range"),
    (ranged(values=[1, "0.1 cm"]), "factors.x: has the same level twice"),
    (ranged(values=[]), "factors.x.values: must be a list"),
    (ranged(values=[1], count=3), "factors.x.count: give either"),
    (ranged(**{"from": 1, "to": 2}), "factors.x: a grid needs levels"),
    (ranged(**{"from": 1, "to": 2}) | {"design__method": "sobol"}, "design.samples: missing"),
    (
        ranged("load.tension", **{"from": 0, "to": 2, "count": 3, "spacing": "log"}),
        "cannot reach 0",
    ),
    (ranged("regions.metal", values=["copper", "coper"]), "factors.x: there is no material"),
    (ranged("materials.steel.expansion", values=[1e-5]), "factors.x: no region uses the material"),
    (ranged("materials.alumina.strength.volume.m", values=[5]), "set flaws.NAME.m instead"),
    (ranged(["geometry.radius", "load.tension"], values=[5]), "different units"),
    (
        ranged("flaws.bulk.kind", values=["volume", "surface"])
        | {"flaws__bulk__reference_size": 9},
        "unit depends on the kind",
    ),
    ({"factors__PF": {"sets": "load.tension", "values": [1]}}, "there is a column pf already"),
    ({"factors": {"../x": {"sets": "load.tension", "values": [1]}}}, "start it with a letter"),
]


@pytest.mark.parametrize(("changes", "message"), BAD, ids=[message[:40] for _, message in BAD])
def test_bad_input_names_the_key_and_the_cure(changes, message):
    study = joint(**{key: value for key, value in changes.items() if key != "factors"})
    study["factors"] |= changes.get("factors", {})
    with pytest.raises(InputError, match=f"^study: .*{message}"):
        plan(study)


@pytest.mark.parametrize(
    ("text", "quantity", "expected"),
    [
        ("370 GPa", "stress", 370e3),
        ("5 N/mm2", "stress", 5),
        ("1 ksi", "stress", 6.894757),
        ("50um", "length", 0.05),
        ("50 µm", "length", 0.05),
        ("0.5 in", "length", 12.7),
        ("1 m^3", "volume", 1e9),
        ("2 cm²", "area", 200),
        ("50 kN", "force", 5e4),
        ("1073.15 K", "temperature", 800),
        ("−40 °F", "temperature", -40),
        ("800 C", "temperature", 800),
        ("800 degC", "temperature", 800),
        ("7.9 ppm/K", "expansion", 7.9e-6),
        ("7.9e-6 /°C", "expansion", 7.9e-6),
        ("5e-6 1/degF", "expansion", 9e-6),
        ("7.9e-6 K^-1", "expansion", 7.9e-6),
        ("7.9 um/m/K", "expansion", 7.9e-6),
        ("15°", "angle", 15),
        ("1 rad", "angle", 57.29578),
        ("0.5 %", "number", 0.005),
        *((text, "length", 0.254) for text in ("10 mil", "10 mils", '0.01"')),
        ("10 mil", "length or angle", 0.254),
        *(
            (f"3000 {unit}", "speed", 3000)
            for unit in ("RPM", "1/min", "/min", "min⁻¹", "min-1", "rev/min", "U/min")
        ),
        ("50 Hz", "speed", 3000),
        *((f"5 {unit}", "torque", 5000) for unit in ("N.m", "N-m", "N·m", "Nm", "N m", "kN.mm")),
        *((f"1 {unit}", "torque", 1355.818) for unit in ("ft-lb", "lbf.ft")),
        *(
            (f"4 {unit}", "toughness", 4)
            for unit in ("MPa m^1/2", "MPa.m^0.5", "MPa·m½", "MPa√m", "MPa sqrt(m)", "MN/m^3/2")
        ),
        *(
            (f"8 {unit}", "expansion", 8e-6)
            for unit in ("µm/(m·K)", "µm/m-°C", "µm/m·K", "µm/mK", "x 10^-6 /K", "× 10⁻⁶ K⁻¹")
        ),
        ("5 µin/in-°F", "expansion", 9e-6),
        ("50 Msi", "stress", 344737.86),
        *((f"50 {unit}", "stress", 50) for unit in ("Mpa", "MPA")),
        *((f"10 {unit}", "temperature step", 10) for unit in ("°C", "celsius", "degree_Celsius")),
        ("18 fahrenheit", "temperature step", 10),
    ],
)
def test_units(text, quantity, expected):
    assert in_default_unit(text, quantity) == pytest.approx(expected)


def test_the_units_that_need_no_pint_give_its_values_to_the_last_bit():
    known = [(unit, quantity) for quantity, table in units._COMMON_UNITS.items() for unit in table]
    for unit, quantity in [*known, *((unit, q) for q, unit in units.UNITS.items() if unit)]:
        for number in (1.0, 0.3, 371.7, 1.234567e-5):
            by_pint = units._convert(number, units._units(unit, quantity)[0], units.UNITS[quantity])
            assert in_default_unit(f"{number!r} {unit}", quantity) == by_pint


@pytest.mark.parametrize(
    ("text", "quantity"),
    [("50 1/s", "speed"), ("10 mil", "angle"), ("8 µm/(m/K)", "expansion"), ("5 m^99", "length")],
)
def test_a_unit_that_could_be_misread_is_refused(text, quantity):
    with pytest.raises(ValueError, match="write a number, or text such as"):
        in_default_unit(text, quantity)


@pytest.mark.parametrize(
    "text",
    [
        ".".join("a" * 50_000) + " = 1",
        ".".join(['"a"'] * 25_000) + " = 1",
        "[" + ".".join("a" * 500) + "]",
        "a = " + "[" * 5000,
        "a = " + "{a.a.a.a.a.a.a.a.a = " * 15 + "1" + "}" * 15,
    ],
    ids=["dotted key", "quoted keys", "header", "lists", "inline tables"],
)
def test_deep_toml_is_refused_before_it_is_parsed(tmp_path, text):
    (path := tmp_path / "deep.toml").write_text(text)
    with pytest.raises(InputError, match=r"deep\.toml.*over 20 deep"):
        Study.load(path)


def test_dots_and_brackets_in_text_are_not_depth():
    many = "[." * 50
    text = f'''a = "{many}\\"" # {many}\nb = """\n{many}"""\nc = '{many}'\nd = [{"1.5, " * 50}]'''
    assert parse_toml(text) == {"a": many + '"', "b": many, "c": many, "d": [1.5] * 50}


@pytest.mark.parametrize(
    ("value", "shown"),
    [(True, "true"), ({"a": None}, "a table"), ([1], "a list"), (date(2020, 1, 2), "2020-01-02")],
)
def test_a_wrong_value_is_shown_as_the_file_has_it(value, shown):
    with pytest.raises(InputError, match=f"geometry.radius: must be a number, not {shown}$"):
        Study(joint(geometry__radius=value))


@pytest.mark.parametrize("name", examples.files())
def test_examples_are_valid_and_round_trip(name):
    study = Study.load(name)
    assert plan(study).cases
    assert Study(study.to_dict()).to_dict() == study.to_dict()


def test_built_in_materials_name_their_source():
    assert all(material["source"] for material in built_in().values())
    strength = built_in()["silicon-nitride"]["strength"]["volume"]
    assert strength["sigma0"] == pytest.approx(369.8 * 1e9 ** (1 / 21.2), rel=1e-5)


@pytest.mark.parametrize(
    ("encoding", "newline"),
    [
        ("utf-8-sig", "\r\n"),
        ("utf-16", "\r\n"),
        ("utf-16-be", "\n"),
        ("cp1252", "\r\n"),
        ("utf-8", "\r"),
    ],
)
def test_files_from_windows_editors(tmp_path, encoding, newline):
    text = examples.files()["butt-joint"].read_text().replace("cutoff = 0 ", 'cutoff = "0 µm" ')
    (tmp_path / "butt-joint.toml").write_bytes(text.replace("\n", newline).encode(encoding))
    assert Study.load(tmp_path / "butt-joint.toml").to_dict() == Study.load("butt-joint").to_dict()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"tolerance = 0,01", "line 1.*decimal point"),
        ("name = “x”".encode(), "straight quotes"),
        (b"\x89PNG\0\0\x81", "not text"),
        (b"#" * 5_000_000, "larger than the limit"),
    ],
    ids=["comma", "quotes", "binary", "huge"],
)
def test_unreadable_files(tmp_path, content, message):
    (tmp_path / "x.toml").write_bytes(content)
    with pytest.raises(InputError, match=f"x.toml: .*{message}"):
        Study.load(tmp_path / "x.toml")


def test_set_and_vary():
    study = load_study(
        "elastic-joint",
        ["flaws.bulk.m=12", "load.tension=0.1 GPa", "materials.copper.expansion=1.6e-5", "name=7"],
        [
            "geometry.radius=1 cm:100:3:log",
            "regions.metal=steel,copper",
            "flaws.bulk.cutoff=0,20 um",
        ],
    )
    document, grid = study.to_dict(), plan(study).grid
    assert (study.name, document["load"]["tension"], document["flaws"]["bulk"]["m"]) == (
        "7",
        100,
        12,
    )
    assert document["materials"]["copper"] == {"base": "copper", "expansion": 1.6e-5}
    levels = {factor.name: factor.levels for factor in grid.factors}
    assert list(levels) == ["radius", "thickness", "model", "sigma0", "metal", "cutoff"]
    assert levels["radius"] == pytest.approx([10, math.sqrt(1000), 100])
    assert (levels["metal"], levels["cutoff"]) == (["steel", "copper"], [0, 0.02])


def test_keys_see_values_but_no_names_or_spellings():
    renamed = {"youngs_modulus": "370 GPa", "poisson_ratio": 0.25, "expansion": "7.9 ppm/K"}
    other = joint(name="b", geometry__radius="1 cm", regions__ceramic="x", materials__x=renamed)
    other["flaws"] = {
        "y": {"kind": "volume", "region": "ceramic", "m": 8.0, "sigma0": 1, "normalisation": "none"}
    }
    first, second = (next(plan(study).pieces()) for study in (joint(), other))
    keys = [(p.case.mesh_key, p.case.key, p.slots[0].request.key) for p in (first, second)]
    # Pinned, because a change of these makes every store compute everything again.
    assert (
        keys[0]
        == keys[1]
        == ("377a4864cedb6a3f1d207a0e", "37f7423dab89a5f64b588683", "f666c8f607d161bbfe96267a")
    )


def test_a_million_points_are_planned_as_their_integrals():
    study = joint(
        {
            "sigma0": ("flaws.bulk.sigma0", range(300, 1300)),
            "layer": ("geometry.interlayer_thickness", [0, 1]),
            "m": ("flaws.bulk.m", range(3, 28)),
            "size": ("flaws.bulk.reference_size", range(1, 11)),
            "filler": ("regions.interlayer", ["copper", "steel"]),
        }
    )
    planned = plan(study)
    pieces = list(planned.pieces())
    assert [len(piece.slots) for piece in pieces] == [50, 25, 25]  # no layer, so no filler
    points = np.concatenate([p for piece in pieces for p in planned.points(piece.variants, 10**5)])
    assert np.array_equal(np.sort(points), np.arange(10**6))
