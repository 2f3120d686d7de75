"""Split the elements round the bore of a revolved part into layers.

A ring's stress falls as 1 / r² from its bore (Lamé), however straight that is in the section. So an
element must not reach much further from the axis than it begins.
"""

import numpy as np

from meshing.grading.sizing import MeshSizing
from meshing.grading.splitting import edge_places, split
from meshing.mesh import Mesh

_MOST_PASSES = 6
"""Each pass halves the logarithm of a ratio of radii, so these serve any bore."""


def with_layered_bores(mesh: Mesh, sizing: MeshSizing) -> Mesh:
    """Return a mesh in which the radii of no edge differ by more than the `bore_ratio`.

    That holds where the stress is wanted. A region that reaches the axis has no bore.
    """
    if mesh.conditions.model != "axisymmetric" or sizing.bore_ratio == np.inf:
        return mesh
    for _ in range(_MOST_PASSES):
        radii = mesh.positions[:, 0]
        on_axis = 1e-9 * radii.max()
        cells = [mesh.cells[mesh.region(name)] for name in mesh.regions if sizing.looks_at({name})]
        hollow = [own for own in cells if len(own) and radii[own].min() > on_axis]
        if not hollow:
            break
        edges = np.unique(np.sort(np.vstack(hollow)[:, edge_places(2)]).reshape(-1, 2), axis=0)
        first, second = radii[edges].T
        spans = np.abs(np.log(first / second))
        (wide,) = np.nonzero(spans > np.log(sizing.bore_ratio))
        if not len(wide):
            break
        wide = wide[np.argsort(-spans[wide], kind="stable")]
        # At the geometric mean of the radii, both halves have the same ratio.
        mesh, _ = split(mesh, edges[wide], 1 / (1 + np.sqrt(second[wide] / first[wide])))
    return mesh
