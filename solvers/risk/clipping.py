"""Quadrature over the part of a cell where a function is positive."""

from collections.abc import Callable

import numpy as np

from meshing.simplex import Floats, Ints, nodes
from solvers.quadrature import line_rule, panel_rule, triangle_rule

Level = Callable[[Ints, Floats], Floats]
"""(n,) owners and (n, q, ...) points in them give (n, q) values."""

_QUARTERS = np.array([[0, 3, 5], [3, 1, 4], [5, 4, 2], [4, 5, 3]])


def crossing(level: Callable[[Floats], Floats], at_zero: Floats, at_one: Floats) -> Floats:
    """Where functions on [0, 1] change sign, by the Illinois method; else their smaller end."""
    changes = (at_zero > 0) != (at_one > 0)
    a, b = np.zeros_like(at_zero), np.ones_like(at_zero)
    fa, fb = np.where(changes, at_zero, -1.0), np.where(changes, at_one, 1.0)
    for _ in range(6):
        c = b - fb * (b - a) / np.where(fa == fb, 1.0, fb - fa)
        fc = level(c)
        flipped = (fc > 0) != (fb > 0)
        a, fa = np.where(flipped, b, a), np.where(flipped, fb, fa / 2)
        b, fb = np.clip(c, 0, 1), fc
    return np.where(changes, b, np.abs(at_one) < np.abs(at_zero))


def clip_intervals(owners: Ints, ends: Floats, level: Level) -> tuple[Ints, Floats]:
    """The parts of (n, 2) intervals where `level` is positive. It may change sign once in each."""
    values = level(owners, ends)
    kept = (values > 0).any(axis=1)
    owners, ends, values = owners[kept], ends[kept], values[kept]
    rows, side = np.nonzero(values <= 0)
    if len(rows):
        low, width = ends[rows, :1], np.diff(ends[rows])
        share = crossing(
            lambda s: level(owners[rows], low + s * width), values[rows, :1], values[rows, 1:]
        )
        ends[rows, side] = (low + share * width)[:, 0]
    return owners, ends


def clip_triangles(
    elements: Ints, locate: Level, clearance: Level, radius: float, count: int
) -> tuple[Ints, Ints, Floats, Floats]:
    """Leave discs of `radius` out of elements.

    `locate` maps reference points to the plane, and `clearance` to their distance outside the
    discs. Returns the untouched elements, and for the pieces of the others their elements,
    (n, q, 2) reference points and (n, q) reference weights. Each piece has points of no weight
    too, on its outline, where the stress peaks.
    """
    owners, cells = elements, np.tile(nodes(1), (len(elements), 1, 1))
    untouched = None
    whole, cut = [], []
    while len(owners):
        places = locate(owners, cells)
        sides = np.linalg.norm(places - np.roll(places, 1, axis=1), axis=-1)
        size = sides.max(axis=1)
        values = clearance(owners, cells)
        outside = values > 0
        small = size <= radius / 2
        # A circle can bulge through a side whose ends are both outside it, but only this far.
        nearer_end = np.minimum(values, np.roll(values, 1, axis=1))
        pierced = ((nearer_end > 0) & (nearer_end < sides**2 / (6 * radius))).any(axis=1)
        settled = (small & ~pierced) | (size < radius / 64)
        middle = cells.mean(axis=1, keepdims=True)
        reach = 1.1 * np.linalg.norm(places - locate(owners, middle), axis=-1).max(axis=1)
        at_middle = clearance(owners, middle)[:, 0]
        keep = (at_middle > reach) | (settled & outside.all(axis=1))
        drop = (at_middle < -reach) | (settled & ~outside.any(axis=1))
        if untouched is None:
            untouched = owners[keep]
        else:
            whole.append((owners[keep], cells[keep]))
        crossed = settled & ~keep & ~drop
        cut.append((owners[crossed], cells[crossed], values[crossed]))
        split = ~(keep | drop | crossed)
        six = np.hstack([cells[split], (cells[split] + np.roll(cells[split], -1, axis=1)) / 2])
        owners, cells = np.repeat(owners[split], 4), six[:, _QUARTERS].reshape(-1, 3, 2)

    pieces = [_whole(*piece, count) for piece in whole if len(piece[0])]
    owners, cells, values = (np.concatenate(column) for column in zip(*cut, strict=True))
    pieces.append(_cut(owners, cells, values, clearance, count))
    owners, points, weights = (np.concatenate(column) for column in zip(*pieces, strict=True))
    return elements if untouched is None else untouched, owners, points, weights


def _whole(owners: Ints, cells: Floats, count: int) -> tuple[Ints, Floats, Floats]:
    points, weights = triangle_rule(count)
    sides = cells[:, 1:] - cells[:, :1]
    points = np.concatenate([points, nodes(1), nodes(1)[:1]])
    weights = np.concatenate([weights, np.zeros(4)])
    return owners, cells[:, :1] + points @ sides, np.abs(np.linalg.det(sides))[:, None] * weights


def _cut(
    owners: Ints, cells: Floats, values: Floats, clearance: Level, count: int
) -> tuple[Ints, Floats, Floats]:
    """Integrate along rays from the vertex that is alone on its side, each up to the circle."""
    if not len(owners):
        return _whole(owners, cells, count)
    outside = values > 0
    lone = (outside != (outside.sum(axis=1, keepdims=True) >= 2)).argmax(axis=1)
    turned = (lone[:, None] + np.arange(3)) % 3
    cells = np.take_along_axis(cells, turned[..., None], axis=1)
    at_apex = np.take_along_axis(values, turned[:, :1], axis=1)
    apex, sides = cells[:, :1], cells[:, 1:] - cells[:, :1]
    across, across_weights = line_rule(count)
    across = np.concatenate([across, [0, 1]])
    rays = np.column_stack([1 - across, across]) @ sides
    at_far_end = clearance(owners, apex + rays)
    edge = crossing(
        lambda s: clearance(owners, apex + s[..., None] * rays),
        np.broadcast_to(at_apex, at_far_end.shape),
        at_far_end,
    )
    edge = np.where((at_apex > 0) == (at_far_end > 0), 1.0, edge)
    low, high = np.where(at_apex > 0, 0.0, edge), np.where(at_apex > 0, edge, 1.0)
    outward, weights = panel_rule(low[:, :-2], high[:, :-2], count)
    weights = weights * outward * across_weights[:, None]
    weights *= np.abs(np.linalg.det(sides))[:, None, None]
    inside = (outward[..., None] * rays[:, :-2, None]).reshape(len(owners), -1, 2)
    outline = [end[:, -2:, None] * rays[:, -2:] for end in (low, high)]
    return (
        owners,
        apex + np.concatenate([inside, *outline], axis=1),
        np.pad(weights.reshape(len(owners), -1), ((0, 0), (0, 4))),
    )
