"""Where in a sheet the table starts, and the names and units of its columns."""

import re
from collections import Counter
from collections.abc import Sequence

from sweep.errors import InputError, suggestion
from sweep.lab.cells import Sheet
from sweep.lab.numbers import MISSING, looks_numeric
from sweep.lab.summaries import is_labelled

Row = tuple[int, list[str]]
"""A line's number, and its cells."""

_UNIT = r"(?i:[kMG]?Pa|k?N|N/mm\^?2|[kp]si|lbf|kgf|bar|[cmuμ]?m|in|N\s?[-*·.]?\s?m)"
_HEADING = re.compile(rf"(.*?)\s*[(\[]([^()\[\]]+)[)\]]|(.*?)(?:^|\s+in\s+|[\s_,/]+)({_UNIT})")
_STRENGTH = re.compile(r"(?i)strength|stress|sigma|σ|festigkeit|spannung|r[ée]sistance|\bmor\b")
_STRESS_UNIT = re.compile("(?i)pa$|si$|/mm")
_LOAD = re.compile(r"(?i)load|force|kraft|last|torque|pressure")
_SERIAL = re.compile(
    r"(?i)(id|no|nr|#|number|index|specimen|sample|bar|probe)([ _.]+(id|no|nr|#|number))?\.?"
)
_SPOILT = re.compile(r"(?i)\d|^#|^-?inf")


def plain(name: str) -> str:
    return " ".join(name.replace("_", " ").casefold().split())


def cell_at(row: Sequence[str], column: int) -> str:
    return row[column] if column < len(row) else ""


