"""The declaration of one input value, from which validation and the manual's tables are made."""

import math
from dataclasses import dataclass
from typing import Literal

Quantity = Literal[
    "number",
    "length",
    "area",
    "volume",
    "force",
    "stress",
    "angle",
    "temperature",
    "temperature step",
    "expansion",
    "toughness",
    "per length",
    "per area",
    "per volume",
]


@dataclass(frozen=True)
class Parameter:
    """A number in the default unit of its `quantity`, or one of `choices`.

    Without a `default` the value must be given. `minimum` and `maximum` are allowed values,
    `above` and `below` are not. `hint` is the usual cure for a value out of range. With `several`,
    a list of numbers is allowed too.
    """

    name: str
    meaning: str
    quantity: Quantity = "number"
    default: float | str | None = None
    choices: tuple[str, ...] = ()
    minimum: float = -math.inf
    maximum: float = math.inf
    above: float = -math.inf
    below: float = math.inf
    hint: str = ""
    several: bool = False


def size(name: str, meaning: str) -> Parameter:
    """A dimension of a part, from 1 µm to 100 m."""
    return Parameter(name, meaning, "length", minimum=1e-3, maximum=1e5)
