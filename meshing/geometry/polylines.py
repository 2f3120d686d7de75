"""The nearest points on lines in space, such as the edges of a solid."""

import numpy as np

from meshing.simplex import Floats


class Polylines:
    """Some (lines, points, 3) polylines, for finding the closest point on them."""

    def __init__(self, lines: Floats) -> None:
        from scipy.spatial import KDTree  # slow to load, and only solids need it

        self._starts = lines[:, :-1].reshape(-1, 3)
        self._sides = np.diff(lines, axis=1).reshape(-1, 3)
        self._tree = KDTree(self._starts + self._sides / 2)

    def nearest(self, positions: Floats) -> Floats:
        """Return the closest point on them to each of (..., 3) positions."""
        near = self._tree.query(positions, 3)[1]
        away, sides = positions[..., None, :] - self._starts[near], self._sides[near]
        away -= (
            np.clip((away * sides).sum(axis=-1) / (sides**2).sum(axis=-1), 0, 1)[..., None] * sides
        )
        best = (away**2).sum(axis=-1).argmin(axis=-1)
        return positions - np.take_along_axis(away, best[..., None, None], axis=-2)[..., 0, :]
