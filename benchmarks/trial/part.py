"""A part as plain values, from which both its study and the oracle's problem are made.

Points of the section are complex numbers x + iy. Units are mm, N, MPa and °C.
"""

import cmath
import math
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Table = tuple[tuple[float, float], ...]
"""(temperature, value) pairs."""

ROOM = 20.0
SIGMA0 = 400.0
MIXITY_GAMMA = 0.9
"""γ of `scaled-shear`. Its σ_eq is far from convex."""

_ENDLESS = 1e4
"""A plastic strain that no Gauss point reaches."""


@dataclass(frozen=True)
class Curve:
    """A line, or the shorter arc about `centre`, with the region `left` on its left.

    A bond has another region on its `right`. Any other curve belongs to a `face`.
    """

    start: complex
    end: complex
    left: str
    right: str | None = None
    face: str | None = None
    centre: complex | None = None

    @property
    def turn(self) -> float:
        """The angle by which it turns left, in radians."""
        if self.centre is None:
            return 0.0
        return cmath.phase((self.end - self.centre) / (self.start - self.centre))

    def at(self, share: Any) -> Any:
        """The points at shares of its length."""
        if self.centre is None:
            return self.start + share * (self.end - self.start)
        return self.centre + (self.start - self.centre) * np.exp(1j * self.turn * share)

    def velocity(self, share: Any) -> Any:
        """The derivative of `at`: the tangent, times the length."""
        if self.centre is None:
            return self.end - self.start + 0 * share
        return 1j * self.turn * (self.at(share) - self.centre)

    def backwards(self) -> "Curve":
        """The same curve from its other end. Its regions are the caller's to exchange."""
        return replace(self, start=self.end, end=self.start)


@dataclass(frozen=True)
class Material:
    """An isotropic material. `expansion` is the mean coefficient from 20 °C."""

    youngs_modulus: float | Table
    poisson_ratio: float
    expansion: float | Table
    density: float
    yield_stress: float | Table | None = None
    hardening_modulus: float | Table | None = None
    hardening_curve: Table | None = None
    kinematic_modulus: float | None = None

    def flow_curve(self, temperature: float) -> tuple[Array, Array]:
        """Return plastic strains, up to far beyond any in a part, and the flow stress at each."""
        start = value_at(self.yield_stress or 0.0, temperature)
        if self.hardening_curve:
            pairs = (*self.hardening_curve, (_ENDLESS, self.hardening_curve[-1][1]))
            strains, stresses = np.transpose(pairs)
            return strains, start / stresses[0] * stresses
        strains = np.array([0, _ENDLESS])
        return strains, start + value_at(self.hardening_modulus or 0.0, temperature) * strains


def value_at(given: float | Table, temperature: float) -> float:
    """A property at a temperature. A table is linear between its pairs."""
    if isinstance(given, tuple):
        return float(np.interp(temperature, *np.transpose(given)))
    return given


@dataclass(frozen=True)
class TemperatureField:
    """A temperature in service that differs from 20 °C by `rise` times a shape of size `width`.

    A `wave` runs along `direction`, a `spot` lies at `origin`, and a `skin` lies behind the line
    through `origin` whose outward normal is `direction`.
    """

    shape: str
    rise: float
    width: float
    origin: complex
    direction: complex = 1

    def formula(self) -> str:
        """As a study gives it."""
        x, y = f"(x-({self.origin.real!r}))", f"(y-({self.origin.imag!r}))"
        along = f"(({self.direction.real!r})*{x}+({self.direction.imag!r})*{y})/{self.width!r}"
        shapes = {
            "wave": f"sin({along})",
            "spot": f"exp(-({x}^2+{y}^2)/{self.width!r}^2)",
            "skin": f"exp(-abs({along}))",
        }
        return f"{ROOM}+({self.rise!r})*{shapes[self.shape]}"

    def at(self, x: Any, y: Any, library: Any = np) -> Any:
        """The temperature, computed with the functions of NumPy or of NGSolve."""
        x, y = (x - self.origin.real) / self.width, (y - self.origin.imag) / self.width
        along = self.direction.real * x + self.direction.imag * y
        if self.shape == "wave":
            return ROOM + self.rise * library.sin(along)
        square = x * x + y * y if self.shape == "spot" else library.sqrt(along * along)
        return ROOM + self.rise * library.exp(-square)


