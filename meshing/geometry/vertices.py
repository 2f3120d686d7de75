"""A vertex of a section, or an edge of a solid, and how finely it has to be meshed.

A mesh serves every material, so it cannot know whether the stress is singular at a vertex. It gets
deep rings wherever the stress is not known to be bounded. The solver then decides, from the wedge
problem with the real materials and supports (`solvers.physics.corners`).
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from typing import Any

import numpy as np

from meshing.conditions import AXIS, Conditions
from meshing.declarations.loads import face_and_kind
from meshing.simplex import Floats

RIGHT, STRAIGHT = math.pi / 2, math.pi

BLUNT = math.radians(120)
"""At a sharper convex edge, the stress of a shear on one face stays of that shear's size. Towards
180° it grows as 1 / sin of the angle, and ends as a logarithm."""

_FLAT = 0.01
"""To a load, directions that differ by less (radians) are the same: a shear of a hundredth of the
traction adds under a tenth to the stress, down to the size of atoms."""


def merged(wedges: Iterable[tuple[Any, float]]) -> list[tuple[Any, float]]:
    """Join neighbouring (region, angle) wedges of the same region."""
    runs = groupby(wedges, lambda wedge: wedge[0])
    return [(region, sum(angle for _, angle in run)) for region, run in runs]


@dataclass(frozen=True, eq=False)
class Side:
    """One of the two outer faces at a vertex.

    face: the names of all faces that overlap there, joined by |. normal: (3,) outward.
    """

    face: str
    normal: Floats

    def is_among(self, names: Iterable[str]) -> bool:
        """Whether it has any of these names."""
        return not set(self.face.split("|")).isdisjoint(names)


@dataclass(frozen=True, eq=False)
class Vertex:
    """The wedges of material that meet at a vertex, and the outer faces that bound them.

    wedges: (region, angle) in order. sides: two, or none inside the part.
    tolerance: angles that differ by less (radians) are equal.
    """

    wedges: Sequence[tuple[Any, float]]
    sides: Sequence[Side]
    conditions: Conditions
    tolerance: float

    @cached_property
    def angles(self) -> list[float]:
        """The angle that each region fills."""
        runs = merged(self.wedges)
        if not self.sides and len(runs) > 1 and runs[0][0] == runs[-1][0]:
            runs = [(runs[0][0], runs[0][1] + runs[-1][1]), *runs[1:-1]]
        return [angle for _, angle in runs]

    @cached_property
    def place(self) -> str:
        """The entry of `meshing.mesh.PLACES` for where it lies. A sliding face is a mirror."""
        if not self.sides:
            return "inside"
        held = [face for face, _ in self.conditions.holds]
        if any(side.is_among(held) for side in self.sides):
            return "within held" if self.sides[0].face == self.sides[1].face else "held"
        sliding = sum(side.is_among(self.conditions.sliding) for side in self.sides)
        return ("outside", "mirror", "mirrors")[sliding]

    @cached_property
    def may_be_singular(self) -> bool:
        """Whether the stress may be singular. It is False only if it is bounded for all materials.

        A sliding face acts as a mirror. With its images, such a vertex is then inside one region,
        on a straight bond or face, or a convex corner of one region with free faces.
        """
        one_region = len(self.angles) == 1
        match self.place:
            case "inside":
                return not (one_region or self._all_are(STRAIGHT))
            case "outside":
                return not (one_region and self.angles[0] < STRAIGHT + self.tolerance)
            case "mirror":
                return not (one_region and self.angles[0] < RIGHT + self.tolerance)
            case "mirrors" if one_region:
                return not (self.angles[0] < RIGHT + self.tolerance or self._all_are(STRAIGHT))
            case "mirrors":
                return not (len(self.angles) == 2 and self._all_are(RIGHT))
            case "within held":
                return not (one_region and self._all_are(STRAIGHT))
        return True

    @property
    def is_convex(self) -> bool:
        """Whether the stress is bounded but not smooth, as at a convex corner with free faces."""
        if not self.sides or self.may_be_singular or self.is_on_axis or len(self.angles) > 1:
            return False
        widest = STRAIGHT if self.place == "outside" else RIGHT
        return self.angles[0] < widest - self.tolerance

    @property
    def is_on_axis(self) -> bool:
        """Whether it lies on the axis of an axisymmetric part."""
        revolved = self.conditions.model == "axisymmetric"
        return revolved and any(side.is_among([AXIS]) for side in self.sides)

    @property
    def edge_share(self) -> float:
        """The share of a convex edge of the whole part that it stands for.

        That is 1 between two faces, 1/2 where a face meets its own mirror image, and otherwise 0.
        """
        if not self.sides or self.is_on_axis or len(self.angles) > 1:
            return 0.0
        mirrors = sum(side.is_among(self.conditions.mirror_faces) for side in self.sides)
        if mirrors == 2 or self.angles[0] * (1 + mirrors) > STRAIGHT - self.tolerance:
            return 0.0
        return 0.5 if mirrors else 1.0

    @property
    def may_be_like_a_crack(self) -> bool:
        """Whether λ may be near a crack's 1/2 or below it, even among like materials.

        So it may at a re-entrant corner, and at an obtuse one where a support ends.
        """
        widest = RIGHT if self.place in ("mirror", "held") else STRAIGHT
        return self.place != "inside" and sum(self.angles) > widest + self.tolerance

    @property
    def least_eigenvalue(self) -> float:
        """The λ of its strongest mode where that is the same for all materials, and else 1/2.

        Between two sliding faces at the angle α, the displacement goes as r^|π/α − 1|.
        """
        if self.place != "mirrors" or len(self.angles) > 1 or self.is_on_axis:
            return 0.5
        return abs(STRAIGHT / self.angles[0] - 1)

    def is_load_edge(self, load: str) -> bool:
        """Whether the stress jumps or grows here under a load, which is named FACE.KIND.

        It jumps where a load ends on a straight face, or at a corner that is not square. It grows
        as ln r where a shear ends, or changes its sign at a mirror.
        """
        face, kind = face_and_kind(load)
        loaded = [side for side in self.sides if side.is_among([face])]
        if not loaded or self.is_on_axis:
            return False
        opening = sum(self.angles)
        solid = self.conditions.model == "3d"  # its rings are too costly for a bounded jump
        if abs(opening - STRAIGHT) < self.tolerance:
            if len(loaded) == 2:
                return False
            # The load ends on a straight face.
            return self._shears(kind, loaded) or (not solid and abs(opening - STRAIGHT) < _FLAT)
        mirrored = self.place in ("mirror", "mirrors")
        if mirrored and abs(opening - RIGHT) < self.tolerance:
            # The face runs straight on in its image. A shear across the mirror changes its sign.
            others = [self.sides[1 - self.sides.index(side)] for side in loaded]
            across = np.array([side.normal for side in others]) @ self._directions(kind).T
            facet_tilt = abs(opening - RIGHT)
            return bool(np.abs(across).max(initial=0) > _FLAT + facet_tilt)
        # It is a corner, also with its mirror image.
        unfolded = opening * (2 if mirrored else 1)
        if solid:
            return unfolded > BLUNT and self._shears(kind, loaded)
        is_uniform = not kind.startswith(("force", "torque")) and (mirrored or len(loaded) == 2)
        return abs(unfolded - RIGHT) > _FLAT and not is_uniform

    def is_stress_jump(self, load: str) -> bool:
        """Whether the stress may differ by the direction from which it is approached, under a load.

        It is smooth at a square corner with no shear, and where both faces carry the same pressure.
        """
        face, kind = face_and_kind(load)
        loaded = [side for side in self.sides if side.is_among([face])]
        if not loaded or self.is_on_axis:
            return False
        mirrored = self.place in ("mirror", "mirrors")
        unfolded = sum(self.angles) * (2 if mirrored else 1)
        is_on_both_sides = mirrored or len(loaded) == 2
        if is_on_both_sides and abs(unfolded - STRAIGHT) < 2 * self.tolerance:
            return False
        if self._shears(kind, loaded):
            return True
        return not is_on_both_sides and abs(unfolded - RIGHT) > _FLAT

    @property
    def has_load_edge(self) -> bool:
        """Whether it is a load edge under any of the loads that the mesh is made for."""
        return any(self.is_load_edge(load) for load in self.conditions.loaded)

    @property
    def needs_deep_rings(self) -> bool:
        """Whether the mesh has to follow the stress right to the tip."""
        holds_flaws = self.conditions.edge_flaws and self.is_convex and bool(self.edge_share)
        return self.may_be_singular or self.has_load_edge or holds_flaws

    def _all_are(self, angle: float) -> bool:
        return all(abs(filled - angle) < self.tolerance for filled in self.angles)

    def _shears(self, kind: str, loaded: Sequence[Side]) -> bool:
        """Whether a load of this kind has a part along one of these faces."""
        return any(
            np.linalg.norm(np.cross(direction, side.normal)) > _FLAT
            for direction in self._directions(kind)
            for side in loaded
        )

    def _directions(self, kind: str) -> Floats:
        """Return the (n, 3) axes along which a load may act. A pressure follows its face."""
        axes = []
        if kind == "torque":
            axes = [0, 2] if self.conditions.model == "3d" else [2]
        elif kind.startswith("force_"):
            axes = ["xyz".index(kind[-1])]
        return np.eye(3)[axes]
