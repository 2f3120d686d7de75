"""A spreadsheet or a text file as rows of cells."""

import csv
import io
import re
import unicodedata
import warnings
import zipfile
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from sweep.errors import InputError, suggestion
from sweep.lab.numbers import looks_numeric
from sweep.study.documents import decode, read_bytes

LARGEST_FILE = 10_000_000
MOST_ROWS = 100_000
_MOST_COLUMNS = 200
_LARGEST_UNPACKED = 100_000_000


@dataclass(frozen=True)
class Sheet:
    """`rows[i]` is line i + 1. `separator` is a space for any blanks, and empty for a workbook.

    A workbook's numbers are `Exact`.
    """

    rows: list[list[str]]
    separator: str


class Exact(str):
    """A number that was stored as one, so its point is a decimal point."""


def is_remark(row: list[str]) -> bool:
    """A spreadsheet's error, such as #DIV/0!, is none: its row must not vanish."""
    error = re.fullmatch(r"#\w\S*[!?]|#N/?[AVBD]", row[0]) or (row[1:] and row[0].startswith("###"))
    return row[0].startswith("#") and not error


def read_cells(
    path: Path,
    sheet: str | None = None,
    decimal: str | None = None,
    largest: int = LARGEST_FILE,
    most_rows: int = MOST_ROWS,
) -> Sheet:
    data = read_bytes(path, largest)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("this is an old or encrypted workbook; save it as .xlsx or CSV")
    found = (
        _workbook(data, sheet) if data.startswith(b"PK\3\4") else _text(data, decimal, most_rows)
    )
    if max(map(len, found.rows), default=0) > _MOST_COLUMNS:
        raise InputError(f"has more than {_MOST_COLUMNS} columns; give each specimen a row")
    return found


def _limited(count: int, most: int = MOST_ROWS) -> None:
    if count > most:
        raise InputError(f"has more than {most:,} rows; split it")


def _workbook(data: bytes, name: str | None) -> Sheet:
    import openpyxl

    tables: dict[str, list[list[str]]] = {}
    try:
        if (
            sum(entry.file_size for entry in zipfile.ZipFile(io.BytesIO(data)).infolist())
            > _LARGEST_UNPACKED
        ):
            raise InputError("unpacks to more than 100 MB; save just the table as CSV")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            names = book.sheetnames
            for page in (
                p
                for p in book.worksheets
                if name is None or p.title.strip().lower() == name.lower()
            ):
                page.reset_dimensions()
                rows = tables[page.title] = []
                for row in page.iter_rows(values_only=True, max_col=_MOST_COLUMNS):
                    rows.append(
                        _trimmed(
                            [
                                Exact(repr(v))
                                if type(v) in (int, float)
                                else ""
                                if v is None
                                else str(v).strip()
                                for v in row
                            ]
                        )
                    )
                    _limited(len(rows))
    except InputError:
        raise
    except Exception as error:  # noqa: BLE001  a broken archive or XML raises anything
        raise InputError(f"is not a readable .xlsx workbook ({error}); save it again") from None
    if not tables:
        raise InputError(f"there is no sheet {name!r}; {suggestion(str(name), names)}")
    filled = [
        title for title, rows in tables.items() if sum(any(map(looks_numeric, r)) for r in rows) > 1
    ]
    if filled[1:]:
        raise InputError(
            f"the sheets {', '.join(filled)} all have numbers; choose one with `sheet`"
        )
    return Sheet(tables[(filled or list(tables))[0]], "")


def _text(data: bytes, decimal: str | None, most_rows: int) -> Sheet:
    text = decode(data, legacy=True).replace("\ufeff", "")
    _limited(text.count("\n") - 1, most_rows)
    lines = text.split("\n")
    declared = re.fullmatch(r'"?sep=(.)"?\W*', lines[0])
    separator = declared[1] if declared else _separator(lines, decimal)
    if separator == " ":
        return Sheet([_trimmed(_words(line)) for line in lines], separator)
    rows: list[list[str]] = []
    swallowed = re.compile(r"\n.*(\d\s*{0}|{0}\s*\d)".format(re.escape(separator)))
    reader = csv.reader(
        (f"{line}\n" for line in lines), delimiter=separator, skipinitialspace=separator != "\t"
    )
    try:
        for row in reader:
            # A remark may span lines, but an unclosed quote would swallow specimens.
            if any(swallowed.search(cell) for cell in row):
                raise csv.Error("a quote is not closed")
            rows += [_trimmed([" ".join(cell.split("\n")).strip() for cell in row])]
            rows += [[]] * (reader.line_num - len(rows))
    except csv.Error as error:
        raise InputError(f"line {len(rows) + 1}: {error}; check its quotes") from None
    return Sheet(rows, separator)


def _trimmed(row: list[str]) -> list[str]:
    """Without empty cells at its end, and with plain forms for full-width signs and such."""
    row = [cell if cell.isascii() else unicodedata.normalize("NFKC", cell) for cell in row]
    while row and not row[-1]:
        row.pop()
    return row


def _words(line: str) -> list[str]:
    """Split at blanks. Quoted text is one word, and a unit in brackets stays with its name."""
    if '"' not in line and "(" not in line and "[" not in line:
        return re.split(r"[ \t]+", line.strip()) if line.strip() else []
    words = re.findall(r'"[^"]*"|[^\W\d]\S* [(\[][^)\]]*[)\]]|[^ \t]+', line)
    return [word.strip('"') for word in words]


def _separator(lines: list[str], decimal: str | None) -> str:
    """The sign that most lines with digits have, unless it is a decimal comma."""
    sample = [
        re.sub(r'"[^"]*"', '"0"', line).strip(" ")
        for line in lines[:2000]
        if re.search(r"\d", line)
    ]
    for sign in ";|\t,":
        having = [line for line in sample if sign in (line.strip() if sign == "\t" else line)]
        if len(having) * 2 > len(sample) and not (
            sign == "," and _decimal_commas(having, lines, decimal)
        ):
            return sign
    # Is `1 012` one number? Only among others of its size that have no space, such as `998`.
    plain = [line.strip() for line in sample if looks_numeric(line.strip())]
    digits = {len(re.split("[.,]", line)[0]) for line in plain if " " not in line}
    grouped = all(
        len(re.split("[.,]", line)[0]) - 2 in digits for line in plain if re.search(r"\d \d", line)
    )
    return "\t" if len(plain) * 2 > len(sample) and grouped else " "


def _decimal_commas(having: list[str], lines: list[str], decimal: str | None) -> bool:
    """Whether the commas lie within numbers, as in `512,3` or `7 512,3`."""
    inside = [
        line for line in having if all("," not in w or looks_numeric(w) for w in line.split())
    ]
    if len(inside) * 2 <= len(having):
        return False
    width = Counter(line.count(",") for line in inside).most_common(1)[0][0]
    first = next((i for i, line in enumerate(lines) if line.strip(" ") == inside[0]), 0)
    header = next((line for line in reversed(lines[:first]) if re.search(r"[^\W\d]", line)), None)
    if decimal == "," or len(inside[0].split()) > 1:
        return True
    if header is not None:
        return re.sub(r'"[^"]*"', "", header).count(",") != width
    if decimal == "." or any("." in line for line in inside):
        return False
    raise InputError(
        f"line {first + 1}: {inside[0]!r} may be one number or two; add a header line, or set "
        "`decimal` to the file's decimal mark"
    )
