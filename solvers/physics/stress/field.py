"""The stress fields that are solved on one level, which a stress history is made from."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np

from meshing.memo import remembered
from solvers.arrays import Floats, Ints
from solvers.fem.kinematics import Kinematics
from solvers.fem.space import Frame, Space, apply_moduli
from solvers.materials.elastic import Elastic
from solvers.physics.stress.loads import FIELD, HEATING, load_names
from solvers.physics.temperature import formula_temperature

_ROUND_OFF = 1e-13
"""The share of an element's displacement that may be round-off: a margin on double precision."""

_SOLVED_TO = 1e-8
"""The share of the part's largest displacement that a solution may be off by. It is a margin."""


@remembered
def _hooke_by_region(
    kinematics: Kinematics, materials: tuple[Elastic, ...]
) -> tuple[Floats, Floats]:
    """Return each material's moduli, and its stress of a free expansion of 1 in full restraint."""
    return (
        np.array([kinematics.stiffness(material) for material in materials]),
        np.array([kinematics.thermal_stress(material) for material in materials]),
    )


class StressField(ABC):
    """A basis of solved stress fields on one level, side by side on the last axis of each array.

    The basis holds the solutions of the unit loads, or those of the moments that were reached in
    increments. It knows nothing of time: a `StressHistory` turns values on it into values by
    moment. So whatever is sampled from it once serves every history on the same basis.

    materials: the elastic constants by region.
    displacement: (nodes, displacements, basis).
    expansions: (regions, basis) the free thermal strain.
    """

    def __init__(
        self, space: Space, materials: Sequence[Elastic], displacement: Floats, expansions: Floats
    ) -> None:
        self.space = space
        self.mesh = space.mesh
        self.materials = tuple(materials)
        self.displacement = displacement
        self._expansions = expansions
        self._moduli, self._thermal = _hooke_by_region(space.kinematics, self.materials)
        self.yielded = np.zeros(len(space.elements), dtype=bool)
        """True for the elements that have plastic strain."""
        self.elastic = [True] * len(self.materials)
        """By region: it cannot yield, so its stress is known at every moment."""
        self.remarks: list[str] = []
        """What the user should know of this solution."""

    @cached_property
    def moduli(self) -> Floats:
        """The (elements, strains, strains) matrices from strain to stress."""
        return self._moduli[self.mesh.region_of]

    @cached_property
    def stress_per_kelvin(self) -> Floats:
        """The (elements, strains) stress of one kelvin, in full restraint."""
        by_region = self._thermal * [[material.expansion] for material in self.materials]
        return np.asarray(by_region[self.mesh.region_of])

    @cached_property
    def initial_stress(self) -> Floats:
        """The (elements, strains, basis) stress of the `expansions`, in full restraint."""
        return (self._thermal[..., None] * self._expansions[:, None])[self.mesh.region_of]

    @property
    def basis_size(self) -> int:
        """How many solved fields there are."""
        return int(self.displacement.shape[-1])

    @abstractmethod
    def stress(self, elements: Ints, points: Floats) -> tuple[Frame, Floats]:
        """Return the elements' map and their (e, q, strains, basis) stress.

        `points` are reference coordinates: (q, d) for all elements, or (e, q, d).
        """

    def elastic_runs(self) -> list[tuple[slice, "StressField"]]:
        """Split the basis into runs that have the same elastic constants, each as a field."""
        return [(slice(0, self.basis_size), self)]

    def plastic_strain(self, points: Floats) -> Floats | None:
        """Return the (elements, q) equivalent plastic strain at the end, if anything can yield."""
        return None

    @cached_property
    def resolution(self) -> Floats:
        """The (elements, basis) stress below which a value is round-off, and counts as none."""
        vertices = self.space.nodes[:, : self.space.dimension + 1]
        heights, extent = self.mesh.scales
        at_vertices = np.abs(self.displacement.T.take(vertices.T, axis=2))
        movement = at_vertices.max(axis=(1, 2)).T
        strain = (
            movement * _ROUND_OFF / heights[:, None] + movement.max(axis=0) * _SOLVED_TO / extent
        )
        return np.asarray(self.moduli[:, 0, :1] * strain)


class ElasticField(StressField):
    """Stress fields that follow from their displacements by Hooke's law."""

    def stress(self, elements: Ints, points: Floats) -> tuple[Frame, Floats]:
        """Return the elements' map and their (e, q, strains, basis) stress."""
        frame = self.space.frame(elements, points)
        strain = self.space.strain(frame, self.displacement, elements, points)
        return frame, self.stress_of(elements, frame, strain)

    def stress_of(self, elements: Ints, frame: Frame, strain: Floats) -> Floats:
        """Return the stress under an (e, q, strains, basis) total strain."""
        stress = apply_moduli(self.moduli[elements], strain)
        stress += self.thermal_stress(elements, frame)
        return stress

    def thermal_stress(self, elements: Ints, frame: Frame) -> Floats:
        """Return the (e, 1 or q, strains, basis) stress in full restraint."""
        return self.initial_stress[elements, None]


class UnitLoadField(ElasticField):
    """The stress of a linear part under each of its unit loads, whose names are `loads`."""

    def __init__(self, space: Space, materials: Sequence[Elastic], displacement: Floats) -> None:
        self.loads = load_names(space.mesh)
        kelvins = self.load_factors({HEATING: 1, FIELD: 1})
        expansions = np.outer([material.expansion for material in materials], kelvins)
        super().__init__(space, materials, displacement, expansions)

    def load_factors(self, loads: Mapping[str, float]) -> Floats:
        """Return factors on the unit loads, which come by name, as a vector on the basis."""
        return np.array([loads.get(name, 0.0) for name in self.loads])

    def thermal_stress(self, elements: Ints, frame: Frame) -> Floats:
        """Return the stress in full restraint, in which the load `FIELD` follows its formula."""
        uniform = super().thermal_stress(elements, frame)
        formula = self.mesh.conditions.temperature
        if not formula:
            return uniform
        kelvins = np.ones((*frame.x.shape, 1, len(self.loads)))
        positions = self.mesh.origins[elements, None] + frame.offsets
        kelvins[..., 0, self.loads.index(FIELD)] = formula_temperature(formula, positions)
        return uniform * kelvins
