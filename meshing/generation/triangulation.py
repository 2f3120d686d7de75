"""Have gmsh fill a section with triangles, curved where the section is."""

import math
from itertools import pairwise
from typing import Any

import numpy as np

from meshing.errors import MeshError
from meshing.geometry.bezier import Bezier
from meshing.geometry.curves import Curve, Point
from meshing.geometry.section import Section
from meshing.gmsh_runtime.session import gmsh_model
from meshing.grading.sizing import SizeField
from meshing.mesh import Mesh
from meshing.simplex import Floats, Ints, nodes

_CURVED_ORDER = 6
"""The order of all elements if any curve is not straight."""


def triangulate(section: Section, size_field: SizeField) -> Mesh:
    """Fill a section with triangles of the sizes that the field asks for. They are not graded."""
    order = _CURVED_ORDER if any(curve.radius < math.inf for curve in section.curves) else 1
    scale = section.extent  # gmsh's tolerances suit a model of unit size
    with gmsh_model() as gmsh:
        drawing = _Drawing(gmsh.model, section, size_field)
        gmsh.model.mesh.setSizeCallback(
            lambda _dimension, _tag, x, y, _z, _size: size_field(complex(x, y) * scale) / scale
        )
        gmsh.model.mesh.generate(2)
        gmsh.model.mesh.setOrder(order)
        tags, coordinates, _ = gmsh.model.mesh.getNodes(returnParametricCoord=False)
        positions = np.zeros((int(tags.max()) + 1, 2))
        positions[tags] = coordinates.reshape(-1, 3)[:, :2] * scale
        # gmsh lists the nodes of its points by their tags, which rise in the order of the drawing.
        at_points = gmsh.model.mesh.getNodes(0, returnParametricCoord=False)[0]
        node_at = dict(zip(drawing.points, at_points.tolist(), strict=True))
        positions[at_points] = [(point.real, point.imag) for point in drawing.points]
        blocks = [_triangles(gmsh.model.mesh, surface, order) for surface in drawing.surfaces]

    elements = np.concatenate(blocks)
    faces = tuple(dict.fromkeys(curve.face for curve in section.curves if curve.face))
    count = len(positions)  # a facet from node a to node b has the key a * count + b
    face_of_key = {
        node_at[a] * count + node_at[b]: faces.index(curve.face)
        for curve, points in drawing.nodes.items()
        if curve.face
        for a, b in pairwise(points)
    }
    facets = elements[:, [1, 2, 0]] * count + elements[:, [2, 0, 1]]
    face_of = np.full(facets.shape, -1)
    for facet, face in face_of_key.items():
        face_of[facets == facet] = face
    origins: Floats = positions[elements[:, 0]]
    regions = [section.regions.index(section.outlines[body[0]][0]) for body in section.bodies]
    return Mesh(
        order=order,
        cells=np.unique(elements[:, :3], return_inverse=True)[1].reshape(-1, 3),
        origins=origins,
        offsets=positions[elements] - origins[:, None],
        regions=section.regions,
        region_of=np.repeat(regions, [len(block) for block in blocks]),
        faces=faces,
        face_of=face_of,
        conditions=section.conditions,
    )


def _triangles(mesher: Any, surface: int, order: int) -> Ints:
    """Return a surface's (elements, nodes) gmsh node tags, in the order of `simplex.lattice`."""
    kind = mesher.getElementType("Triangle", order)
    gmsh_nodes = mesher.getElementProperties(kind)[4].reshape(-1, 2)
    columns = np.abs(nodes(order)[:, None] - gmsh_nodes).sum(axis=-1).argmin(axis=1)
    tags = mesher.getElementsByType(kind, surface)[1]
    if not len(tags):
        raise MeshError("gmsh left a region without elements")
    return np.asarray(tags, dtype=np.int64).reshape(-1, len(columns))[:, columns]


class _Drawing:
    """The section in gmsh, with one curve for each element edge on its outlines.

    points: gmsh's tag of each point.
    nodes: the nodes along each of the section's curves.
    surfaces: gmsh's tag of each of the section's bodies.
    """

    def __init__(self, model: Any, section: Section, size_field: SizeField) -> None:
        self._geo = model.geo
        self._scale = section.extent
        self._edges: dict[tuple[Point, Point], int] = {}
        self.points: dict[Point, int] = {}
        self.nodes = size_field.boundary_nodes()
        along = {(curve.start, curve.end): points for curve, points in self.nodes.items()}
        loops = []
        for _, loop in section.outlines:
            edges = []
            for curve in loop:
                if (curve.start, curve.end) in along:
                    points = along[curve.start, curve.end]
                else:  # the other side of an interface
                    points = along[curve.end, curve.start][::-1]
                edges += [self._edge(curve.piece(a, b)) for a, b in pairwise(points)]
            loops.append(self._geo.addCurveLoop(edges))
        self.surfaces: list[int] = []
        surface_of = {}
        for body in section.bodies:
            self.surfaces.append(self._geo.addPlaneSurface([loops[outline] for outline in body]))
            surface_of.update(dict.fromkeys(body, self.surfaces[-1]))
        spokes = [
            (surface_of[outline], self._edge(Curve(notch.position, end)))
            for notch in section.notches
            for outline, end in size_field.spokes(notch)
        ]
        self._geo.synchronize()
        for surface, edge in spokes:
            model.mesh.embed(1, [edge], 2, surface)

    def _point(self, point: Point) -> int:
        """Return gmsh's tag of a point, which is added if it is new."""
        if point not in self.points:
            scaled = point / self._scale
            self.points[point] = self._geo.addPoint(scaled.real, scaled.imag, 0)
        return self.points[point]

    def _edge(self, curve: Curve) -> int:
        """Add a curve as one element edge, and return its tag. That is negative on the way back."""
        start, end = curve.start, curve.end
        if (end, start) in self._edges:
            return -self._edges[end, start]
        if isinstance(curve, Bezier):
            tag = self._geo.addBezier([self._point(point) for point in curve.controls])
        elif curve.centre is None:
            tag = self._geo.addLine(self._point(start), self._point(end))
        else:
            tag = self._geo.addCircleArc(*map(self._point, (start, curve.centre, end)))
        self._geo.mesh.setTransfiniteCurve(tag, 2)
        self._edges[start, end] = tag
        return int(tag)
