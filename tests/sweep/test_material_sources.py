"""What users are told of a material: its illustrative values, and what to use in its place."""

from types import SimpleNamespace

import pytest

from sweep.errors import InputError
from sweep.planning.changes import relevant_values
from sweep.results.answers.cautions import run_cautions
from sweep.study.materials.for_brazing import is_built_in_ceramic, replacements
from sweep.study.materials.lookup import Library, built_in, resolve
from sweep.study.materials.sources import illustrative_properties
from tests.direct import plan


def joint(ceramic, metal, temperature=20):
    return {
        "geometry": {"kind": "butt-joint", "radius": 5, "ceramic_height": 10, "metal_height": 10},
        "regions": {"ceramic": ceramic, "metal": metal},
        "load": {"joining_temperature": 780, "temperature": temperature},
        "flaws": {"bulk": {"kind": "volume", "region": "ceramic"}},
    }


def changed(base, **values):
    return resolve("ours", {"ours": {"base": base, **values}}, Library().find)


def cautions(names, **population):
    run = SimpleNamespace(
        summary={"failed": 0, "singular": 0, "inexact": 0},
        provenance={"warnings": [], "materials": {name: built_in()[name] for name in names}},
        definition={"geometry": {"kind": "butt-joint"}, "flaws": {"bulk": population}},
    )
    return list(run_cautions(run))


def test_a_changed_value_loses_the_source_of_its_base():
    assert illustrative_properties(changed("copper-ofhc", yield_stress=60)) == [
        "youngs_modulus",
        "hardening_curve",
    ]


def test_a_changed_value_takes_its_own_source():
    ours = changed("kovar", density=8200, sources={"density": "weighed"})
    assert ours["sources"] == built_in()["kovar"]["sources"] | {"density": "weighed"}


@pytest.mark.parametrize(
    ("strength", "is_illustrative"),
    [
        ({"volume": {"sigma0": 400}}, True),
        ({"volume": {"m": 9, "sigma0": 400}}, True),
        ({"volume": {"m": 9, "sigma0": 400}, "surface": {"data": "bars.csv"}}, False),
    ],
)
def test_a_strength_is_illustrative_until_all_of_it_is_replaced(strength, is_illustrative):
    marked = illustrative_properties(changed("alumina-96", strength=strength))
    assert ("strength" in marked) == is_illustrative


def test_a_new_source_is_no_change_to_a_study():
    studies = [{"materials": {"ours": {"sources": {"density": text}}}} for text in ("a", "b")]
    assert relevant_values(studies[0], {}) == relevant_values(studies[1], {})


def test_a_source_for_an_unknown_property_is_refused():
    study = joint("alumina-96", "kovar") | {"materials": {"ours": {"sources": {"densty": "x"}}}}
    with pytest.raises(InputError, match=r"materials\.ours\.sources\.densty.*density"):
        plan(study)


def test_one_caution_names_all_illustrative_values():
    (caution,) = cautions(["alumina-995", "copper", "tungsten", "mild-steel"])
    assert "alumina-995 (expansion, strength); tungsten (yield_stress, hardening_curve)" in caution
    assert "mild-steel" in caution
    assert "copper" not in caution


def test_a_strength_that_the_study_gives_is_not_called_illustrative():
    (caution,) = cautions(["alumina-995"], m=10, sigma0=400)
    assert "alumina-995 (expansion)" in caution


def test_cited_values_need_no_caution():
    assert not cautions(["zirconia", "copper"])


def test_every_material_is_fit_for_brazing_or_points_to_one_that_is():
    def is_fit(name):
        return bool({"fracture_toughness", "yield_stress"} & built_in()[name].keys())

    assert all(is_fit(name) or name in replacements() for name in built_in())
    assert all(is_fit(replacement.use) for replacement in replacements().values())


@pytest.mark.parametrize(
    ("name", "is_ceramic"),
    [("zirconia", True), ("cone-ceramic", True), ("sapphire", True), ("copper", False)],
)
def test_a_ceramic_is_known_even_without_a_strength(name, is_ceramic):
    assert is_built_in_ceramic(name) == is_ceramic


@pytest.mark.parametrize(
    ("ceramic", "replacement"),
    [("silicon-nitride", "silicon-nitride-gps"), ("zirconia", "zirconia-3y")],
)
def test_a_missing_value_names_the_material_that_has_it(ceramic, replacement):
    with pytest.raises(InputError, match=f"missing.*use {replacement}"):
        plan(joint(ceramic, "kovar"))


def test_a_table_that_is_left_names_the_material_that_goes_further():
    warnings = plan(joint("alumina-96", "molybdenum", temperature=-40)).warnings
    assert warnings
    assert all(warning.endswith("use molybdenum-pure") for warning in warnings)


def test_the_listing_points_to_replacements_and_counts_illustrative_values(user):
    lines = {line.split()[0]: line for line in user.sweep("materials", "list").stdout.splitlines()}
    assert "copper-ofhc" in lines["copper"]
    assert "2 of 6" in lines["tungsten"]
