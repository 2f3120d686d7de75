"""Stream rows to standard output in full precision."""

import csv
import json
import sys
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

Batches = Iterable[Sequence[Sequence[Any]]]


def print_csv(names: Sequence[str], batches: Batches) -> None:
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(names)
    for batch in batches:
        writer.writerows([_inert(v) if v.__class__ is str else v for v in row] for row in batch)


def _inert(text: str) -> str:
    """A spreadsheet would run text that starts like a formula."""
    return f"'{text}" if text.startswith(("=", "+", "-", "@")) else text


def print_array(names: Sequence[str], batches: Batches, end: str = "\n") -> None:
    print("[", end="")
    separator = ""
    for batch in filter(None, batches):
        print(
            separator + json.dumps([dict(zip(names, row, strict=True)) for row in batch])[1:-1],
            end="",
        )
        separator = ", "
    print("]", end=end)


def print_object(header: Mapping[str, Any], names: Sequence[str], batches: Batches) -> None:
    print(json.dumps(header)[:-1], ', "rows": ', sep="", end="")
    print_array(names, batches, end="}\n")
