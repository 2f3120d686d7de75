"""Draw and mesh the plan of a drawing that is a stack of flat layers.

See `meshing.generation.stacks` for the words. What lies in a patch is found by counting: a face
begins or ends at each of its own curves, and a body at each of its own faces.
"""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from meshing.conditions import Conditions
from meshing.generation.stacks import Stack
from meshing.gmsh_runtime.session import gmsh_model
from meshing.mesh import Mesh
from meshing.readers.gmsh_files.drawings import SAME, Drawing, bounded_by
from meshing.readers.gmsh_files.entities import raw_mesh_of_model
from meshing.readers.raw_mesh import Simplices
from meshing.simplex import Floats, Ints, facet_vertices

_DRAWN_SIZE = 100.0
"""The plan is drawn this large in any unit, since OpenCASCADE's tolerances are absolute."""

_PER_TURN = 8
"""The plan's facets round a full circle."""


def stack_of(
    drawing: Drawing,
    region_of: Ints,
    face_of: Ints,
    like: Mesh,
    largest: float,
    fineness: float,
    mirrors: Mapping[int, tuple[float, int]],
) -> Stack:
    """Mesh a drawing's plan, and return its stack in the drawing's unit.

    `region_of` and `face_of` go by the tags of bodies and faces, with -1 for the tag 0. They index
    the names of the mesh that it is to be `like`. `largest` is the size of the largest triangles,
    and `fineness` divides all sizes. Only what lies beyond the `mirrors` is kept. Each of those is
    square to the axis of its key, and has a coordinate and a face.
    """
    shrink = drawing.extent / _DRAWN_SIZE
    # By the stack's axis: the side that is kept, where the mirror lies along it, and its face.
    cuts = {
        int(own): (drawing.axes[own, axis], drawing.axes[own, axis] * at, face)
        for axis, (at, face) in mirrors.items()
        for own in np.flatnonzero(drawing.axes[:, axis])
    }
    lines = {axis: at / shrink for axis, (_, at, _) in cuts.items() if axis < 2}
    with gmsh_model(foreign=True) as gmsh:
        occ = gmsh.model.occ
        sources, on_lines = _draw_plan(gmsh, drawing, shrink, lines)
        covering = _floors_over_patches(gmsh.model, drawing, sources)
        for tag, floors_over in covering.items():
            middle = occ.getCenterOfMass(2, tag)
            if not floors_over or any(cuts[i][0] * (middle[i] - at) < 0 for i, at in lines.items()):
                occ.remove([(2, tag)], recursive=True)
        occ.synchronize()
        plan, patches, curves = _meshed_plan(
            gmsh, largest / shrink / fineness, _PER_TURN * fineness
        )

    levels = [samples[0, 2] for samples in drawing.outlines.values()]
    levels = np.sort([*levels, *([cuts[2][1]] if 2 in cuts else [])]).tolist()
    heights = np.array(levels)[np.diff(levels, prepend=-np.inf) > SAME * drawing.extent]

    def level_at(height: float) -> int:
        return int(np.abs(heights - height).argmin())

    floor_tags = np.zeros((len(patches), len(heights)), dtype=np.int64)
    for row, patch in zip(floor_tags, patches, strict=True):
        for face in covering[patch]:
            row[level_at(drawing.floors[face])] = face
    bodies = [
        _present([drawing.bodies_at.get(tag, frozenset()) for tag in row]) for row in floor_tags
    ]
    walls = np.zeros((len(curves), len(heights) - 1), dtype=np.int64)
    for row, curve in zip(walls, curves, strict=True):
        ends: list[frozenset[int]] = [frozenset() for _ in heights]
        for source in sources[curve]:
            level = level_at(drawing.outlines[source][0, 2])
            ends[level] ^= drawing.faces_at[source].difference(drawing.floors)
        row[:] = cuts[on_lines[curve]][2] if curve in on_lines else face_of[_present(ends)]
    floors, lowest = face_of[floor_tags], 0
    if 2 in cuts:  # the stack's axis points the way of the file's, so its upper half is kept
        lowest = level_at(cuts[2][1])
        floors[:, lowest] = cuts[2][2]
    return Stack(
        replace(plan, origins=plan.origins * shrink, offsets=plan.offsets * shrink),
        drawing.axes,
        heights[lowest:],
        region_of=region_of[np.array(bodies)[:, lowest:]],
        floors=floors[:, lowest:],
        walls=walls[:, lowest:],
        regions=like.regions,
        faces=like.faces,
        conditions=like.conditions,
    )


def _present(ends: list[frozenset[int]]) -> list[int]:
    """Return the tag in each layer, or 0, from those that begin or end at each floor."""
    present: frozenset[int] = frozenset()
    tags = []
    for at_floor in ends[:-1]:
        present ^= at_floor
        tags.append(min(present, default=0))
    return tags


