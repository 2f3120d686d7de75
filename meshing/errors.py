"""What can go wrong between a part's dimensions and its mesh."""

from collections.abc import Iterable


class DimensionError(ValueError):
    """The dimensions describe no part. `key` names the one to change."""

    def __init__(self, key: str, problem: str) -> None:
        super().__init__(problem)
        self.key = key


class MeshError(RuntimeError):
    """The part is valid, but no usable mesh came out."""


class GmshUnavailableError(RuntimeError):
    """gmsh cannot be loaded on this machine."""


def require_less(key: str, value: float, other: str, bound: float) -> None:
    if value >= bound:
        raise DimensionError(key, f"{value:g} mm must be less than {other}, {bound:g} mm")


def described(position: Iterable[float]) -> str:
    words = (
        f"{axis} = {round(value, 9) + 0:g}" for axis, value in zip("xyz", position, strict=False)
    )
    return f"{', '.join(words)} mm"
