"""Where one point's part is stressed, and where it will break."""

from typing import Any

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import LogNorm, Normalize
from matplotlib.tri import Triangulation

from solvers.risk.flaws import flaw_kinds
from sweep.errors import bad, suggestion
from sweep.pictures.figures import Picture, literal
from sweep.pictures.parts import close_up, draw_outline, reflections, zoom
from sweep.results.fields import field_dataset
from sweep.results.state import Density, PointState

_DECADES = 6
_PER = {"volume": "mm³", "area": "mm²", "length": "mm"}


def field_picture(state: PointState, population: str | None = None) -> Picture:
    """The largest principal stress and a population's risk density, whole and close up.

    Stress is unbounded at a singular corner, so each colour scale leaves out the last pixels.
    """
    density, mesh, row = _chosen(state, population), state.level.mesh, state.row
    field = field_dataset(state)
    places = np.column_stack([field.x, field.y])
    triangles = field.triangles.values
    stress, risk = field.principal_stress.values[:, 0], density.values.ravel()
    peak = places[risk.argmax() if risk.any() else stress.argmax()]
    centre, half = close_up(mesh, peak, density.flaws.cutoff)
    size = np.ptp(np.vstack([places * signs for signs in reflections(mesh)]), axis=0)
    away = np.min([np.hypot(*(places - c.position).T) for c in mesh.corners] or [[np.inf]], axis=0)
    tall = float(np.clip(3.9 * size[1] / size[0], 1.6, 4.4))
    figure = Picture(10.5, tall + 4.6)
    axes = figure.subplots(2, 2, height_ratios=[tall, 3.6])
    measure = flaw_kinds()[density.flaws.kind].measure
    filled = measure == "volume" or (density.flaws.kind == "surface" and state.level.flat_faces)
    near = (np.abs(places - centre) <= half).all(axis=1)
    views = (np.broadcast_to(away > size.max() / 400, near.shape), near & (away > half / 100))
    for panels, counted, copies in zip(
        axes, views, (list(reflections(mesh)), [np.ones(2)]), strict=True
    ):
        most = np.abs(stress[counted]).max(initial=1e-9)
        tension = max(stress[counted].max(initial=0), most / 100)
        top = risk[counted].max(initial=0) or risk.max() or 1.0
        scales = (
            ScalarMappable(Normalize(-tension, tension), "RdBu_r"),
            ScalarMappable(LogNorm(top * 10.0**-_DECADES, top), "inferno_r"),
        )
        shown = np.maximum(risk, top * 10.0 ** -(_DECADES + 1))
        for signs in copies:
            _fill(panels[0], places * signs, triangles, stress, scales[0])
            if filled:
                _fill(
                    panels[1],
                    places * signs,
                    triangles[(risk[triangles] > 0).any(axis=1)],
                    shown,
                    scales[1],
                )
            else:
                _trace(
                    panels[1],
                    places * signs,
                    triangles,
                    risk,
                    scales[1],
                    bool(state.level.flat_faces) or measure != "length",
                )
            for panel in panels:
                draw_outline(panel, mesh, signs)
        labels = ("largest principal stress (MPa)", f"risk per {_PER[measure]}")
        for panel, scale, label in zip(panels, scales, labels, strict=True):
            panel.set(aspect="equal", xlabel="x (mm)", ylabel="y (mm)")
            panel.autoscale_view()
            if panel is panels[0] or risk.any():
                figure.colorbar(scale, ax=panel, label=label, extend="both", shrink=0.9)
    axes[0, 0].set_title("stress", fontsize="medium")
    total = row[f"risk_{density.population}"]
    amount = "diverges" if total is None else f"is {total:.3g}"
    axes[0, 1].set_title(
        f"where {literal(density.population, 20)} flaws break; their risk {amount}",
        fontsize="medium",
    )
    for column in range(2):
        zoom(axes[0, column], axes[1, column], centre, half)
    return figure


def _chosen(state: PointState, population: str | None) -> Density:
    """By default the riskiest."""
    found = {density.population: density for density in state.densities}
    if population is None:
        risks = {name: state.row[f"risk_{name}"] for name in found}
        population = max(found, key=lambda name: np.inf if risks[name] is None else risks[name])
    if population not in found:
        raise bad("population", f"this point has no {population}; {suggestion(population, found)}")
    return found[population]


def _fill(panel: Any, places: Any, triangles: Any, values: Any, scale: ScalarMappable) -> None:
    """Contours are exact between nodes, where shaded colours would smear a steep field."""
    if len(triangles):
        low, high = scale.get_clim()
        logarithmic = isinstance(scale.norm, LogNorm)
        if logarithmic:
            low, high, values = np.log(low), np.log(high), np.log(values)
        panel.tricontourf(
            Triangulation(places[:, 0], places[:, 1], triangles),
            values,
            np.linspace(low, high, 42),
            cmap=scale.cmap,
            extend="max" if logarithmic else "both",
            rasterized=True,
        )


def _trace(
    panel: Any, places: Any, triangles: Any, values: Any, scale: ScalarMappable, lines: bool
) -> None:
    """Flaws that lie on lines of the section, or at points of it."""
    if not lines:
        panel.scatter(
            *places[values > 0].T, 70, scale.to_rgba(values[values > 0]), edgecolors="k", zorder=4
        )
        return
    edges = triangles[:, [[0, 1], [1, 2], [2, 0]]].reshape(-1, 2)
    edges = edges[(values[edges] > 0).all(axis=1)]
    edges = edges[np.argsort(values[edges].max(axis=1))]
    colours = scale.to_rgba(np.sqrt(values[edges]).prod(axis=1))
    panel.add_collection(
        LineCollection(list(places[edges]), colors=colours, linewidths=5, zorder=4, rasterized=True)
    )
