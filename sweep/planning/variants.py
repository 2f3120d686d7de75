"""A study with its structure fixed: the geometry, the materials and the places of the flaws.

Loads, crack models and Weibull parameters stay open. Where a factor sets one of those, the
`Factor` itself stands in the value's place.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from meshing.errors import DimensionError
from meshing.kind import geometry_kinds
from meshing.section import Section
from solvers.history.properties import Material
from solvers.risk.flaws import flaw_kinds
from sweep.errors import bad, suggestion
from sweep.planning.cases import Loads, case_of, material_warnings, materials_of
from sweep.planning.grid import Grid
from sweep.planning.inputs import Inputs
from sweep.planning.keys import Case
from sweep.planning.shielding import shielding_warnings, with_braze
from sweep.planning.strengths import with_strength
from sweep.study.documents import assign, copied
from sweep.study.factors import Factor
from sweep.study.materials import resolve


@dataclass(frozen=True)
class Population:
    """`regions` is None if this geometry lacks the place. `values` has m, sigma0 and the rest."""

    regions: tuple[str, ...] | None
    values: dict[str, Any]


@dataclass(frozen=True)
class Variant:
    """`materials` are the names in the study's own [materials] that took part."""

    case: Case
    load: dict[str, Any]
    tolerance: float | Factor
    populations: dict[str, Population]
    materials: set[str]
    warnings: list[str]


def variant_at(inputs: Inputs, grid: Grid, place: Mapping[int, int]) -> Variant:
    """`place` gives the index on each axis that has a structural factor."""
    document = copied({k: t for k, t in inputs.document.items() if k not in ("factors", "design")})
    for factor in grid.factors:
        for path in factor.paths:
            fixed = inputs.is_structural(path)
            assign(document, path, level(grid, factor, place) if fixed else factor)
    geometry, names, loads = (
        document["geometry"],
        document["regions"],
        Loads(document["load"], grid),
    )
    section = _section(tuple(geometry.items()))
    properties, used = {}, set()
    for region in section.regions:
        if region in names:
            chain: list[str] = []
            own = document.get("materials", {})
            properties[region] = resolve(names[region], own, inputs.library.find, chain)
            used.update(chain)
        elif region not in (blend[0] for blend in section.blends):
            raise bad(f"regions.{region}", 'missing; name its material, as in "alumina"')
    materials = materials_of(section, names, properties, loads)
    populations = {
        name: _population(name, document, section, properties, materials)
        for name in document["flaws"]
    }
    flawed = {region for population in populations.values() for region in population.regions or ()}
    if not flawed:
        name, given = next(iter(document["flaws"].items()))
        raise bad(
            f"flaws.{name}.{flaw_kinds()[given['kind']].place}",
            f"the part has no such place, and so no flaws at all, when {_described(document)}; "
            f"it has {_places(section)}",
        )
    warnings = [
        *loads.warnings(),
        *(w for r in properties for w in material_warnings(names[r], materials[r], loads)),
        *(
            w
            for n, p in populations.items()
            for w in shielding_warnings(p.values, f"flaws.{n}", loads.service)
        ),
    ]
    case = case_of(geometry, section, materials, loads, flawed)
    return Variant(case, document["load"], document["tolerance"], populations, used, warnings)


def level(grid: Grid, value: Any, place: Mapping[int, int]) -> Any:
    """`value` itself, or if it is a factor, its level at `place`."""
    if not isinstance(value, Factor):
        return value
    found = grid.levels[value][place[grid.axis[value]]]
    return float(found) if isinstance(found, float) else found


@lru_cache(maxsize=256)
def _section(geometry: tuple[tuple[str, Any], ...]) -> Section:
    dimensions = dict(geometry)
    try:
        return geometry_kinds()[dimensions.pop("kind")].section(dimensions)
    except DimensionError as error:
        raise bad(f"geometry.{error.key}", str(error)) from None


def _population(
    name: str,
    document: Mapping[str, Any],
    section: Section,
    properties: Mapping[str, Any],
    materials: Mapping[str, Material],
) -> Population:
    values = dict(document["flaws"][name])
    kind = flaw_kinds()[values["kind"]]
    key = f"flaws.{name}"
    if kind.place not in values:
        raise bad(
            f"{key}.kind", f"{kind.name} flaws take other keys; make them a population of their own"
        )
    models = values["crack_model"]
    for model in models.examples if isinstance(models, Factor) else (models,):
        if model not in (known := [model.name for model in kind.models]):
            raise bad(
                f"{key}.crack_model",
                f"{kind.name} flaws have no {model}; {suggestion(model, known)}",
            )
    given = values[kind.place]
    regions = tuple(given) if isinstance(given, list) else (given,)
    possible = dict.fromkeys(
        [*geometry_kinds()[document["geometry"]["kind"]].regions, *section.regions]
    )
    for region in regions:
        if region not in possible:
            raise bad(
                f"{key}.{kind.place}",
                f"there is no region {region}; {suggestion(region, possible)}",
            )
    if regions[0] not in section.regions or (
        regions[1:] and set(regions) not in section.interfaces
    ):
        return Population(None, values)

    if all(materials[region].yields for region in regions):
        raise bad(
            f"{key}.{kind.place}",
            f"the {' and the '.join(regions)} can yield, and flaws belong in or next to a brittle "
            "region; move them, or remove its yield_stress",
        )
    offers = [properties.get(region, {}) for region in regions]
    values = with_strength(values, kind, offers, key, document["regions"].get(regions[0], "NAME"))
    values = with_braze(values, key, document["geometry"], section, materials)
    return Population(tuple(sorted(regions)), values)


def _described(document: Mapping[str, Any]) -> str:
    return ", ".join(
        f"{k} = {v:g}" for k, v in document["geometry"].items() if v and isinstance(v, float)
    )


def _places(section: Section) -> str:
    bonds = sorted(" to ".join(sorted(pair)) for pair in section.interfaces)
    return f"the regions {', '.join(section.regions)}" + (
        f", bonded {' and '.join(bonds)}" if bonds else ""
    )
