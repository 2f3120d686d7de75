"""zarr nodes that are written once and sealed, and on reading are either whole or an error."""

from typing import Any

import zarr
from zarr.abc.store import Store
from zarr.codecs import Crc32cCodec, ZstdCodec
from zarr.core.buffer import Buffer
from zarr.storage import FsspecStore, LocalStore, WrapperStore

from storage.files import Files
from storage.seal import METADATA, Seal, checked_chunk, seal_of, sealed_metadata


def writable(files: Files, path: str) -> Store:
    return _store(files, path, read_only=False)


def create_array(parent: Store, **options: Any) -> zarr.Array[Any]:
    """An array with a checksum on each chunk, all of whose chunks exist once it is written."""
    codecs = [ZstdCodec(level=1), Crc32cCodec()]
    return zarr.create_array(
        parent, compressors=codecs, config={"write_empty_chunks": True}, **options
    )


def seal(files: Files, path: str) -> Seal:
    return seal_of(path, files.read(f"{path}/{METADATA}"))


def checked(files: Files, node: Seal) -> Store:
    """The node as a read-only zarr store that raises `CorruptError` for any damage."""
    sealed_metadata(files, node)
    return _Checked(_store(files, node.path, read_only=True), files.path(node.path))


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
        if not key.rsplit("/", 1)[-1].startswith((".z", METADATA)):
            checked_chunk(self._where, key, None if value is None else value.to_bytes())
        return value
