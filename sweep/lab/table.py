"""The specimens' rows of a sheet, and their cells as numbers."""

import re

from sweep.errors import InputError
from sweep.lab import numbers
from sweep.lab.cells import Exact, Sheet
from sweep.lab.layout import Layout, Row, cell_at
from sweep.lab.summaries import is_labelled, unlabelled_summary


class Table:
    """`main` is the column to fit. `notes` say what was left out of `rows`."""

    def __init__(self, sheet: Sheet, column: str | None = None, decimal: str | None = None) -> None:
        self._separator = sheet.separator
        self._decimal = decimal
        self._layout = layout = Layout(sheet, column)
        self.names, self.units, self.find = layout.names, list(layout.units), layout.find
        self.main = layout.main()
        self.notes: list[str] = []
        self.rows = self._specimens()
        self._drop_unlabelled_summary()

    def texts(self, column: int) -> list[str]:
        return [cell_at(row, column) for _, row in self.rows]

    def numbers(self, column: int) -> list[float | None]:
        return [found and found[0] for found in self._parsed(column)]

    def _parsed(self, column: int) -> list[tuple[float, float] | None]:
        mark = self._mark(column)
        found: list[tuple[float, float] | None] = []
        for (line, _), cell in zip(self.rows, self.texts(column), strict=True):
            if numbers.MISSING.fullmatch(cell):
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
            unit = self.units[column] = self.units[column] or match["unit"]
            if match["unit"] not in (None, unit):
                raise InputError(f"line {line}: {cell!r} is not in {unit}; use one unit")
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
        if not marked or (not proven and self._separator != ";" and "," not in "".join(marked)):
            return "."
        raise InputError(
            f"under {self.names[column]}, it is unclear whether {marked[0]!r} has a decimal "
            "mark or a thousands separator; set `decimal` to the file's decimal mark"
        )

    def _specimens(self) -> list[Row]:
        layout = self._layout
        lines = (
            n for n, row in layout.below if layout.is_data(row) and not is_labelled(row, self.main)
        )
        last = max(lines, default=0)
        kept = []
        for line, row in layout.below:
            prose = self._separator == " " and len(row) != layout.width
            footer = (prose or sum(map(bool, row)) == 1) and not re.match(r"[-+\d]", "".join(row))
            if is_labelled(row, self.main):
                self.notes.append(f"line {line} is a summary, and was left out")
            elif not (row in layout.above or row[0].startswith("# ") or (footer and line > last)):
                self._check_width(line, row)
                kept.append((line, row))
        return kept

    def _check_width(self, line: int, row: list[str]) -> None:
        header, width = self._layout.header, self._layout.width
        if self._separator == " " and len(row) != width:
            raise InputError(
                f"line {line} has {len(row)} values and others {width}, so its columns are "
                "unclear; write - for an empty cell"
            )
        if self._separator == "," and len(row) > len(header) > 0 and numbers.looks_numeric(row[-1]):
            raise InputError(
                f"line {line} has more values than the header; quote numbers that have a comma"
            )

    def _drop_unlabelled_summary(self) -> None:
        valued = [(i, found) for i, found in enumerate(self._parsed(self.main)) if found]
        apart, before, fewest = [], 0, 0
        for line, row in (self.rows[i] for i, _ in valued):
            cells = sum(map(bool, row))
            apart.append(line - before > 1 or cells < fewest)
            before, fewest = line, min(fewest or cells, cells)
        if not (summary := unlabelled_summary([found for _, found in valued], apart)):
            return
        place = valued[summary[0]][0]
        said = f"line {self.rows[place][0]} equals a statistic of those above"
        if summary[1]:
            self.notes.append(f"{said}; it and what follows were left out")
            del self.rows[place:]
        else:
            self.notes.append(f"{said}, and was kept; if it is no specimen, label it Mean")
