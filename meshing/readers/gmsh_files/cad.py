"""A gmsh script, a STEP file or a gmsh mesh, as a mesh with named groups."""

import codecs
import math
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from meshing.errors import MeshError
from meshing.gmsh_runtime import interruptible
from meshing.gmsh_runtime.session import gmsh_model, merge
from meshing.readers.gmsh_files import step_bodies
from meshing.readers.gmsh_files.drawings import stacked_drawing
from meshing.readers.gmsh_files.entities import raw_mesh_of_model
from meshing.readers.gmsh_files.msh import EXPORT_AGAIN, split_msh
from meshing.readers.gmsh_files.msh2 import read_msh2
from meshing.readers.gmsh_files.scripts import file_commands
from meshing.readers.gmsh_files.step_text import StepText
from meshing.readers.raw_mesh import RawMesh

_ORDERS = {2: 6, 3: 3}
"""By dimension, the order of the triangles or tetrahedra that gmsh makes of a drawing."""

_PER_TURN = {2: 24.0, 3: 14.0}
"""By dimension, the elements round a full circle."""

_FEWEST_PER_TURN = 0.57
"""The least share of those that a large `size` leaves: eight for a solid."""

_CURVATURE_SAMPLES = 65


@dataclass(frozen=True)
class _Meshing:
    """How gmsh is to mesh a drawing. These are the arguments of `read_cad`."""

    size: float | None
    fineness: float
    extra_order: int
    finds_stack: bool


def read_cad(
    data: bytes,
    suffix: str,
    size: float | None,
    fineness: float = 1.0,
    extra_order: int = 0,
    finds_stack: bool = False,
) -> RawMesh:
    """Read a file, and mesh it unless it is a mesh.

    `size` is that of the largest element, in the file's unit. STEP is always read in mm.
    `fineness` divides all sizes, and `extra_order` is added to the order of the elements' shapes.
    With `finds_stack`, a solid of flat layers is also described as the raw mesh's `drawing`.
    """
    data = _as_exported(data)
    if not data.strip():
        raise MeshError("it is empty")
    if suffix == ".msh":
        return interruptible.call(partial(_read_mesh, data))
    reader = _read_script if suffix == ".geo" else _read_step
    return interruptible.call(
        partial(reader, data, _Meshing(size, fineness, extra_order, finds_stack))
    )


def _as_exported(data: bytes) -> bytes:
    """Undo what a text editor may have done: a byte-order mark, UTF-16, or old Mac line ends."""
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        data = data.decode("utf-16", errors="replace").encode()
    data = data.removeprefix(codecs.BOM_UTF8)
    return data if b"\n" in data else data.replace(b"\r", b"\n")


def _read_mesh(data: bytes) -> RawMesh:
    """Read a .msh file. Format 2 has its own reader, and gmsh reads the others."""
    file = split_msh(data)
    with gmsh_model(foreign=True) as gmsh:
        if 2 <= file.version < 3:
            raw_mesh = read_msh2(file, gmsh.model.mesh)
        else:
            stated = file.stated_elements()
            try:
                warnings = merge(gmsh, file.for_gmsh(), ".msh")
            except MeshError as error:
                raise MeshError(f"{error}; {EXPORT_AGAIN}") from None
            read = sum(map(len, gmsh.model.mesh.getElements()[1]))
            if stated is not None and read != stated:
                raise MeshError(
                    f"it announces {stated:,} elements and has {read:,}; {EXPORT_AGAIN}"
                )
            raw_mesh = raw_mesh_of_model(gmsh.model, drawn=False)
            raw_mesh.warnings += warnings
    raw_mesh.warnings += file.warnings
    return raw_mesh


def _read_script(data: bytes, meshing: _Meshing) -> RawMesh:
    """Run a .geo script, and mesh what it draws."""
    commands = " and ".join(file_commands(data.decode(errors="replace")))
    with gmsh_model(foreign=True) as gmsh:
        try:
            warnings = merge(gmsh, data, ".geo")
            dimension = _dimension(gmsh)
        except MeshError as error:
            if not commands:
                raise
            raise MeshError(
                f"{error}. It runs in a folder of its own, so {commands} cannot find a file "
                "beside it; make that file geometry.file, or give its full path"
            ) from None
        raw_mesh = _generate(gmsh, dimension, meshing)
    raw_mesh.warnings += warnings
    if commands:
        raw_mesh.warnings.append(
            f"it reads other files with {commands}. The store does not keep them, and the cache "
            "does not notice when they change"
        )
    return raw_mesh


def _read_step(data: bytes, meshing: _Meshing) -> RawMesh:
    """Mesh a STEP file with its bodies bonded, and name their sets as the file does."""
    text = StepText(data)
    placed = step_bodies.placed_solids(text)
    with gmsh_model(foreign=True) as gmsh:
        warnings = merge(gmsh, data, ".step")
        warnings += step_bodies.lost_solids(gmsh, text, placed)
        dimension = _dimension(gmsh)
        bodies = step_bodies.fingerprints(gmsh) if placed else {}
        bonded = step_bodies.bond(gmsh, dimension)
        raw_mesh = _generate(gmsh, dimension, meshing)
    # Bonding changes the tags, so each body was recognised before it.
    solids = {bonded[tag]: placed[body] for tag, body in bodies.items() if body in placed}
    for name, tags in step_bodies.named_bodies(solids).items():
        raw_mesh.sets.setdefault(
            name, np.concatenate([raw_mesh.sets[f"solid{tag}"] for tag in tags])
        )
    raw_mesh.warnings += warnings
    return raw_mesh


