"""How a section stands for a whole part, and how it is held and loaded."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Conditions:
    """Everything about a stress problem that comes from the geometry but is not in the cells.

    model: `axisymmetric` (x is the radius, y the axis), `plane-strain` or `plane-stress`.
    depth: for plane models, thickness times the number of mirrored copies in the whole part.
    mirrors: (face, component): the face lies on an axis or a plane of symmetry.
    pins: (x, y, component): the nearest vertex is held, only to stop rigid motion.
    tractions: (load, face, outward normal traction per unit of that load).
    rollers: faces that slide along themselves, and cannot move across.
    seat: the face on which a uniform traction carries each load's net force along y.
    twisted: the two faces that a torque acts on, in opposite senses.
    extras: which of torque, spin and gravity the case is solved for. Its geometry leaves it open.
    """

    model: str
    depth: float = 1.0
    mirrors: tuple[tuple[str, int], ...] = ()
    pins: tuple[tuple[float, float, int], ...] = ()
    tractions: tuple[tuple[str, str, float], ...] = ()
    rollers: tuple[str, ...] = ()
    seat: str | None = None
    twisted: tuple[str, ...] = ()
    extras: tuple[str, ...] = ()

    @classmethod
    def from_json(cls, values: dict[str, Any]) -> "Conditions":
        return cls(**{name: frozen(value) for name, value in values.items()})


def frozen(value: Any) -> Any:
    """With tuples for JSON's lists."""
    return tuple(map(frozen, value)) if isinstance(value, list | tuple) else value
