"""From which Weibull modulus on the terms that fade towards a corner have to be followed.

Below it they cost a small part of `risk_error`, and are left at their values on the rim. So the
results that any release has cached there are the very ones that would be computed again.
"""

import math

from solvers.physics.stress.loads import FIELD
from sweep.cases.parts import Part

_BUILT_IN_FACE = 10.0
"""Up to this m, they cost 125 random built-in parts under half their `risk_error`."""

_BUILT_IN_VOLUME = 22.0
"""For volume flaws in those parts it was under a quarter. No higher m was tried."""

_CUSTOM_VOLUME = 15.0
"""In 70 random outlines they cost volume flaws under 0.2 of it at m = 10, and 0.8 at m = 20."""


def highest_mild_modulus(part: Part, flaw_kind: str) -> float:
    """Return the m up to which a part's flaws of one kind, with no cut-off, do not feel them."""
    if part.is_solid or part.is_imported:  # neither is continued by modes
        return math.inf
    section = part.section
    if section and not any(vertex.may_be_singular for vertex in section.vertices.values()):
        return math.inf
    if FIELD in part.geometry:  # a thermal skin makes the terms in r as steep as it likes
        return 0.0
    if part.geometry["kind"] == "custom":
        return _CUSTOM_VOLUME if flaw_kind == "volume" else 0.0
    return _BUILT_IN_VOLUME if flaw_kind == "volume" else _BUILT_IN_FACE
