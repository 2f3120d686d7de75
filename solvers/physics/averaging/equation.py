"""The finite element form of σ̄ − ℓ² ∇²σ̄ = σ, on the elements of a region or the facets of a bond.

With no flux through the boundary it reads ∫ (σ̄ φ + ℓ² ∇σ̄ · ∇φ) = ∫ σ φ, for every shape function φ.
The integrals are over the whole part, so in a revolved one the radius is their weight.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

from meshing.memo import remembered
from meshing.simplex import neighbours_of
from solvers.arrays import Floats, Ints
from solvers.fem.frontal import FrontalFactor, Fronts

Solver = Callable[[Floats], Floats]
"""Gives the solution for (nodes, columns) right-hand sides."""

System = Callable[[Floats], Solver]
"""Factorises the sum of the cells' (c, n, n) matrices."""


@dataclass(frozen=True)
class CellIntegrals:
    """The integrals over c cells, which are elements or facets and have n nodes each.

    nodes: (c, n) their numbers. mass: (c, n, n) ∫ φ φ. diffusion: (c, n, n) ∫ ∇φ · ∇φ.
    sources: (c, n, components, basis) ∫ σ φ. dimension: 1 for lines, 2 for triangles, or 3.
    """

    nodes: Ints
    mass: Floats
    diffusion: Floats
    sources: Floats
    dimension: int

    @classmethod
    def of(
        cls, nodes: Ints, shapes: Floats, tangents: Floats, weights: Floats, values: Floats
    ) -> "CellIntegrals":
        """Integrate by a rule of q points, over cells that have k reference axes of their own.

        shapes: (q, 1 + k, n) the shape functions, and their derivatives by those axes.
        tangents: (c, q, k, d) the derivatives of the position by those axes.
        weights: (c, q) the rule's, times the part's depth. values: (c, q, components, basis) σ.
        """
        count, size = nodes.shape
        is_straight = not tangents.strides[1]  # the mesh has broadcast them over the points
        scale, inverse = _scale_and_inverse_metric(tangents[:, :1] if is_straight else tangents)
        sizes = weights * scale
        two_values, two_slopes = _products(shapes)
        conductances = sizes[..., None] * inverse
        sources = shapes[:, 0].T @ (sizes[..., None] * values.reshape(*sizes.shape, -1))
        return cls(
            nodes,
            mass=(sizes @ two_values).reshape(count, size, size),
            diffusion=(conductances.reshape(count, -1) @ two_slopes).reshape(count, size, size),
            sources=sources.reshape(count, size, *values.shape[2:]),
            dimension=tangents.shape[2],
        )

    @classmethod
    def join(cls, parts: list["CellIntegrals"]) -> "CellIntegrals":
        """Return the integrals of all `parts` as one."""
        if len(parts) == 1:
            return parts[0]
        return cls(
            np.concatenate([part.nodes for part in parts]),
            np.concatenate([part.mass for part in parts]),
            np.concatenate([part.diffusion for part in parts]),
            np.concatenate([part.sources for part in parts]),
            parts[0].dimension,
        )


def _scale_and_inverse_metric(tangents: Floats) -> tuple[Floats, Floats]:
    """Return a cell's size per unit of its reference axes, and the inverse of its metric.

    They are (c, q), and (c, q, pairs) for the pairs of axes of `np.triu_indices`.
    """
    axes = tangents.shape[2]
    if axes == 2:  # written out, since LAPACK is slow on so many tiny matrices
        metric = np.einsum("cqid,cqjd->cqij", tangents, tangents)
        adjugate = metric[..., [1, 0, 0], [1, 1, 0]] * [1, -1, 1]
        determinant = adjugate[..., 0] * adjugate[..., 2] - adjugate[..., 1] ** 2
        return np.sqrt(determinant), adjugate / determinant[..., None]
    metric = tangents @ tangents.swapaxes(2, 3)
    rows, columns = np.triu_indices(axes)
    return np.sqrt(np.linalg.det(metric)), np.asarray(np.linalg.inv(metric)[..., rows, columns])


@remembered
def _products(shapes: Floats) -> tuple[Floats, Floats]:
    """Return the products of two of (q, 1 + k, n) shape functions, in rows of n² numbers.

    Those of the values have a row for each point. Those of the derivatives have one for each point
    and pair of axes, with both ways round of an unlike pair added.
    """
    values, slopes = shapes[:, 0], shapes[:, 1:]
    rows, columns = np.triu_indices(slopes.shape[1])
    two_slopes = slopes[:, rows, :, None] * slopes[:, columns, None]
    two_slopes[:, rows != columns] += two_slopes[:, rows != columns].swapaxes(2, 3)
    size = values.shape[1] ** 2
    return (values[:, :, None] * values[:, None]).reshape(-1, size), two_slopes.reshape(-1, size)


