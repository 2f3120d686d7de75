"""Where one point's part is stressed, and where it will break."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.cm import ScalarMappable

from solvers.arrays import Floats
from solvers.failure.flaws import flaw_kinds
from solvers.failure.kinds.surface import is_in_flat_faces
from sweep.errors import bad, suggestion
from sweep.results.pictures.figures import SIZE_UNITS, Picture, literal
from sweep.results.pictures.parts import close_up, draw_outline, reflections, shade_regions, zoom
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
from sweep.results.pictures.solid_fields import solid_field_picture
from sweep.results.reading.state import PointState, RiskDensity


def field_picture(state: PointState, population: str | None = None) -> Picture:
    """Draw the stress that a population feels and its risk density, whole and close up.

    Only the regions that hold the flaws are coloured, so that a metal's stress sets no scale.
    """
    density = state.density(chosen_population(state, population))
    if state.level.mesh.dimension == 3:
        return solid_field_picture(state, density)
    drawing = _SectionDrawing(state, density)
    places = drawing.field.places
    size = np.ptp(np.vstack([places * signs for signs in reflections(drawing.mesh)]), axis=0)
    tall = float(np.clip(3.9 * size[1] / size[0], 1.6, 5))
    figure = Picture(10, tall + 4.8)
    whole, close = figure.subplots(2, 2, height_ratios=[tall, 3.6])
    centre, half_width = drawing.hot_spot()
    drawing.draw_whole(whole)
    drawing.draw_close_up(close, centre, half_width)
    total = state.row[f"risk_{density.population}"]
    amount = "diverges" if total is None else f"is {total:.3g}"
    titles = (
        f"stress in {literal(' and '.join(state.brittle_regions(density.flaws)), 40)}",
        f"{literal(density.population, 20)} flaws: their risk {amount}",
    )
    for far, near, title in zip(whole, close, titles, strict=True):
        far.set_title(title, fontsize="medium")
        zoom(far, near, centre, half_width)
        near.set_title(close_up_title(density.flaws), fontsize="medium")
    return figure


class _SectionDrawing:
    """Draws a section's stress and one population's risk density, on pairs of panels."""

    def __init__(self, state: PointState, density: RiskDensity) -> None:
        self.mesh, self._flaws = state.level.mesh, density.flaws
        self._is_imported = state.case.is_imported
        self._regions = state.brittle_regions(density.flaws)
        measure = flaw_kinds()[density.flaws.kind].measure
        self._per = SIZE_UNITS[measure]
        flaw_dimension = FLAW_DIMENSIONS[measure]
        is_on_outside = density.flaws.kind in ("surface", "edge")
        if is_on_outside and is_in_flat_faces(state.level, density.flaws.site):
            flaw_dimension += 1  # a plane part's flat faces are the section itself
        self.field = PlaneField(
            places=state.places.reshape(-1, 2),
            triangles=state.cells_in(state.brittle_elements(density.flaws)),
            stress=state.highest_stress(density.flaws).ravel(),
            risk=density.values.ravel(),
            flaw_dimension=flaw_dimension,
        )
        self._nodes = np.unique(self.field.triangles)

    def hot_spot(self) -> tuple[Floats, float]:
        """Return the centre and half the width of the close-up.

        It shows the corner next to the peak, or the peak itself if little happens at that corner.
        """
        has_risk = self.field.risk.any()
        places = self.field.places[self._nodes]
        values = (self.field.risk if has_risk else self.field.stress)[self._nodes]
        peak, extent = places[values.argmax()], float(np.ptp(self.field.places, axis=0).max())
        centre, half_width = close_up(self.mesh, peak, self._flaws.cutoff)
        if self._flaws.averaging and self._is_imported and has_risk:  # its corners are not known
            distances = np.abs(places - peak).max(axis=1)
            return peak, averaged_half_width(self._flaws, extent, distances, values)
        if self._flaws.averaging and self.mesh.corners:
            distances = np.abs(places - centre).max(axis=1)
            narrow = averaged_half_width(self._flaws, extent, distances, values)
            if distances[values.argmax()] <= narrow:
                return centre, narrow
        near = (np.abs(places - centre) <= half_width).all(axis=1)
        if values[near].max(initial=-np.inf) >= values.max() / 100 or not has_risk:
            return centre, half_width
        return peak, extent / 10

    def draw_whole(self, panels: Sequence[Any]) -> None:
        """Draw with colour scales that suit the bulk of the flaws' regions."""
        field = self.field
        corners = field.places[field.triangles]
        areas = np.abs(np.linalg.det(corners[:, 1:] - corners[:, :1]))
        sizes = np.bincount(field.triangles.ravel(), areas.repeat(3), len(field.places)).astype(
            float
        )
        counted = self._clear_of_corners(np.ptp(field.places, axis=0).max() / 200)
        self._draw(
            panels,
            stress_scale(field.stress[self._nodes], sizes[self._nodes]),
            self._risk_scale(counted),
        )

    def draw_close_up(self, panels: Sequence[Any], centre: Floats, half_width: float) -> None:
        """Draw with colour scales that suit a square. An unbounded stress loses its last pixels."""
        is_bounded = self._flaws.averaging and self._flaws.kind != "interface"
        counted = self._nodes if is_bounded else self._clear_of_corners(half_width / 100)
        counted = counted[(np.abs(self.field.places[counted] - centre) <= half_width).all(axis=1)]
        self._draw(panels, stress_scale(self.field.stress[counted]), self._risk_scale(counted))

    def _clear_of_corners(self, distance: float) -> np.ndarray:
        """Return the nodes of the flaws' regions that are further than this from every corner."""
        nodes = self._nodes
        for corner in self.mesh.corners:
            nodes = nodes[np.hypot(*(self.field.places[nodes] - corner.position).T) > distance]
        return nodes

    def _risk_scale(self, counted: np.ndarray) -> ScalarMappable:
        risk = self.field.risk
        return risk_scale(risk[counted] if risk[counted].any() else risk)

    def _draw(self, panels: Sequence[Any], stress: ScalarMappable, risk: ScalarMappable) -> None:
        grounds = [GROUNDS[region not in self._regions] for region in self.mesh.regions]
        for signs in reflections(self.mesh):
            self.field.draw_stress(panels[0], stress, signs)
            self.field.draw_risk(panels[1], risk, signs)
            for panel in panels:
                shade_regions(panel, self.mesh, signs, grounds)
                draw_outline(panel, self.mesh, signs)
        labels = (stress_label(self._flaws), f"risk per {self._per}")
        for panel, scale, label in zip(panels, (stress, risk), labels, strict=True):
            panel.set(aspect="equal", xlabel="x (mm)", ylabel="y (mm)")
            panel.use_sticky_edges = False
            panel.autoscale_view()
            if panel is panels[0] or self.field.risk.any():
                bar = panel.figure.colorbar(scale, ax=panel, extend="both", shrink=0.9)
                bar.set_label(label, fontsize="small")


def chosen_population(state: PointState, population: str | None = None) -> str:
    """Return the name of a population that the point has; by default of its riskiest."""
    risks = {s.question: state.row[f"risk_{s.question}"] for s in state.slots if s.request}
    if population is None:
        return max(risks, key=lambda name: np.inf if risks[name] is None else risks[name])
    if population not in risks:
        raise bad("population", f"this point has no {population}; {suggestion(population, risks)}")
    return population
