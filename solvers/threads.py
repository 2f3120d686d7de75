"""The cores that one case may use. Only the large fronts of a solid gain from more than one."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar

_allowed = ContextVar("threads", default=1)


@contextmanager
def allowing_threads(count: int) -> Iterator[None]:
    """Let the solvers within use so many threads. Values change by round-off at the most."""
    token = _allowed.set(count)
    try:
        yield
    finally:
        _allowed.reset(token)


def threaded_blas() -> AbstractContextManager[object]:
    """Return a context in which BLAS has the threads that are allowed, if those are several."""
    if _allowed.get() == 1:
        return nullcontext()
    from threadpoolctl import threadpool_limits  # here, since most cases run without it

    return threadpool_limits(_allowed.get(), user_api="blas")
