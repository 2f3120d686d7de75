"""What drives the risk: the indices that a run's design supports, for log10 of its risk."""

import math
from typing import Any

import numpy as np
import pandas

from sweep.errors import InputError, bad, suggestion
from sweep.results.answers import indices
from sweep.results.reading.arrays import RunArrays

METHODS = ("main-effects", "morris", "sobol")

_DESIGN_FOR = {"morris": "morris", "sobol": "saltelli"}
"""The design method whose samples each kind of index needs."""

_MOST_COMBINATIONS = 1000
_MOST_FITTED = 50_000
"""Of more points, main effects are fitted to a random subset."""


def sensitivity(
    arrays: RunArrays, method: str | None = None, where: str | None = None, point: int | None = None
) -> pandas.DataFrame:
    """Return sensitivity indices with intervals, one row a factor and the strongest first.

    Morris' and Saltelli's designs give such rows for each combination of the crossed factors, whose
    levels are in columns `at.NAME`, or for that of `point` alone. `attrs` has the `method`, the
    column that the indices are `of`, and `notes` to heed.
    """
    if method is not None and method not in METHODS:
        raise bad("method", f"{method!r} is not known; {suggestion(method, METHODS)}")
    natural = _natural_method(arrays)
    chosen = arrays.chosen(where)
    if natural != "main-effects" and method in (None, natural):
        if point is not None:
            chosen = np.zeros_like(chosen)
            chosen[np.unravel_index(point, arrays.shape)[:-1]] = True
        frame = _by_combination(arrays, natural, chosen)
    else:
        frame = _main_effects(arrays, chosen)
        if method == "morris" or (method == "sobol" and "total" not in frame):
            raise bad(
                "method",
                f'these points give no such indices; use design.method = "{_DESIGN_FOR[method]}"',
            )
    frame.attrs = {
        "method": method or natural,
        "of": arrays.response,
        "notes": frame.attrs.get("notes", []),
    }
    if arrays.run.is_first_look:
        frame.attrs["notes"].append(
            "the error of a first look is not known, and not in the intervals"
        )
    return frame


def _natural_method(arrays: RunArrays) -> str:
    """Return the method that the run's design is made for."""
    methods = {design: method for method, design in _DESIGN_FOR.items() if arrays.sampled}
    return methods.get(arrays.method.name, "main-effects")


def _by_combination(arrays: RunArrays, method: str, chosen: np.ndarray) -> pandas.DataFrame:
    """Return Morris' or Sobol's indices, at each chosen combination of the crossed factors."""
    if (chosen != chosen[..., :1]).any():
        raise bad("where", f"{method} indices need all samples; filter on factors with levels")
    design = arrays.run.definition["design"]
    if design["samples"] < 4:
        raise bad("design.samples", "intervals need at least 4; raise it, and run the study again")
    places = np.argwhere(chosen[..., 0])
    if len(places) > _MOST_COMBINATIONS:
        raise bad("where", f"choose at most {_MOST_COMBINATIONS:,} combinations of the levels")
    crossed = [name for name in arrays.factors if name not in arrays.sampled]
    values = np.column_stack([arrays[name].ravel() for name in arrays.sampled])
    parts = []
    for place in map(tuple, places):
        response = arrays.log_response[place]
        missing = int((~np.isfinite(response)).sum())
        if missing:
            raise InputError(
                f"{missing:,} of the {len(response):,} samples have no {arrays.response} above 0, "
                f"and {method} indices need them all; see `sweep show`, then set a cutoff or "
                "narrow the ranges"
            )
        if method == "sobol":
            estimates = indices.sobol(response, len(arrays.sampled))
        else:
            estimates = indices.morris(values, response, design["levels"])
        levels = {n: np.broadcast_to(arrays[n], arrays.shape)[place][0] for n in crossed}
        parts.append(_table(arrays.sampled, estimates, {f"at.{n}": v for n, v in levels.items()}))
    return pandas.concat(parts, ignore_index=True)


