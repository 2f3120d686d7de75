"""The catalogue's reference to a zarr node."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Seal:
    """`path` is relative to the store. `digest` is the SHA-256 of the node's `zarr.json`.

    zarr checksums only chunks; the digest covers shapes, types and attributes too.
    """

    path: str
    digest: str
