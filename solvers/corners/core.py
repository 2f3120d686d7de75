"""The stress inside a corner's innermost rings, continued to the tip in closed form.

There the stress is B(θ) + Σ K_i f_i(θ) (r^(λ_i - 1) - 1) / (λ_i - 1), with the modes of the wedge.
B comes from temperature and pressure, and cannot be neglected: for s = 0.08, r^-s only doubles
over four decades. The change of the computed stress from one ring to the next gives the K_i,
and its value gives B. The form stays regular as λ passes 1, where it becomes a logarithm.
"""

from dataclasses import dataclass

import numpy as np

from meshing.simplex import Floats, Ints
from solvers.corners.rings import Rings
from solvers.corners.wedge import Complexes, Wedge, wedge_modes


@dataclass(frozen=True)
class Rays:
    """n straight lines from the rim of a core to its tip. Depth t is at `rim` e^-t.

    rim: (n, 2) from the tip. shapes: (n, strains, modes). steady: (n, strains, loads), B.
    """

    rim: Floats
    shapes: Complexes
    steady: Floats


class Core:
    """What lies inside the anchor ring of an elastic corner, fitted to it and those around it."""

    def __init__(self, rings: Rings) -> None:
        self._rings = rings
        field, corner = rings.field, rings.corner
        wedges = tuple(Wedge(field.materials[region], *angles) for region, *angles in corner.wedges)
        self._modes = wedge_modes(wedges, field.space.kinematics, corner.place == "inside")
        self._rates = self._modes.eigenvalues - 1
        self._unit = float(np.linalg.norm(rings.spokes, axis=-1).mean())
        amplitudes, drift = self._fit()
        # Higher modes are fitted only to keep them out of the others. They have died out here.
        lasting = (self._rates.real < 0.5)[:, None]
        self._amplitudes, self._drift = lasting * amplitudes, lasting * drift

    def rays(self, fans: Ints, across: Floats) -> Rays:
        """Rays at the fractions `across` their fans, from spoke A to spoke B."""
        rim, shapes = self._directions(fans, across)
        stress, growth = self._ring_means(fans, across, self._rings.anchor)
        modal = ((shapes * growth[:, None]) @ self._amplitudes).real
        return Rays(rim, shapes, stress - modal)

    def stress(self, rays: Rays, which: Ints, depths: Floats, amounts: Floats) -> Floats:
        """(n, q, strains) under superposed loads, at (n, q) depths along the rays `which`."""
        growth = self._growth(
            np.log(np.linalg.norm(rays.rim, axis=-1) / self._unit)[which, None] - depths
        )
        modal = (growth * self._active(amounts)) @ rays.shapes[which].transpose(0, 2, 1)
        return np.asarray((rays.steady @ amounts)[which, None] + modal.real)

    def doubt(self, depths: Floats, amounts: Floats) -> Floats:
        """A bound (MPa) on what the terms that the fit leaves out do to the stress at `depths`.

        They fall with r, so a fit one ring farther out differs by more than this one errs.
        """
        drift = np.abs(self._drift @ amounts) * (self._active(amounts) != 0)
        return np.asarray(np.abs(self._growth(-depths)) @ drift)

    def exponent(self, amounts: Floats) -> float:
        """s of the strongest mode that these loads excite, or 0 if none of those is singular."""
        return float(np.max(-self._rates.real[self._active(amounts) != 0], initial=0.0))

    def _active(self, amounts: Floats) -> Complexes:
        amplitudes = self._amplitudes @ amounts
        return np.where(
            np.abs(amplitudes) > self._rings.resolution @ np.abs(amounts), amplitudes, 0
        )

    def _fit(self) -> tuple[Complexes, Complexes]:
        """(modes, loads) K by least squares, and how it changes one ring farther out."""
        rings = self._rings
        fans, across, scale = rings.gauss_rays(np.arange(len(rings.corner.tips)))
        _, shapes = self._directions(fans, across)
        scale, ratio = scale[:, None, None], rings.corner.ratio
        swirling = self._rates.imag != 0
        means = [self._ring_means(fans, across, rings.anchor - k) for k in range(4)]

        def amplitudes(three: list[tuple[Floats, Complexes]]) -> Complexes:
            # This difference of three rings is blind to B, and to terms proportional to r.
            stress, growth = (
                np.tensordot([1, -1 - ratio, ratio], part, 1) for part in zip(*three, strict=True)
            )
            change = (scale * stress).reshape(-1, stress.shape[-1])
            columns = (scale * shapes * growth[:, None]).reshape(len(change), -1)
            real = np.linalg.lstsq(
                np.hstack([columns.real, -columns.imag[:, swirling]]), change, 1e-3
            )[0]
            found = real[: len(swirling)].astype(complex)
            found[swirling] += 1j * real[len(swirling) :]
            return found

        inner = amplitudes(means[:3])
        return inner, inner - amplitudes(means[1:])

    def _directions(self, fans: Ints, across: Floats) -> tuple[Floats, Complexes]:
        rim, middle = self._rings.rim(fans, across), self._rings.spokes[fans].sum(axis=1)
        starts = np.array([start for _, start, _ in self._rings.corner.wedges])
        turn = (np.arctan2(middle[:, 1], middle[:, 0]) - starts[0]) % (2 * np.pi)
        wedges = np.searchsorted(starts - starts[0], turn) - 1
        return rim, self._modes.stress(wedges, np.arctan2(rim[:, 1], rim[:, 0]))

    def _ring_means(self, fans: Ints, across: Floats, ring: int) -> tuple[Floats, Complexes]:
        """Means along each ray through a ring, of the stress and of each mode's growth."""
        stress, radii, weights = self._rings.along(fans, across, ring)
        return stress, np.einsum("nq,nqm->nm", weights, self._growth(np.log(radii / self._unit)))

    def _growth(self, log_radius: Floats) -> Complexes:
        """(..., modes): (r^(λ - 1) - 1) / (λ - 1)."""
        rates = np.where(self._rates == 0, 1e-30, self._rates)
        return np.asarray(np.expm1(log_radius[..., None] * rates) / rates)
