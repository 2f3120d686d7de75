"""A design's points from a CSV or xlsx file, taken into the study so that it stands alone."""

import logging
import re
from collections.abc import Mapping, MutableMapping
from pathlib import Path
from typing import Any

from sweep.errors import InputError, located
from sweep.lab import numbers
from sweep.lab.cells import Exact, Sheet, is_remark, read_cells
from sweep.lab.layout import cell_at
from sweep.study.factors import paths_of
from sweep.study.fields import as_table, parse
from sweep.study.overrides import new_factor_name
from sweep.study.schema import NAME

log = logging.getLogger("sweep")

_HEADING = re.compile(r"(.*?)\s*(?:[(\[]\s*(.*?)\s*[)\]])?")
_QUANTITY = re.compile(r"(.*\d)\s*([^\d\s.,][^,]*)?")


def take_in_points(document: MutableMapping[str, Any], folder: Path) -> None:
    """Replace `design.file` by `design.points`, and make a factor for each path among them."""
    design: Any = as_table(document.get("design", {}), "design")
    if "file" in design or "points" in design:
        design.setdefault("method", "points")
    if design.get("method") != "points":
        return
    if "file" in design:
        name = parse(NAME, design.pop("file"), "design.file")
        sheet = parse(NAME, design.pop("sheet"), "design.sheet") if "sheet" in design else None
        with located(f"design.file: {name}"):
            cells = read_cells(folder / name.replace("\\", "/"), sheet)
            design |= {"points": _columns(cells), "source": name}
    if isinstance(design.get("points"), Mapping):
        design["points"] = _by_factor(document, design["points"])


def _by_factor(document: MutableMapping[str, Any], columns: Mapping[str, Any]) -> dict[str, Any]:
    factors: Any = as_table(document.setdefault("factors", {}), "factors")
    known = {key.lower(): name for name in factors for key in paths_of(factors[name], name)}
    known |= {name.lower(): name for name in factors}
    found, idle = {}, []
    for heading, column in as_table(columns, "design.points").items():
        name = known.get(heading.lower())
        if name is None and re.fullmatch(r"[a-z]+(\.\S+)+", heading):
            name = new_factor_name(document, heading)
            factors[name] = {"sets": heading}
        if name in found:
            raise InputError(f"design.points: two columns give the factor {name}; remove one")
        if name is None:
            idle.append(heading)
        else:
            found[name] = column
    cure = "head a column with a factor's name, or with a path such as geometry.radius"
    if not found:
        raise InputError(f"design.points: none of {', '.join(idle)[:200]} sets a value; {cure}")
    if idle:
        log.warning("design.points: not used: %s; to use one, %s", ", ".join(idle), cure)
    return found


def _columns(sheet: Sheet) -> dict[str, list[str]]:
    """Each cell as text that a study file could hold, with the unit of its heading."""
    filled = [
        (line, row)
        for line, row in enumerate(sheet.rows, 1)
        if any(row) and not is_remark(row) and not re.match(r'"?sep=', row[0])
    ]
    if len(filled) < 2:
        raise InputError("has no points; give a header line, then one row for each point")
    (_, header), *rows = filled
    for line, row in rows:
        if len(row) > len(header):
            raise InputError(f"line {line} has more cells than the header; check its separators")
    mark = _decimal_mark(sheet, [cell for _, row in rows for cell in row])
    found: dict[str, list[str]] = {}
    for index, heading in enumerate(header):
        name, unit = _HEADING.fullmatch(heading).groups()  # type: ignore[union-attr]
        if name in found:
            raise InputError(f"two columns are named {name}; remove one")
        if name:
            found[name] = [_cell(cell_at(row, index), unit, mark, line) for line, row in rows]
    return found


def _decimal_mark(sheet: Sheet, cells: list[str]) -> str:
    typed = [cell for cell in cells if not isinstance(cell, Exact)]
    figures = [split[1] for split in map(_QUANTITY.fullmatch, typed) if split]
    marks = numbers.decimal_marks(figures)
    if len(marks) > 1:
        raise InputError("has both decimal points and decimal commas; use one of them")
    unsure = [f for f in figures if numbers.looks_numeric(f) and re.search("[.,]", f)]
    if not marks and unsure and (sheet.separator == ";" or any("," in f for f in unsure)):
        raise InputError(
            f"{unsure[0]} may have a decimal mark or a thousands separator; give it another digit"
        )
    return marks.pop() if marks else "."


def _cell(cell: str, unit: str | None, mark: str, line: int) -> str:
    if isinstance(cell, Exact):
        return f"{cell} {unit or ''}".strip()
    split = _QUANTITY.fullmatch(cell.removeprefix("'"))
    if not split or not (figure := numbers.match(split[1])) or figure["bound"]:
        return cell
    try:
        return f"{numbers.value(figure, mark)[0]!r} {split[2] or unit or ''}".strip()
    except ValueError:
        raise InputError(f"line {line}: {cell} is not a number; retype it") from None
