"""The tetrahedra of a *stack*: a solid of flat layers, whose other faces are all square to those.

Its *plan* is what it looks like along its axis, with the outlines of all layers. Over each vertex
of the plan's triangles stands a *column* of vertices, which has heights of its own. So thin
elements need not run through the whole part.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from meshing.conditions import Conditions
from meshing.faces import FIRST_END, LAST_END
from meshing.grading.splitting import edge_keys
from meshing.mesh import Mesh
from meshing.simplex import Floats, Ints, facet_vertices, lattice, nodes, shape_functions


@dataclass(frozen=True)
class Stack:
    """A solid of flat layers, with the `regions`, `faces` and `conditions` that its mesh will have.

    plan: its `region_of` numbers the *patches* between the outlines. Its `face_of` numbers the
        *curves* that those consist of, inside the plan too.
    axes: (3, 3) the plan's x and y and the stack's axis, as right-handed unit rows.
    heights: (layers + 1,) along that axis, rising.
    region_of: (patches, layers) index into `regions`, or -1 where there is nothing.
    floors, walls: (patches, layers + 1) and (curves, layers) index into `faces`, where one is.
    """

    plan: Mesh
    axes: Floats
    heights: Floats
    region_of: Ints
    floors: Ints
    walls: Ints
    regions: tuple[str, ...]
    faces: tuple[str, ...]
    conditions: Conditions

    def scaled(self, factor: float) -> "Stack":
        """Return the stack with all its lengths multiplied by a factor."""
        plan = self.plan
        plan = replace(plan, origins=factor * plan.origins, offsets=factor * plan.offsets)
        return replace(self, plan=plan, heights=factor * self.heights)


def outline_facets(plane: Mesh) -> np.ndarray:
    """Return a (triangles, 3) mask of the facets on a section's faces and interfaces."""
    across = plane.neighbours // 3
    return np.asarray(
        (plane.neighbours < 0) | (plane.region_of[across] != plane.region_of[:, None])
    )


def extruded(plane: Mesh, length: float, conditions: Conditions) -> Stack:
    """Return the stack of one layer that a section's mesh sweeps out, from z = 0 to `length`."""
    on_outline = outline_facets(plane)
    keys = edge_keys(plane.cells[:, facet_vertices(2)][on_outline])
    _, first, curves = np.unique(keys, return_index=True, return_inverse=True)
    curve_of = np.full(plane.cells.shape, -1)
    curve_of[on_outline] = curves  # each facet is a curve of its own
    patches = np.arange(len(plane.regions))[:, None]
    return Stack(
        replace(plane, face_of=curve_of),
        axes=np.eye(3),
        heights=np.array([0, length]),
        region_of=patches,
        floors=np.tile(len(plane.faces) + np.arange(2), patches.shape),
        walls=plane.face_of[on_outline][first, None],
        regions=plane.regions,
        faces=(*plane.faces, FIRST_END, LAST_END),
        conditions=conditions,
    )


def stacked_mesh(
    stack: Stack, columns: Sequence[Floats], ties: Sequence[Floats] | None = None
) -> tuple[Mesh, Ints]:
    """Fill a stack with tetrahedra. Return the mesh, and the plan's vertex under each of its own.

    `columns` has the rising heights over each vertex of the plan, with all of the stack's. Each
    triangle climbs them one corner at a time, and sweeps out a tetrahedron with each step. All take
    the steps in one order, the lowest first, so neighbours agree. `ties` has a number for each step
    of each column, which orders those that are equally high.
    """
    plan, height = stack.plan, np.concatenate(columns)
    lengths = np.array([len(column) for column in columns])
    feet = np.cumsum(lengths) - lengths
    middles = (height + np.roll(height, -1)) / 2  # of the step from each vertex; a top has none
    tie = np.zeros(len(height)) if ties is None else np.concatenate([[*t, 0] for t in ties])
    turn = np.argsort(np.lexsort([tie, middles]))

    rows = []
    for triangle, vertices in enumerate(plan.cells):
        steps = np.concatenate([feet[v] + np.arange(lengths[v] - 1) for v in vertices])
        in_turn = np.argsort(turn[steps])
        corner = np.repeat(np.arange(3), lengths[vertices] - 1)[in_turn]
        climbs = corner[:, None] == np.arange(3)
        before = feet[vertices] + climbs.cumsum(axis=0) - climbs
        rows.append(np.c_[before, steps[in_turn] + 1, corner, np.full(len(steps), triangle)])
    table = np.vstack(rows)
    layer = np.searchsorted(stack.heights, middles[table[:, 3] - 1]) - 1
    region_of = stack.region_of[plan.region_of[table[:, 5]], layer]
    table, layer, region_of = (array[region_of >= 0] for array in (table, layer, region_of))
    numbers, triangle = table[:, :4], table[:, 5]
    corners = np.c_[np.tile(np.arange(3), (len(table), 1)), table[:, 4]]

    weights = lattice(plan.order, 3) / plan.order
    by_climber = np.array([weights @ nodes(1)[[0, 1, 2, corner]] for corner in range(3)])
    shapes = shape_functions(plan.order, by_climber)[:, :, 0]
    in_plan = plan.origins[triangle, None] + shapes[corners[:, 3]] @ plan.offsets[triangle]
    points = np.dstack([in_plan, height[numbers] @ weights.T]) @ stack.axes
    used, cells = np.unique(numbers, return_inverse=True)
    mesh = Mesh(
        order=plan.order,
        cells=cells.reshape(-1, 4),
        origins=points[:, 0],
        offsets=points - points[:, :1],
        regions=stack.regions,
        region_of=region_of,
        faces=stack.faces,
        face_of=-np.ones_like(numbers),
        conditions=stack.conditions,
    )

    # An outer facet with all three corners of its triangle is a floor. Any other is a wall.
    touched = (corners[:, facet_vertices(3), None] == np.arange(3)).any(axis=2)
    curve = np.take_along_axis(plan.face_of[triangle], touched.argmin(axis=2), axis=1)
    level = layer[:, None] + (np.arange(4) != 3)  # only the facet opposite the step's end is below
    floor = stack.floors[plan.region_of[triangle, None], level]
    face_of = np.where(touched.all(axis=2), floor, stack.walls[curve, layer[:, None]])
    under = np.repeat(np.arange(len(columns)), lengths)[used]
    return replace(mesh, face_of=np.where(mesh.neighbours < 0, face_of, -1)), under
