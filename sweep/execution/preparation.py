"""Plan a study against what a store holds, or plan a stored run again."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from storage.catalogue import materials, runs
from storage.catalogue.run import Run
from storage.errors import CorruptError
from storage.store import Store
from sweep.planning.inputs import Inputs
from sweep.planning.plan import Plan, Surveyor, survey_here
from sweep.study.definition import Study, layout_of, study_in
from sweep.study.materials.lookup import Library
from sweep.study.sampling.design import SAMPLE
from sweep.study.sampling.factors import paths_of
from sweep.study.sampling.layout import SampledValues


def current_library(store: Store | None) -> Library:
    """Return the built-in materials, with every revision of those in a store."""
    return Library(store.database.read(materials.history) if store else ())


def plan_for(inputs: Inputs, store: Store | None, surveyor: Surveyor = survey_here) -> Plan:
    """Plan a study. An unchanged design keeps its last run's samples, whatever SciPy draws today.

    Of a search that has to be made again, this is the plan of its first batch.
    """
    samples = None
    if store:
        last = store.database.read(lambda c: runs.latest(c, inputs.study.name, finished=True))
        if last and _has_same_samples(inputs, last):
            samples = stored_samples(store, last)
    return Plan(inputs, samples, surveyor=surveyor)


def _has_same_samples(inputs: Inputs, run: Run) -> bool:
    if layout_of(inputs.study).method.propose or "constraints" in run.definition["design"]:
        return run.key == inputs.key  # their points depend on the study's other values too
    return all(run.definition[table] == inputs.document[table] for table in ("factors", "design"))


def plan_of_points(
    run: Run, columns: Mapping[str, Sequence[Any]], paths: Mapping[str, str] | None = None
) -> Plan:
    """Plan some points of an earlier run's study, with the materials that it had.

    `columns` has the value of each factor at each point. `paths` adds factors, by name; they
    take their paths from the study's own.
    """
    added = paths or {}
    factors = {}
    for name, entry in run.definition["factors"].items():
        if kept := [path for path in paths_of(entry, name) if path not in added.values()]:
            factors[name] = {"sets": kept}
    factors |= {name: {"sets": [path]} for name, path in added.items()}
    design = {"points": {name: columns[name] for name in factors}} if factors else {}
    definition = run.definition | {"factors": factors, "design": design}
    return Plan(_inputs_of(run, definition), whole=False)


def plan_of_run(store: Store, run: Run) -> Plan:
    """Plan all points of a finished run, with the materials that it had."""
    return Plan(_inputs_of(run, run.definition), stored_samples(store, run))


def _inputs_of(run: Run, definition: Mapping[str, Any]) -> Inputs:
    study = study_in(None, definition, f"study {run.study!r}")
    return Inputs(study, Library(pinned=run.provenance["library"]))


def stored_study(run: Run) -> Study:
    """Return a run's study with its lab files as they are today, and its part's as stored."""
    return study_in(Path(), run.definition, f"study {run.study!r}", stored=True)


def stored_samples(store: Store, run: Run) -> SampledValues | None:
    """Return the values that a run's design drew, if it drew any and they can be read."""
    names = [column.name for column in run.columns if column.dimension == SAMPLE]
    if not names or run.partial or "points" in run.definition["design"]:
        return None
    from storage.restoring import intact_columns  # zarr is slow to load, and a grid needs none

    try:
        values = intact_columns(store, run, names, run.dimensions[SAMPLE])
    except CorruptError:
        return None  # they are drawn again, from the same seed
    return {name: values[name] for name in names}
