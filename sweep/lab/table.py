"""Find the table in a sheet: its header and units, and its rows without titles or summaries."""

import re
import statistics
from collections import Counter
from collections.abc import Sequence

from sweep.errors import InputError, suggestion
from sweep.lab import numbers
from sweep.lab.cells import Exact, Sheet

_MISSING = re.compile(r"(?i)|[-–—/?*.]+|#?n[./]?\s?[adv]\.?|nan|null|none")
_UNIT = r"(?i:[kMG]?Pa|k?N|N/mm\^?[2²]|[kp]si|lbf|kgf|bar|[cmuµ]?m|in|N\s?[-*·.]?\s?m)"
_STRENGTH = re.compile(r"(?i)strength|stress|sigma|σ|festigkeit|spannung|r[ée]sistance|\bmor\b")
_LOAD = re.compile(r"(?i)load|force|kraft|last|torque|pressure")
_SERIAL = re.compile(
    r"(?i)(id|no|nr|#|number|index|specimen|sample|bar|probe)([ _.]+(id|no|nr|#|number))?\.?"
)
_SUMMARY = re.compile(
    r"(?i)\W*(mean|average|avg|std|st\.? ?dev\w*|sd|standard[ _]?(dev|err|abw)\w*|deviation|median|"
    r"min(imum)?|max(imum)?|count|sum|total|variance|cov|cv|range|mittel(wert)?|moyenne|"
    r"[ée]cart|weibull|characteristic)(?![a-z0-9])[^\d]*"
)
_SPOILT = re.compile(r"(?i)\d|^#|^-?inf")
_TAIL = 12
"""Rows at the end that may be a summary without saying so."""


def plain(name: str) -> str:
    return " ".join(name.replace("_", " ").casefold().split())


