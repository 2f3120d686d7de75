"""Where a solid is stressed and where it will break: from two sides, and cut through its peak."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import to_rgba_array

from meshing.mesh import Mesh
from solvers.arrays import Floats, Ints
from solvers.failure.flaws import flaw_kinds
from solvers.physics.stress.interfaces import better_side
from sweep.results.pictures.cuts import Cut, axes_of_cut
from sweep.results.pictures.figures import SIZE_UNITS, Picture, literal
from sweep.results.pictures.plane_fields import (
    FLAW_DIMENSIONS,
    GROUNDS,
    PlaneField,
    averaged_half_width,
    close_up_title,
    risk_scale,
    stress_label,
    stress_scale,
)
from sweep.results.pictures.solids import VIEWS, Skin
from sweep.results.reading.state import PointState, RiskDensity

_INTO_ELEMENT = 1e-3
"""How far the cut moves from the peak towards its element's middle, so as to lie in no face."""

_PEAK_COLOUR = "#00b050"
"""A colour that neither scale has."""


def solid_field_picture(state: PointState, density: RiskDensity) -> Picture:
    """Draw the stress and the risk density on the flaws' regions alone, and on a cut."""
    mesh, flaws = state.level.mesh, density.flaws
    stress, elements = state.highest_stress(flaws), state.brittle_elements(flaws)
    values = (density.values if density.values.any() else stress)[elements]
    row, node = np.unravel_index(values.argmax(), values.shape)
    peak = state.places[elements[row], node]

    skin = Skin(mesh, *_facets_round(mesh, elements), state.divisions)
    stresses = stress[skin.vertex_index].mean(axis=1)
    stress_colours = stress_scale(stresses, skin.areas)
    flaw_skin = skin
    if flaws.kind == "interface":
        flaw_skin = Skin(mesh, *better_side(state.level.field, *flaws.regions), state.divisions)
    risks = _risk_of_triangles(density, flaw_skin)
    risk_colours = risk_scale(risks, flaw_skin.areas)
    is_coloured = risks >= risk_colours.get_clim()[0]
    shades = np.where(
        is_coloured[:, None],
        risk_colours.to_rgba(np.maximum(risks, 1e-300)),
        to_rgba_array(GROUNDS[0]),
    )

    figure = Picture(11.5, 7.6)
    upper, lower = figure.subplots(2, 3)
    _draw_views(upper[:2], skin, stress_colours.to_rgba(stresses), peak, both_sides=False)
    _draw_views(lower[:2], flaw_skin, shades, peak, both_sides=flaw_skin is not skin)
    on_cut = _draw_cut((upper[2], lower[2]), state, density, flaw_skin, peak, elements[row])
    unit = SIZE_UNITS[flaw_kinds()[flaws.kind].measure]
    labels = (stress_label(flaws), f"risk of {literal(density.population, 20)} flaws per {unit}")
    for panels, whole, near, label in zip(
        (upper, lower), (stress_colours, risk_colours), on_cut, labels, strict=True
    ):
        for scale, beside in ((whole, panels[:2]), (near, panels[2])):
            bar = figure.colorbar(scale, ax=beside, extend="both", shrink=0.85)
            bar.set_label(label, fontsize="small")
    regions = literal(" and ".join(state.brittle_regions(flaws)), 40)
    where = ", ".join(f"{value:.4g}" for value in peak.round(6) + 0.0)  # adding 0 drops a -0
    figure.suptitle(f"{regions}, with a ring at the peak, ({where}) mm", fontsize="medium")
    return figure


