"""A solid cylinder. x is the radius, and y rises from its lower end."""

from meshing import loads
from meshing.conditions import Conditions
from meshing.kind import GeometryKind
from meshing.outlines import rectangle
from meshing.parameter import size
from meshing.section import Section


def draw(radius: float, length: float) -> Section:
    conditions = Conditions(
        "axisymmetric",
        mirrors=(("axis", 0),),
        pins=((radius, 0, 1),),
        tractions=(("tension", "top", 1.0), ("pressure", "side", -1.0)),
        seat="base",
        end="top",
    )
    return Section(
        (("rod", rectangle(0, radius, 0, length, "base", "side", "top", "axis")),), conditions
    )


KIND = GeometryKind(
    name="rod",
    summary="a round rod, or if it is short a disk",
    dimensions=(size("radius", "radius"), size("length", "length"), loads.ROUND_MODEL),
    regions=("rod",),
    loads=(
        loads.stress("tension", "uniform stress on both ends"),
        loads.TORQUE,
        loads.BENDING,
        loads.SHEAR,
        loads.stress("pressure", "pressure on the side"),
        loads.SPIN,
        loads.GRAVITY,
    ),
    draw=draw,
)
