"""Quantities as users write them, in the default units."""

import re
from contextlib import suppress
from functools import cache, lru_cache
from typing import Any

from meshing.parameter import Quantity

UNITS: dict[Quantity, str] = {
    "number": "",
    "length": "mm",
    "length or angle": "",
    "area": "mm^2",
    "volume": "mm^3",
    "force": "N",
    "torque": "N*mm",
    "speed": "rpm",
    "acceleration": "m/s^2",
    "density": "kg/m^3",
    "stress": "MPa",
    "angle": "degree",
    "temperature": "degC",
    "temperature step": "K",
    "expansion": "1/K",
    "toughness": "MPa*m^0.5",
    "fracture energy": "J/m^2",
    "per length": "1/mm",
    "per area": "1/mm^2",
    "per volume": "1/mm^3",
}

_NUMBER = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*)", re.DOTALL)
# Names with small powers, joined by * and /. Pint would evaluate any arithmetic.
_FACTOR = r"(?:[^\W\d]+|[°%][^\W\d]*)(?:\^-?\d(?:\.5)?)?"
_UNIT = re.compile(rf"(?:1?\s*/\s*)?{_FACTOR}(?:(?:\s*[*/]\s*|\s+){_FACTOR}){{0,5}}")
_TYPOGRAPHY = str.maketrans(
    {"−": "-", "·": "*", "⋅": "*", "²": "^2", "³": "^3", "⁻": "^-", "¹": "1", "º": "°", "℃": "°C"}
)


def rounded(value: float) -> float:
    """Twelve digits, so that 1, 1.0 and "0.1 cm" are one value and have one hash."""
    return float(f"{value:.12g}") + 0.0


def in_default_unit(text: str, quantity: Quantity) -> float:
    """Raises `ValueError` with the cure."""
    if quantity == "length or angle":
        with suppress(ValueError):
            return in_default_unit(text, "angle")
        return in_default_unit(text, "length")
    target = UNITS[quantity]
    example = f'write a number, or text such as "2.5 {target}"' if target else "write a number"
    match = _NUMBER.fullmatch(text.translate(_TYPOGRAPHY).strip())
    if not match:
        raise ValueError(f"{text!r} is not a number; {example}")
    number, unit = float(match[1]), match[2].replace("**", "^")
    if not unit:
        return number
    if re.match(r",\d", unit):
        raise ValueError(f"{text!r} has a comma; write a decimal point, and no thousands separator")
    unit = re.sub(r"[ *]*(?:√|sqrt)\(?(\w+)\)?", r"*\1^0.5", unit).replace("^(1/2)", "^0.5")
    unit = re.sub(r"(?<=[^\W\d])(-?\d)\b", r"^\1", unit)  # mm2, K-1
    try:
        converted = _convert(number, _unit(unit, quantity), target)
    except LookupError:
        raise ValueError(f"{text!r} has a unit that is not known; {example}") from None
    if converted is None:
        wanted = f"a unit of {quantity}" if target else "a plain number's"
        raise ValueError(f"the unit of {text!r} is not {wanted}; {example}")
    return converted


@lru_cache(maxsize=256)
def _unit(text: str, quantity: Quantity) -> Any:
    if len(text) > 60 or not _UNIT.fullmatch(text):
        raise LookupError(text)
    if quantity in ("temperature", "temperature step", "expansion"):
        # Alone, Pint takes C and F for coulomb and farad.
        prefix = "deg" if quantity == "temperature" else "delta_deg"
        text = re.sub(r"(?:°\s*|\bdeg\s*|\b)([CF])\b", prefix + r"\1", text)
    if quantity == "torque":  # Pint takes these for a yarn count and the like
        text = re.sub(r"^([kM]?N)(m|mm|cm)$", r"\1*\2", text)
    if quantity == "acceleration" and text == "g":
        text = "standard_gravity"
    import pint

    try:
        return _registry().parse_units("1" + text if text.startswith("/") else text)
    except (pint.PintError, ValueError, TypeError, AttributeError) as error:
        raise LookupError(text) from error


def _convert(number: float, unit: Any, target: str) -> float | None:
    registry = _registry()
    # Unlike dimensions, root units tell an angle from a plain number.
    if registry.get_root_units(unit)[1] != registry.get_root_units(target or "dimensionless")[1]:
        return None
    try:
        return float(registry.Quantity(number, unit).to(target).magnitude)
    except TypeError:  # a difference of temperatures is no temperature
        return None


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()
