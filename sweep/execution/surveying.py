"""Have the workers check and plan the variants of a large study, before any is computed.

A variant takes about a millisecond, so a launcher that did all by itself would keep a large
cluster waiting for as long as that then takes to compute them.
"""

import math
from contextlib import closing, suppress
from dataclasses import dataclass
from itertools import chain, pairwise

import numpy as np

from sweep.errors import UnavailableError
from sweep.execution.cluster.dispatch import Dispatcher
from sweep.execution.messages import SurveyJob
from sweep.planning.plan import survey_here
from sweep.planning.survey import Survey
from sweep.planning.variants import VariantPlanner

FEWEST_VARIANTS = 300
"""Fewer are checked in the launcher, in about the time that it takes to reach the workers."""

_MOST_BYTES = 100e6
"""Every job carries the study with its samples, and all together carry at most so many bytes."""

_TRIED_FIRST = 20
"""So many variants are checked before the cluster is reached, which finds most mistakes at once."""


@dataclass(frozen=True)
class _Check:
    """A `job` that checks some variants, as `Work` for the dispatcher."""

    job: SurveyJob
    reason = "survey"


def survey_on(dispatcher: Dispatcher, planner: VariantPlanner) -> list[Survey]:
    """Check all variants of a study, on the cluster if they are many, and return their surveys.

    Whatever a worker does not vouch for is checked here, so a mistake raises the same error either
    way. That goes for all, if there are no workers yet or only this process knows the geometry.
    """
    count = planner.variants.size
    if count < FEWEST_VARIANTS or planner.inputs.kind.describe or dispatcher.would_queue:
        return survey_here(planner)
    for number in _evenly(count - 1, _TRIED_FIRST - 1):
        planner.variant(number)
    packed = planner.packed()
    # That is 6 jobs of 60 variants for a small study, and 300 of 3,000 for the largest.
    jobs = int(min(math.sqrt(count) / 3, _MOST_BYTES / len(packed)))
    blocks = [range(*ends) for ends in pairwise(_evenly(count, max(jobs, 2)))]
    works = [_Check(SurveyJob(packed, block)) for block in blocks]
    surveys: dict[range, Survey] = {}
    with suppress(UnavailableError), closing(dispatcher.map(works, count=len(works))) as arriving:
        for _, result in chain.from_iterable(arriving):
            if result.survey is None:
                break
            surveys[result.survey.variants] = result.survey
    return [surveys.get(block) or Survey.of(planner, block) for block in blocks]


def _evenly(last: int, steps: int) -> list[int]:
    """Return the whole numbers that divide the way from 0 to `last` into so many steps."""
    return [round(number) for number in np.linspace(0, last, steps + 1)]