class AveragingEquation:
    """The equation for σ̄ at the `count` nodes of a space, with all that its lengths share.

    σ̄ is 0 at the nodes that no cell has. `vanishing` gives, by component, the nodes at which that
    is 0 since a mirror turns its sign. Triangles' `vertices`, if given as the mesh numbers them,
    let the levels share their order of elimination.
    """

    def __init__(
        self,
        cells: CellIntegrals,
        count: int,
        vanishing: Mapping[int, Ints],
        vertices: Ints | None = None,
    ) -> None:
        self._cells = cells
        self.sources = _sum_by_node(cells.nodes, cells.sources, count)
        """The (nodes, components, basis) right-hand sides of the cells' own stress."""
        is_unused = np.ones(count, dtype=bool)
        is_unused[cells.nodes] = False
        components_by_held: dict[bytes, list[int]] = {}
        for component in range(cells.sources.shape[2]):
            held = is_unused
            if component in vanishing:
                held = is_unused.copy()
                held[vanishing[component]] = True
            components_by_held.setdefault(held.tobytes(), []).append(component)
        system: Callable[[np.ndarray], System] = partial(_triangle_system, cells, vertices)
        if cells.dimension != 2:
            system = _SparseSystems(cells).holding
        self._systems = [
            (components, system(np.frombuffer(held, dtype=bool)))
            for held, components in components_by_held.items()
        ]

    def averaged(self, length: float) -> Floats:
        """Return the (nodes, components, basis) σ̄ of the cells' own stress, for ℓ in mm."""
        return self.solver(length)(self.sources)

    def solver(self, length: float) -> Callable[[Floats], Floats]:
        """Return a function that solves for any (nodes, components, columns) right-hand sides."""
        matrices = length**2 * self._cells.diffusion
        matrices += self._cells.mass
        solvers = [(components, system(matrices)) for components, system in self._systems]

        def solve(sources: Floats) -> Floats:
            count, _, columns = sources.shape
            if len(solvers) == 1:
                return solvers[0][1](sources.reshape(count, -1)).reshape(sources.shape)
            solution = np.empty(sources.shape)
            for components, solver in solvers:
                solved = solver(sources.take(components, axis=1).reshape(count, -1))
                solution[:, components] = solved.reshape(count, -1, columns)
            return solution

        return solve


_neighbours = remembered(neighbours_of)


def _triangle_system(cells: CellIntegrals, vertices: Ints | None, held: np.ndarray) -> System:
    """Return the system of some triangles, in which the `held` nodes stay 0."""
    neighbours = _neighbours(cells.nodes[:, :3] if vertices is None else vertices)
    fronts = Fronts(neighbours, cells.nodes, held)
    return lambda matrices: FrontalFactor(fronts, matrices[:, :, None, :, None]).solve


def _line_system(numbers: Ints, size: int) -> System:
    """Return the system of some lines, whose (c, n) nodes have `numbers` below `size`."""
    # Imported here, so that flaws in a region do not wait for it.
    from scipy.sparse import csc_array
    from scipy.sparse.linalg import splu

    rows, columns = (
        ends.ravel() for ends in np.broadcast_arrays(numbers[..., None], numbers[:, None])
    )
    return lambda matrices: splu(csc_array((matrices.ravel(), (rows, columns)), (size, size))).solve


def _solid_system(numbers: Ints, size: int) -> System:
    """Return the same for tetrahedra. Their order of elimination is costly, and is found once."""
    # Imported here, so that a run in two dimensions does not wait for METIS to load.
    from solvers.fem.solid_cholesky import SolidCholesky

    ordered = SolidCholesky([numbers], size)

    def factorised(matrices: Floats) -> Solver:
        factors = ordered.with_the_same_order()
        factors.factorise([matrices])
        return factors.solve

    return factorised


class _SparseSystems:
    """The systems of some lines or tetrahedra. One order of elimination serves them all."""

    def __init__(self, cells: CellIntegrals) -> None:
        self._nodes = cells.nodes
        self._used, numbers = np.unique(cells.nodes, return_inverse=True)
        system = _solid_system if cells.dimension == 3 else _line_system
        self._system = system(numbers.reshape(cells.nodes.shape), len(self._used))

    def holding(self, held: np.ndarray) -> System:
        """Return the system in which the `held` nodes stay 0."""
        return partial(self._solver, held)

    def _solver(self, held: np.ndarray, matrices: Floats) -> Solver:
        # A held node keeps only its diagonal, and has no source.
        is_free = ~held[self._nodes]
        kept = is_free[:, :, None] & is_free[:, None] | np.eye(is_free.shape[1], dtype=bool)
        solve_used = self._system(matrices * kept)

        def solve(sources: Floats) -> Floats:
            solution = np.zeros_like(sources)
            solution[self._used] = solve_used((sources * ~held[:, None])[self._used])
            return solution

        return solve


def _sum_by_node(nodes: Ints, local: Floats, count: int) -> Floats:
    """Return the (count, ...) sums of (c, n, ...) values at the (c, n) `nodes`."""
    width = local[0, 0].size
    places = nodes.reshape(-1, 1) * width + np.arange(width)
    sums = np.bincount(places.ravel(), local.ravel(), count * width)
    return np.asarray(sums, dtype=float).reshape(count, *local.shape[2:])
