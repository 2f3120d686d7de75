"""The decorators that compile a loop with Numba, all with the same options."""

from collections.abc import Callable
from typing import Any, TypeVar

from numba import njit

F = TypeVar("F", bound=Callable[..., Any])

_OPTIONS: dict[str, Any] = {
    "fastmath": {"reassoc", "contract"},  # sums may be vectorised, but NaN and inf keep their rules
    "error_model": "numpy",  # no test for a division by zero
    "nogil": True,
}


def kernel(signature: str) -> Callable[[F], F]:
    """Return a decorator that compiles a function at once, for one signature, and keeps it on disk.

    So nothing is compiled in the middle of a case.
    """

    def compiled(function: F) -> Any:
        try:
            return njit(signature, cache=True, **_OPTIONS)(function)
        except (RuntimeError, OSError):  # there is no folder to keep it in
            return njit(signature, **_OPTIONS)(function)

    return compiled


def helper(function: F) -> F:
    """Mark a function to be compiled into the kernels that call it."""
    compiled: Any = njit(**_OPTIONS)(function)
    return compiled
