"""The rings of a corner that its stress is continued from, towards the tip."""

import numpy as np

from meshing.grading import ring_triangles
from meshing.mesh import Corner
from meshing.simplex import Floats, Ints
from solvers.quadrature import line_rule, panel_rule
from solvers.stress.field import Field


class Rings:
    """The `anchor` is the last ring but two, and `elements` are all that lie inside it.

    The last two are not used: they feel that the elements at the tip cannot be singular.
    A ray is a straight line to the tip, at a fraction `across` its fan from spoke A to spoke B.
    """

    def __init__(self, field: Field, corner: Corner) -> None:
        self.field = field
        self.corner = corner
        self.anchor = anchor = corner.rings.shape[1] - 3
        self.elements = np.column_stack(
            [corner.rings[:, anchor + 1 :].reshape(len(corner.tips), -1), corner.tips]
        )
        self.resolution = field.resolution[corner.rings[:, anchor]].max(axis=(0, 1))
        # A_k+1 and B_k+1 of each fan, at the inner side of the anchor ring.
        self.spokes = field.mesh.offsets[corner.rings[:, anchor, 1]][:, [0, 2]]

    def rim(self, fans: Ints, across: Floats) -> Floats:
        """(n, 2) from the tip: where rays leave the anchor ring."""
        a, b = self.spokes[fans].transpose(1, 0, 2)
        return a + across[:, None] * (b - a)

    def gauss_rays(self, fans: Ints) -> tuple[Ints, Floats, Floats]:
        """Fans, fractions and the square roots of weights, for a fit over these fans."""
        along, weights = line_rule(self.field.space.order + 1)
        return (
            np.repeat(fans, len(along)),
            np.tile(along, len(fans)),
            np.sqrt(np.tile(weights, len(fans))),
        )

    def along(self, fans: Ints, across: Floats, ring: int) -> tuple[Floats, Floats, Floats]:
        """The (n, strains, loads) mean stress on each ray through a ring, and its rule.

        That is (n, q) radii and weights. A mean is far more accurate than any one point's stress.
        """
        ratio = self.corner.ratio
        diagonal = 1 / ((1 - across) / ratio + across)
        low = np.column_stack([diagonal, np.full_like(across, ratio)])
        high = np.column_stack([np.ones_like(across), diagonal])
        outward, weights = panel_rule(low, high, self.field.space.order)
        in_fan = outward[..., None] * np.column_stack([1 - across, across])[:, None, None]
        triangles = ring_triangles(ratio)
        points = (in_fan - triangles[:, :1]) @ np.linalg.inv(triangles[:, 1:] - triangles[:, :1])
        elements = self.corner.rings[fans, ring].ravel()
        frame, stress = self.field.stress(elements, points.reshape(len(elements), -1, 2))
        weights = (weights * outward).reshape(len(fans), -1)
        weights /= weights.sum(axis=1, keepdims=True)
        mean = np.einsum("nq,nqsl->nsl", weights, stress.reshape(*weights.shape, *stress.shape[2:]))
        return mean, np.linalg.norm(frame.offsets, axis=-1).reshape(weights.shape), weights
