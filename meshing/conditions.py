"""How a section stands for a whole part, and how it is held and loaded."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Conditions:
    """Everything about a stress problem that comes from the geometry but is not in the cells.

    model: `axisymmetric` (x is the radius, y the axis), `plane-strain`, `plane-stress` or `3d`.
    thickness: of a plane model. copies: how many mirrored copies make up the whole part.
    mirrors: (face, component): the face lies on an axis or a plane of symmetry.
    holds: (face, or group of edges in 3D, component): it cannot move in that direction.
    rollers: faces that slide along themselves, and cannot move across.
    pins: (x, y, component): the nearest vertex is held. Any rigid motion that is left is pinned
        somewhere too.
    tractions: (load, face, outward normal traction per unit of that load).
    end: the face that torque, bending and shear act on.
    seat: the face that carries what is left of each load's force and moment, by a linear traction.
    temperature: a formula for the unit load of a temperature that varies in space.
    extras: the further loads that the case is solved for. Its geometry leaves that open.
    """

    model: str
    thickness: float = 1.0
    copies: int = 1
    mirrors: tuple[tuple[str, int], ...] = ()
    holds: tuple[tuple[str, int], ...] = ()
    rollers: tuple[str, ...] = ()
    pins: tuple[tuple[float, float, int], ...] = ()
    tractions: tuple[tuple[str, str, float], ...] = ()
    end: str | None = None
    seat: str | None = None
    temperature: str | None = None
    extras: tuple[str, ...] = ()

    @property
    def sliding(self) -> set[str]:
        """The faces that are held like a mirror."""
        return {*(face for face, _ in self.mirrors), *self.rollers}

    @classmethod
    def from_json(cls, values: dict[str, Any]) -> "Conditions":
        return cls(**{name: frozen(value) for name, value in values.items()})


def frozen(value: Any) -> Any:
    """With tuples for JSON's lists."""
    return tuple(map(frozen, value)) if isinstance(value, list | tuple) else value
