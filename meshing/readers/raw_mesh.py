"""A mesh as a file has it, with its named groups, and the `Mesh` that it makes."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np

from meshing.conditions import AXIS, Conditions
from meshing.errors import MeshError, described
from meshing.mesh import Mesh
from meshing.readers.cells import ElementBlock
from meshing.simplex import Floats, Ints, facet_vertices

if TYPE_CHECKING:
    from meshing.readers.gmsh_files.drawings import Drawing

MOST_SIMPLICES = 2_000_000
"""The most triangles or tetrahedra that a file may make. It is a limit on memory."""

MOST_MARKS = 50
"""The most groups of curves or points that are kept. Each takes one of a vertex's 64 bits."""


def group_name(text: str) -> str:
    """Turn a file's name for a group into one with only the signs that keys and paths can have."""
    return re.sub(r"[^\w-]+", "_", text.strip()).strip("_") or "unnamed"


@dataclass
class RawMesh:
    """The nodes, elements and named groups that a reader has taken from a file.

    points: (nodes, 3) coordinates, which are in mm once they are scaled. A node's number is its
        row.
    blocks: the elements, which are numbered on from one block to the next.
    sets: the elements of each group that can be a region.
    faces: the facets of each group, as arrays of (n, k) nodes.
    node_sets: the nodes of each group.
    seams: if it was meshed from a drawing, the nodes at which that drawing's curves or faces meet.
    warnings: what was left out or is uncertain, as sentences for the user.
    notes: how it was read, as remarks for the user.
    borders: the (n, 2) ends of the element edges on the seams, or in a section (n, 1) single nodes.
    drawing: its drawing as a stack of flat layers, if that was asked for and it is one.
    """

    points: Floats
    blocks: list[ElementBlock]
    sets: dict[str, Ints] = field(default_factory=dict)
    faces: dict[str, list[Ints]] = field(default_factory=dict)
    node_sets: dict[str, Ints] = field(default_factory=dict)
    seams: Ints | None = None
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    borders: Ints | None = None
    drawing: "Drawing | None" = None

    @property
    def used_points(self) -> Floats:
        """The points of its elements, without others such as reference points and arcs' centres."""
        used = np.zeros(len(self.points), dtype=bool)
        for block in self.blocks:
            used[block.nodes] = True
        return self.points[used]

    @property
    def dimension(self) -> int:
        """The dimension of its elements: 2 or 3."""
        return self.blocks[0].dimension

    @property
    def count(self) -> int:
        """The number of its elements."""
        return sum(len(block.nodes) for block in self.blocks)


