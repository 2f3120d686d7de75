"""The stress of a linear case under each of its unit loads."""

from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np

from meshing.simplex import Floats, Ints
from solvers.material import Elastic
from solvers.stress.loads import HEATING, load_names
from solvers.stress.space import Frame, Space


class Field:
    """`displacement` is (nodes, displacements, loads); `materials` go by region."""

    def __init__(self, space: Space, materials: Sequence[Elastic], displacement: Floats) -> None:
        self.space = space
        self.mesh = space.mesh
        self.materials = tuple(materials)
        self.displacement = displacement
        self.loads = load_names(space.mesh)
        kinematics, regions = space.kinematics, space.mesh.region_of
        self.moduli = np.array([kinematics.stiffness(m) for m in materials])[regions]
        self.initial_stress = np.zeros((len(regions), kinematics.strains, len(self.loads)))
        thermal = np.array([kinematics.thermal_stress(m) for m in materials])
        self.initial_stress[..., self.loads.index(HEATING)] = thermal[regions]

    def amounts(self, loads: Mapping[str, float]) -> Floats:
        """The vector that superposes the unit loads."""
        return np.array([loads.get(name, 0.0) for name in self.loads])

    def stress(self, elements: Ints, points: Floats) -> tuple[Frame, Floats]:
        """The map and the (e, q, strains, loads) stress at (q, 2) or (e, q, 2) reference points."""
        frame = self.space.frame(elements, points)
        strain = self.space.strain_map(frame) @ self.space.local(
            self.displacement, elements, points
        )
        return frame, self.moduli[elements, None] @ strain + self.initial_stress[elements, None]

    @cached_property
    def resolution(self) -> Floats:
        """(elements, loads): a stress below this is round-off, and counts as none."""
        vertices = self.mesh.offsets[:, :3]
        a, b = vertices[:, 1] - vertices[:, 0], vertices[:, 2] - vertices[:, 0]
        longest = np.linalg.norm([a, b, a - b], axis=-1).max(axis=0)
        height = np.abs(a[:, 0] * b[:, 1] - a[:, 1] * b[:, 0]) / longest
        movement = np.abs(self.displacement[self.space.nodes[:, :3]]).max(axis=(1, 2))
        extent = np.ptp(self.mesh.origins, axis=0).max() + longest.max()
        strain = movement * 1e-13 / height[:, None] + movement.max(axis=0) * 1e-8 / extent
        return np.asarray(self.moduli[:, 0, :1] * strain)
