"""A table with the stress and the volume of each element or integration point."""

import re
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from meshing.files.soup import group_name
from meshing.parameter import Quantity
from meshing.simplex import Floats
from solvers.stress.kinematics import COMPONENTS
from sweep.errors import InputError, suggestion
from sweep.imported.components import FULL, component, in_our_order
from sweep.imported.result import Result
from sweep.lab import numbers
from sweep.lab.cells import Exact, is_remark, read_cells
from sweep.lab.layout import cell_at
from sweep.study.units import in_default_unit

MOST_ROWS = 2_000_000

_HEADING = re.compile(r"(.*?)\s*(?:[(\[]\s*(.*?)\s*[)\]])?")
_STRESS = re.compile(r"(s\W*)?s?|sig(ma)?|σ|τ|tau|.*stress.*")
_VOLUME = re.compile(r"(?i)[ei]?vol(u|ume|umes)?|(cell|element)[\W_]*volume")
_SET = re.compile(r"(?i)region|material|set|elset|block[\W_]*number|section[\W_]*name")
_INDEXED = re.compile(r"(?i)(.*?)(?:_([xyz]))?[:_](\d)")


def read_table(data: bytes, suffix: str, options: Mapping[str, Any]) -> Result:
    """Its values come in mm and MPa, since a heading may have a unit of its own."""
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, f"table{suffix}")).write_bytes(data)
        sheet = read_cells(path, largest=len(data), most_rows=MOST_ROWS)
    rows = [(line, row) for line, row in enumerate(sheet.rows, 1) if re.search(r"\w", "".join(row))]
    wanted = options.get("volume")
    start = next(
        (
            i
            for i, (_, row) in enumerate(rows[:200])
            if _volume_column(_names(row), wanted) is not None
        ),
        None,
    )
    if start is None or start == len(rows) - 1:
        raise InputError("it has no column of volumes with rows below; name it as geometry.volume")
    header, body = (
        rows[start][1],
        [
            (n, row)
            for n, row in rows[start + 1 :]
            if not (is_remark(row) or row[0].startswith("@"))
        ],
    )
    names = _names(header)
    if wide := [line for line, row in body if len(row) > len(header)]:
        raise InputError(f"line {wide[0]} has more cells than the header; check its separators")
    places, order = _stress_columns(names, options)
    length = options.get("length_scale", 1.0)

    def column(place: int, quantity: Quantity, scale: float) -> Floats:
        try:
            unit = _HEADING.fullmatch(header[place])[2]  # type: ignore[index]
            return _numbers(body, place, names[place]) * (
                in_default_unit(f"1 {unit}", quantity) if unit else scale
            )
        except ValueError as error:
            raise InputError(f"column {header[place]}: {error}") from None

    stress = np.column_stack(
        [column(p, "stress", options.get("stress_scale", 1.0)) for p in places]
    )
    volume = _volume_column(names, wanted) or 0
    if not (volumes := column(volume, "volume", length**3)).min() >= 0:
        raise InputError(
            f"line {body[volumes.argmin()][0]}: a volume is negative; is its element inverted?"
        )
    sets = {}
    for place in (place for place, name in enumerate(names) if _SET.fullmatch(name)):
        labels = np.array([cell_at(row, place) for _, row in body])
        for label in np.unique(labels)[:200]:
            sets[group_name(f"{names[place]}{label}" if label.isdigit() else label)] = (
                np.flatnonzero(labels == label)
            )
    pairs = ", ".join(
        f"{name} from {names[place]}" for name, place in zip(order, places, strict=True)
    )
    notes = [f"{len(body):,} rows, with volumes from {names[volume]}", f"components: {pairs}"]
    return Result(in_our_order(stress, order), False, sets, notes, volumes=volumes)


def _names(row: Sequence[str]) -> list[str]:
    return [_HEADING.fullmatch(cell.lstrip("#% "))[1] for cell in row]  # type: ignore[index]


def _volume_column(names: Sequence[str], wanted: str | None) -> int | None:
    found = [
        i for i, name in enumerate(names) if (name == wanted if wanted else _VOLUME.fullmatch(name))
    ]
    return found[0] if len(found) == 1 and len(names) > 3 else None


def _stress_columns(
    names: Sequence[str], options: Mapping[str, Any]
) -> tuple[list[int], list[str]]:
    """Their places, and the component that each holds."""
    if given := options.get("columns"):
        for name in (name for name in given if name not in names):
            raise InputError(f"it has no column {name}; {suggestion(name, names)}")
        order = options.get(
            "components", COMPONENTS[: len(given)] if len(given) > 3 else ("xx", "yy", "xy")
        )
        if len(order) != len(given):
            raise InputError("geometry.columns and geometry.components must be equally long")
        return [names.index(name) for name in given], list(order)
    found: dict[int, tuple[str, str]] = {}
    for place, name in enumerate(names):
        if named := component(name) or _indexed(name, names, options.get("components")):
            found[place] = named
    wanted = options.get("field")
    found = {
        p: c
        for p, c in found.items()
        if (c[0] == wanted.lower() if wanted else _STRESS.fullmatch(c[0]))
    }
    parts = [part for _, part in found.values()]
    if len(found) < 3 or (len(set(parts)) < len(parts) and len(parts) != 9):
        raise InputError(
            f"its stress columns cannot be told from their names ({', '.join(names)[:300]}); list "
            "them as geometry.columns, in the order xx, yy, zz, xy, yz, xz"
        )
    return list(found), parts


def _indexed(
    name: str, names: Sequence[str], given: Sequence[str] | None
) -> tuple[str, str] | None:
    """ParaView numbers the components of a tensor, as in S:3, or of its row, as in stress_x:1."""
    if not (match := _INDEXED.fullmatch(name)):
        return None
    stem, row, index = match[1], match[2], int(match[3])
    count = sum(other[:-1] == name[:-1] for other in names)
    orders: dict[int, Sequence[str]] = {6: COMPONENTS, 9: FULL}
    order = [row + axis for axis in "xyz"] if row and count == 3 else given or orders.get(count, ())
    return component(f"{stem}_{order[index]}") if index < len(order) else None


def _numbers(body: Sequence[tuple[int, list[str]]], place: int, name: str) -> Floats:
    cells = [cell_at(row, place) for _, row in body]
    try:
        return np.array(cells, dtype=float)
    except ValueError:
        marks = numbers.decimal_marks(cell for cell in cells if not isinstance(cell, Exact))
    found = []
    for (line, _), cell in zip(body, cells, strict=True):
        figure = numbers.match(cell)
        if not figure or figure["bound"] or figure["unit"] or (len(marks) != 1 and "," in cell):
            raise InputError(
                f"line {line}: {cell!r} in {name} is not a plain number; correct or remove it"
            )
        found.append(
            float(cell) if isinstance(cell, Exact) else numbers.value(figure, min(marks or "."))[0]
        )
    return np.array(found)