def _draw_plan(
    gmsh: Any, drawing: Drawing, shrink: float, lines: Mapping[int, float]
) -> tuple[dict[int, set[int]], dict[int, int]]:
    """Cut a sheet by all outlines, and by `lines` at a value of its x (0) or its y (1).

    Return the drawing's curves that each of the plan's lies on, and the line of those on one.
    """
    occ = gmsh.model.occ
    distinct: list[Floats] = []
    tags: list[set[int]] = []
    for tag, samples in drawing.outlines.items():
        points = samples[:, :2] / shrink
        known = np.reshape(distinct, (-1, *points.shape))
        gaps = np.minimum(*(np.abs(known - way).max(axis=(1, 2)) for way in (points, points[::-1])))
        if (gaps < SAME * _DRAWN_SIZE).any():
            tags[gaps.argmin()].add(tag)
        else:
            distinct.append(points)
            tags.append({tag})
    drawn = [(tag, of) for at, of in zip(distinct, tags, strict=True) for tag in _redrawn(occ, at)]
    corner = np.min(distinct, axis=(0, 1)) - _DRAWN_SIZE
    sheet = occ.addRectangle(*corner, 0, 4 * _DRAWN_SIZE, 4 * _DRAWN_SIZE)
    tools = [tag for tag, _ in drawn]
    for axis, at in lines.items():
        ends = np.array([corner, corner + 4 * _DRAWN_SIZE])
        ends[:, axis] = at
        tools += _redrawn(occ, ends)
    gmsh.option.setNumber("Geometry.ToleranceBoolean", SAME * _DRAWN_SIZE)
    _, (_, *pieces) = occ.fragment([(2, sheet)], [(1, tag) for tag in tools])
    occ.synchronize()
    sources: dict[int, set[int]] = defaultdict(set)
    for (_, of), of_curve in zip(drawn, pieces, strict=False):
        for _, piece in of_curve:
            sources[piece] |= of
    of_lines = zip(lines, pieces[len(drawn) :], strict=True)
    return sources, {piece: axis for axis, of_line in of_lines for _, piece in of_line}


def _redrawn(occ: Any, points: Floats) -> list[int]:
    """Draw a line, an arc or else a spline through (n, 2) points. A closed one has two halves."""
    tolerance, middle = SAME * _DRAWN_SIZE, len(points) // 2
    at = (points - points[0]) @ [1, 1j]
    if abs(at[-1]) < tolerance:
        return [*_redrawn(occ, points[: middle + 1]), *_redrawn(occ, points[middle:])]

    def added(rows: Floats) -> list[int]:
        return [occ.addPoint(x, y, 0) for x, y in rows]

    if np.abs((at / at[-1]).imag).max() * abs(at[-1]) < tolerance:
        return [occ.addLine(*added(points[[0, -1]]))]
    # A circle through 0 with its centre at c has |z|² = 2 z · c.
    centre = np.linalg.lstsq(2 * (points - points[0]), np.abs(at) ** 2)[0] @ [1, 1j]
    if np.ptp(np.abs(at - centre)) < tolerance:
        return [occ.addCircleArc(*added(points[[0, middle, -1]]), center=False)]
    return [occ.addSpline(added(points))]


def _floors_over_patches(
    model: Any, drawing: Drawing, sources: Mapping[int, set[int]]
) -> dict[int, frozenset[int]]:
    """Return the floors that cover each patch, going inwards from the sheet's rim."""
    patches_at = bounded_by(model, 2, [tag for _, tag in model.getEntities(2)])
    (rim,) = next(patches for patches in patches_at.values() if len(patches) == 1)
    covering: dict[int, frozenset[int]] = {rim: frozenset()}
    waiting = [rim]
    while waiting:
        patch = waiting.pop()
        for curve, patches in patches_at.items():
            for beyond in patches.difference(covering) if patch in patches else ():
                covering[beyond] = covering[patch]
                for source in sources[curve]:
                    covering[beyond] ^= drawing.faces_at[source].intersection(drawing.floors)
                waiting.append(beyond)
    return covering


def _meshed_plan(gmsh: Any, largest: float, per_turn: float) -> tuple[Mesh, list[int], list[int]]:
    """Fill the plan with triangles. Return it with the tags of its patches and of its curves."""
    model = gmsh.model
    options = {"SizeMax": largest, "SizeFromPoints": 0, "SizeFromCurvature": round(per_turn)}
    for name, value in options.items():
        gmsh.option.setNumber(f"Mesh.Mesh{name}", value)
    gmsh.option.setNumber("Mesh.MinimumCirclePoints", 3)
    model.mesh.generate(2)
    patches = [tag for _, tag in model.getEntities(2)]
    curves = list(bounded_by(model, 2, patches))
    if any(model.getType(1, tag) != "Line" for tag in curves):
        model.mesh.setOrder(3)
    raw_mesh = raw_mesh_of_model(model, drawn=True)
    patch_of = np.zeros(raw_mesh.count, dtype=np.int64)
    for number, tag in enumerate(patches):
        patch_of[raw_mesh.sets[f"solid{tag}"]] = number
    simplices = Simplices(raw_mesh)
    plan = simplices.mesh([str(tag) for tag in patches], patch_of, Conditions("plane-stress"))
    curve_of = {
        frozenset(ends): number
        for number, tag in enumerate(curves)
        for facets in raw_mesh.faces[f"face{tag}"]
        for ends in facets[:, :2].tolist()
    }
    pairs = simplices.vertices[:, facet_vertices(2)].reshape(-1, 2).tolist()
    face_of = np.reshape([curve_of.get(frozenset(pair), -1) for pair in pairs], (-1, 3))
    return replace(plan.straightened(), face_of=face_of, marked=(), marks=None), patches, curves
