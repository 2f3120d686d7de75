"""The stress inside a corner's innermost rings, continued to the tip in closed form.

There the stress is B(θ) + Σ K_i f_i(θ) (r^(λ_i - 1) - 1) / (λ_i - 1), with the modes of the wedge.
B comes from temperature and pressure, and cannot be neglected: for s = 0.08, r^-s only doubles
over four decades. The change of the computed stress from one ring to the next gives the K_i,
and its value gives B. The form stays regular as λ passes 1, where it becomes a logarithm.
"""

from dataclasses import dataclass

import numpy as np

from meshing.grading import ring_triangles
from meshing.mesh import Corner
from meshing.simplex import Floats, Ints
from solvers.corners.wedge import Complexes, Wedge, wedge_modes
from solvers.quadrature import line_rule, panel_rule
from solvers.stress.field import Field


@dataclass(frozen=True)
class Rays:
    """n straight lines from the rim of a core to its tip. Depth t is at radius `rim` e^-t.

    rim: (n, 2) from the tip. shapes: (n, strains, modes). steady: (n, strains, loads), B.
    """

    rim: Floats
    shapes: Complexes
    steady: Floats

    @property
    def radius(self) -> Floats:
        return np.asarray(np.linalg.norm(self.rim, axis=-1))


class Core:
    """What lies inside the last ring but two of a corner, fitted to that ring and those around it.

    The last two are not used: they feel that the elements at the tip cannot be singular.
    """

    def __init__(self, field: Field, corner: Corner) -> None:
        anchor = corner.rings.shape[1] - 3
        self.corner = corner
        self.elements = np.column_stack(
            [corner.rings[:, anchor + 1 :].reshape(len(corner.tips), -1), corner.tips]
        )
        self.resolution = field.resolution[corner.rings[:, anchor]].max(axis=(0, 1))
        self._field = field
        self._anchor = anchor
        wedges = tuple(Wedge(field.materials[region], *angles) for region, *angles in corner.wedges)
        self._modes = wedge_modes(wedges, field.space.kinematics)
        self._rates = self._modes.eigenvalues - 1
        # A_k+1 and B_k+1 of each fan, at the inner side of the anchor ring.
        self.spokes = field.mesh.offsets[corner.rings[:, anchor, 1]][:, [0, 2]]
        self._unit = float(np.linalg.norm(self.spokes, axis=-1).mean())
        amplitudes, drift = self._fit()
        # Higher modes are fitted only to keep them out of the others. They have died out here.
        lasting = (self._rates.real < 0.5)[:, None]
        self._amplitudes, self._drift = lasting * amplitudes, lasting * drift

    def rays(self, fans: Ints, across: Floats) -> Rays:
        """Rays at the fractions `across` their fans, from spoke A to spoke B."""
        rim, shapes = self._directions(fans, across)
        stress, growth = self._ring_means(fans, across, self._anchor)
        modal = ((shapes * growth[:, None]) @ self._amplitudes).real
        return Rays(rim, shapes, stress - modal)

    def stress(self, rays: Rays, which: Ints, depths: Floats, amounts: Floats) -> Floats:
        """(n, q, strains) under superposed loads, at (n, q) depths along the rays `which`."""
        growth = self._growth(np.log(rays.radius / self._unit)[which, None] - depths)
        modal = (growth * self._active(amounts)) @ rays.shapes[which].transpose(0, 2, 1)
        return np.asarray((rays.steady @ amounts)[which, None] + modal.real)

    def doubt(self, depths: Floats, amounts: Floats) -> Floats:
        """A bound (MPa) on what the terms that the fit leaves out do to the stress at `depths`.

        They fall with r, so a fit one ring farther out differs by more than this one errs.
        """
        drift = np.abs(self._drift @ amounts) * (self._active(amounts) != 0)
        return np.asarray(np.abs(self._growth(-depths)) @ drift)

    def floor(self, stress: Floats, amounts: Floats) -> Floats:
        """What is round-off among (..., k) stresses. The modes are accurate to about 1e-8."""
        return self.resolution @ np.abs(amounts) + 1e-7 * np.abs(stress).max(axis=-1)

    def exponent(self, amounts: Floats) -> float:
        """s of the strongest mode that these loads excite, or 0 if none of those is singular."""
        return float(np.max(-self._rates.real[self._active(amounts) != 0], initial=0.0))

    def _active(self, amounts: Floats) -> Complexes:
        amplitudes = self._amplitudes @ amounts
        return np.where(np.abs(amplitudes) > self.resolution @ np.abs(amounts), amplitudes, 0)

    def _fit(self) -> tuple[Complexes, Complexes]:
        """(modes, loads) K by least squares, and how it changes one ring farther out."""
        along, weights = line_rule(self._field.space.order + 1)
        count, ratio = len(self.corner.tips), self.corner.ratio
        fans, across = np.repeat(np.arange(count), len(along)), np.tile(along, count)
        _, shapes = self._directions(fans, across)
        scale = np.sqrt(np.tile(weights, count))[:, None, None]
        swirling = self._rates.imag != 0
        means = [self._ring_means(fans, across, self._anchor - k) for k in range(4)]

        def amplitudes(three: list[tuple[Floats, Complexes]]) -> Complexes:
            # This difference of three rings is blind to B, and to terms proportional to r.
            stress, growth = (
                np.tensordot([1, -1 - ratio, ratio], part, 1) for part in zip(*three, strict=True)
            )
            change = (scale * stress).reshape(-1, len(self._field.loads))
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
        a, b = self.spokes[fans].transpose(1, 0, 2)
        rim, middle = a + across[:, None] * (b - a), a + b
        starts = np.array([start for _, start, _ in self.corner.wedges])
        turn = (np.arctan2(middle[:, 1], middle[:, 0]) - starts[0]) % (2 * np.pi)
        wedges = np.searchsorted(starts - starts[0], turn) - 1
        return rim, self._modes.stress(wedges, np.arctan2(rim[:, 1], rim[:, 0]))

    def _ring_means(self, fans: Ints, across: Floats, ring: int) -> tuple[Floats, Complexes]:
        """Means along each ray through a ring, of the stress and of each mode's growth.

        A mean is far more accurate than the stress at any one point.
        """
        ratio = self.corner.ratio
        diagonal = 1 / ((1 - across) / ratio + across)
        low = np.column_stack([diagonal, np.full_like(across, ratio)])
        high = np.column_stack([np.ones_like(across), diagonal])
        outward, weights = panel_rule(low, high, self._field.space.order)
        in_fan = outward[..., None] * np.column_stack([1 - across, across])[:, None, None]
        triangles = ring_triangles(ratio)
        points = (in_fan - triangles[:, :1]) @ np.linalg.inv(triangles[:, 1:] - triangles[:, :1])
        elements = self.corner.rings[fans, ring].ravel()
        frame, stress = self._field.stress(elements, points.reshape(len(elements), -1, 2))
        growth = self._growth(np.log(np.linalg.norm(frame.offsets, axis=-1) / self._unit))
        weights = (weights * outward).reshape(len(fans), -1)
        weights /= weights.sum(axis=1, keepdims=True)
        return (
            np.einsum("nq,nqsl->nsl", weights, stress.reshape(*weights.shape, *stress.shape[2:])),
            np.einsum("nq,nqm->nm", weights, growth.reshape(*weights.shape, len(self._rates))),
        )

    def _growth(self, log_radius: Floats) -> Complexes:
        """(..., modes): (r^(λ - 1) - 1) / (λ - 1)."""
        rates = np.where(self._rates == 0, 1e-30, self._rates)
        return np.asarray(np.expm1(log_radius[..., None] * rates) / rates)
