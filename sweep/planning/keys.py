"""What each stage is computed from, and the hash of that. Names and paths are never part of it."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

import meshing.build
from meshing.kind import geometry_kinds
from solvers import versions
from solvers.material import Elastic
from solvers.risk.flaws import Flaws


def digest(inputs: Any) -> str:
    text = json.dumps(inputs, sort_keys=True, separators=(",", ":"), allow_nan=False)
    return hashlib.sha256(text.encode()).hexdigest()[:24]


def stage_versions() -> dict[str, int]:
    return {"mesh": meshing.build.VERSION, "stress": versions.STRESS, "risk": versions.RISK}


@dataclass(frozen=True)
class Case:
    """One stress problem. `materials` go by region, and hold only regions that exist."""

    geometry: Mapping[str, Any]
    materials: Mapping[str, Elastic]

    @classmethod
    def from_inputs(cls, inputs: Mapping[str, Any]) -> "Case":
        materials = {region: Elastic(**values) for region, values in inputs["materials"].items()}
        return cls(inputs["mesh"]["geometry"], materials)

    @cached_property
    def mesh_inputs(self) -> dict[str, Any]:
        version = [meshing.build.VERSION, geometry_kinds()[self.geometry["kind"]].version]
        return {"stage": "mesh", "version": version, "geometry": dict(self.geometry)}

    @cached_property
    def inputs(self) -> dict[str, Any]:
        materials = {region: asdict(material) for region, material in self.materials.items()}
        return {
            "stage": "stress",
            "version": versions.STRESS,
            "mesh": self.mesh_inputs,
            "materials": materials,
        }

    @cached_property
    def mesh_key(self) -> str:
        return digest(self.mesh_inputs)

    @cached_property
    def key(self) -> str:
        return digest(self.inputs)


@dataclass(frozen=True)
class Request:
    """One integral over a case's stress. `loads` are (name, amount), without those that are 0.

    With `moduli`, the integral is wanted over that range of m too.
    """

    flaws: Flaws
    loads: tuple[tuple[str, float], ...]
    tolerance: float
    moduli: tuple[float, float] | None = None

    @cached_property
    def key(self) -> str:
        """Unique within a case."""
        flaws = vars(self.flaws) | {"options": dict(self.flaws.options)}
        return digest([versions.RISK, flaws, dict(self.loads), self.tolerance, self.moduli])
