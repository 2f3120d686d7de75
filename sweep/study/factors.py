"""A factor: the values of a study that it sets, and its levels or its range."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from meshing.parameter import Parameter
from meshing.simplex import Floats
from sweep.errors import InputError, bad
from sweep.lab.keys import DATA
from sweep.study.fields import Custom, Table, Value, as_table, parse, text, whole_number
from sweep.study.schema import check_column_name
from sweep.study.units import UNITS, rounded

MOST_FACTORS = 30
MOST_LEVELS = 1_000_000

_FIXED = re.compile(
    r"(name|design|factors|confidence|geometry\.kind)(\..*)?"
    rf"|materials\..*\.({'|'.join(key.name for key in DATA)})"
)


@dataclass(frozen=True, eq=False)
class Factor:
    """`entry` is its normalised table. `levels` is None if it has only a range, and is sampled."""

    name: str
    entry: dict[str, Any]
    target: Value

    @property
    def count(self) -> int | None:
        """The number of levels, which is known before they are made."""
        return len(self.entry["values"]) if "values" in self.entry else self.entry.get("count")

    @cached_property
    def levels(self) -> list[Any] | None:
        if self.count is None:
            return None
        found = self.entry.get("values") or [
            rounded(value) for value in spread(self.entry, np.linspace(0, 1, self.count)).tolist()
        ]
        if len(set(map(repr, found))) < len(found):
            raise bad(f"factors.{self.name}", "has the same level twice; give each once")
        return found

    @property
    def paths(self) -> list[str]:
        return paths_of(self.entry, self.name)

    @property
    def numeric(self) -> bool:
        return isinstance(self.target, Parameter) and not self.target.choices

    @property
    def unit(self) -> str:
        return UNITS[self.target.quantity] if isinstance(self.target, Parameter) else ""

    @property
    def first(self) -> Any:
        return self.levels[0] if self.levels else self.entry["from"]


def spread(entry: Mapping[str, Any], shares: Floats) -> Floats:
    """The values at shares of a factor's range."""
    low, high = entry["from"], entry["to"]
    if entry["spacing"] == "log":
        return low * (high / low) ** shares
    values = low + (high - low) * shares
    return np.where(np.abs(values) < 1e-14 * abs(high - low), 0.0, values)


def paths_of(entry: Any, name: str) -> list[str]:
    """The paths that a factor's table, checked or not, says it sets."""
    key = f"factors.{name}"
    if "sets" not in as_table(entry, key):
        raise bad(f"{key}.sets", 'missing; name the value to vary, as in sets = "geometry.radius"')
    return parse(_SETS, entry["sets"], f"{key}.sets")


def _paths(given: Any) -> list[str]:
    paths = [
        text(path) for path in (given if isinstance(given, list | tuple) and given else [given])
    ]
    for path in paths:
        if _FIXED.fullmatch(path):
            raise ValueError(f"{path} cannot be a factor; write a study for each value")
    return paths


_SETS = Custom("sets", "path of the value to vary, or a list of paths that take one value", _paths)


def factor_table(target: Value) -> Table:
    def level(given: Any) -> Any:
        try:
            return parse(target, given, target.name)
        except InputError as error:
            raise ValueError(str(error)) from None

    def levels(given: Any) -> list[Any]:
        if isinstance(given, str | Mapping) or not hasattr(given, "__len__") or not len(given):
            raise ValueError("must be a list of one or more levels, as in [1, 2, 5]")
        if len(given) > MOST_LEVELS:
            raise ValueError(f"has more than {MOST_LEVELS:,} levels; give fewer")
        found = [level(entry) for entry in given]
        if isinstance(target, Parameter) and any(isinstance(entry, list) for entry in found):
            raise ValueError("each level must be one number")
        return found

    return Table(
        (
            _SETS,
            Custom("values", "list of levels", levels),
            Custom("from", "start of a range", level),
            Custom("to", "end of the range", level),
            Custom(
                "count",
                "number of levels in the range; without it, the range is sampled",
                whole_number(1, MOST_LEVELS),
            ),
            Parameter(
                "spacing", "how the range is divided", default="linear", choices=("linear", "log")
            ),
        ),
        optional=("values", "from", "to", "count"),
    )


def read_factor(name: str, given: Any, study: Table) -> Factor:
    key = f"factors.{name}"
    check_column_name(name, key)
    paths = paths_of(given, name)
    try:
        targets = [study.find(path) for path in paths]
    except InputError as error:
        raise bad(f"{key}.sets", str(error)) from None
    entry, *others = (factor_table(target).normalise(given, key) for target in targets)
    if len({getattr(t, "quantity", None) for t in targets}) > 1 or any(o != entry for o in others):
        raise bad(f"{key}.sets", "these values have different units; give each its own factor")
    entry["sets"] = paths if paths[1:] else paths[0]
    if "values" in entry:
        if extra := [word for word in ("from", "to", "count", "spacing") if word in given]:
            raise bad(f"{key}.{extra[0]}", "give either values, or a range with from and to")
        del entry["spacing"]
    else:
        _check_range(entry, key)
    return Factor(name, entry, targets[0])


def _check_range(entry: dict[str, Any], key: str) -> None:
    if "from" not in entry or "to" not in entry:
        raise bad(key, "give its levels as values = [...], or a range with from and to")
    low, high = entry["from"], entry["to"]
    if not isinstance(low, float):
        raise bad(key, "only numbers have a range; list the levels as values = [...]")
    if entry["spacing"] == "log" and not (min(low, high) > 0 or max(low, high) < 0):
        raise bad(f"{key}.spacing", "a log range cannot reach 0; move its end, or use linear")
    if entry.get("count") == 1 and low != high:
        raise bad(f"{key}.count", "one level cannot span a range; use 2 or more, or values = [...]")
