"""zarr nodes that are written once and sealed, and on reading are either whole or an error."""

import hashlib
from typing import Any

import google_crc32c
import zarr
from zarr.abc.store import Store
from zarr.codecs import Crc32cCodec, ZstdCodec
from zarr.core.buffer import Buffer
from zarr.storage import FsspecStore, LocalStore, WrapperStore

from storage.errors import CorruptError
from storage.files import Files
from storage.seal import Seal

_METADATA = "zarr.json"


def writable(files: Files, path: str) -> Store:
    return _store(files, path, read_only=False)


def create_array(parent: Store, compress: bool, **options: Any) -> zarr.Array[Any]:
    """An array with a checksum on each chunk, all of whose chunks exist once it is written."""
    codecs = [ZstdCodec(level=1)] if compress else []
    return zarr.create_array(
        parent, compressors=[*codecs, Crc32cCodec()], config={"write_empty_chunks": True}, **options
    )


def seal(files: Files, path: str) -> Seal:
    return Seal(path, hashlib.sha256(files.read(f"{path}/{_METADATA}")).hexdigest())


def checked(files: Files, node: Seal) -> Store:
    """The node as a read-only zarr store that raises `CorruptError` for any damage."""
    with files.guard("read"):
        try:
            intact = seal(files, node.path) == node
        except FileNotFoundError:
            raise damaged(files.path(node.path), "it is missing") from None
    if not intact:
        raise damaged(files.path(node.path), f"its {_METADATA} has changed")
    return _Checked(_store(files, node.path, read_only=True), files.path(node.path))


def damaged(where: str, why: str) -> CorruptError:
    return CorruptError(
        f"{where} is damaged: {why}. Run `sweep verify`, and then the study again to repair it"
    )


def _store(files: Files, path: str, read_only: bool) -> Store:
    if files.folder:
        return LocalStore(files.folder / path, read_only=read_only)
    options = {"use_listings_cache": False}
    return FsspecStore.from_url(files.path(path), storage_options=options, read_only=read_only)


class _Checked(WrapperStore[Store]):
    """zarr reads a missing chunk as the fill value, and a bad one as a bare `ValueError`."""

    def __init__(self, store: Store, where: str = "") -> None:
        super().__init__(store)
        self._where = where

    def _with_store(self, store: Store) -> "_Checked":
        return _Checked(store, self._where)

    async def get(self, key: str, prototype: Any, byte_range: Any = None) -> Buffer | None:
        value = await self._store.get(key, prototype, byte_range)
        if key.rsplit("/", 1)[-1].startswith((".z", _METADATA)):
            return value
        if value is None:
            raise damaged(self._where, f"the chunk {key} is missing")
        data = value.to_bytes()
        if google_crc32c.value(data[:-4]).to_bytes(4, "little") != data[-4:]:
            raise damaged(self._where, f"the chunk {key} fails its checksum")
        return value