@dataclass(frozen=True)
class Flaws:
    """A population of flaws, which is tried at every one of `moduli` with every one of `cutoffs`.

    Each of its `places` is a region, or the two regions of an interface. Their risks add.
    """

    kind: str
    places: tuple[tuple[str, ...], ...]
    crack_model: str
    moduli: tuple[float, ...]
    cutoffs: tuple[float, ...]
    mode_mixity: str = "conservative"

    @property
    def points(self) -> list[tuple[float, float]]:
        """(m, cut-off) of each point."""
        return [(m, cutoff) for m in self.moduli for cutoff in self.cutoffs]


@dataclass(frozen=True, kw_only=True)
class AveragedFlaws(Flaws):
    """Flaws that average the stress over a `length`. A study gives their `toughness`, if any."""

    length: float
    toughness: float | None = None


@dataclass(frozen=True)
class Part:
    """A section with its materials (by region), supports and loads (by face), and flaws.

    It cools from `joining_temperature` to 20 °C, goes to its service `temperature`, and is loaded.
    The oracle solves it with NGSolve, unless it is to be solved `by_calculix`.
    """

    model: str
    curves: tuple[Curve, ...]
    materials: dict[str, Material]
    thickness: float = 1.0
    supports: dict[str, str] = field(default_factory=dict)
    loads: dict[str, dict[str, float]] = field(default_factory=dict)
    spin: float = 0.0
    gravity: float = 0.0
    joining_temperature: float = ROOM
    temperature: float | TemperatureField = ROOM
    flaws: tuple[Flaws, ...] = ()
    tolerance: float = 0.01
    by_calculix: bool = False

    @property
    def revolved(self) -> bool:
        """Whether x is a radius."""
        return self.model == "axisymmetric"

    @property
    def yields(self) -> bool:
        """Whether any material has a yield stress."""
        return any(material.yield_stress for material in self.materials.values())

    @property
    def knots(self) -> set[float]:
        """The temperatures of all pairs in its materials' tables."""
        properties = [
            given
            for m in self.materials.values()
            for given in (m.youngs_modulus, m.expansion, m.yield_stress, m.hardening_modulus)
        ]
        return {at for table in properties if isinstance(table, tuple) for at, _ in table}

    @property
    def vertices(self) -> list[complex]:
        """The ends of its curves."""
        return list(dict.fromkeys(end for c in self.curves for end in (c.start, c.end)))

    @property
    def faces(self) -> dict[str, list[Curve]]:
        """The curves of each face."""
        faces: dict[str, list[Curve]] = {}
        for curve in self.curves:
            if curve.face:
                faces.setdefault(curve.face, []).append(curve)
        return faces

    @property
    def copies(self) -> int:
        """How many mirror images make the whole."""
        return 2 ** list(self.supports.values()).count("symmetry")

    def depth(self, x: Any) -> Any:
        """The length out of the plane: round the axis, or through the thickness."""
        return math.tau * x if self.revolved else self.thickness + 0 * x

    def is_mirror(self, curve: Curve) -> bool:
        """Whether a curve lies on the axis or in a plane of symmetry, and so is no surface."""
        on_axis = self.revolved and curve.start.real == curve.end.real == 0
        return on_axis or self.supports.get(curve.face or "") == "symmetry"

    def held(self, curve: Curve) -> list[complex]:
        """The unit directions in which a curve cannot move."""
        support = self.supports.get(curve.face or "", "")
        if self.is_mirror(curve) or support == "slide":
            return [1j * (curve.end - curve.start) / abs(curve.end - curve.start)]
        directions: dict[str, list[complex]] = {"": [], "x": [1], "y": [1j]}
        return directions.get(support, [1, 1j])

    def outline(self, region: str) -> list[Curve]:
        """The curves round a region, counter-clockwise."""
        leaving = {c.start: c for c in self.curves if c.left == region}
        leaving |= {c.end: c.backwards() for c in self.curves if c.right == region}
        loop = [next(iter(leaving.values()))]
        while len(loop) < len(leaving):
            loop.append(leaving[loop[-1].end])
        return loop

    def face_rule(self, face: str) -> tuple[Array, Array, Array]:
        """Gauss points on a face, with their outward normals and their areas."""
        places, weights = gauss(12)
        points = np.concatenate([curve.at(places) for curve in self.faces[face]])
        steps = np.concatenate([curve.velocity(places) * weights for curve in self.faces[face]])
        return points, -1j * steps / abs(steps), abs(steps) * self.depth(points.real)


@cache
def gauss(count: int) -> tuple[Array, Array]:
    """Gauss' points and weights from 0 to 1."""
    places, weights = np.polynomial.legendre.leggauss(count)
    return (1 + places) / 2, weights / 2
