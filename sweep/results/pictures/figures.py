"""What all figures share: their look, their labels and their files."""

import io
import math
import warnings
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from storage.columns import Column
from sweep.files.output import check_suffix, replaced
from sweep.results.reading.material_values import typeset_unit

BLUE, RED, GREY = "#1f5fa8", "#c2331f", "#6b7280"
SIZE_UNITS = {"length": "mm", "area": "mm²", "volume": "mm³"}
RISK_DECADES = 8
"""How many powers of ten the colours of a risk density span, at most."""

SUFFIXES = (".png", ".svg", ".pdf")

_STAMP_WIDTH = 0.25  # inches

_NO_METADATA = dict.fromkeys(("Creator", "Date", "Format", "Type"))
"""Leaves these out of an SVG, so that the same figure gives the same bytes."""


class Picture(Figure):
    """A figure that a notebook shows without pyplot."""

    def __init__(self, width: float, height: float) -> None:
        super().__init__(figsize=(width, height), layout="constrained")

    def stamp(self, warning: str) -> None:
        """Write a warning up the left edge, in a strip of its own that no title or legend has."""
        width, height = self.get_size_inches()
        share = _STAMP_WIDTH / (width + _STAMP_WIDTH)
        self.set_size_inches(width + _STAMP_WIDTH, height)
        self.set_layout_engine("constrained", rect=(share, 0, 1 - share, 1))
        self.text(share / 2, 0.5, warning, color=RED, size=8, rotation=90, ha="center", va="center")

    def _repr_png_(self) -> bytes:
        return rendered(self, "png", 100)


def rendered(figure: Figure, form: str, dpi: int = 150) -> bytes:
    """Return a figure as the bytes of a file in the format `form`.

    SVG keeps its text as text, so that the viewer's fonts supply any script.
    """
    data = io.BytesIO()
    style: dict[Any, Any] = {"svg.fonttype": "none", "svg.hashsalt": "cerasweep"}
    with matplotlib.rc_context(style), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(data, format=form, dpi=dpi, metadata=_NO_METADATA if form == "svg" else None)
    return data.getvalue()


def save(figure: Figure, path: Path) -> None:
    """Write a figure in the format of the file's suffix."""
    form = check_suffix(path, SUFFIXES)[1:]
    with replaced(path) as draft:
        draft.write_bytes(rendered(figure, form))


def literal(text: object, longest: int = 60) -> str:
    """Return a user's text, cut to a length, in a form that matplotlib shows as it is.

    Matplotlib takes dollar signs for formulas, and hides a label that starts with _.
    """
    shown = f"{text:.5g}" if isinstance(text, float) else str(text)
    shown = shown if len(shown) <= longest else shown[: longest - 1] + "…"
    return ("\u200b" if shown.startswith("_") else "") + shown.replace("$", r"\$")


def axis_label(column: Column) -> str:
    """Return a column's name with its unit, as in "radius (mm)"."""
    unit = typeset_unit(column.unit)
    return literal(column.name + (f" ({unit})" if unit else ""))


def panels(
    count: int, width: float = 3.7, height: float = 3.1, **shared: Any
) -> tuple[Picture, list[Any]]:
    """Make a figure of `count` panels, up to three in a row. Few are drawn larger."""
    across = 2 if count == 4 else min(count, 3)
    down = math.ceil(count / across)
    scale = {1: 1.7, 2: 1.3}.get(across, 1)
    figure = Picture(across * width * scale, down * height * scale**0.5)
    axes = list(figure.subplots(down, across, squeeze=False, **shared).flat)
    for spare in axes[count:]:
        spare.remove()
    return figure, axes[:count]
