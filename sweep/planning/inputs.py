"""Everything that a run's results depend on: the study, and the materials that it finds today."""

from collections.abc import Iterator
from typing import Any

from meshing.declarations.kind import geometry_kinds
from storage.catalogue.run import is_first_look
from sweep.analyses.choice import analysis_for
from sweep.cases.cache.keys import digest, stage_versions
from sweep.cases.parts import custom_geometry_of
from sweep.errors import InputError, bad, located
from sweep.planning.changes import relevant_values
from sweep.study.definition import Study, layout_of, source_of
from sweep.study.keys.properties import has_history
from sweep.study.materials.lookup import Library, Properties, resolve


class Inputs:
    """A study with its materials looked up in a `library`. Equal `key`s give equal results.

    document: the study's normalised tables, as a run stores them.
    materials: the values of each material that a region may take, with bases merged.
    library_materials: those that came from the library or are built in, as a run records them.
    has_history: whether any of them yields, or changes with temperature.
    values: all that the results depend on, by dotted path.
    """

    def __init__(self, study: Study, library: Library) -> None:
        self.study = study
        self.library = library
        self.is_first_look = is_first_look(study.name)
        self.document = study.to_dict()
        self.kind = geometry_kinds()[self.document["geometry"]["kind"]]
        self.analysis = analysis_for(self.kind, is_optimised="optimize" in self.document)
        library.used = {}
        with located(source_of(study)):
            self.materials = self._look_up_materials()
            described = self._described_geometry()
        self.library_materials = library.used
        self.has_history = any(map(has_history, self.materials.values()))
        self.values = relevant_values(self.document, self.library_materials)
        factor_order = list(self.document["factors"])
        versions = [stage_versions(), self.kind.version]
        if self.is_first_look:
            described = [*described, {"coarse": True}]
        self.key = digest(
            [*versions, factor_order, self.values, *described, *self.analysis.versions]
        )

    def _look_up_materials(self) -> dict[str, Properties]:
        materials = {}
        for key, name in self._material_names():
            try:
                materials[name] = resolve(
                    name, self.document.get("materials", {}), self.library.find
                )
            except InputError as error:
                raise bad(key, str(error)) from None
        return materials

    def _material_names(self) -> Iterator[tuple[str, str]]:
        """Yield the name of each material that may be used, after the key that names it."""
        for region, name in self.document["regions"].items():
            yield f"regions.{region}", name
        for factor in layout_of(self.study).factors:
            if any(path.startswith("regions.") or path.endswith(".base") for path in factor.paths):
                yield from ((f"factors.{factor.name}", name) for name in factor.examples)

    def _described_geometry(self) -> list[dict[str, Any]]:
        """Return what a registered kind makes of the study, since its code has no version."""
        if not self.kind.describe:
            return []
        return [custom_geometry_of(self.kind, self.document["geometry"])]
