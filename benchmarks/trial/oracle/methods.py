"""Choose the solver of a part, and its refinements."""

from benchmarks.trial.oracle import calculix, elastic, plastic
from benchmarks.trial.oracle.refinements import CALCULIX, ELASTIC, PLASTIC, Refinement
from benchmarks.trial.oracle.solution import Solution
from benchmarks.trial.part import Part


def refinements_of(part: Part) -> tuple[Refinement, ...]:
    """Return the refinements that suit a part's solver."""
    if part.by_calculix:
        return CALCULIX
    return PLASTIC if part.yields else ELASTIC


def solve(part: Part, refinement: Refinement) -> Solution:
    """Return the part at the moments of its history."""
    if part.by_calculix:
        return calculix.solve(part, refinement)
    return plastic.solve(part, refinement) if part.yields else elastic.solve(part, refinement)
