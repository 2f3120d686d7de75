"""The report's section on how a point's risk settles as the elements' order rises."""

import math
from collections.abc import Sequence

from sweep.results.answers.wording import error_phrase, shown
from sweep.results.pictures.figures import BLUE, GREY, Picture
from sweep.results.pictures.report_pieces import EmbeddedFigure, ReviewSection, TextTable
from sweep.results.reading.levels import LevelRisk, risk_by_level
from sweep.results.reading.state import PointState

_TITLE = "Convergence by level"


def convergence_section(state: PointState) -> ReviewSection:
    """Tabulate and draw a point's risk on each stored level, against its tolerance."""
    if state.case.is_imported:
        opening = (
            "An imported stress has one mesh, so its error is not known. Compare the results of a "
            "finer mesh from the other program."
        )
        return ReviewSection(anchor="convergence", title=_TITLE, opening=opening)
    if state.inputs.study.is_first_look:
        opening = (
            f"A first look solves one level, here of {len(state.level.mesh.cells):,} elements of "
            f"order {state.level.order}, so nothing confirms its risk. A full run goes on."
        )
        return ReviewSection(anchor="convergence", title=_TITLE, opening=opening)
    levels, row = risk_by_level(state), state.row
    tolerance = state.inputs.place.value(state.inputs.study.tolerance)
    opening = (
        f"Each level has the same {len(state.level.mesh.cells):,} elements, of one order more than "
        f"the level before. The tolerance is {100 * tolerance:g} %, and the point is "
        f"{row['status']}"
    )
    if row["risk"] is None:
        opening += "."
    else:
        opening += (
            f": its risk is {shown(row['risk'])}, with an error {error_phrase(row['risk_error'])}. "
            "That estimate also counts local changes, which may cancel in the sum."
        )
    notes = []
    figure = None
    if row["risk"] and len(levels) > 1 and all(0 < level.total < math.inf for level in levels):
        figure = EmbeddedFigure.of(convergence_picture(levels, row["risk"], tolerance))
        if abs(levels[-1].total / row["risk"] - 1) > max(tolerance, row["risk_error"]):
            notes.append(
                "The levels were integrated again for this report, and the last differs from the "
                "stored risk. If an earlier release stored that, `sweep rerun` corrects it."
            )
    return ReviewSection(
        anchor="convergence",
        title=_TITLE,
        opening=opening,
        table=_table(levels) if levels else None,
        figure=figure,
        notes=notes,
    )


def convergence_picture(levels: Sequence[LevelRisk], risk: float, tolerance: float) -> Picture:
    """Draw each level's risk over the reported `risk`, with the band of the tolerance."""
    figure = Picture(6.4, 2.8)
    panel = figure.subplots()
    band = f"tolerance, ± {100 * tolerance:g} %"
    panel.axhspan(1 - tolerance, 1 + tolerance, color=GREY, alpha=0.2, linewidth=0, label=band)
    panel.axhline(1, color=GREY, linewidth=0.7)
    orders = [level.order for level in levels]
    ratios = [level.total / risk for level in levels]
    panel.plot(orders, ratios, "o-", color=BLUE, label="risk on each level")
    if max(ratios) > 10 * min(ratios):
        panel.set_yscale("log")
    panel.set(xticks=orders, xlabel="element order", ylabel="risk over the reported risk")
    figure.legend(loc="outside upper center", ncols=2, frameon=False)
    return figure


def _table(levels: Sequence[LevelRisk]) -> TextTable:
    populations = list(levels[0].risks) if len(levels[0].risks) > 1 else []
    rows = []
    below = math.nan
    for level in levels:
        risks = [*(level.risks[name] for name in populations), level.total]
        change = level.total / below - 1 if 0 < below < math.inf else math.nan
        rows.append(
            [
                str(level.order),
                f"{level.unknowns:,}",
                *("no bound" if risk == math.inf else f"{risk:.5g}" for risk in risks),
                f"{100 * change:+z.2f} %" if math.isfinite(change) else "–",
            ]
        )
        below = level.total
    by_population = [f"risk_{name}" for name in populations]
    return TextTable(["element order", "unknowns", *by_population, "risk", "change"], rows)
