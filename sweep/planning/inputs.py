"""Everything that a run's results depend on: the study, and the materials that it finds today."""

from collections.abc import Iterator
from typing import Any

from meshing.kind import geometry_kinds
from sweep.errors import InputError, bad, located
from sweep.planning.changes import relevant_values
from sweep.planning.keys import digest, stage_versions
from sweep.study.definition import Study, layout_of, source_of
from sweep.study.materials import Library, resolve


class Inputs:
    """`materials` has the values of each material that a region may take, with bases merged."""

    def __init__(self, study: Study, library: Library) -> None:
        self.study = study
        self.library = library
        self.document = study.to_dict()
        self.materials: dict[str, dict[str, Any]] = {}
        own = self.document.get("materials", {})
        library.used = {}
        with located(source_of(study)):
            for key, name in self._named():
                try:
                    self.materials[name] = resolve(name, own, library.find)
                except InputError as error:
                    raise bad(key, str(error)) from None
        self.outside = library.used
        tables = (t for m in self.materials.values() for t in m.get("strength", {}).values())
        self.fitted = any("tests" in table for table in tables)
        kind = geometry_kinds()[self.document["geometry"]["kind"]]
        self.values = relevant_values(self.document, self.outside)
        order = list(self.document["factors"])
        self.key = digest([stage_versions(), kind.version, order, self.values])

    def _named(self) -> Iterator[tuple[str, str]]:
        for region, name in self.document["regions"].items():
            yield f"regions.{region}", name
        for factor in layout_of(self.study).factors:
            if any(path.startswith("regions.") or path.endswith(".base") for path in factor.paths):
                yield from ((f"factors.{factor.name}", name) for name in factor.examples)
