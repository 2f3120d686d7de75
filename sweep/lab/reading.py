"""A lab's file as specimens: the value of each, whether it broke, from what, and its shape."""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean
from typing import Any

from meshing.parameter import Quantity
from solvers.fitting.specimens import SPECIMENS
from sweep.errors import InputError, bad, located, suggestion
from sweep.lab.cells import read_cells
from sweep.lab.keys import complete_specimen
from sweep.lab.layout import plain
from sweep.lab.table import Table
from sweep.study.units import in_default_unit, rounded

_YES = {"1", "yes", "y", "true", "x", "runout", "run-out", "run out", "survived", "ja"}
_NO = {"", "-", "0", "no", "n", "false", "broken", "failed", "nein"}
_UNKNOWN = {"", "?", "-", "unknown", "n/a"}
_SPELLINGS = {
    u.lower(): u
    for u in ("MPa", "GPa", "kPa", "Pa", "kN", "N", "N/mm2", "N/mm²", "N/mm^2", "ksi", "psi")
}
_MOST_SHAPES = 30


@dataclass(frozen=True)
class Tested:
    """One specimen. `value` is in the file's unit; `shape` is None if no specimen is described."""

    line: int
    value: float
    broke: bool
    origin: str | None
    shape: dict[str, Any] | None


@dataclass(frozen=True)
class Reading:
    column: str
    unit: str | None
    specimens: list[Tested]
    notes: list[str]

    @property
    def origins(self) -> list[str]:
        return sorted({s.origin for s in self.specimens if s.broke and s.origin})

    def summary(self) -> str:
        unit = f"in {self.unit}" if self.unit else "without a unit"
        counts = Counter(s.origin for s in self.specimens if s.broke and s.origin)
        origins = "".join(f", {count} from {origin}" for origin, count in counts.most_common(10))
        return f"column {self.column} {unit}, {len(self.specimens):,} rows{origins}"


def read_tests(path: Path, options: Mapping[str, Any]) -> Reading:
    """`options` are the normalised keys of `keys.READING`."""
    with located(str(path)):
        decimal = options.get("decimal")
        table = Table(
            read_cells(path, options.get("sheet"), decimal), options.get("column"), decimal
        )
        values, cells = table.numbers(table.main), table.texts(table.main)
        runouts = _optional(table, options, "runout_column", "run-?outs?|run out|censored|survived")
        origins = _optional(table, options, "origin_column", "(fracture |failure |flaw )?origin")
        shapes = _shapes(table, options.get("specimen"))
        specimens = []
        for i, ((line, _), value) in enumerate(zip(table.rows, values, strict=True)):
            if value is None:
                continue
            if not 1e-100 < value < 1e100:
                raise InputError(
                    f"line {line}: {cells[i]} is no strength; correct it, or empty the cell"
                )
            mark = runouts[i] if runouts else ""
            if mark not in _YES | _NO:
                raise InputError(
                    f"line {line}: {mark!r} does not say if it is a run-out; write yes or no"
                )
            origin = origins[i] if origins else None
            broke = mark in _NO and cells[i][0] not in ">≥" and origin not in _YES - {"1", "y", "x"}
            with located(f"line {line}"):
                shape = shapes(i) if shapes else None
            specimens.append(
                Tested(line, value, broke, None if origin in _UNKNOWN else origin, shape)
            )
        if skipped := len(values) - len(specimens):
            table.notes.append(f"{skipped} row(s) without a value were left out")
        unknown = [s.line for s in specimens if s.broke and s.origin is None]
        if unknown and any(s.origin for s in specimens if s.broke):
            table.notes.append(
                f"{len(unknown)} failure(s) have no origin, the first in line {unknown[0]}; to be "
                "safe, they count as failures of every population"
            )
        return Reading(
            table.names[table.main], _unit(table, options.get("unit")), specimens, table.notes
        )


def grouped(reading: Reading, origins: Sequence[str] | None) -> list[dict[str, Any]]:
    """The `tests` of the flaws with these origins: one entry for each shape, in default units.

    Specimens whose dimensions agree to within 3 % share their mean shape, each with its own
    peak stress.
    """
    wanted = {plain(origin) for origin in origins or ()}
    if wanted and not wanted & set(reading.origins):
        raise bad(
            "origin",
            f"no failure has the origin {min(wanted)}; {suggestion(min(wanted), reading.origins)}",
        )
    groups: list[list[Tested]] = []
    for specimen in reading.specimens:
        group = next((g for g in groups if _similar(g[0].shape, specimen.shape)), None)
        if group is None:
            groups.append(group := [])
        group.append(specimen)
        if len(groups) > _MOST_SHAPES:
            raise bad(
                "specimen",
                f"there are more than {_MOST_SHAPES} shapes; check the columns of dimensions",
            )
    return [_entry(group, reading.unit, wanted) for group in groups]


