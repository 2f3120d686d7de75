"""From a section to its graded mesh."""

import math
from dataclasses import replace

import numpy as np

from meshing.errors import MeshError
from meshing.grading import grade
from meshing.mesh import Corner, Mesh
from meshing.section import Section
from meshing.simplex import nodes
from meshing.sizing import Density, Sizing
from meshing.triangulation import triangulate

VERSION = 1
"""Raise this whenever a section gets another mesh."""

_SMALLEST = 1e-11
"""Below this share of the part, round-off in the displacements swamps an element's strain."""

_FEWEST_RINGS = 6


def build_mesh(section: Section, density: Density | None = None) -> Mesh:
    density = density or Density()
    sizing = Sizing(section, density)
    mesh = triangulate(section, sizing)
    # Stress is bounded at a convex vertex, but not smooth, and edge flaws take it just there.
    for vertex in section.convex_vertices:
        if density.looks_at(section.regions_at(vertex)):
            mesh, _, _ = grade(
                mesh, (vertex.real, vertex.imag), density.convex_rings, density.ratio
            )
    for notch in section.notches:
        depth = max(density.depth, _SMALLEST * section.extent / sizing.fan_radius[notch.position])
        rings = max(round(math.log(depth) / math.log(density.ratio)), _FEWEST_RINGS)
        deep = density.looks_at(section.regions_at(notch.position))
        wedges = tuple(
            (section.regions.index(section.outlines[sector.outline][0]), sector.start, sector.angle)
            for sector in notch.sectors
        )
        position = (notch.position.real, notch.position.imag)
        mesh, *graded = grade(mesh, position, rings if deep else density.far_rings, density.ratio)
        corner = Corner(
            position,
            wedges,
            notch.excludable,
            graded[0],
            graded[1],
            density.ratio,
            notch.place,
            deep,
        )
        mesh = replace(mesh, corners=(*mesh.corners, corner))
    _refuse_inverted(mesh)
    return mesh


def _refuse_inverted(mesh: Mesh) -> None:
    _, tangents = mesh.map(np.arange(len(mesh.cells)), nodes(mesh.order))
    inverted = np.flatnonzero((np.linalg.det(tangents) <= 0).any(axis=1))
    if len(inverted):
        x, y = mesh.origins[inverted[0]] + mesh.offsets[inverted[0]].mean(axis=0)
        raise MeshError(f"the mesh has an inverted element near x = {x:g} mm, y = {y:g} mm")
