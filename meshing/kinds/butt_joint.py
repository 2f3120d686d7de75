"""Two cylinders bonded end to end (Murakawa and Ueda 1990, figure 2).

x is the radius. y runs along the axis, from the bonded face of the ceramic into the ceramic.
"""

from meshing.conditions import Conditions
from meshing.kind import GeometryKind
from meshing.parameter import Parameter, size
from meshing.section import Curve, Section


def draw(
    radius: float, ceramic_height: float, metal_height: float, interlayer_thickness: float
) -> Section:
    base = -interlayer_thickness - metal_height
    layers = (
        ("ceramic", 0.0, ceramic_height),
        ("interlayer", -interlayer_thickness, 0.0),
        ("metal", base, -interlayer_thickness),
    )
    outlines = tuple(
        (
            region,
            (
                Curve(complex(0, low), complex(radius, low), "ends" if low == base else None),
                Curve(complex(radius, low), complex(radius, high), "side"),
                Curve(complex(radius, high), complex(0, high), "ends" if high > 0 else None),
                Curve(complex(0, high), complex(0, low), "axis"),
            ),
        )
        for region, low, high in layers
        if high > low
    )
    # Pinned at the rim, a thin joint bows without moving its bonded edge far, which would cost
    # the tiny elements there their digits.
    conditions = Conditions(
        "axisymmetric",
        mirrors=(("axis", 0),),
        pins=((radius, base, 1),),
        tractions=(("tension", "ends", 1.0),),
    )
    return Section(outlines, conditions)


KIND = GeometryKind(
    name="butt-joint",
    summary="a ceramic cylinder bonded end to end to a metal one, with an optional interlayer",
    dimensions=(
        size("radius", "radius of both cylinders"),
        size("ceramic_height", "height of the ceramic"),
        size("metal_height", "height of the metal"),
        Parameter(
            "interlayer_thickness", "0 for none", "length", default=0.0, minimum=0, maximum=1e5
        ),
    ),
    regions=("ceramic", "interlayer", "metal"),
    loads=(
        Parameter(
            "tension",
            "uniform stress on both free ends; negative presses",
            "stress",
            default=0.0,
            minimum=-1e5,
            maximum=1e5,
            hint='bare numbers are MPa; for pascals write "1e8 Pa"',
        ),
    ),
    draw=draw,
    optional={"interlayer": "interlayer_thickness"},
)
