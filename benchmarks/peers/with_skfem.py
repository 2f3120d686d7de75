"""gmsh and scikit-fem. Scalar blocks assemble several times as fast as one vector form."""

from typing import Any

import numpy as np
import skfem
from scipy.sparse import bmat
from scipy.sparse.linalg import splu

from benchmarks.peers.joint import CERAMIC, LENGTH, METAL, Sizes, constants, graded_mesh, risk_of

TUNED = (3, Sizes(0.01, 0.6), 6)
"""The order of the elements, their sizes, and the order of the ceramic's Gauss rule."""


def _radial(u: Any, v: Any, w: Any) -> Any:
    mixed = w.lame * (u * v.grad[0] + u.grad[0] * v) + w.axial * u * v / w.r
    return w.r * (w.axial * u.grad[0] * v.grad[0] + w.shear * u.grad[1] * v.grad[1]) + mixed


def _axial(u: Any, v: Any, w: Any) -> Any:
    return w.r * (w.axial * u.grad[1] * v.grad[1] + w.shear * u.grad[0] * v.grad[0])


def _coupling(u: Any, v: Any, w: Any) -> Any:
    return w.lame * u.grad[1] * (w.r * v.grad[0] + v) + w.shear * w.r * u.grad[0] * v.grad[1]


def _helmholtz(u: Any, v: Any, w: Any) -> Any:
    return w.r * (u * v + LENGTH**2 * (u.grad[0] * v.grad[0] + u.grad[1] * v.grad[1]))


def risk(radius: float, height: float, setting: tuple[int, Sizes, int] = TUNED) -> float:
    """Return the risk of the cooled joint whose ceramic has this radius and height."""
    order, sizes, degree = setting
    points, cells, ceramic = graded_mesh(radius, height, sizes)
    mesh = skfem.MeshTri(np.ascontiguousarray(points.T), np.ascontiguousarray(cells.T))
    element = getattr(skfem, f"ElementTriP{order}")()
    basis = skfem.Basis(mesh, element, intorder=2 * order - 1)
    r = np.asarray(basis.global_coordinates()[0]) + radius
    in_ceramic = (np.arange(len(cells)) < ceramic)[:, None] + 0 * r
    lame, shear, thermal = (
        in_ceramic * a + (1 - in_ceramic) * b
        for a, b in zip(constants(CERAMIC), constants(METAL), strict=True)
    )
    coefficients = {"r": r, "lame": lame, "shear": shear, "axial": lame + 2 * shear}
    radial, axial, coupling = (
        skfem.BilinearForm(form).assemble(basis, **coefficients)
        for form in (_radial, _axial, _coupling)
    )
    matrix = bmat([[radial, coupling], [coupling.T, axial]], "csr")
    forces = np.concatenate(
        [
            skfem.LinearForm(lambda v, _: thermal * (r * v.grad[0] + v)).assemble(basis),
            skfem.LinearForm(lambda v, _: thermal * r * v.grad[1]).assemble(basis),
        ]
    )
    free = np.concatenate([basis.doflocs[0] > 1e-9 - radius, np.arange(basis.N) != 1])
    factors = splu(
        matrix[free][:, free].tocsc(), "MMD_AT_PLUS_A", 0, options={"SymmetricMode": True}
    )
    moved = np.zeros(len(free))
    moved[free] = factors.solve(forces[free])

    inside = skfem.Basis(mesh, element, intorder=degree, elements=np.arange(ceramic))
    r = np.asarray(inside.global_coordinates()[0]) + radius
    u, v = (inside.interpolate(part) for part in np.split(moved, 2))
    first, second, heat = constants(CERAMIC)
    strains = u.grad[0], v.grad[1], np.asarray(u) / r
    normal = [first * sum(strains) + 2 * second * strain - heat for strain in strains]
    stress = _averaged(inside, r, [*normal, second * (u.grad[1] + v.grad[0])])
    return risk_of(stress, 2 * np.pi * r * inside.dx)


def _averaged(inside: Any, r: np.ndarray, stress: list[np.ndarray]) -> np.ndarray:
    """Return the ceramic's averaged stress at its Gauss points, by one factorisation."""
    nodes, local = np.unique(inside.element_dofs, return_inverse=True)
    local = local.reshape(inside.element_dofs.shape)
    matrix = skfem.BilinearForm(_helmholtz).assemble(inside, r=r)[nodes][:, nodes]
    factors = splu(matrix.tocsc(), "MMD_AT_PLUS_A", 0, options={"SymmetricMode": True})
    shapes = np.array([np.asarray(shape)[0] for (shape,) in inside.basis])  # alike in all elements
    sources = np.zeros((len(nodes), len(stress)))
    np.add.at(sources, local, ((np.array(stress) * r * inside.dx) @ shapes.T).T)
    return factors.solve(sources)[local].T @ shapes