class Simplices:
    """The elements of a raw mesh, split into triangles or tetrahedra of one `order`.

    parents: (simplices,) the raw element that each lies in.
    vertices: (simplices, d + 1) their raw nodes.
    """

    def __init__(self, raw_mesh: RawMesh) -> None:
        self._raw_mesh = raw_mesh
        self.order = max(block.degree for block in raw_mesh.blocks)
        points = raw_mesh.used_points
        if not np.isfinite(points).all():
            raise MeshError("some of its coordinates are no numbers")
        if raw_mesh.dimension == 2 and np.ptp(points[:, 2:]) > 1e-6 * np.ptp(points, axis=0).max():
            raise MeshError(
                "its elements are shells, or not in the x-y plane; use solid or plane ones"
            )
        # Each entry has a block, some rows of it, and the vertices that make a simplex in those.
        self._pieces: list[tuple[ElementBlock, Ints, Ints]] = []
        parents, start = [], 0
        for block in raw_mesh.blocks:
            pieces = [
                (rows[self._whole(block, rows, corners)], corners)
                for rows, corners in block.pieces()
            ]
            # A whole block may be numbered the other way round. Single elements may not.
            signs = np.concatenate([self._signs(block, *piece) for piece in pieces])
            for rows, corners in pieces:
                turned = corners[[1, 0, *range(2, len(corners))]] if signs.sum() < 0 else corners
                self._pieces.append((block, rows, turned))
                parents.append(start + rows)
            start += len(block.nodes)
        self.parents = np.concatenate(parents)
        if not len(self.parents):
            raise MeshError("its elements have no size, since their nodes repeat; mesh it again")
        if len(self.parents) > MOST_SIMPLICES:
            raise MeshError(
                f"it makes over {MOST_SIMPLICES:,} triangles or tetrahedra; use fewer elements"
            )
        self.vertices = np.vstack([block.nodes[rows][:, c] for block, rows, c in self._pieces])

    def nodal(self, values: Floats) -> Floats:
        """Interpolate (raw nodes, k) values to those of the simplices, (simplices, nodes, k)."""
        return np.vstack(
            [
                block.weights(corners, self.order) @ values[block.nodes[rows]]
                for block, rows, corners in self._pieces
            ]
        )

    def by_element(self, values: Sequence[Floats]) -> Floats:
        """Interpolate values that may jump between elements, to (simplices, nodes, k).

        `values` has an array of (elements, their nodes, k) for each of the raw mesh's blocks.
        """
        return np.vstack(
            [
                block.weights(corners, self.order) @ block_values[rows]
                for raw_block, block_values in zip(self._raw_mesh.blocks, values, strict=True)
                for block, rows, corners in self._pieces
                if block is raw_block
            ]
        )

    def mesh(self, regions: Sequence[str], region_of: Ints, conditions: Conditions) -> Mesh:
        """Make the `Mesh`, with the file's groups as its faces and marks.

        `region_of` gives each raw element's place in `regions`.
        """
        raw_mesh = self._raw_mesh
        points = self.nodal(raw_mesh.points[:, : raw_mesh.dimension])
        if conditions.model == "axisymmetric":
            points[..., 0] *= np.abs(points[..., 0]) > 1e-7 * np.ptp(points)  # exactly on the axis
            if points[..., 0].min() < 0:
                raise MeshError("an axisymmetric part needs x >= 0, with y as its axis")
        used, cells = np.unique(self.vertices, return_inverse=True)
        cells = cells.reshape(self.vertices.shape)
        mesh = Mesh(
            order=self.order,
            cells=cells,
            origins=points[:, 0],
            offsets=points - points[:, :1],
            regions=tuple(regions),
            region_of=region_of[self.parents],
            faces=(),
            face_of=-np.ones_like(cells),
            conditions=conditions,
        )
        return self._with_groups(mesh, used)

    def _with_groups(self, mesh: Mesh, used: Ints) -> Mesh:
        """Name the faces and marks of the mesh. `used` is the raw node of each of its vertices.

        A node set is a face if it has whole outer facets, and else marks its vertices.
        """
        raw_mesh = self._raw_mesh
        elements, facets = np.nonzero(mesh.neighbours < 0)
        places = facet_vertices(mesh.dimension)[facets]
        corners = self.vertices[elements[:, None], places]
        members = {  # a mask of the outer facets for each face
            name: shared_corners(corners, lists, len(raw_mesh.points), axis=1) == mesh.dimension
            for name, lists in raw_mesh.faces.items()
        }
        marks = np.zeros(len(used), np.int64)
        marked: list[str] = []
        for name, nodes in raw_mesh.node_sets.items():
            if name in members:
                continue
            whole_facets, vertices = np.isin(corners, nodes).all(axis=1), np.isin(used, nodes)
            if whole_facets.any():
                members[name] = np.asarray(whole_facets)
            elif len(marked) < MOST_MARKS and vertices.any():
                marks[vertices] |= 1 << len(marked)
                marked.append(name)
        if mesh.conditions.model == "axisymmetric":
            members[AXIS] = np.asarray(~mesh.vertices[elements[:, None], places, 0].any(axis=1))
        # Faces may overlap, so the mesh gets one entry for each combination of them that occurs.
        # The column of ones keeps the table from being empty.
        table = np.transpose([np.ones(len(corners), bool), *members.values()])
        combinations, which = np.unique(table, axis=0, return_inverse=True)
        face_of = mesh.face_of.copy()
        face_of[elements, facets] = which.ravel()
        faces = tuple(
            "|".join(name for name, has in zip(members, combination[1:], strict=True) if has)
            for combination in combinations
        )
        return replace(
            mesh,
            faces=faces,
            face_of=face_of,
            marked=tuple(marked),
            marks=marks if marked else None,
        )

    @staticmethod
    def _whole(block: ElementBlock, rows: Ints, corners: Ints) -> np.ndarray:
        """Tell for each row whether it has this simplex. A collapsed element lacks some."""
        return np.asarray(np.diff(np.sort(block.nodes[rows][:, corners]), axis=1).all(axis=1))

    def _signs(self, block: ElementBlock, rows: Ints, corners: Ints) -> Floats:
        """Return for each row 1 if this simplex is right-handed, -1 if left-handed, 0 if flat."""
        at = self._raw_mesh.points[block.nodes[rows][:, corners], : block.dimension]
        return np.sign(np.linalg.det(at[:, 1:] - at[:, :1]))


def shared_corners(corners: Ints, lists: Sequence[Ints], count: int, axis: int) -> Ints:
    """Count the most nodes that each facet shares with any listed face, among `count` nodes.

    With an `axis` of 0 instead of 1, count the most that each listed face shares with any facet.
    """
    # Imported here, since SciPy is slow to load and a study's outlines are parsed without it.
    from scipy.sparse import csr_array, vstack

    def incidence(rows: Ints) -> csr_array:
        places = np.repeat(np.arange(len(rows)), rows.shape[1]), rows.ravel()
        return csr_array((np.ones(rows.size), places), (len(rows), count)).sign()

    shared = incidence(corners) @ vstack([incidence(rows) for rows in lists]).T
    if 0 in shared.shape:
        return np.zeros(shared.shape[1 - axis], np.int64)
    return shared.max(axis=axis).toarray().ravel().astype(np.int64)


def partition(raw_mesh: RawMesh, sets: Mapping[str, Ints]) -> Ints:
    """Return each element's place among `sets`, which must hold every element once."""
    counts, set_of = np.zeros((2, raw_mesh.count), dtype=np.int64)
    for number, elements in enumerate(sets.values()):
        counts[np.unique(elements)] += 1
        set_of[elements] = number
    wrong = np.flatnonzero(counts != 1)
    if len(wrong):
        nodes = [row for block in raw_mesh.blocks for row in block.nodes][wrong[0]]
        place = described(raw_mesh.points[nodes, : raw_mesh.dimension].mean(axis=0))
        owners = [name for name, elements in sets.items() if wrong[0] in elements]
        fault = f"both {' and '.join(owners)}" if owners else "no region"
        raise MeshError(f"the element near {place} is in {fault}; [regions] must cover each once")
    return set_of
