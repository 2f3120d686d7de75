"""A part of the user's own, which `meshing.custom` meshes.

Its regions and faces come from its outlines or its file, so this declares only the keys that every
such part has. It has no `draw` for the same reason. The keys that hold the user's own names, such
as `outlines`, `supports` and the loads on faces, are added for each study that is loaded.
"""

from meshing.declarations import loads
from meshing.declarations.kind import GeometryKind
from meshing.declarations.parameter import Parameter, size

MODEL = Parameter(
    "model",
    "idealisation; an axisymmetric part has x as its radius and y as its axis",
    choices=("axisymmetric", "plane-strain", "plane-stress", "3d"),
)
"""It has no default, since an outline alone does not say which of these it stands for."""

KIND = GeometryKind(
    name="custom",
    summary="your own outlines, or a .geo, STEP, .msh or .inp file",
    dimensions=(
        MODEL,
        size(
            "thickness",
            "of a plane part, or of outlines that are extruded along z in 3d",
            optional=True,
        ),
        size(
            "element_size",
            "size of the largest elements, finer or coarser than the default share of the part",
            optional=True,
        ),
    ),
    regions=(),
    loads=(loads.SPIN, loads.GRAVITY),  # the body forces, which need no face
)
