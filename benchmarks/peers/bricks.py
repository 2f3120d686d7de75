"""A solid joint in CalculiX's 20-node bricks (C3D20R) on a graded grid, averaged by NumPy.

The ceramic fills a box of the grid. So the averaging equation separates, and is solved in the
eigenfunctions of each axis. Nothing here comes from the product.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np
from numpy.polynomial import legendre
from scipy.linalg import eigh

from benchmarks.peers.with_calculix import run

_CORNERS = np.array([[x, y, z] for z in (0, 2) for x, y in ((0, 0), (2, 0), (2, 2), (0, 2))])
_EDGES = ["01", "12", "23", "30", "45", "56", "67", "74", "04", "15", "26", "37"]
_NODES = np.vstack([_CORNERS, *((_CORNERS[int(e[0])] + _CORNERS[int(e[1])]) // 2 for e in _EDGES)])
"""A brick's nodes in CalculiX's order, in half steps of the grid."""

_SHEARS = ((0, 1), (0, 2), (1, 2))
"""The axes of the shear stresses, in the order in which CalculiX prints them."""

_DEGREE = 4
"""That of the polynomials of the average, in each brick along each axis."""


@dataclass(frozen=True)
class Joint:
    """A ceramic and a metal in a grid of bricks, with mirrors at x = 0 and y = 0.

    grid: the lines along x, y and z. If it is `revolved`, the radius, the angle and z.
    ceramic, metal: the bricks of each, along each axis. cards: CalculiX's for the two materials.
    cooling: the change of temperature. tension: on the ceramic's upper end and the metal's lower
    one. Without it, the lower end is a mirror too.
    """

    grid: Sequence[np.ndarray]
    ceramic: Sequence[range]
    metal: Sequence[range]
    cards: tuple[str, str]
    cooling: float
    tension: float = 0.0
    revolved: bool = False
    increments: int = 1


def graded(length: float, first: float, growth: float) -> np.ndarray:
    """Return lines from 0 to `length`, whose steps grow from about `first`."""
    count = max(round(math.log(1 + (growth - 1) * length / first) / math.log(growth)), 1)
    steps = np.cumsum([0, *growth ** np.arange(count)])
    return np.asarray(length * steps / steps[-1])


def elastic(modulus: float, poisson_ratio: float, expansion: float) -> str:
    """Return the cards of an elastic material."""
    return f"*ELASTIC\n{modulus}, {poisson_ratio}\n*EXPANSION\n{expansion}"


def substrate(half: tuple[float, float], first: float, growth: float, **given: object) -> Joint:
    """Return an eighth of a plate 0.63 mm thick, with 0.3 mm of metal that is set back by 1 mm."""

    def across(edge: float, before: float, after: float) -> tuple[np.ndarray, int]:
        inside = edge - graded(before, first, growth)[::-1]
        return np.append(inside, edge + graded(after, first, growth)[1:]), len(inside) - 1

    (x, in_x), (y, in_y) = (across(side - 1, side - 1, 1) for side in half)
    z, in_z = across(0.315, 0.315, 0.3)
    ceramic = range(len(x) - 1), range(len(y) - 1), range(in_z)
    metal = range(in_x), range(in_y), range(in_z, len(z) - 1)
    return Joint((x, y, z), ceramic, metal, **given)  # type: ignore[arg-type]


def butt_joint(first: float, growth: float, around: int, **given: object) -> Joint:
    """Return a quarter of two bonded rods, each 10 mm in radius and in height."""
    lines = graded(10, first, growth)
    grid = (
        10 - lines[::-1],
        np.linspace(0, math.pi / 2, around + 1),
        np.append(-lines[:0:-1], lines),
    )
    count = len(lines) - 1
    ceramic = range(count), range(around), range(count, 2 * count)
    metal = range(count), range(around), range(count)
    return Joint(grid, ceramic, metal, revolved=True, **given)  # type: ignore[arg-type]


def solved(joint: Joint) -> tuple[np.ndarray, int, float]:
    """Return the ceramic's stress, the number of unknowns, and the seconds that CalculiX took.

    The stress is (x, y, z, 6), at the grid of Gauss points.
    """
    indices = [
        np.stack(np.meshgrid(*box, indexing="ij"), -1) for box in (joint.ceramic, joint.metal)
    ]
    halves = 2 * np.vstack([box.reshape(-1, 3) for box in indices])[:, None] + _NODES
    if joint.revolved:
        halves[halves[..., 0] == 0, 1] = 0  # on the axis all angles share a node
    places, bricks = np.unique(halves.reshape(-1, 3), axis=0, return_inverse=True)
    x, y, z = (
        np.interp(at / 2, np.arange(len(lines)), lines)
        for at, lines in zip(places.T, joint.grid, strict=True)
    )
    points = np.c_[x * np.cos(y), x * np.sin(y), z] if joint.revolved else np.c_[x, y, z]
    shape = indices[0].shape[:3]
    printed, seconds = run(_deck(joint, points, bricks.reshape(-1, 20) + 1, shape))
    rows = printed.rsplit("stresses", 1)[1].splitlines()[1:]
    stress = np.loadtxt(rows, usecols=range(2, 8)).reshape(*shape, 2, 2, 2, 6)
    stress = stress.transpose(0, 5, 1, 4, 2, 3, 6).reshape(*(2 * n for n in shape), 6)
    return stress, points.size, seconds


def _deck(
    joint: Joint, points: np.ndarray, bricks: np.ndarray, shape: tuple[int, ...]
) -> Iterator[str]:
    """Yield CalculiX's input. The first bricks are the ceramic's, in a grid of this `shape`."""
    yield "*NODE, NSET=ALL"
    yield from (f"{n}, {x:.12f}, {y:.12f}, {z:.12f}" for n, (x, y, z) in enumerate(points, 1))
    rows = [[str(number) for number in (n, *nodes)] for n, nodes in enumerate(bricks.tolist(), 1)]
    count = math.prod(shape)
    for name, cards, own in zip("CM", joint.cards, (rows[:count], rows[count:]), strict=True):
        yield f"*ELEMENT, TYPE=C3D20R, ELSET={name}"
        yield from (", ".join(row[:16]) + ",\n" + ", ".join(row[16:]) for row in own)
        yield f"*MATERIAL, NAME={name}\n{cards}\n*SOLID SECTION, ELSET={name}, MATERIAL={name}"
    yield "*BOUNDARY"
    held = np.abs(points - [0, 0, joint.grid[2][0]]) < 1e-10
    if joint.tension:
        held[:, 2] = held.all(axis=1)
    yield from (f"{node + 1}, {axis + 1}" for node, axis in np.argwhere(held))
    yield "*INITIAL CONDITIONS, TYPE=TEMPERATURE\nALL, 0\n*STEP, NLGEOM=NO, INC=1000\n*STATIC"
    if joint.increments > 1:
        yield f"{0.1 / joint.increments:.8f}, 1., 1e-6, {1 / joint.increments:.8f}"
    yield f"*TEMPERATURE\nALL, {joint.cooling}"
    if joint.tension:
        yield "*DLOAD"
        yield from (f"{n}, P2, {-joint.tension}" for n in range(shape[2], count + 1, shape[2]))
        lowest = range(count + 1, len(rows) + 1, len(joint.metal[2]))
        yield from (f"{n}, P1, {-joint.tension}" for n in lowest)
    yield "*EL PRINT, ELSET=C, FREQUENCY=1000\nS\n*END STEP\n"


def risk(joint: Joint, stress: np.ndarray, toughness: float, m: float, sigma0: float) -> float:
    """Return the whole part's risk, from the largest principal value of the averaged stress."""
    length = 127.2 * (toughness / sigma0) ** 2
    lines = [
        at[box.start : box.stop + 1] for at, box in zip(joint.grid, joint.ceramic, strict=True)
    ]
    if joint.revolved:  # its stress is the same at each angle, in axes that turn with that
        stress = _turned(stress, lines[1]).mean(axis=1)
        axes = [[_Axis(lines[0], radial=True)] * 2, [_Axis(lines[2])] * 2]
        odd_axes: list[tuple[int, ...]] = [()] * 6
    else:
        axes = [[_Axis(at), _Axis(at, odd=True)] for at in lines]
        odd_axes = [(), (), (), *_SHEARS]
    volumes = reduce(np.multiply.outer, [even.weights for even, _ in axes])
    tensors = np.zeros((*volumes.shape, 3, 3))
    for component, (row, column) in enumerate([(0, 0), (1, 1), (2, 2), *_SHEARS]):
        chosen = [pair[number in odd_axes[component]] for number, pair in enumerate(axes)]
        modes = reduce(
            lambda a, axis: np.tensordot(a, axis.to_modes, (0, 0)), chosen, stress[..., component]
        )
        modes /= 1 + length**2 * reduce(np.add.outer, [axis.eigenvalues for axis in chosen])
        tensors[..., column, row] = reduce(
            lambda a, axis: np.tensordot(a, axis.modes, (0, 1)), chosen, modes
        )
    sizes = np.sqrt(np.square(tensors).sum(axis=(-2, -1)) * 2)  # no principal stress is larger
    bounds = (sizes / sigma0) ** m * volumes
    counts = bounds > 1e-9 * bounds.max()
    largest = np.maximum(np.linalg.eigvalsh(tensors[counts])[:, -1], 0)
    return float((largest / sigma0) ** m @ volumes[counts]) * (math.tau if joint.revolved else 8)