def _facets_round(mesh: Mesh, elements: Ints) -> tuple[Ints, Ints]:
    """Return the elements and facets that bound a set of elements."""
    across = mesh.neighbours[elements]
    rows, facets = np.nonzero((across < 0) | ~np.isin(across // 4, elements))
    return elements[rows], facets


def _risk_of_triangles(density: RiskDensity, skin: Skin) -> Floats:
    """Return one risk density for each triangle of a skin."""
    at_vertices = density.values[skin.vertex_index]
    if density.flaws.kind == "edge":
        return np.asarray(at_vertices.max(axis=1))
    if density.flaws.kind == "volume":
        return np.asarray(np.median(at_vertices, axis=1))
    # The geometric mean is 0 on a face that only shares an edge with one that has flaws.
    return np.asarray(np.cbrt(at_vertices).prod(axis=1))


def _draw_views(
    panels: Sequence[Any], skin: Skin, colours: Floats, peak: Floats, *, both_sides: bool
) -> None:
    """Draw a skin in both `VIEWS`, and mark the `peak`."""
    for panel, (title, view) in zip(panels, VIEWS.items(), strict=True):
        _mark(panel, peak @ skin.draw(panel, view, colours, both_sides=both_sides))
        panel.set_title(title, fontsize="medium")


def _mark(panel: Any, place: Floats) -> None:
    panel.plot(*place, "o", color=_PEAK_COLOUR, markerfacecolor="none", markersize=9, zorder=5)


def _draw_cut(
    panels: Sequence[Any],
    state: PointState,
    density: RiskDensity,
    flaw_skin: Skin,
    peak: Floats,
    element: int,
) -> tuple[ScalarMappable, ScalarMappable]:
    """Draw stress and risk on a cut through the `peak` of an element. Return their scales.

    Flaws that lie in no volume are drawn where the cut meets `flaw_skin`.
    """
    mesh, flaws = state.level.mesh, density.flaws
    half_width = _half_width(state, density, peak)
    inwards = state.places[element].mean(axis=0) - peak
    axes = axes_of_cut(mesh, peak, half_width)
    origin = peak + _INTO_ELEMENT * (inwards @ axes[2]) * axes[2]
    local = (state.places - origin) @ axes.T
    reach = half_width * np.array([1, 1, 0])
    near = np.flatnonzero(((local.min(axis=1) <= reach) & (local.max(axis=1) >= -reach)).all(1))
    places, heights = local[..., :2].reshape(-1, 2), local[..., 2].ravel()
    for index, region in enumerate(mesh.regions):
        cut = Cut.through(state.cells_in(near[mesh.region_of[near] == index]), heights)
        ground = GROUNDS[region not in state.brittle_regions(flaws)]
        skin = Skin(mesh, *_among(_facets_round(mesh, mesh.region(region)), near), state.divisions)
        outline = Cut.through(_triangles(skin, state), heights).linear(places)
        for panel in panels:
            polygons = PolyCollection(list(cut.linear(places)), color=ground, zorder=0)
            panel.add_collection(polygons).set_rasterized(True)
            panel.add_collection(LineCollection(list(outline), colors="k", linewidths=0.7))

    cut = Cut.through(state.cells_in(np.intersect1d(near, state.brittle_elements(flaws))), heights)
    stress = state.highest_stress(flaws)
    inside = _field_on(cut, places, stress, density)
    counted = (np.abs(inside.places) <= half_width).all(axis=1)
    if not flaws.averaging or flaws.kind == "interface":  # the stress may have no bound
        clearance = state.level.clearance(origin, inside.places @ axes[:2])
        counted &= clearance > max(half_width / 100, flaws.cutoff / 2)
    at_flaws = inside
    if flaws.kind != "volume":
        cut = Cut.through(_triangles(flaw_skin, state), heights)
        at_flaws = _field_on(cut, places, stress, density)
    in_view = (np.abs(at_flaws.places) <= half_width).all(axis=1)
    scales = stress_scale(inside.stress[counted]), risk_scale(at_flaws.risk[in_view])
    inside.draw_stress(panels[0], scales[0])
    at_flaws.draw_risk(panels[1], scales[1])
    for panel in panels:
        _mark(panel, np.zeros(2))
        limits = (-half_width, half_width)
        panel.set(aspect="equal", xlim=limits, ylim=limits)
        panel.set(xlabel=_along(axes[0]), ylabel=_along(axes[1]))
        panel.locator_params(nbins=4)
        panel.set_title(close_up_title(flaws, "cut"), fontsize="medium")
    return scales


def _triangles(skin: Skin, state: PointState) -> Ints:
    """Return a skin's triangles, by the numbers of all of the point's `places`."""
    elements, nodes = skin.vertex_index
    return elements * state.places.shape[1] + nodes


def _field_on(cut: Cut, places: Floats, stress: Floats, density: RiskDensity) -> PlaneField:
    """Interpolate values at nodes to a cut. A segment becomes a triangle with one vertex twice."""
    pieces = np.arange(cut.share.size).reshape(cut.share.shape)
    return PlaneField(
        places=cut.linear(places).reshape(-1, 2),
        triangles=pieces[:, [0, 1, -1]],
        stress=cut.linear(stress.ravel()).ravel(),
        risk=cut.geometric(density.values.ravel()).ravel(),
        flaw_dimension=FLAW_DIMENSIONS[flaw_kinds()[density.flaws.kind].measure],
    )


def _among(facets: tuple[Ints, Ints], elements: Ints) -> tuple[Ints, Ints]:
    """Return those of some elements and facets that belong to the `elements`."""
    kept = np.isin(facets[0], elements)
    return facets[0][kept], facets[1][kept]


def _half_width(state: PointState, density: RiskDensity, peak: Floats) -> float:
    """Return half the cut's width. It is narrow if the peak lies at a graded edge."""
    extent, flaws = float(np.ptp(state.places, axis=(0, 1)).max()), density.flaws
    narrow = max(extent / 50, 4 * flaws.cutoff)
    if flaws.averaging:
        is_at_risk = density.values > 0
        if is_at_risk.any() and state.case.is_imported:  # its edges are not known
            distances = np.abs(state.places[is_at_risk] - peak).max(axis=1)
            return averaged_half_width(flaws, extent, distances, density.values[is_at_risk])
        if is_at_risk.any():
            distances = state.level.clearance(np.zeros(3), state.places[is_at_risk])
            narrow = averaged_half_width(flaws, extent, distances, density.values[is_at_risk])
    is_at_edge = state.level.clearance(np.zeros(3), peak[None])[0] <= narrow
    return narrow if is_at_edge else extent / 8


def _along(direction: Floats) -> str:
    """Return the label of a cut's axis."""
    axis = int(np.abs(direction).argmax())
    name = "xyz"[axis]
    if direction[axis] < 0.999:
        name = f"({', '.join(f'{value:g}' for value in direction.round(2) + 0.0)})"
    return f"along {name} from the peak (mm)"
