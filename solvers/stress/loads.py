"""The unit loads that a linear case is solved for."""

from meshing.mesh import Mesh

HEATING = "heating"
"""The load of a uniform rise in temperature, per kelvin, from the stress-free state."""


def load_names(mesh: Mesh) -> tuple[str, ...]:
    """In the order of a field's last axis."""
    return (HEATING, *dict.fromkeys(load for load, _, _ in mesh.conditions.tractions))