def _main_effects(arrays: RunArrays, chosen: np.ndarray) -> pandas.DataFrame:
    """Return main effects: exact ones for a full grid of usable points, else fitted ones."""
    usable = chosen & np.isfinite(arrays.log_response)
    notes = []
    if arrays.traits.is_imported:
        notes.append("the error of imported stresses is not known, and not in the intervals")
    left_out = int(chosen.sum() - usable.sum())
    if left_out:
        lacking = f"{left_out:,} of {chosen.sum():,} points have no {arrays.response} above 0"
        notes.append(f"{lacking}, and are left out")
    names = [name for name in arrays.factors if len(set(_levels(arrays, name, usable))) > 1]
    if not names:
        raise InputError("no factor varies among the points that have a value; see `sweep show`")
    errors = np.log1p(np.nan_to_num(arrays[arrays.error])) / math.log(10)
    if arrays.run.is_first_look:
        errors = np.zeros_like(errors)
    kept = [_along(usable, axis) for axis in range(usable.ndim)]
    axes = [arrays.axis(name) for name in names]
    is_full_grid = (
        len(set(axes)) == len(axes)
        and not set(names) & set(arrays.sampled)
        and usable.sum() == math.prod(map(len, kept)) == math.prod(len(kept[a]) for a in axes)
    )
    if is_full_grid:
        names.sort(key=arrays.axis)
        ends = [None if arrays.columns[n].is_text else _levels(arrays, n, usable) for n in names]
        box = np.ix_(*kept)
        estimates = indices.full_factorial(
            arrays.log_response[box].squeeze(), errors[box].squeeze(), ends
        )
    else:
        estimates = _fitted(arrays, names, usable, errors)
        notes.append("the effects come from a fit that leaves out interactions")
    frame = _table(names, estimates, {})
    frame.attrs["notes"] = notes
    return frame


def _fitted(
    arrays: RunArrays, names: list[str], usable: np.ndarray, errors: np.ndarray
) -> indices.Indices:
    """Return the main effects of a least-squares fit, in logarithms of log-spaced factors."""
    count = int(usable.sum())
    subset = np.random.default_rng(1).choice(count, min(count, _MOST_FITTED), replace=False)
    columns = [arrays.flat(name, usable)[subset] for name in names]
    for index, name in enumerate(names):
        if arrays.entry(name).get("spacing") == "log":
            columns[index] = np.log(np.abs(columns[index])) * np.sign(columns[index])
    estimates = indices.additive(
        columns, arrays.log_response[usable][subset], errors[usable][subset]
    )
    if estimates is None:
        raise InputError(
            f"{count:,} points cannot tell the effects of {', '.join(names)} apart; add points"
        )
    return estimates


def _along(usable: np.ndarray, axis: int) -> np.ndarray:
    """Return the places on an axis at which some point is usable."""
    return np.flatnonzero(usable.any(axis=tuple(a for a in range(usable.ndim) if a != axis)))


def _levels(arrays: RunArrays, name: str, usable: np.ndarray) -> np.ndarray:
    """Return a factor's values at the places where some point is usable."""
    return arrays[name].ravel()[_along(usable, arrays.axis(name))]


def _table(
    names: list[str], estimates: indices.Indices, levels: dict[str, Any]
) -> pandas.DataFrame:
    """Lay out indices as one row a factor, after columns that hold the constant `levels`."""
    columns = {
        index + suffix: values[:, side]
        for index, values in estimates.items()
        for side, suffix in enumerate(("", "_lower", "_upper"))
    }
    leading = next(index for index in ("total", "mu_star", "main_effect") if index in estimates)
    frame = pandas.DataFrame(levels | {"factor": names} | columns)
    strongest_first = np.argsort(-np.abs(estimates[leading][:, 0]), kind="stable")
    return frame.iloc[strongest_first].reset_index(drop=True)


def with_intervals(frame: pandas.DataFrame) -> list[dict[str, Any]]:
    """Return the rows for reading, with each index and its interval in one cell."""
    rows = []
    for record in frame.to_dict("records"):
        row = {}
        for name, value in record.items():
            if not name.startswith("at.") and name.endswith(("_lower", "_upper")):
                continue
            if f"{name}_lower" in record:
                lower, upper = record[f"{name}_lower"], record[f"{name}_upper"]
                row[name] = f"{value:.3g} ({lower:.3g} to {upper:.3g})"
            else:
                row[name] = value
        rows.append(row)
    return rows