class Layout:
    """`above` are the title and header rows, and `below` the rest. Blank rows are in neither.

    `width` is that of the rows of numbers, and `header` the names as they were typed, if any were.
    """

    def __init__(self, sheet: Sheet, column: str | None) -> None:
        self._spaced = sheet.separator == " "
        self._column = column
        filled = [(n, row) for n, row in enumerate(sheet.rows, 1) if re.search(r"\w", "".join(row))]
        numeric = [row for _, row in filled if any(map(looks_numeric, row))]
        if not numeric:
            raise InputError("there are no numbers in it; is it the right file?")
        if self._spaced:  # prose has numbers too, but not in lines of one length
            width = Counter(map(len, numeric[len(numeric) // 2 :])).most_common(1)[0][0]
            numeric = [row for row in numeric if len(row) == width]
        uses = Counter(i for row in numeric for i, cell in enumerate(row) if looks_numeric(cell))
        self._numeric = sorted(i for i, count in uses.items() if 2 * count >= max(uses.values()))
        self.width = max(map(len, numeric))
        start = self._with_spoilt_rows(filled, self._first_numbers(filled))
        self.above, self.below = [row for _, row in filled[:start]], filled[start:]
        self.header, units = self._header_and_units()
        self.names: list[str] = []
        self.units: list[str | None] = []
        for i in range(max(self.width, len(self.header))):
            heading = cell_at(self.header, i) or str(i + 1)
            split = _HEADING.fullmatch(heading)
            name, unit = (split[1] or split[3], split[2] or split[4]) if split else (None, None)
            self.names.append(name or heading)
            self.units.append((unit or cell_at(units, i)).strip("()[]- ") or None)

    def find(self, name: str) -> int:
        """A column by its name, with or without its unit, or by its number from 1."""
        found = [
            i
            for i, own in enumerate(self.names)
            if plain(name) in (plain(own), plain(cell_at(self.header, i)))
        ]
        if len(found) > 1:
            raise InputError(
                f"{len(found)} columns are named {name!r}; give its number, such as {found[0] + 1}"
            )
        if not found and name.isdecimal() and 1 <= int(name) <= len(self.names):
            return int(name) - 1
        if not found:
            raise InputError(f"there is no column {name!r}; {suggestion(name, self.names)}")
        return found[0]

    def main(self) -> int:
        """The column that was asked for, or else the only one that can be the strength."""
        if self._column:
            return self.find(self._column)
        candidates = [i for i in self._numeric if not self._is_serial(i)] or self._numeric
        described = {i: f"{self.names[i]} {self.units[i] or ''}".strip() for i in candidates}
        hits = (
            [i for i in candidates if p.search(described[i])]
            for p in (_STRENGTH, _STRESS_UNIT, _LOAD)
        )
        candidates = next(filter(None, hits), candidates)
        if candidates[1:]:
            names = ", ".join(self.names[i] for i in candidates)
            raise InputError(
                f"any of the columns {names} may be the strength; choose one with `column`"
            )
        return candidates[0]

    def is_data(self, row: list[str]) -> bool:
        cells = [cell_at(row, i) for i in self._numeric]
        count = sum(map(looks_numeric, cells))
        if not self._spaced or not count:
            return bool(count)
        gaps = sum(bool(cell and MISSING.fullmatch(cell)) for cell in cells)
        return len(row) <= self.width and 2 * (count + gaps) >= len(cells)

    def _is_serial(self, column: int) -> bool:
        first = [cell_at(row, column) for _, row in self.below[:3]]
        return bool(_SERIAL.fullmatch(self.names[column])) or first in (list("012"), list("123"))

    def _is_named(self, row: list[str]) -> bool:
        wanted = plain(self._column) if self._column else None
        return any(_STRENGTH.search(c) or _LOAD.search(c) or plain(c) == wanted for c in row)

    def _first_numbers(self, filled: list[Row]) -> int:
        """Labelled numbers above a header, such as `Span; 40`, are the test's particulars."""
        data = [i for i, (_, row) in enumerate(filled) if self.is_data(row)]
        first = data[0]
        for i in range(first + 1, min(data[-1], first + 60)):
            line, row = filled[i]
            if self.is_data(row) or is_labelled(row, len(row)) or row in (r for _, r in filled[:i]):
                continue
            earlier = [filled[j][1] for j in data if j < i]
            apart = line - filled[i - 1][0] > 1 and 2 * len(earlier) < len(data)
            if (
                (apart or self._is_named(row))
                and not any(MISSING.fullmatch(cell_at(row, c)) for c in self._numeric)
                and all(r[0] and not looks_numeric(r[0]) for r in earlier)
                and not _stems(filled[first:i]) & _stems(filled[i + 1 : i + 20])
            ):
                first = data[len(earlier)]
        return first

    def _with_spoilt_rows(self, filled: list[Row], first: int) -> int:
        """Rows between a header and the first number are specimens too, if empty or mistyped."""
        for i in range(first - 1, max(first - 20, -1), -1):
            row = filled[i][1]
            if self._is_named(row):
                return i + 1
            cells = [cell_at(row, c) for c in self._numeric]
            if _is_units(row) or not all(MISSING.fullmatch(c) or _SPOILT.search(c) for c in cells):
                break
        return first

    def _header_and_units(self) -> tuple[list[str], list[str]]:
        rows = [[], *self.above]
        units = rows.pop() if rows[2:] and _is_units(rows[-1]) else []
        header = [cell.lstrip("# ") for cell in rows[-1]]
        if not self._spaced:
            is_title = not all(cell_at(header, i) for i in self._numeric if i)
            return [] if is_title else header, units
        header = [cell for cell in header if cell]
        header = [" ".join(header)] if self.width == 1 and header else header
        return header * (len(header) == self.width), units * (len(units) == self.width)


def _is_units(row: list[str]) -> bool:
    cells = [cell.strip("()[] ") for cell in row]
    known = [bool(re.fullmatch(_UNIT, cell)) for cell in cells]
    return any(known) and all(
        unit or len(cell) < 4 for cell, unit in zip(cells, known, strict=True)
    )


def _stems(rows: list[Row]) -> set[str]:
    """The first cells without their digits. Specimens A1, A2 and A3 share one."""
    return {re.sub(r"[\W\d]+", "", row[0]) for _, row in rows}
