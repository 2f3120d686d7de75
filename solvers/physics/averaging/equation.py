"""The finite element form of σ̄ − ℓ² ∇²σ̄ = σ, on the elements of a region or the facets of a bond.

With no flux through the boundary it reads ∫ (σ̄ φ + ℓ² ∇σ̄ · ∇φ) = ∫ σ φ, for every shape function φ.
The integrals are over the whole part, so in a revolved one the radius is their weight.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.fem.cholesky import Cholesky


@dataclass(frozen=True)
class CellIntegrals:
    """The integrals over c cells, which are elements or facets and have n nodes each.

    nodes: (c, n) their numbers. mass: (c, n, n) ∫ φ φ. diffusion: (c, n, n) ∫ ∇φ · ∇φ.
    sources: (c, n, components, basis) ∫ σ φ.
    """

    nodes: Ints
    mass: Floats
    diffusion: Floats
    sources: Floats

    @classmethod
    def of(
        cls, nodes: Ints, shapes: Floats, tangents: Floats, weights: Floats, values: Floats
    ) -> "CellIntegrals":
        """Integrate by a rule of q points, over cells that have k reference axes of their own.

        shapes: (q, 1 + k, n) the shape functions, and their derivatives by those axes.
        tangents: (c, q, k, d) the derivatives of the position by those axes.
        weights: (c, q) the rule's, times the part's depth. values: (c, q, components, basis) σ.
        """
        metric = tangents @ tangents.swapaxes(2, 3)
        sizes = weights * np.sqrt(np.linalg.det(metric))
        weighted = (sizes[..., None] * shapes[:, 0]).swapaxes(1, 2)
        slopes = shapes[:, 1:]
        fluxes = (sizes[..., None, None] * np.linalg.inv(metric)) @ slopes
        count, size = nodes.shape
        sources = weighted @ values.reshape(*sizes.shape, -1)
        return cls(
            nodes,
            mass=weighted @ shapes[:, 0],
            diffusion=slopes.reshape(-1, size).T @ fluxes.reshape(count, -1, size),
            sources=sources.reshape(count, size, *values.shape[2:]),
        )

    @classmethod
    def join(cls, parts: list["CellIntegrals"]) -> "CellIntegrals":
        """Return the integrals of all `parts` as one."""
        return cls(
            np.concatenate([part.nodes for part in parts]),
            np.concatenate([part.mass for part in parts]),
            np.concatenate([part.diffusion for part in parts]),
            np.concatenate([part.sources for part in parts]),
        )


class AveragingEquation:
    """Solves for σ̄ at the `count` nodes of a space. It is 0 at those that no cell has.

    `vanishing` gives, by component, the nodes at which that is 0 since a mirror turns its sign.
    The cells of a `solid` are tetrahedra.
    """

    def __init__(
        self,
        cells: CellIntegrals,
        count: int,
        length: float,
        vanishing: Mapping[int, Ints],
        solid: bool = False,
    ) -> None:
        self._cells, self._count = cells, count
        matrices = cells.mass + length**2 * cells.diffusion
        components_by_held: dict[bytes, list[int]] = {}
        for component in range(cells.sources.shape[2]):
            is_free = np.zeros(count, dtype=bool)
            is_free[cells.nodes] = True
            is_free[vanishing.get(component, [])] = False
            components_by_held.setdefault(is_free.tobytes(), []).append(component)

        self._systems = []
        for mask, components in components_by_held.items():
            free = np.flatnonzero(np.frombuffer(mask, dtype=bool))
            numbers = np.full(count, -1)
            numbers[free] = np.arange(len(free))
            factors = Cholesky([numbers[cells.nodes]], len(free), solid)
            factors.factorise([matrices])
            self._systems.append((components, free, factors))

    def averaged(self) -> Floats:
        """Return the (nodes, components, basis) σ̄ of the cells' own sources."""
        sources = np.zeros((self._count, *self._cells.sources.shape[2:]))
        np.add.at(sources, self._cells.nodes, self._cells.sources)
        return self.solve(sources)

    def solve(self, sources: Floats) -> Floats:
        """Return the solution for any (nodes, components, columns) right-hand sides."""
        solution = np.zeros_like(sources)
        for components, free, factors in self._systems:
            chosen = np.ix_(free, np.array(components))
            columns = factors.solve(sources[chosen].reshape(len(free), -1))
            solution[chosen] = columns.reshape(len(free), len(components), -1)
        return solution
