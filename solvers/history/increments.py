"""Follow one stage of a history in increments.

Backward Euler's error is proportional to the size of the increments. So each stage is followed
twice, the second time in halved increments, and the two are extrapolated (Richardson).
"""

from collections.abc import Iterator, Sequence

import numpy as np

from meshing.simplex import Floats
from solvers.errors import SolveError
from solvers.history.body import Body, State

Twins = tuple[State, State]
"""One moment, from the coarse and from the fine increments."""

_SMALLEST = 1e-3
"""The share of a stage below which a failing increment means collapse."""

_LARGE = 0.2
"""A load that moves the part by more than this share of its size has collapsed it."""


def follow(
    body: Body, start: Twins, temperature: float, amounts: Floats, count: int
) -> list[Twins]:
    """`count` moments on the straight way to a temperature and loads.

    A stage that stays elastic, with constant properties, has just its end.
    """
    first = start[0].temperature
    heats = temperature != first
    if not (heats and any(material.tables for material in body.materials)):
        coarse, fine = (body.stay_elastic(state, temperature, amounts) for state in start)
        if coarse and fine:
            return [(coarse, fine)]
    if not len(body.elements):
        shares = _knots(body, first, temperature, min(count, 12))
        return [(state, state) for state in _states(body, start[0], temperature, amounts, shares)]
    # On cooling, the pattern of flow changes fastest at the start.
    shares = ((np.arange(1, 2 * count + 1) / (2 * count)) ** (1.5 if heats else 1)).tolist()
    coarse_states = list(_states(body, start[0], temperature, amounts, shares[1::2]))
    fine_states = list(_states(body, start[1], temperature, amounts, shares))
    return list(zip(coarse_states, fine_states[1::2], strict=True))


def _states(
    body: Body, start: State, temperature: float, amounts: Floats, shares: Sequence[float]
) -> Iterator[State]:
    """The state at each share of the stage. An increment that fails is halved."""
    heats = temperature != start.temperature
    pending = list(reversed(shares))
    done, state, rate = 0.0, start, None
    while pending:
        share, step = pending[-1], pending[-1] - done
        at = temperature - (1 - share) * (temperature - start.temperature)
        guess = None if rate is None else state.displacement + step * rate
        try:
            after = body.advance(
                state, at, start.amounts + share * (amounts - start.amounts), guess
            )
            moved = np.abs(after.displacement - start.displacement).max()
            if not heats and moved > _LARGE * body.extent:
                raise SolveError("the strains are not small")
        except SolveError as error:
            if step > _SMALLEST:
                pending.append(done + step / 2)
                continue
            if heats:
                raise SolveError(
                    f"{error} at {state.temperature:.0f} °C; give the metal some hardening"
                ) from None
            raise SolveError(
                f"the part collapses at about {done:.0%} of the load, or deforms too much"
            ) from None
        rate = (after.displacement - state.displacement) / step
        done, state = pending.pop(), after
        if done in shares:
            yield state


def _knots(body: Body, first: float, last: float, count: int) -> list[float]:
    """Where nothing yields, only the stress's peaks matter, and those may lie at tables' knots."""
    knots = {at for m in body.materials for table in m.tables.values() for at, _ in table}
    inside = [share for at in knots if 1e-6 < (share := (at - first) / (last - first)) < 1 - 1e-6]
    even = np.arange(1, count + 1) / count
    return np.unique(np.round([*even, *(inside if len(inside) <= 4 * count else ())], 9)).tolist()
