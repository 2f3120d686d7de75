"""The faults of earlier releases, and which stored results each of them has spoilt.

Raising a stage's version would compute everything again. A correction adds its name only to the
keys of the cases or integrals that it may change, so all others stay cached.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Literal

from sweep.cases.cache import release_faults as faults
from sweep.cases.cache.release_faults import CaseFacts, FlawFacts
from sweep.cases.case import Case


@dataclass(frozen=True)
class Correction:
    """A fault that is mended. Its `name` is part of keys, so it never changes.

    stage: the first that it changes. Where a corrected `mesh` turns out to be the stored one, the
        stored stress is kept, and only the integrals are computed again.
    reason: what was wrong, to complete "an earlier release ...".
    """

    name: str
    stage: Literal["mesh", "stress", "integral"]
    reason: str
    applies: Callable[[CaseFacts], bool]


CORRECTIONS = (
    Correction(
        "files",
        "mesh",
        "could misread the file of a part, or miss its kinks, load edges and point supports; the "
        "stress is kept wherever the mesh stays the same",
        faults.is_from_file,
    ),
    Correction(
        "vertices",
        "mesh",
        "took some corners for smooth: between supports, on a mirror, or at a solid's slight kink",
        faults.has_missed_vertex,
    ),
    Correction(
        "load edges",
        "mesh",
        "did not resolve where a load ends, or where a shear changes its sign at a mirror",
        faults.has_load_edge,
    ),
    Correction(
        "middle plane",
        "mesh",
        "mirrored outlines in 3d, which doubled their forces and folded their temperature field",
        faults.felt_hidden_mirror,
    ),
    Correction(
        "face names",
        "mesh",
        "held a face that is named front, back or axis as if it were a plane of symmetry",
        faults.has_reserved_face,
    ),
    Correction(
        "temperature field",
        "mesh",
        "did not resolve a temperature field in the mesh; the stress is kept wherever the mesh "
        "stays the same",
        faults.has_sharp_field,
    ),
    Correction(
        "sliding faces",
        "stress",
        "held the point between two slanted sliding faces wrongly",
        faults.has_slanted_joint,
    ),
    Correction(
        "pins",
        "stress",
        "lost digits by pinning an unsupported part at a corner on its axis",
        faults.may_be_pinned_at_a_tip,
    ),
    Correction(
        "edge stress",
        "mesh",
        "did not resolve the stress of edge flaws at a blunt or a loaded corner",
        faults.has_unresolved_edge,
    ),
    Correction(
        "symmetry",
        "mesh",
        "accepted a symmetry that the whole part, its weight or its spin does not have",
        faults.has_false_symmetry,
    ),
    Correction(
        "supported corners",
        "integral",
        "judged corners without their supports, and cut off some that are smooth",
        faults.misjudged_a_corner,
    ),
    Correction(
        "logarithms",
        "integral",
        "gave a peak_stress where the stress grows without bound, as ln r",
        faults.has_logarithm,
    ),
    Correction(
        "edges",
        "integral",
        "left out edge flaws on mirrors and supports, and understated their error at blunt edges",
        faults.miscounted_edges,
    ),
    Correction(
        "peaks",
        "stress",
        "could step over the peak of a stress, at a table's knot or between two increments",
        faults.may_peak_between_increments,
    ),
    Correction(
        "partial fits",
        "integral",
        "gave pf_lower = pf_upper where strength data give only one of m and sigma0",
        faults.is_partly_fitted,
    ),
    Correction(
        "imports",
        "integral",
        "skipped what it did not recognise in a file of stresses",
        faults.is_imported,
    ),
    Correction(
        "sliding arcs",
        "stress",
        "put a false shear on a sliding arc, and accepted loads that turn a part on it",
        faults.slides_on_an_arc,
    ),
    Correction(
        "local turning",
        "integral",
        "looked at too few points for the cracks that a local load opens more than cooling does",
        faults.has_local_nonproportionality,
    ),
    Correction(
        "fading terms",
        "integral",
        "carried stresses that fade towards a corner on to its tip, beyond their risk_error",
        faults.may_gather_in_a_core,
    ),
    Correction(
        "closing cracks",
        "integral",
        "missed the shear on an interface crack just as a load opens or closes it",
        faults.may_close_under_shear,
    ),
    Correction(
        "stress jumps",
        "integral",
        "understated a solid's risk_error beside an edge at which a load ends",
        faults.is_solid_with_face_loads,
    ),
    Correction(
        "peaks within a step",
        "integral",
        "could miss a crack's worst instant between two moments, as when it closes under shear, or "
        "understate the error of sampling its orientations",
        faults.may_peak_within_a_step,
    ),
    Correction(
        "pressed edges",
        "integral",
        "called a solid singular at an edge whose flaws only the elements' error had opened",
        faults.may_press_an_edge_shut,
    ),
    Correction(
        "coarse elements",
        "mesh",
        "kept elements smaller than a large element_size; the stress is kept wherever the mesh "
        "stays the same",
        faults.may_be_coarsened,
    ),
)
"""In order of time. A run records how many of them its release knew, so only add at the end."""


def corrected_case(facts: CaseFacts) -> Case:
    """Return the case, with the names of the corrections to its mesh and its stress."""
    return replace(
        facts.case,
        mesh_corrections=_applying("mesh", facts),
        stress_corrections=_applying("stress", facts),
    )


def integral_corrections(facts: CaseFacts, flaws: FlawFacts) -> tuple[str, ...]:
    """Return the names of the corrections to the integrals of one population."""
    return _applying("integral", replace(facts, flaws=flaws))


def reasons_for(names: Iterable[str], known: int) -> list[str]:
    """Say why results with these corrections are wrong, if their release had `known` so many."""
    wanted = set(names)
    return [f"an earlier release {c.reason}" for c in CORRECTIONS[known:] if c.name in wanted]


def _applying(stage: str, facts: CaseFacts) -> tuple[str, ...]:
    return tuple(c.name for c in CORRECTIONS if c.stage == stage and c.applies(facts))
