"""VTU and XDMF files, through meshio."""

import contextlib
import io
import re
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from meshing.files.cells import Block
from meshing.files.soup import Soup, group_name
from meshing.simplex import Ints
from sweep.errors import InputError, suggestion
from sweep.imported.components import FULL, component, in_our_order
from sweep.imported.result import Result

SET, MODELS = "set_", ("axisymmetric", "plane-strain", "plane-stress", "3d")
"""A cell array SET + NAME marks a set. One named `model_code` has an index into `MODELS`."""

_STRESS = re.compile(r"(?i)s|sig(ma)?|(?!.*(mises|principal|error|eq)).*stress.*")
_GROUPING = re.compile(
    r"(?i)region|mat(erial)?_?(id)?s?|gmsh:physical|(object|block|part)_?id|cell_?tags?"
)
_VTK = ["xx", "yy", "zz", "xy", "yz", "xz"]
_TENSOR6 = ["xx", "xy", "xz", "yy", "yz", "zz"]


def companions(data: bytes) -> list[str]:
    """The HDF5 files that an XDMF file names."""
    return sorted(
        set(re.findall(r">\s*([^<>:\n]+\.(?:h5|hdf5?)):", data.decode("utf-8", "replace")))
    )


def read_grid(files: Sequence[bytes], suffix: str, options: Mapping[str, Any]) -> Result:
    """`files` are the main one, and then its `companions`."""
    text = files[0].decode("utf-8", "replace")
    grid, steps = _loaded(files, suffix, options.get("step"))
    dimension = max((block.dim for block in grid.cells), default=0)
    kept = [index for index, block in enumerate(grid.cells) if block.dim == dimension > 1]
    if not kept:
        raise InputError("it has no plane or solid elements")
    points = np.pad(grid.points.astype(float), ((0, 0), (0, 3 - grid.points.shape[1])))
    soup = Soup(points, [Block.of(grid.cells[i].type, grid.cells[i].data) for i in kept])
    cells = {
        name: np.concatenate([parts[i] for i in kept]) for name, parts in grid.cell_data.items()
    }
    name, values, nodal, order = _stress(grid.point_data, cells, options.get("field"))
    origin = "as given"
    if not (order := options.get("components") or order):
        order, origin = _order(text, suffix, name, values.shape[1])
    notes = [
        f"{name} {'at nodes' if nodal else 'in elements'}{steps}",
        f"components: {', '.join(order)} ({origin})",
    ]
    return Result(
        in_our_order(values, order), nodal, _sets(cells), notes, soup, defaults=_stated(cells)
    )


def _loaded(files: Sequence[bytes], suffix: str, step: float | None) -> tuple[Any, str]:
    import meshio

    with tempfile.TemporaryDirectory() as folder, contextlib.redirect_stderr(io.StringIO()):
        main = files[0]
        for number, (name, data) in enumerate(
            zip(companions(main) if files[1:] else (), files[1:], strict=True)
        ):
            Path(folder, f"{number}.h5").write_bytes(data)
            main = main.replace(f"{name}:".encode(), f"{number}.h5:".encode())
        (path := Path(folder, f"result{suffix}")).write_bytes(main)
        try:
            if suffix == ".vtu" or b'CollectionType="Temporal"' not in main:
                count, grid = 1, (meshio.vtu if suffix == ".vtu" else meshio.xdmf).read(path)
            else:
                with meshio.xdmf.TimeSeriesReader(path) as reader:
                    mesh, count = reader.read_points_cells(), reader.num_steps
                    grid = meshio.Mesh(
                        *mesh, *reader.read_data(min(int(step or count), count) - 1)[1:]
                    )
        except Exception as error:  # noqa: BLE001  a broken file raises anything
            raise InputError(f"it cannot be read as {suffix} ({error!r}); write it again") from None
    if (step or 1) > count:
        raise InputError(f"it has {count} results; choose geometry.step among those")
    return grid, f", result {int(step or count)} of {count}"


def _stress(
    at_nodes: Mapping[str, Any], in_cells: Mapping[str, Any], wanted: str | None
) -> tuple[str, np.ndarray, bool, list[str]]:
    """Its name, (n, k) values, whether they are nodal, and the components if they are apart."""
    found: dict[str, tuple[np.ndarray, bool, list[str]]] = {}
    for arrays, nodal in ((in_cells, False), (at_nodes, True)):
        flat = {
            name: np.reshape(array, (len(array), -1)).astype(float)
            for name, array in arrays.items()
        }
        found |= {name: (array, nodal, []) for name, array in flat.items() if array.shape[1] > 3}
        split = {
            name: part for name in flat if flat[name].shape[1] == 1 and (part := component(name))
        }
        for stem in {stem for stem, _ in split.values()}:
            if len(names := [name for name in split if split[name][0] == stem]) > 2:
                found[stem] = np.hstack([flat[name] for name in names]), nodal, names
    names = [n for n in found if (n.lower() == wanted.lower() if wanted else _STRESS.fullmatch(n))]
    if len(names) == 1:
        return names[0], *found[names[0]]
    if names:
        raise InputError(f"any of {', '.join(names)} may be the stress; name one as geometry.field")
    raise InputError(
        f"it holds no stress tensor; for geometry.field, {suggestion(wanted or '', found)}"
    )


def _order(text: str, suffix: str, name: str, count: int) -> tuple[list[str], str]:
    tag = re.search(rf'<(?:DataArray|Attribute)\b[^>]*\bName="{re.escape(name)}"[^>]*>', text)
    attributes = dict(re.findall(r'(\w+)="([^"]*)"', tag[0] if tag else ""))
    named = [attributes.get(f"ComponentName{index}", "") for index in range(count)]
    if sum(map(bool, map(component, named))) >= 3:
        return named, "by their names"
    if count == 9:
        return FULL, "a full tensor"
    if count == 6 and suffix == ".vtu":
        return _VTK, "the order of VTK, since the file names none"
    if count == 6 and attributes.get("AttributeType") == "Tensor6":
        return _TENSOR6, "the order of XDMF's Tensor6"
    raise InputError(
        f"it does not say what the {count} components of {name} are; give geometry.components"
    )


def _sets(cells: Mapping[str, np.ndarray]) -> dict[str, Ints]:
    found = {
        group_name(n.removeprefix(SET)): np.flatnonzero(v)
        for n, v in cells.items()
        if n.startswith(SET)
    }
    for name, values in cells.items() if not found else ():
        if _GROUPING.fullmatch(name) and len(levels := np.unique(values)) <= 200:
            found |= {
                group_name(f"{name}{level:g}"): np.flatnonzero(values == level) for level in levels
            }
    return found


def _stated(cells: Mapping[str, np.ndarray]) -> dict[str, Any]:
    """What an export of ours says of itself."""
    if "model_code" not in cells:
        return {}
    stated = {key: float(cells[key].flat[0]) for key in ("thickness", "copies") if key in cells}
    return stated | {"model": MODELS[int(cells["model_code"].flat[0])]}