class Table:
    """`rows` are (line, cells). `notes` say what was left out. `main` is the column to fit."""

    def __init__(self, sheet: Sheet, column: str | None = None, decimal: str | None = None) -> None:
        self.notes: list[str] = []
        self._sheet = sheet
        self._decimal = decimal
        filled = [
            (line, row)
            for line, row in enumerate(sheet.rows, 1)
            if any(re.search(r"\w", c) for c in row)
        ]
        numeric = [row for _, row in filled if any(map(numbers.looks_numeric, row))]
        if not numeric:
            raise InputError("there are no numbers in it; is it the right file?")
        if sheet.separator == " ":  # prose has numbers too, but not in lines of one length
            width = Counter(map(len, numeric[len(numeric) // 2 :])).most_common(1)[0][0]
            numeric = [row for row in numeric if len(row) == width]
        uses = Counter(
            i for row in numeric for i, cell in enumerate(row) if numbers.looks_numeric(cell)
        )
        self._core = sorted(i for i, count in uses.items() if 2 * count >= max(uses.values()))
        self._width = max(map(len, numeric))
        start = self._start(filled, column)
        self._read_header([row for _, row in filled[:start]])
        self.main = self.find(column) if column else self._likeliest(filled[start:])
        self.rows = self._body(filled[start:], [row for _, row in filled[:start]])
        self._drop_unlabelled_summary()

    def find(self, name: str) -> int:
        """A column by its name, with or without its unit, or by its number from 1."""
        found = [
            i
            for i, both in enumerate(zip(self.names, self._headings, strict=True))
            if plain(name) in map(plain, both)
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

    def texts(self, column: int) -> list[str]:
        return [_cell(row, column) for _, row in self.rows]

    def numbers(self, column: int) -> list[float | None]:
        return [found and found[0] for found in self._parsed(column)]

    def _parsed(self, column: int) -> list[tuple[float, float] | None]:
        mark = self._mark(column)
        found: list[tuple[float, float] | None] = []
        for (line, _), cell in zip(self.rows, self.texts(column), strict=True):
            if _MISSING.fullmatch(cell):
                found.append(None)
                continue
            try:
                if (match := numbers.match(cell)) is None:
                    raise ValueError(cell)
                found.append(numbers.value(match, "." if isinstance(cell, Exact) else mark))
            except ValueError:
                raise InputError(
                    f"line {line}: {cell[:40]!r} under {self.names[column]} is not a number "
                    f"with the decimal mark {mark!r}; correct it, or empty the cell"
                ) from None
            if match["unit"] and match["unit"] != (self.units[column] or match["unit"]):
                raise InputError(
                    f"line {line}: {cell!r} is not in {self.units[column]}; use one unit"
                )
            self.units[column] = self.units[column] or match["unit"]
        return found

    def _mark(self, column: int) -> str:
        if self._decimal:
            return self._decimal
        mine = [cell for cell in self.texts(column) if not isinstance(cell, Exact)]
        others = (c for _, row in self.rows[:1000] for c in row if not isinstance(c, Exact))
        proven = numbers.decimal_marks(mine) or numbers.decimal_marks(others)
        if len(proven) == 1:
            return proven.pop()
        marked = [cell for cell in mine if numbers.looks_numeric(cell) and re.search("[.,]", cell)]
        if not marked or (
            not proven and self._sheet.separator != ";" and "," not in "".join(marked)
        ):
            return "."
        raise InputError(
            f"under {self.names[column]}, it is unclear whether {marked[0]!r} has a decimal "
            "mark or a thousands separator; set `decimal` to the file's decimal mark"
        )

    def _is_data(self, row: list[str]) -> bool:
        cells = [_cell(row, i) for i in self._core]
        count = sum(map(numbers.looks_numeric, cells))
        if self._sheet.separator != " " or not count:
            return bool(count)
        gaps = sum(bool(cell and _MISSING.fullmatch(cell)) for cell in cells)
        return len(row) <= self._width and 2 * (count + gaps) >= len(cells)

    def _start(self, filled: list[tuple[int, list[str]]], column: str | None) -> int:
        """The first row of data. Numbers above a header are the test's particulars."""
        data = [i for i, (_, row) in enumerate(filled) if self._is_data(row)]
        first = data[0]
        for i in range(first + 1, min(data[-1], first + 60)):
            line, row = filled[i]
            if (
                self._is_data(row)
                or any(_SUMMARY.fullmatch(c) for c in row)
                or row in (r for _, r in filled[:i])
            ):
                continue
            named = _is_named(row, column)
            apart = line - filled[i - 1][0] > 1 and sum(j < i for j in data) < sum(
                j > i for j in data
            )
            worded = all(not _MISSING.fullmatch(_cell(row, c)) for c in self._core)
            labelled = all(
                r[0] and not numbers.looks_numeric(r[0])
                for j, (_, r) in enumerate(filled[:i])
                if j in data
            )
            if (
                worded
                and labelled
                and (named or apart)
                and not _alike(filled[first:i], filled[i + 1 :])
            ):
                first = next(j for j in data if j > i)
        return self._with_spoilt_rows(filled, first, column)

    def _with_spoilt_rows(
        self, filled: list[tuple[int, list[str]]], first: int, column: str | None
    ) -> int:
        """Rows between a header and the first number are specimens too, though empty or mistyped."""
        for i in range(first - 1, max(first - 20, -1), -1):
            row = filled[i][1]
            if _is_named(row, column):
                return i + 1
            cells = [_cell(row, c) for c in self._core]
            if _is_units(row) or not all(_MISSING.fullmatch(c) or _SPOILT.search(c) for c in cells):
                break
        return first

    def _read_header(self, above: list[list[str]]) -> None:
        units = above.pop() if above and _is_units(above[-1]) and above[1:] else []
        header = above[-1] if above else []
        if self._sheet.separator == " ":
            header = [cell for cell in [c.lstrip("#") for c in header] if cell]
            header = [" ".join(header)] if self._width == 1 and header else header
            if len(header) != self._width:
                header = []
            if len(units) != self._width:
                units = []
        elif not all(_cell(header, i) for i in self._core if i):
            header = []  # a title
        self._has_header = bool(header)
        self._headings = [
            _cell(header, i).lstrip("# ") or str(i + 1)
            for i in range(max(self._width, len(header)))
        ]
        self.names: list[str] = []
        self.units: list[str | None] = []
        for i, heading in enumerate(self._headings):
            split = re.fullmatch(
                rf"(.*?)\s*[(\[]([^()\[\]]+)[)\]]|(.*?)(?:^|\s+in\s+|[\s_,/]+)({_UNIT})", heading
            )
            name, unit = (split[1] or split[3], split[2] or split[4]) if split else (heading, None)
            self.names.append(name or heading)
            self.units.append((unit or _cell(units, i)).strip("()[]- ") or None)

    def _likeliest(self, rows: list[tuple[int, list[str]]]) -> int:
        def is_serial(i: int) -> bool:
            cells = [_cell(row, i) for _, row in rows if _cell(row, i).isdecimal()]
            counting = len(cells) > 2 and list(map(int, cells[:3])) in ([0, 1, 2], [1, 2, 3])
            return bool(_SERIAL.fullmatch(self.names[i])) or counting

        candidates = [i for i in self._core if not is_serial(i)] or self._core
        for pattern in (_STRENGTH, re.compile("(?i)pa$|si$|/mm"), _LOAD):
            if hits := [
                i
                for i in candidates
                if pattern.search(f"{self.names[i]} {self.units[i] or ''}".strip())
            ]:
                candidates = hits
                break
        if candidates[1:]:
            names = ", ".join(self.names[i] for i in candidates)
            raise InputError(
                f"any of the columns {names} may be the strength; choose one with `column`"
            )
        return candidates[0]

    def _body(
        self, rows: list[tuple[int, list[str]]], above: list[list[str]]
    ) -> list[tuple[int, list[str]]]:
        last = max(
            i
            for i, (_, row) in enumerate(rows)
            if self._is_data(row) and not _is_summary(row, self.main)
        )
        kept = []
        for i, (line, row) in enumerate(rows):
            footer = i > last and sum(map(bool, row)) == 1 and not re.match(r"[-+\d]", "".join(row))
            if row in above or row[0].startswith("# ") or footer:
                continue
            if _is_summary(row, self.main):
                self.notes.append(f"line {line} is a summary, and was left out")
            elif self._sheet.separator == " " and len(row) != self._width:
                if i <= last or numbers.looks_numeric(row[0]):
                    raise InputError(
                        f"line {line} has {len(row)} values and others {self._width}, so its "
                        "columns are unclear; write - for an empty cell"
                    )
            elif (
                self._has_header
                and self._sheet.separator == ","
                and len(row)
                > len([h for h in self._headings if not h.isdecimal()]) + (self._headings[0] == "1")
                and numbers.looks_numeric(row[-1])
            ):
                raise InputError(
                    f"line {line} has more values than the header; quote numbers that have a comma"
                )
            else:
                kept.append((line, row))
        return kept

    def _drop_unlabelled_summary(self) -> None:
        """A mean is told from a specimen by its deviation, its isolation or its many digits."""
        parsed = self._parsed(self.main)
        places = [i for i, found in enumerate(parsed) if found]
        values = [found for found in parsed if found]
        for k in range(max(len(values) - _TAIL, 3), len(values)):
            earlier = [number for number, _ in values[:k]]
            mean, spread = statistics.fmean(earlier), statistics.stdev(earlier)
            (number, digit), (line, row) = values[k], self.rows[places[k]]
            if abs(number - mean) > 0.51 * digit + 1e-12 * mean:
                continue
            spreads = (spread, spread * (1 - 1 / k) ** 0.5)
            paired = any(
                abs(n - s) <= 0.51 * d + 1e-9 * s for n, d in values[k + 1 : k + 3] for s in spreads
            )
            before = self.rows[places[k - 1]][0]
            apart = line - before > 1 or sum(map(bool, row)) < min(
                sum(map(bool, r)) for _, r in self.rows[: places[k]] if _cell(r, self.main)
            )
            if paired or (k >= len(values) - 2 and (apart or digit < 2e-3 * spread)):
                self.notes.append(
                    f"line {line} is the mean of those above; it and what follows were left out"
                )
                del self.rows[places[k] :]
                return
            if k == len(values) - 1:
                self.notes.append(
                    f"line {line} equals the mean of those above, and was kept; "
                    "if it is no specimen, label it Mean"
                )


def _cell(row: Sequence[str], column: int) -> str:
    return row[column] if column < len(row) else ""


def _is_named(row: list[str], column: str | None) -> bool:
    wanted = plain(column) if column else None
    return any(_STRENGTH.search(c) or _LOAD.search(c) or plain(c) == wanted for c in row)


def _is_units(row: list[str]) -> bool:
    cells = [cell.strip("()[] ") for cell in row]
    known = [bool(re.fullmatch(_UNIT, cell)) for cell in cells]
    return any(known) and all(
        unit or len(cell) < 4 for cell, unit in zip(cells, known, strict=True)
    )


def _is_summary(row: list[str], main: int) -> bool:
    """After the value only a bare label counts, since a remark may say `max load reached`."""
    labels = [(i, _SUMMARY.fullmatch(cell)) for i, cell in enumerate(row)]
    return any(
        label and (i < main or not re.search(r"\w\s+\w+\s+\w|load", row[i])) for i, label in labels
    )


def _alike(before: list[tuple[int, list[str]]], after: list[tuple[int, list[str]]]) -> bool:
    """Whether rows on both sides start with the same word, as specimens A1, A2 and A3 do."""
    stems = [{re.sub(r"[\W\d]+", "", row[0]) for _, row in rows[:20]} for rows in (before, after)]
    return bool(stems[0] & stems[1])