def _dimension(gmsh: Any) -> int:
    """Return the model's dimension, or refuse one of only curves and points."""
    dimension = gmsh.model.getDimension()
    if dimension < 2:
        raise MeshError("it has no surface and no solid, so it may be the wrong file")
    return dimension


def _generate(gmsh: Any, dimension: int, meshing: _Meshing) -> RawMesh:
    """Mesh gmsh's model. Without a `size`, the largest element is a share of its extent."""
    size, fineness = meshing.size, meshing.fineness
    sides = np.ptp(np.reshape(gmsh.model.getBoundingBox(-1, -1), (2, 3)), axis=0)
    usual_size = sides.max() / (10 if dimension == 2 else 5)
    per_turn = _PER_TURN[dimension]
    if size:
        _allow_size(gmsh.model, size / fineness, float(np.linalg.norm(sides)))
        per_turn *= min(max(usual_size / size, _FEWEST_PER_TURN), 1)
    options = {
        "Mesh.MeshSizeMax": (size or usual_size) / fineness,
        "Mesh.ElementOrder": 1,
        "Mesh.SecondOrderIncomplete": 0,
        "General.NumThreads": 1,
    }
    for name, value in options.items():
        gmsh.option.setNumber(name, value)
    _follow_curvature(gmsh, round(per_turn * fineness))
    gmsh.model.mesh.clear()
    gmsh.model.mesh.generate(dimension)
    simplices = set(gmsh.model.mesh.getElementTypes(dimension)) <= {2, 4}  # triangles, tetrahedra
    gmsh.model.mesh.setOrder(_ORDERS[dimension] + meshing.extra_order if simplices else 2)
    raw_mesh = raw_mesh_of_model(gmsh.model, drawn=True)
    if meshing.finds_stack and dimension == 3 and simplices:
        raw_mesh.drawing = stacked_drawing(gmsh.model)
    return raw_mesh


def _allow_size(model: Any, size: float, diagonal: float) -> None:
    """Raise the sizes at the drawing's points, if they would keep all elements below `size`.

    gmsh gives a point that has no size a tenth of the part's `diagonal`. A script's own sizes keep
    their proportions.
    """
    points = model.getEntities(0)
    sizes = np.array(model.mesh.getSizes(points))
    is_set = (sizes > 0) & (sizes < 1e20)
    sizes = np.where(is_set, sizes, diagonal / 10)
    if size > sizes.max(initial=0):
        raised = (
            sizes * size / sizes.max(initial=0) if is_set.all() else np.where(is_set, sizes, size)
        )
        for point, own in zip(points, raised.tolist(), strict=True):
            model.mesh.setSize([point], own)


def _follow_curvature(gmsh: Any, per_turn: int) -> None:
    """Ask for at least `per_turn` elements around a full circle.

    gmsh's own option for that stalls in its default kernel. There curves get their sizes from a
    few samples of their curvature, and surfaces take theirs from the curves around them.
    """
    model = gmsh.model
    if set(model.getEntities(1)) <= set(model.occ.getEntities(1)):
        gmsh.option.setNumber("Mesh.MeshSizeFromCurvature", per_turn)
        return
    gmsh.option.setNumber("Mesh.MeshSizeFromCurvature", 0)
    curved = [tag for _, tag in model.getEntities(1) if model.getType(1, tag) != "Line"]
    samples = {}
    for tag in curved:
        (start,), (end,) = model.getParametrizationBounds(1, tag)
        along = np.linspace(start, end, _CURVATURE_SAMPLES + 2)[1:-1]
        # The kernel's finite differences are noisy, and would give an arc a varying size.
        curvatures = np.abs(model.getCurvature(1, tag, along))
        if model.getType(1, tag) == "Circle":
            along, curvatures = along[:1], np.median(curvatures, keepdims=True)
        points = np.reshape(model.getValue(1, tag, along), (-1, 3))
        samples[tag] = points, math.tau / per_turn / np.maximum(curvatures, 1e-30)
    if any(len(sizes) > 1 for _, sizes in samples.values()):
        # gmsh's 1e-9 would take millions of calls to integrate a size that varies in steps.
        gmsh.option.setNumber("Mesh.LcIntegrationPrecision", 1e-4)

    def size_at(dimension: int, tag: int, x: float, y: float, z: float, size: float) -> float:
        if dimension != 1 or tag not in samples:
            return size
        points, sizes = samples[tag]
        nearest = np.square(points - (x, y, z)).sum(axis=1).argmin() if len(sizes) > 1 else 0
        return min(size, float(sizes[nearest]))

    model.mesh.setSizeCallback(size_at)
