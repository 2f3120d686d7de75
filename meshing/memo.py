"""Remember the results of a function of small arrays."""

from collections.abc import Callable
from functools import lru_cache, wraps
from typing import Any, TypeVar

import numpy as np

F = TypeVar("F", bound=Callable[..., Any])

_LARGEST = 4500
"""With more numbers in an argument, a call is too rare and its result too large to keep."""


def remembered(function: F) -> F:
    """Its arguments are arrays or hashable. Nobody may change its results."""

    @lru_cache(maxsize=96)
    def known(*keys: tuple[Any, ...]) -> Any:
        found = function(*(np.frombuffer(*k[:2]).reshape(k[2]) if k[1:] else k[0] for k in keys))
        for array in found if isinstance(found, tuple) else (found,):
            array.flags.writeable = False
        return found

    @wraps(function)
    def looked_up(*given: Any) -> Any:
        if any(isinstance(one, np.ndarray) and not 0 < one.size <= _LARGEST for one in given):
            return function(*given)
        return known(
            *(
                (one.tobytes(), one.dtype, one.shape) if isinstance(one, np.ndarray) else (one,)
                for one in given
            )
        )

    wrapper: Any = looked_up
    return wrapper
