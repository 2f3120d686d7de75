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
    """

    model: str
    depth: float = 1.0
    mirrors: tuple[tuple[str, int], ...] = ()
    pins: tuple[tuple[float, float, int], ...] = ()
    tractions: tuple[tuple[str, str, float], ...] = ()

    @classmethod
    def from_json(cls, values: dict[str, Any]) -> "Conditions":
        rows: dict[str, Any] = {
            name: tuple(map(tuple, values[name])) for name in ("mirrors", "pins", "tractions")
        }
        return cls(values["model"], values["depth"], **rows)
