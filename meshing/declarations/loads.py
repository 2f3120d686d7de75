"""The loads and the idealisations that several geometry kinds declare."""

from meshing.declarations.parameter import Parameter


def face_and_kind(load: str) -> tuple[str, str]:
    """Split the name of a load on a named face, FACE.KIND. Any other load has "" for its face."""
    face, _, kind = load.rpartition(".")
    return face, kind


def is_on_face(load: str) -> bool:
    """Tell whether a load acts on a face that the study names, as "top.pressure" does."""
    return "." in load


def stress(name: str, meaning: str) -> Parameter:
    """Declare a load that is a stress in MPa, of either sign."""
    hint = 'bare numbers are MPa; for pascals write "1e8 Pa"'
    return Parameter(name, meaning, "stress", 0.0, minimum=-1e5, maximum=1e5, hint=hint)


def force(meaning: str) -> Parameter:
    """Declare the load `force`, in N, which cannot be negative."""
    hint = "the force is positive"
    return Parameter("force", meaning, "force", 0.0, minimum=0, maximum=1e12, hint=hint)


def plane_model(default: str) -> Parameter:
    """Declare the key `model` of a part that is a section extruded along z."""
    choices = ("plane-strain", "plane-stress", "3d")
    return Parameter("model", "idealisation, or none", default=default, choices=choices)


ROUND_MODEL = Parameter(
    "model",
    "`bending` and `shear` need `3d`",
    default="axisymmetric",
    choices=("axisymmetric", "3d"),
)
"""The key `model` of a part that is a section revolved about y."""

BENDING = Parameter(
    "bending",
    "moment about z on both ends, which stretches the side at +x",
    "torque",
    0.0,
    minimum=-1e15,
    maximum=1e15,
)
SHEAR = Parameter(
    "shear",
    "force along x on the upper end, with the moments that leave none at y = 0",
    "force",
    0.0,
    minimum=-1e12,
    maximum=1e12,
)


TORQUE = Parameter(
    "torque",
    "torque about the axis, as a shear on both ends that grows with the radius",
    "torque",
    0.0,
    minimum=-1e15,
    maximum=1e15,
)
SPIN = Parameter("spin", "speed of rotation about the axis", "speed", 0.0, minimum=0, maximum=1e7)
GRAVITY = Parameter(
    "gravity",
    "acceleration that presses the part onto its lower end; negative pulls",
    "acceleration",
    0.0,
    minimum=-1e8,
    maximum=1e8,
)
