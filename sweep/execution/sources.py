"""The files that parts are made from, as the store keeps them."""

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from storage import stages
from storage.leases import Lease
from storage.stage import Stage
from storage.store import Store
from sweep.errors import InputError
from sweep.study.definition import Study, files_of

if TYPE_CHECKING:
    from storage.bundles import Bundle

GONE = "the part's file is not in the store; run the study's own file again"


def keep_files(store: Store, lease: Lease, study: Study) -> None:
    for digest, files in files_of(study).items():
        known = store.database.read(partial(stages.find, keys=[digest])).get(digest)
        if not known or known.damaged:
            from storage.bundles import bundle_path, write_bundle  # zarr is slow to load

            seal = write_bundle(
                store.files, bundle_path("meshes", digest, lease.writer), *_packed(files)
            )
            lease.write(partial(stages.record, stage=Stage(digest, {"stage": "file"}, 0, seal)))


def stored_files(store: Store, digest: str) -> list[bytes]:
    from storage.bundles import read_bundle

    if not (stage := store.database.read(partial(stages.find, keys=[digest])).get(digest)):
        raise InputError(GONE)
    return unpacked(read_bundle(store.files, stage.seal))


def _packed(files: Sequence[bytes]) -> "Bundle":
    """Four bytes to a number."""
    arrays = {
        f"file_{n}": np.frombuffer(data + bytes(-len(data) % 4), "<u4")
        for n, data in enumerate(files)
    }
    return arrays, {"sizes": list(map(len, files))}


def unpacked(bundle: "Bundle") -> list[bytes]:
    arrays, values = bundle
    return [
        arrays[f"file_{n}"].astype("<u4").tobytes()[:size] for n, size in enumerate(values["sizes"])
    ]
