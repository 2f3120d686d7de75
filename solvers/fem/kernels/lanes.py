"""Eight numbers side by side, on which a compiled loop works with the processor's vector registers.

Numba vectorises a plain loop only behind tests and set-up that cost more than a row of twenty
numbers does. `Lanes` have none of that. LLVM splits them to suit narrower registers. They take
the operators +, - and *.

Nothing here checks its bounds: each load and store touches `WIDTH` numbers of a flat array.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

WIDTH = 8

_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
_PLACES = ir.VectorType(ir.IntType(32), WIDTH)

Intrinsic = tuple[Any, Callable[..., Any]]
"""An operation's signature in Numba's types, and the function that writes its LLVM instructions."""


class Lanes(types.Type):
    """Numba's type for `WIDTH` doubles."""


_LANES = Lanes("Lanes")


@register_model(Lanes)
class _LanesModel(models.PrimitiveModel):
    """Tells Numba that `Lanes` are one LLVM vector."""

    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


def _address(context: Any, builder: Any, kind: Any, array: Any, at: Any) -> Any:
    """Return a pointer to the lanes that start `at` a place in an array of this `kind`."""
    first = context.make_array(kind)(context, builder, array).data
    return builder.bitcast(builder.gep(first, [at]), _VECTOR.as_pointer())


def _repeated(builder: Any, value: Any) -> Any:
    """Return a vector that has one value in every lane."""
    empty = ir.VectorType(value.type, WIDTH)(ir.Undefined)
    first = builder.insert_element(empty, value, ir.IntType(32)(0))
    return builder.shuffle_vector(first, empty, _PLACES([0] * WIDTH))


def _load(_typing: Any, array: Any, _at: Any) -> Intrinsic:
    def emit(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, array, *arguments), align=8)

    return _LANES(array, types.int64), emit


def _store(_typing: Any, array: Any, _at: Any, _lanes: Any) -> Intrinsic:
    def emit(context: Any, builder: Any, _signature: Any, arguments: Any) -> None:
        builder.store(arguments[2], _address(context, builder, array, *arguments[:2]), align=8)

    return types.void(array, types.int64, _LANES), emit


def _first_of(_typing: Any, _count: Any, _lanes: Any, _others: Any) -> Intrinsic:
    def emit(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        count = _repeated(builder, builder.trunc(arguments[0], ir.IntType(32)))
        is_first = builder.icmp_signed("<", _PLACES(list(range(WIDTH))), count)
        return builder.select(is_first, *arguments[1:])

    return _LANES(types.int64, _LANES, _LANES), emit


def _all_of(_typing: Any, _value: Any) -> Intrinsic:
    def emit(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return _repeated(builder, arguments[0])

    return _LANES(types.float64), emit


def _define(symbol: Callable[[Any, Any], Any], instruction: str) -> None:
    """Let an operator work lane by lane. A product and a sum may fuse."""

    def typer(left: Any, right: Any) -> Lanes | None:
        return _LANES if left == right == _LANES else None

    def emit(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return getattr(builder, instruction)(*arguments, flags=["contract"])

    type_callable(symbol)(lambda _context: typer)
    lower_builtin(symbol, Lanes, Lanes)(emit)


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")

load: Callable[..., Any] = intrinsic(_load)
"""`load(array, at)` gives the lanes that start at a place in an array."""

store: Callable[..., Any] = intrinsic(_store)
"""`store(array, at, lanes)` writes them there."""

first_of: Callable[..., Any] = intrinsic(_first_of)
"""`first_of(count, lanes, others)` gives so many of the lanes, and the others after those."""

repeated: Callable[..., Any] = intrinsic(_all_of)
"""`repeated(value)` gives one number in every lane."""
