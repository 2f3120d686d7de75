"""How far a case has come: solvers report it, and whoever runs them may listen.

A report changes no result. Without a listener it does nothing, and with one it takes about a
microsecond, so it may stand in any loop of Python.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple


class CaseProgress(NamedTuple):
    """Where the work on a case stands. What is not known yet is None.

    `order` is that of the level in hand, `step` says in a few words what is being done on it, and
    `error` is the relative error of the last level that was judged.
    """

    order: int | None = None
    step: str | None = None
    error: float | None = None


class _Listening:
    """A listener, with the progress that it was last told."""

    def __init__(self, listener: Callable[[CaseProgress], None]) -> None:
        self.listener = listener
        self.progress = CaseProgress()


_listening: ContextVar[_Listening | None] = ContextVar("listening", default=None)


def report_progress(
    *, order: int | None = None, step: str | None = None, error: float | None = None
) -> None:
    """Say which level is in hand, which step on it, or what the error is so far.

    What is left out stays as it was, except that an `order` ends the last step.

    >>> with listening_to_progress(print):
    ...     report_progress(order=3, step="increment 2 of 5")
    ...     report_progress(order=4, error=0.2)
    CaseProgress(order=3, step='increment 2 of 5', error=None)
    CaseProgress(order=4, step=None, error=0.2)
    """
    listening = _listening.get()
    if listening is None:
        return
    last = listening.progress
    if order is None:
        order, step = last.order, step or last.step
    listening.progress = CaseProgress(order, step, last.error if error is None else error)
    listening.listener(listening.progress)


@contextmanager
def listening_to_progress(listener: Callable[[CaseProgress], None]) -> Iterator[None]:
    """Have `listener` called at each report that this thread makes within the `with`."""
    token = _listening.set(_Listening(listener))
    try:
        yield
    finally:
        _listening.reset(token)
