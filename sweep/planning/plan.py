"""The cases and requests of a study, checked in full and then handed out a piece at a time.

`sweep.analyses.analysis` says what variants, questions and slots are. Factors that only scale a
result, such as `sigma0`, have no slots.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np

from solvers.arrays import Ints
from solvers.physics.schedule import LoadCase
from sweep.analyses.analysis import Request, Slot, Variant
from sweep.cases.case import Case
from sweep.errors import bad, located
from sweep.planning.factor_roles import FactorRoles
from sweep.planning.inputs import Inputs
from sweep.planning.survey import Survey
from sweep.study.definition import layout_of, source_of
from sweep.study.sampling.grid import Grid, GridPlace
from sweep.study.sampling.layout import SampledValues
from sweep.study.values import StudyValues

MOST_VARIANTS = 1_000_000
MOST_SLOTS = 10_000_000
PIECE = 500
"""The slots in one piece of work, so that a case with very many still spreads over workers."""

_FEW_ADVISED, _MOST_ADVISED = 6, 500
"""How many variants every plan and a thorough one seek advice on. Each takes some milliseconds."""


@dataclass(frozen=True)
class Piece:
    """Some slots of one case, which are looked up and computed together.

    variants: the numbers of all that have this case. pieces: how many pieces the case has.
    follows: it goes on from the cooled state that the case's first piece has stored.
    """

    case: Case
    slots: list[Slot[Any]]
    variants: Ints
    pieces: int
    follows: bool = False

    @property
    def requests(self) -> dict[str, Request]:
        """The requests of its slots, each once, by their keys."""
        return {slot.request.key: slot.request for slot in self.slots if slot.request}


class Plan:
    """The work that a study's points need.

    `samples` take the place of those that its design would draw. Unless it is the `whole` study, a
    factor or a population may have no effect in it.

    variants: the axes that choose the case. slots: by question, the axes that choose a request.
    case_keys: by variant. corrections: the names of those that apply anywhere in it.
    """

    def __init__(
        self, inputs: Inputs, samples: SampledValues | None = None, whole: bool = True
    ) -> None:
        self.inputs = inputs
        with located(source_of(inputs.study)):
            self.grid = Grid(layout_of(inputs.study), samples)
            self.roles = FactorRoles(inputs, self.grid)
            self.variants = self.grid.subgrid(self.roles.of_cases)
            self.slots = {
                name: self.grid.subgrid(self.roles.of_question(name))
                for name in inputs.analysis.question_names(self.roles.open_values)
            }
            self.columns = inputs.analysis.columns(self.roles.open_values, inputs.materials)
            self._refuse_excess()
            survey = Survey(inputs, self.variants.size)
            for number in range(self.variants.size):
                survey.add(number, self.variant(number))
            if whole:
                survey.refuse_idle_parts()
                survey.warnings += self.advice()
        if inputs.is_first_look and inputs.kind.name == "imported":
            survey.warnings.append("an imported stress has one level, so --quick saves no time")
        self.warnings = survey.warnings
        self.corrections = survey.corrections
        self.case_keys = survey.case_keys
        self._order, self._starts = _grouped_by_case(survey.mesh_keys, survey.case_keys)

    @property
    def cases(self) -> int:
        """The number of different cases."""
        return len(self._starts) - 1

    @property
    def work(self) -> int:
        """About how many pieces there are."""
        slots_in_a_piece = 1 if self.inputs.has_history else PIECE
        return max(self.cases, self._slot_count // slots_in_a_piece)

    def variant(self, number: int) -> Variant:
        """Plan one variant. None is kept, so that memory does not grow with their number."""
        return self.inputs.analysis.variant(self._values_of(number))

    def advice(self, thorough: bool = False) -> list[str]:
        """Return the first of each question's costly warnings, from variants spread over the plan.

        A `thorough` search goes on through many more, and takes guesses too.
        """
        numbers = _spread(self.variants.size, _FEW_ADVISED)
        if thorough:
            numbers += _spread(self.variants.size, _MOST_ADVISED)
        warnings: dict[str, str] = {}
        for number in dict.fromkeys(numbers):
            warnings = self.inputs.analysis.advice(self._values_of(number), thorough) | warnings
            if len(warnings) == len(self.slots):
                break
        return list(warnings.values())

    def rounds(self) -> Iterator[Iterator[Piece]]:
        """Yield the pieces in rounds that wait for each other, so that no case is cooled twice."""
        yield (piece for piece in self.pieces() if not piece.follows)
        if self.inputs.has_history:
            yield (piece for piece in self.pieces() if piece.follows)

    def pieces(self) -> Iterator[Piece]:
        """Yield the pieces case by case, with cases that share a mesh next to each other."""
        slots_of_a_variant = self._slot_count // self.variants.size
        for case in range(self.cases):
            numbers = self._order[self._starts[case] : self._starts[case + 1]]
            first = self.variant(int(numbers[0]))
            slots = self._slots(numbers, first)
            if first.case.cooling:
                yield from _pieces_by_load_case(first.case, slots, numbers)
                continue
            count = math.ceil(len(numbers) * slots_of_a_variant / PIECE)
            for _ in range(count):
                yield Piece(first.case, list(islice(slots, PIECE)), numbers, count)

    def points(self, variants: Ints, most: int) -> Iterator[Ints]:
        """Yield the numbers of the points of some variants, at most `most` at a time."""
        rest = self.variants.rest()
        total = len(variants) * rest.size
        for start in range(0, total, most):
            which, cells = np.divmod(np.arange(start, min(start + most, total)), rest.size)
            yield np.sort(self.variants.offsets(variants[which]) + rest.offsets(cells))

    @property
    def _slot_count(self) -> int:
        return sum(slots.size for slots in self.slots.values())

    def _values_of(self, number: int) -> StudyValues:
        """Return the study with the levels of one variant."""
        return self.roles.values_at(GridPlace(self.grid, self.variants.indices(number)))

    def _slots(self, numbers: Ints, first: Variant) -> Iterator[Slot[Any]]:
        """Yield all slots of some variants, of which the `first` is planned already."""
        for number in numbers.tolist():
            variant = first if number == numbers[0] else self.variant(number)
            fixed = self.variants.indices(number)
            for name, slots in self.slots.items():
                open_axes = self.variants.rest(within=slots)
                for cell in range(open_axes.size):
                    indices = fixed | open_axes.indices(cell)
                    index = int(slots.cell(indices))
                    yield variant.questions[name].slot(index, GridPlace(self.grid, indices))

    def _refuse_excess(self) -> None:
        for count, most, what in (
            (self.variants.size, MOST_VARIANTS, "geometries and materials"),
            (self._slot_count, MOST_SLOTS, "geometries, materials, loads, crack models and m"),
        ):
            if count > most:
                raise bad(
                    "factors",
                    f"there are {count:,} combinations of {what}, over the limit of {most:,}; "
                    "use fewer levels or samples",
                )


def _spread(size: int, most: int) -> list[int]:
    """Return at most so many evenly spread numbers below `size`, with the first and the last."""
    return [round(number) for number in np.linspace(0, size - 1, min(size, most))]


def _pieces_by_load_case(case: Case, slots: Iterable[Slot[Any]], variants: Ints) -> Iterator[Piece]:
    """Yield one piece for each load case, since a case with a history solves each by itself."""
    groups: dict[LoadCase, list[Slot[Any]]] = {}
    for slot in slots:
        if slot.request:
            load_case = case.load_case(slot.request.schedule)
        else:  # it costs nothing, and joins any piece
            load_case = next(iter(groups), ())
        groups.setdefault(load_case, []).append(slot)
    # The first piece must have a request, or it would not cool the case.
    ordered = sorted(groups.values(), key=lambda group: not any(slot.request for slot in group))
    for number, group in enumerate(ordered):
        yield Piece(case, group, variants, len(groups), follows=number > 0)


def _grouped_by_case(mesh_keys: np.ndarray, case_keys: np.ndarray) -> tuple[Ints, Ints]:
    """Sort the variants by the first use of their mesh, then of their case.

    Returns their numbers in that order, and where in it each case starts, followed by its length.
    """
    case_ranks, mesh_ranks = _first_uses(case_keys), _first_uses(mesh_keys)
    order = np.lexsort([case_ranks, mesh_ranks])
    changes = np.flatnonzero(np.diff(case_ranks[order])) + 1
    return order, np.concatenate([[0], changes, [len(order)]])


def _first_uses(keys: np.ndarray) -> Ints:
    """Return, for each key, the index at which it first occurs."""
    _, first, inverse = np.unique(keys, return_index=True, return_inverse=True)
    return first[inverse]
