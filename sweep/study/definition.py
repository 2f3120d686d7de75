"""A study, checked and normalised."""

import math
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from sweep import examples
from sweep.errors import InputError, bad, located, suggestion
from sweep.lab.strength import load_data
from sweep.study.design import design_methods
from sweep.study.documents import assign, copied, read_toml
from sweep.study.factors import MOST_FACTORS, Factor, paths_of, read_factor
from sweep.study.fields import as_table
from sweep.study.overrides import override
from sweep.study.schema import study_table

MOST_POINTS = 100_000_000


class Study:
    """A valid study. Its materials are looked up when it is checked against a store, or run.

    `Study(definition)` takes the tables of a study file as a dict; `Study.load` reads a file.
    """

    def __init__(self, definition: Mapping[str, Any], *, source: str = "study") -> None:
        self._build(definition, source, Path())

    def _build(self, definition: Mapping[str, Any], source: str, folder: Path | None) -> None:
        """Lab files are read from `folder`. With None, the values last read are kept."""
        self._source = source
        with located(source):
            given = copied(as_table(definition, ""))
            given = {"name": "study", "regions": {}, "load": {}, "design": {}} | given
            entries = as_table(given.pop("factors", {}), "factors")
            if len(entries) > MOST_FACTORS:
                raise bad("factors", f"there are more than {MOST_FACTORS}; fix some of them")
            for name, entry in entries.items():
                for path in paths_of(entry, name):
                    adopt_material(given, path)
            table = study_table(given)
            self._factors = [read_factor(name, entry, table) for name, entry in entries.items()]
            design = table.tables["design"].normalise(given["design"], "design")
            self._points = _count_points(self._factors, design)
            _place_first_levels(given, self._factors)
            self._document = table.normalise(given)
            self._document["factors"] = {factor.name: factor.entry for factor in self._factors}
            if folder is not None:
                load_data(self._document.get("materials", {}), folder)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Study":
        """Read a study file, or the shipped example of that name."""
        return load_study(os.fspath(path))

    @property
    def name(self) -> str:
        return self._document["name"]

    @property
    def points(self) -> int:
        """How many rows of results the study has."""
        return self._points

    def to_dict(self) -> dict[str, Any]:
        """The definition in default units, with defaults filled in. It makes an equal study."""
        return copied(self._document)

    def __repr__(self) -> str:
        return f"<Study {self.name!r}: {self.points:,} points>"


def study_in(folder: Path | None, definition: Mapping[str, Any], source: str) -> Study:
    study = Study.__new__(Study)
    study._build(definition, source, folder)
    return study


def factors_of(study: Study) -> list[Factor]:
    return study._factors


def source_of(study: Study) -> str:
    """The file that error messages name."""
    return study._source


def load_study(name: str, settings: Sequence[str] = (), variations: Sequence[str] = ()) -> Study:
    path = _find(name)
    with located(name):
        document = {"name": path.stem} | read_toml(path)
        edit(document, settings, variations)
    return study_in(path.parent, document, name)


def edit(document: Any, settings: Sequence[str], variations: Sequence[str], **options: Any) -> None:
    for setting in settings:
        adopt_material(document, setting.partition("=")[0].strip())
    override(document, settings, variations, **options)


def adopt_material(document: Any, path: str) -> None:
    """Let a path change a material of the library, by deriving one of the same name from it."""
    table, name, *rest = (*path.split("."), "")
    if table == "materials" and rest[1:] and name not in as_table(document.get(table, {}), table):
        assign(document, f"materials.{name}.base", name)


def _find(name: str) -> Path:
    shipped = examples.files()
    if Path(name).is_file():
        return Path(name)
    if name in shipped:
        return shipped[name]
    if Path(name).exists():
        raise InputError(f"{name}: this is not a file; name a study's .toml file")
    known = [*shipped, *(str(path) for path in Path(name).parent.glob("*.toml"))]
    raise InputError(f"{name}: there is no such file or shipped example; {suggestion(name, known)}")


def _place_first_levels(given: dict[str, Any], factors: list[Factor]) -> None:
    """A value that a factor sets need not be given, and is ignored if it is."""
    owners: dict[str, str] = {}
    for factor in factors:
        for path in factor.paths:
            if path in owners:
                raise bad(f"factors.{factor.name}", f"{owners[path]} sets {path} too; remove one")
            owners[path] = factor.name
            assign(given, path, factor.first)
    for name, population in given["flaws"].items():
        sized = [key for key in ("reference_size", "flaw_density") if key in population]
        if sized and f"flaws.{name}.kind" in owners:
            raise bad(
                f"flaws.{name}.{sized[0]}",
                "its unit depends on the kind, which is a factor; use two studies",
            )


def _count_points(factors: list[Factor], design: Mapping[str, Any]) -> int:
    sizes = {factor.name: factor.count for factor in factors if factor.count}
    if sampled := [factor.name for factor in factors if not factor.count]:
        if design_methods()[design["method"]].sample is None:
            raise bad(
                f"factors.{sampled[0]}",
                'a grid needs levels; add a count, or sample with design.method = "sobol"',
            )
        if "samples" not in design:
            raise bad("design.samples", "missing; say how many samples to take, such as 64")
        sizes["design.samples"] = design["samples"]
    points = math.prod(sizes.values())
    if points > MOST_POINTS:
        product = " × ".join(f"{size:,} {name}" for name, size in sizes.items())
        raise bad(
            "factors",
            f"{product} is {points:.3g} points, over the limit of {MOST_POINTS:,}; use fewer "
            'levels, or drop the counts and sample the ranges with design.method = "sobol"',
        )
    return points
