"""Tell the mean and deviation under a table from two more specimens."""

import re
import statistics
from collections.abc import Sequence

_LABEL = re.compile(
    r"(?i)\W*(mean|average|avg|std|st\.? ?dev\w*|sd|standard[ _]?(dev|err|abw)\w*|deviation|median|"
    r"min(imum)?|max(imum)?|count|sum|total|variance|cov|cv|range|mittel(wert)?|moyenne|"
    r"[ée]cart|weibull|characteristic)(?![a-z0-9])[^\d]*"
)
_TAIL = 12
"""Values at the end that may be a summary without saying so."""


def is_labelled(row: Sequence[str], main: int) -> bool:
    """From the column `main` on, only a bare label counts: a remark may say `max load reached`."""
    return any(
        _LABEL.fullmatch(cell) and (i < main or not re.search(r"\w\s+\w+\s+\w|load", cell))
        for i, cell in enumerate(row)
    )


def unlabelled_mean(
    values: Sequence[tuple[float, float]], apart: Sequence[bool]
) -> tuple[int, bool] | None:
    """Where a value near the end is the mean of those before, and whether that can be no chance.

    `values` are numbers, each with one unit of its last digit. A mean is told from a specimen by
    the deviation after it, by standing `apart`, or by agreeing to many digits.
    """
    for k in range(max(len(values) - _TAIL, 3), len(values)):
        earlier = [number for number, _ in values[:k]]
        mean, spread = statistics.fmean(earlier), statistics.stdev(earlier)
        if not _rounds_to(mean, *values[k]):
            continue
        spreads = (spread, spread * (1 - 1 / k) ** 0.5)
        paired = any(_rounds_to(s, *later) for later in values[k + 1 : k + 3] for s in spreads)
        if paired or (k >= len(values) - 2 and (apart[k] or values[k][1] < 2e-3 * spread)):
            return k, True
        if k == len(values) - 1:
            return k, False
    return None


def _rounds_to(exact: float, number: float, digit: float) -> bool:
    return abs(number - exact) <= 0.51 * digit + 1e-9 * abs(exact)
