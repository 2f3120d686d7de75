"""Several small arrays kept as one zarr array, which costs an eighth of the time and inodes."""

import math
import uuid
from collections.abc import Mapping
from typing import Any

import numpy as np
import zarr

from storage import nodes
from storage.files import Files
from storage.seal import Seal

Bundle = tuple[dict[str, np.ndarray], dict[str, Any]]
"""Named arrays, and JSON values that describe them."""


def bundle_path(folder: str, key: str, writer: str) -> str:
    """A path that no other write takes. It names the `writer`'s lease, which protects it."""
    return f"{folder}/{key}-{writer}-{uuid.uuid4().hex[:8]}"


def writer_of(path: str) -> str:
    return "".join(path.split("-")[1:2])


def write_bundle(
    files: Files, path: str, arrays: Mapping[str, np.ndarray], values: Mapping[str, Any]
) -> Seal:
    """The arrays, flattened and joined as float64, in the order of the `layout` attribute."""
    layout = [
        {"name": name, "shape": array.shape, "dtype": array.dtype.name}
        for name, array in arrays.items()
    ]
    data = np.concatenate([array.ravel() for array in arrays.values()], dtype=np.float64)
    with files.guard("write to"):
        nodes.create_array(
            nodes.writable(files, path),
            compress=False,
            data=data,
            chunks=data.shape,
            fill_value=math.nan,
            attributes={"layout": layout, "values": values},
        )
        return nodes.seal(files, path)


def read_bundle(files: Files, seal: Seal) -> Bundle:
    with files.guard("read"):
        array = zarr.open_array(nodes.checked(files, seal), mode="r", zarr_format=3)
        data = np.asarray(array[:])
    attributes: dict[str, Any] = dict(array.attrs)
    arrays, start = {}, 0
    for entry in attributes["layout"]:
        end = start + math.prod(entry["shape"])
        arrays[entry["name"]] = data[start:end].reshape(entry["shape"]).astype(entry["dtype"])
        start = end
    return arrays, attributes["values"]
