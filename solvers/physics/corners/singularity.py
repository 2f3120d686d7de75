"""What the wedge problem says of a corner: its modes, and whether a cut-off applies to it."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from meshing.mesh import Corner, Mesh
from solvers.arrays import Floats
from solvers.physics.corners.holding import SLIDING, corner_supports
from solvers.physics.corners.wedge import FREE, Modes, Support, Wedge, wedge_modes
from solvers.physics.stress.field import StressField

LOGARITHM = 1e-6
"""The exponent that stands for a stress which grows as ln r. No risk diverges by it, except that
of flaws at the very tip, but the stress has no peak."""

_SMOOTH = 1e-3
"""One region with a smaller exponent has no corner. That is a kink of under 0.1°, as rounded
coordinates leave it between a line and an arc."""

_KINK = math.pi * _SMOOTH
"""A bond that turns by less (radians) is straight, for the same reason."""

_STRONG = 0.49
"""Below this λ a corner is stronger than a crack, whose usual rings leave 1e-5 of its energy to the
elements at the tip."""

_NEAREST = 0.01
"""Within this share of its fans' radius, a corner's pollution is taken to grow no further. The
error of the modes that are fitted there takes over. It is a judgement."""


def corner_modes(field: StressField, corner: Corner) -> Modes:
    """Return the modes of a corner of a section, for its materials, angles and supports."""
    wedges = tuple(Wedge(field.materials[region], *angles) for region, *angles in corner.wedges)
    supports = corner_supports(field.mesh, corner)
    return wedge_modes(wedges, field.space.kinematics, corner.place == "inside", supports)


def is_on_axis(field: StressField, corner: Corner) -> bool:
    """Tell whether a corner is the tip of a cone, where the modes of plane wedges do not apply."""
    return field.space.kinematics.revolved and corner.position[0] == 0


def takes_cutoff(
    angles: Sequence[float], supports: tuple[Support, Support] | None, exponent: float
) -> bool:
    """Tell whether a cut-off applies to a graded corner whose regions fill these angles.

    It does at the edge or kink of a bond whatever the materials, so that it does not come and go
    within a sweep. In one region it does where the wedge has a singular mode. A corner inside the
    part has no `supports`.
    """
    if len(angles) == 1:
        return not exponent < _SMOOTH
    if supports == (SLIDING, SLIDING):  # the bond goes on in its mirror image
        angles = [2 * angle for angle in angles]
    elif supports is not None:
        return True
    return len(angles) > 2 or any(abs(angle - math.pi) > _KINK for angle in angles)


def with_real_corners(field: StressField) -> Mesh:
    """Return the field's mesh, in which only the corners that take a cut-off are `excludable`."""
    mesh = field.mesh
    smooth = [c for c in mesh.corners if c.excludable and not _is_real(field, c)]
    if not smooth:
        return mesh
    corners = (replace(c, excludable=False) if c in smooth else c for c in mesh.corners)
    return replace(mesh, corners=tuple(corners))


def pollution(field: StressField, positions: Floats) -> Floats:
    """Return the relative error of the stress at (n, d) positions, from modes too strong for rings.

    A tip's elements of size h and order p miss about (h / r p²)^2λ of such a mode at a distance r.
    Beyond the corner's fans, r is their radius. For a small λ that hardly changes between levels.
    """
    error = np.zeros(len(positions))
    for corner in field.mesh.corners:
        if corner.place not in ("outside", "inside") and not is_on_axis(field, corner):
            eigenvalue = 1 - corner_modes(field, corner).exponent
            if eigenvalue < _STRONG:
                depth = corner.ratio ** corner.rings.shape[1]
                tip_size = np.linalg.norm(field.mesh.offsets[corner.tips, :3], axis=-1).max()
                distances = np.linalg.norm(positions - corner.position, axis=-1)
                over_radius = np.clip(distances * depth / tip_size, _NEAREST, 1)
                error += (depth / over_radius / field.space.order**2) ** (2 * eigenvalue)
    return error


def _is_real(field: StressField, corner: Corner) -> bool:
    """Tell whether a graded vertex of a section is a corner that takes a cut-off."""
    regions = [region for region, _, _ in corner.wedges]
    angles = [angle for _, _, angle in corner.wedges]
    if len(set(regions)) > 1:
        supports = None if corner.place == "inside" else corner_supports(field.mesh, corner)
        return takes_cutoff(angles, supports, math.nan)
    if is_on_axis(field, corner):
        return sum(angles) > math.pi / 2 + _KINK
    return takes_cutoff([sum(angles)], FREE, corner_modes(field, corner).exponent)
