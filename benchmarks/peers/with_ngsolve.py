"""Netgen and NGSolve, with geometric hp-refinement at the bonded edge."""

import math
from typing import NamedTuple

import ngsolve as ng
from netgen.geom2d import SplineGeometry

from benchmarks.peers.joint import CERAMIC, LENGTH, METAL, SIGMA0, M, constants, corners_of


class Setting(NamedTuple):
    """The order of the elements, that of the risk's Gauss rule, and the mesh.

    That has so many `levels` of refinement by a `factor`, from elements of the `largest` size.
    """

    order: int
    rule_order: int
    levels: int
    factor: float
    largest: float


TUNED = Setting(7, 14, levels=3, factor=0.15, largest=10.0)

CONVERGED = Setting(8, 20, levels=8, factor=0.3, largest=10.0)
"""It is within 0.03 % of order 9 on 14 levels."""


def risk(radius: float, height: float, setting: Setting = TUNED) -> float:
    """Return the risk of the cooled joint whose ceramic has this radius and height."""
    order, rule_order, levels, factor, largest = setting
    geometry = SplineGeometry()
    corners = corners_of(radius, height)
    for place, corner in enumerate(corners):
        geometry.AppendPoint(*corner, hpref=int(place == 1))
    for start, end, left, right in (
        (0, 1, 1, 2),
        (1, 2, 1, 0),
        (2, 3, 1, 0),
        (3, 0, 1, 0),
        (0, 4, 2, 0),
        (4, 5, 2, 0),
        (5, 1, 2, 0),
    ):
        name = "axis" if corners[start][0] == corners[end][0] != 0 else "other"
        geometry.Append(["line", start, end], leftdomain=left, rightdomain=right, bc=name)
    geometry.SetMaterial(1, "ceramic")
    mesh = ng.Mesh(geometry.GenerateMesh(maxh=largest))
    mesh.RefineHP(levels, factor)
    space = ng.H1(mesh, order=order, dirichlet="axis") * ng.H1(mesh, order=order)
    space.FreeDofs(True)[space.components[0].ndof + 1] = False
    lame, shear, thermal = (
        ng.CF(list(both)) for both in zip(constants(CERAMIC), constants(METAL), strict=True)
    )
    r = ng.x + radius

    def strain(u: ng.CF, v: ng.CF) -> ng.CF:
        return ng.CF((ng.grad(u)[0], ng.grad(v)[1], u / r, ng.grad(u)[1] + ng.grad(v)[0]))

    axial = lame + 2 * shear
    moduli = ng.CF(
        (axial, lame, lame, 0, lame, axial, lame, 0, lame, lame, axial, 0, 0, 0, 0, shear),
        dims=(4, 4),
    )
    heat = thermal * ng.CF((1, 1, 1, 0))
    trial, test = (strain(*pair) for pair in space.TnT())
    stiffness = ng.BilinearForm(space, symmetric=True, condense=True)
    stiffness += ((moduli * trial) * test * r).Compile() * ng.dx
    forces = ng.LinearForm((heat * test * r).Compile() * ng.dx).Assemble().vec
    stiffness.Assemble()
    moved = ng.GridFunction(space)
    forces.data += stiffness.harmonic_extension_trans * forces
    moved.vec.data = stiffness.mat.Inverse(space.FreeDofs(True), "sparsecholesky") * forces
    moved.vec.data += stiffness.harmonic_extension * moved.vec
    moved.vec.data += stiffness.inner_solve * forces
    stress = _averaged(mesh, order, r, moduli * strain(*moved.components) - heat)
    plane = (stress[0] + stress[1]) / 2 + ng.sqrt((stress[0] - stress[1]) ** 2 / 4 + stress[3] ** 2)
    most = ng.IfPos(plane - stress[2], plane, stress[2])
    density = (ng.IfPos(most, most / SIGMA0, 0) ** M * 2 * math.pi * r).Compile()
    return float(ng.Integrate(density, mesh, order=rule_order, definedon=mesh.Materials("ceramic")))


def _averaged(mesh: ng.Mesh, order: int, r: ng.CF, stress: ng.CF) -> ng.GridFunction:
    """Return the ceramic's averaged stress. One factorisation serves its four components."""
    scalars = ng.H1(mesh, order=order, definedon="ceramic")
    trial, test = scalars.TnT()
    operator = ng.BilinearForm(scalars, symmetric=True)
    operator += ((trial * test + LENGTH**2 * ng.grad(trial) * ng.grad(test)) * r).Compile() * ng.dx
    inverse = operator.Assemble().mat.Inverse(scalars.FreeDofs(), "sparsecholesky")
    tensors = scalars**4
    sources = ng.LinearForm((stress * tensors.TestFunction() * r).Compile() * ng.dx("ceramic"))
    sources.Assemble()
    averaged = ng.GridFunction(tensors)
    for number, component in enumerate(averaged.components):
        component.vec.data = inverse * sources.vec[tensors.Range(number)]
    return averaged