def _turned(stress: np.ndarray, angles: np.ndarray) -> np.ndarray:
    """Return (r, angle, z, 6) Cartesian stresses in cylindrical axes, where rθ and θz are 0."""
    at = (angles[:-1, None] + np.diff(angles)[:, None] * (1 + legendre.leggauss(2)[0]) / 2).ravel()
    cos, sin = np.cos(at)[:, None], np.sin(at)[:, None]
    xx, yy, zz, xy, xz, yz = np.moveaxis(stress, -1, 0)
    radial = xx * cos**2 + yy * sin**2 + 2 * xy * cos * sin
    return np.stack([radial, xx + yy - radial, zz, 0 * xy, xz * cos + yz * sin, 0 * yz], axis=-1)


class _Axis:
    """The eigenfunctions of -d²/dx² along some grid lines, with no slope at the ends.

    An `odd` one is 0 at the first line instead. A `radial` axis has its coordinate as a weight.
    to_modes: from a stress at two Gauss points in each brick. modes: their values at the points of
    a finer rule, which has the `weights`.
    """

    def __init__(self, lines: np.ndarray, odd: bool = False, radial: bool = False) -> None:
        points, weights = legendre.leggauss(_DEGREE + 2)
        nodal = np.linalg.inv(legendre.legvander(np.linspace(-1, 1, _DEGREE + 1), _DEGREE))
        steps = np.diff(lines)[:, None]
        self.weights = (steps * weights / 2).ravel()
        if radial:
            self.weights *= (lines[:-1, None] + steps * (1 + points) / 2).ravel()
        values, slopes = np.zeros((2, len(steps), len(points), _DEGREE * len(steps) + 1))
        for brick, step in enumerate(steps):
            own = slice(_DEGREE * brick, _DEGREE * (brick + 1) + 1)
            values[brick, :, own] = legendre.legval(points, nodal).T
            slopes[brick, :, own] = legendre.legval(points, legendre.legder(nodal)).T * 2 / step
        values, slopes = (a.reshape(len(self.weights), -1)[:, odd:] for a in (values, slopes))
        self.eigenvalues, vectors = eigh(*(a.T * self.weights @ a for a in (slopes, values)))
        self.modes = values @ vectors
        linear = np.array([1 - math.sqrt(3) * points, 1 + math.sqrt(3) * points]) / 2
        self.to_modes = np.kron(np.eye(len(steps)), linear) * self.weights @ self.modes
