"""A study with its structure fixed: the geometry, the materials and the places of the flaws.

Loads, crack models and Weibull parameters stay open. Where a factor sets one of those, the
`Factor` itself stands in the value's place.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from meshing.errors import DimensionError
from meshing.kind import geometry_kinds
from meshing.section import Section
from solvers.material import Elastic
from solvers.risk.flaws import flaw_kinds
from sweep.errors import bad, suggestion
from sweep.planning.grid import Grid
from sweep.planning.inputs import Inputs
from sweep.planning.keys import Case
from sweep.planning.strengths import with_strength
from sweep.study.documents import assign, copied
from sweep.study.factors import Factor
from sweep.study.materials import resolve

_STRUCTURE = re.compile(
    r"(geometry|regions)\..*|materials\.[^.]*\.[^.]*|flaws\.[^.]*\.(kind|region|between)"
)


def is_structural(path: str) -> bool:
    return bool(_STRUCTURE.fullmatch(path))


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


def variant_at(inputs: Inputs, grid: Grid, place: Mapping[int, int]) -> Variant:
    """`place` gives the index on each axis that has a structural factor."""
    document = copied({key: table for key, table in inputs.document.items() if key != "factors"})
    for factor in grid.factors:
        for path in factor.paths:
            fixed = is_structural(path)
            assign(document, path, level(grid, factor, place) if fixed else factor)
    section = _section(tuple(document["geometry"].items()))
    heated = _is_heated(document["load"], grid)
    properties, elastic, used = {}, {}, set()
    for region in section.regions:
        if region not in document["regions"]:
            raise bad(f"regions.{region}", 'missing; name its material, as in "alumina"')
        name = document["regions"][region]
        chain: list[str] = []
        properties[region] = resolve(
            name, document.get("materials", {}), inputs.library.find, chain
        )
        elastic[region] = _elastic(name, properties[region], heated)
        used.update(chain)
    populations = {
        name: _population(name, document, section, properties) for name in document["flaws"]
    }
    if not any(population.regions for population in populations.values()):
        name, given = next(iter(document["flaws"].items()))
        raise bad(
            f"flaws.{name}.{flaw_kinds()[given['kind']].place}",
            f"the part has no such place, and so no flaws at all, when {_described(document)}; "
            f"it has {_places(section)}",
        )
    case = Case(document["geometry"], elastic)
    return Variant(case, document["load"], document["tolerance"], populations, used)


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


def _is_heated(load: Mapping[str, Any], grid: Grid) -> bool:
    ends = [load["temperature"], load.get("joining_temperature", load["temperature"])]
    if ends[0] is ends[1]:
        return False
    first, second = (grid.extremes[end] if isinstance(end, Factor) else [end] for end in ends)
    return len({*first, *second}) > 1


def _elastic(name: str, properties: Mapping[str, Any], heated: bool) -> Elastic:
    for key in ("youngs_modulus", "poisson_ratio", *(["expansion"] if heated else [])):
        if key not in properties:
            why = ", and the temperature changes" if key == "expansion" else ""
            raise bad(
                f"materials.{name}.{key}",
                f'missing{why}; give it in [materials.{name}], with base = "..." there if the '
                "other values come from another material",
            )
    return Elastic(
        properties["youngs_modulus"], properties["poisson_ratio"], properties.get("expansion", 0.0)
    )


def _population(
    name: str, document: Mapping[str, Any], section: Section, properties: Mapping[str, Any]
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
    possible = geometry_kinds()[document["geometry"]["kind"]].regions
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

    materials = [properties[region] for region in regions]
    values = with_strength(values, kind, materials, key, document["regions"][regions[0]])
    return Population(tuple(sorted(regions)), values)


def _described(document: Mapping[str, Any]) -> str:
    return ", ".join(
        f"{k} = {v:g}" for k, v in document["geometry"].items() if isinstance(v, float)
    )


def _places(section: Section) -> str:
    bonds = sorted(" to ".join(sorted(pair)) for pair in section.interfaces)
    return f"the regions {', '.join(section.regions)}" + (
        f", bonded {' and '.join(bonds)}" if bonds else ""
    )
