"""The normal traction and the shear averaged along a bond, by elements on its line."""

import numpy as np
from numpy.polynomial import legendre
from scipy import sparse
from scipy.sparse.linalg import splu

from benchmarks.trial.oracle.quadrature import Lines
from benchmarks.trial.oracle.risk import turned
from benchmarks.trial.oracle.solution import Solution
from benchmarks.trial.part import Array, gauss, value_at

_NORMAL, _SHEAR = 1, 3
"""The places of the tractions in a stress whose x runs along the bond."""


class BondAverage:
    """A solution that has only the averaged tractions, in the first region's sides on a bond.

    The tractions are taken in the softer elastic region, where an error of the strain costs the
    least stress. A mirror turns the sign of the shear, which is therefore zero there.
    """

    def __init__(
        self, solution: Solution, regions: tuple[str, ...], length: float, order: int
    ) -> None:
        self.mesh = mesh = solution.mesh
        part = mesh.part
        curves = [
            n for n, curve in enumerate(part.curves) if {curve.left, curve.right} == {*regions}
        ]
        elastic = [name for name in regions if part.materials[name].yield_stress is None]
        softer = min(elastic, key=lambda name: value_at(part.materials[name].youngs_modulus, 20))
        self._sides = Lines(*mesh.sides(curves, regions[0]))
        self._shapes = _hierarchical_shapes(order)

        # The unknowns are the mesh's nodes, followed by the higher shapes of each side.
        ends = np.array([nodes for curve, nodes in mesh.segments if curve in curves])
        higher = len(mesh.nodes) + np.arange(len(ends) * (order - 1)).reshape(len(ends), -1)
        self._unknowns = np.hstack([ends, higher])

        places, weights = gauss(order + 3)
        points = Lines(*mesh.sides(curves, softer)).points(mesh, len(places))
        stress = turned(solution.stress(points.elements, points.local), points.tangents)
        lengths = points.sizes.reshape(len(ends), -1)
        depths = part.depth(mesh.position(points.elements, points.local).real)
        areas = lengths * depths.reshape(lengths.shape)
        values = legendre.legval(2 * places - 1, self._shapes)
        slopes = 2 * legendre.legval(2 * places - 1, legendre.legder(self._shapes))
        matrices = np.einsum("sq,iq,jq->sij", areas, values, values)
        stretched = areas * (length * weights / lengths) ** 2
        matrices += np.einsum("sq,iq,jq->sij", stretched, slopes, slopes)
        stress = stress.reshape(-1, *areas.shape, 4)
        sources = np.einsum("sq,iq,msqc->csim", areas, values, stress)

        on_mirrors = [
            node
            for curve, nodes in mesh.segments
            if part.supports.get(part.curves[curve].face or "") == "symmetry"
            for node in nodes
        ]
        self._normal = self._solved(matrices, sources[_NORMAL], held=[])
        self._shear = self._solved(matrices, sources[_SHEAR], held=on_mirrors)

    def _solved(self, matrices: Array, sources: Array, held: list[int]) -> Array:
        """Return the (sides, shapes, moments) coefficients that the sides' sources give."""
        unknowns = self._unknowns
        rows, columns = np.broadcast_arrays(unknowns[:, :, None], unknowns[:, None])
        matrix = sparse.csr_array((matrices.ravel(), (rows.ravel(), columns.ravel())))
        assembled = np.zeros((matrix.shape[0], sources.shape[-1]))
        np.add.at(assembled, unknowns, sources)
        free = np.setdiff1d(unknowns, held)
        coefficients = np.zeros_like(assembled)
        factors = splu(matrix[free][:, free].tocsc(), diag_pivot_thresh=0)
        coefficients[free] = factors.solve(assembled[free])
        return coefficients[unknowns]

    def stress(self, elements: Array, local: Array) -> Array:
        """Return (moments, points, 4) stresses that have the averaged tractions, and no more."""
        sides = (elements[:, None] == self._sides.elements).argmax(axis=1)
        starts, chords = self._sides.starts[sides], (self._sides.ends - self._sides.starts)[sides]
        values = legendre.legval(2 * ((local - starts) / chords).real - 1, self._shapes)
        stress = np.zeros((self._normal.shape[-1], len(sides), 4))
        stress[..., _NORMAL] = np.einsum("ip,pim->mp", values, self._normal[sides])
        stress[..., _SHEAR] = np.einsum("ip,pim->mp", values, self._shear[sides])
        by_xi, by_eta = self.mesh.derivatives(elements, local)
        along = by_xi * chords.real + by_eta * chords.imag
        return turned(stress, (along / abs(along)).conj())


def _hierarchical_shapes(order: int) -> Array:
    """Return columns of Legendre series: two linear shapes, then those that are 0 at both ends."""
    shapes = np.eye(order + 1) - np.eye(order + 1, k=2)
    shapes[:2, :2] = [[0.5, 0.5], [-0.5, 0.5]]
    return shapes
