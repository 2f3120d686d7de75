"""Tell the mean and deviation under a table from two more specimens."""

import re
import statistics
from collections.abc import Sequence
from itertools import takewhile

_LABEL = re.compile(
    r"(?i)\W*(mean|average|avg|std|st\.? ?dev\w*|s\.?d|x̄|standard[ _]?(dev|err|abw)\w*|"
    r"deviation|median|"
    r"min(imum)?|max(imum)?|count|sum|total|variance|cov|cv|range|mittel(wert)?|moyenne|"
    r"[ée]cart|weibull|characteristic)(?![a-z0-9])\D*(\(.*\))?"
)
_TAIL = 12
"""Values at the end that may be a summary without saying so."""


def is_labelled(row: Sequence[str], main: int) -> bool:
    """From the column `main` on, only a bare label counts: a remark may say `max load reached`."""
    return any(
        _LABEL.fullmatch(cell) and (i < main or not re.search(r"\w\s+\w+\s+\w|load", cell))
        for i, cell in enumerate(row)
    )


def unlabelled_summary(
    values: Sequence[tuple[float, float]], apart: Sequence[bool]
) -> tuple[int, bool] | None:
    """Where statistics of the values before begin near the end, and whether that can be no chance.

    `values` are numbers, each with one unit of its last digit. One statistic is told from a
    specimen by another after it, by standing `apart`, or by a size that no specimen has.
    """
    for k in range(max(len(values) - _TAIL, 3), len(values)):
        known = _statistics([number for number, _ in values[:k]])
        matches = (
            {name for name, exact in known if _rounds_to(exact, *value)} for value in values[k:]
        )
        run = list(takewhile(bool, matches))
        found = set().union(*run) & {"mean", "deviation", "count"}
        if not found - {"count"} or not run[0] & found:
            continue
        (number, digit), named = values[k], dict(known)
        telling = apart[k] or digit < 2e-3 * named["deviation"] or number < named["least"] / 2
        if (len(found) > 1 and len(run) > 1) or (telling and k + len(run) >= len(values) - 1):
            return k, True
        if k == len(values) - 1:
            return k, False
    return None


def _statistics(values: list[float]) -> list[tuple[str, float]]:
    mean, count = statistics.fmean(values), len(values)
    deviation = (sum((value - mean) ** 2 for value in values) / (count - 1)) ** 0.5
    return [
        ("mean", mean),
        ("deviation", deviation * (1 - 1 / count) ** 0.5),
        ("deviation", deviation),
        ("count", count),
        ("least", min(values)),
        ("greatest", max(values)),
        ("median", statistics.median(values)),
    ]


def _rounds_to(exact: float, number: float, digit: float) -> bool:
    return abs(number - exact) <= 0.51 * digit + 1e-9 * abs(exact)
