"""One point's optimised shape: for CAD, as points, or as a further study."""

import csv
from pathlib import Path
from typing import Any

import tomlkit

from meshing.geometry.step_file import write_step
from meshing.parts import RESHAPE, section_of
from storage.catalogue.run import Run
from storage.store import Store
from sweep.errors import InputError
from sweep.execution.cache.sources import stored_files
from sweep.files.documents import assign, copied
from sweep.files.output import replaced
from sweep.results.pictures.plot_data import PlotData
from sweep.results.reading.records import partial_note
from sweep.results.reading.shapes import Optimum
from sweep.results.reading.terms import factor_paths
from sweep.results.reading.traits import RunTraits


def write_shape(store: Store, run: Run, point: int | None, path: Path) -> None:
    """Write a point's optimised shape as STEP, as points in CSV, or as a study in TOML."""
    suffix = path.suffix.lower()
    if not RunTraits(run).is_optimised:
        raise InputError(f"{run.study!r} has no [optimize] table, and so no shape for {path}")
    if run.partial:
        raise InputError(f"{partial_note(run)}; finish it first")
    if suffix == ".toml" and path.exists():
        raise InputError(f"{path} exists already, and is kept; name another file")
    plot_data = PlotData(store, run)
    optimum = Optimum(plot_data.state(plot_data.point(point)))
    with replaced(path) as draft:
        if suffix == ".csv":
            _write_points(optimum, draft)
        elif suffix == ".toml":
            draft.write_text(_study_text(run, optimum), "utf-8")
        else:
            case = optimum.state.case
            data = stored_files(store, case.file_key)[0] if case.file_key else None
            write_step(section_of({**case.geometry, RESHAPE: optimum.profiles}, data), draft)


def _write_points(optimum: Optimum, path: Path) -> None:
    with path.open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["piece", "x", "y"])
        for piece, curve in enumerate(optimum.curves.tolist()):
            writer.writerows([piece, point.real, point.imag] for point in curve)


def _study_text(run: Run, optimum: Optimum) -> str:
    """Return a study of the point's own values, with its shape as the geometry.

    It has no name, and so takes that of its file.
    """
    row, dropped = optimum.state.row, ("name", "factors", "design", "optimize")
    study = copied({key: table for key, table in run.definition.items() if key not in dropped})
    for path, factor in factor_paths(run).items():
        if not path.startswith("optimize."):
            assign(study, path, row[factor])
    study["geometry"][RESHAPE] = [
        {key: _multiline_array(points) for key, points in profile.items()}
        for profile in optimum.profiles
    ]
    origin = f"run {run.id}, which is only a first look" if run.is_first_look else f"run {run.id}"
    return f"# The shape of point {row['point']} of {origin}.\n{tomlkit.dumps(study)}"


def _multiline_array(points: list[Any]) -> Any:
    array = tomlkit.array()
    array.extend(points)
    return array.multiline(True)