def _entry(group: list[Tested], unit: str | None, wanted: set[str]) -> dict[str, Any]:
    shape, given = group[0].shape, "stress"
    values = [specimen.value for specimen in group]
    if shape:
        shapes = [specimen.shape or {} for specimen in group]
        shape = {
            k: rounded(fmean(s[k] for s in shapes)) if isinstance(v, float) else v
            for k, v in shape.items()
        }
        given, factor = _quantity(unit, SPECIMENS[shape["kind"]].load)
        values = [value * factor for value in values]
        if given == "load":  # as the load that gives the mean shape the same stress
            peaks = {key: _peak(dict(key)) for key in {tuple(s.items()) for s in [shape, *shapes]}}
            values = [
                v * peaks[tuple(s.items())] / peaks[tuple(shape.items())]
                for v, s in zip(values, shapes, strict=True)
            ]
    sides: dict[bool, list[float]] = defaultdict(list)
    for specimen, value in zip(group, values, strict=True):
        ours = not wanted or specimen.origin is None or specimen.origin in wanted
        sides[specimen.broke and ours].append(rounded(value))
    return {
        "specimen": shape,
        "given": given,
        "broken": sorted(sides[True]),
        "survived": sorted(sides[False]),
    }


def _peak(shape: dict[str, Any]) -> float:
    return SPECIMENS[shape.pop("kind")].stressed(0.25, **shape).peak


def _similar(a: dict[str, Any] | None, b: dict[str, Any] | None) -> bool:
    if a is None or b is None or a["kind"] != b["kind"]:
        return a == b
    return all(
        v == b[k] or (isinstance(v, float) and abs(v - b[k]) < 0.03 * v) for k, v in a.items()
    )


def _quantity(unit: str | None, load: Quantity) -> tuple[str, float]:
    """Whether values are stresses or loads, and their factor to the default unit."""
    if unit is None:
        raise bad("unit", 'the file names none; give it, as in unit = "MPa" or "N"')
    name, _, role = unit.partition(" as ")
    attempts: tuple[tuple[str, Quantity], ...] = (
        (("load", load),) if role else (("stress", "stress"), ("load", load))
    )
    for given, quantity in attempts:
        try:
            return given, in_default_unit(f"1 {name}", quantity)
        except ValueError:
            continue
    raise bad(
        "unit", f"{unit} is neither a stress nor this specimen's load; correct the file or `unit`"
    )


def _unit(table: Table, given: str | None) -> str | None:
    found = table.units[table.main]
    found, given = (unit and _SPELLINGS.get(unit.lower(), unit) for unit in (found, given))
    if found and given and found in _SPELLINGS.values() and found != given.partition(" as ")[0]:
        raise bad("unit", f"the file says {found}, not {given}; remove or correct `unit`")
    unit = given or found
    if unit and " as " not in unit and re.search("(?i)pressure|druck", table.names[table.main]):
        return f"{unit} as pressure"
    return unit


def _optional(table: Table, options: Mapping[str, Any], key: str, usual: str) -> list[str] | None:
    """The column that `key` names, or else one with a usual name."""
    names = (
        [options[key]]
        if key in options
        else [n for n in table.names if re.fullmatch(usual, plain(n))]
    )
    if not names:
        return None
    column = table.find(names[0])
    table.notes.append(f"the column {table.names[column]} gives {key.partition('_')[0]}s")
    return [plain(cell).rstrip(".") for cell in table.texts(column)]


def _shapes(table: Table, given: Mapping[str, Any] | None) -> Any:
    """A function from a row's index to its specimen. Columns named like its keys override them."""
    if given is None:
        return None
    known = {plain(p.name): p for kind in SPECIMENS.values() for p in kind.dimensions}
    columns: dict[str, Sequence[Any]] = {}
    for i, name in enumerate(map(plain, table.names)):
        if name in ("kind", "specimen kind", "loading"):
            columns[name.split()[-1]] = [cell.lower() or None for cell in table.texts(i)]
        elif name in known:
            found = table.numbers(i)
            columns[known[name].name] = [
                v if v is None else f"{v!r} {table.units[i] or ''}" for v in found
            ]
    if columns:
        table.notes.append(f"the file gives each specimen's {', '.join(columns)}")
    done: dict[tuple[Any, ...], dict[str, Any]] = {}

    def shape(row: int) -> dict[str, Any]:
        own = tuple((key, cells[row]) for key, cells in columns.items() if cells[row] is not None)
        if own not in done:
            done[own] = complete_specimen({**given, **dict(own)})
        return done[own]

    return shape
