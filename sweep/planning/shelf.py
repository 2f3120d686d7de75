"""Keep planned variants in little memory, so that none has to be planned twice."""

import io
import pickle
import zlib
from array import array
from collections.abc import Sequence
from typing import Any, NamedTuple

from sweep.analyses.analysis import Slot
from sweep.cases.case import Case
from sweep.study.sampling.factors import Factor

_MOST_BYTES = 16_000
"""The largest pickle that is kept. zlib looks back 32 kB, so a far larger one would not shrink."""


class PlannedVariant(NamedTuple):
    """The case of a variant, and all of its slots."""

    case: Case
    slots: list[Slot[Any]]


class VariantShelf:
    """Holds consecutive variants, each in about 200 bytes.

    Each is pickled, and compressed against the first, from which it differs in few places. Factors
    are known by their identity, so a pickle has only their places among the study's `factors`.
    """

    def __init__(self) -> None:
        self._first = b""
        self._data = bytearray()
        self._ends = array("q", [0])

    def append(self, variant: PlannedVariant | None, factors: Sequence[Factor]) -> None:
        """Add the next variant. None leaves its place empty, and so does one that is too large."""
        pickled = _pickled(variant, factors) if variant else b""
        if 0 < len(pickled) <= _MOST_BYTES:
            self._first = self._first or pickled
            compressor = zlib.compressobj(level=3, memLevel=4, zdict=self._first)
            self._data += compressor.compress(pickled) + compressor.flush()
        self._ends.append(len(self._data))

    def get(self, place: int, factors: Sequence[Factor]) -> PlannedVariant | None:
        """Return the variant at a place, or None if that is empty."""
        data = self._data[self._ends[place] : self._ends[place + 1]]
        if not data:
            return None
        pickled = zlib.decompressobj(zdict=self._first).decompress(data)
        return PlannedVariant(*_Unpickler(pickled, factors).load())


def _pickled(variant: PlannedVariant, factors: Sequence[Factor]) -> bytes:
    file = io.BytesIO()
    _Pickler(file, factors).dump(tuple(variant))
    return file.getvalue()


class _Pickler(pickle.Pickler):
    """Writes a factor as its place in a list."""

    def __init__(self, file: io.BytesIO, factors: Sequence[Factor]) -> None:
        super().__init__(file, pickle.HIGHEST_PROTOCOL)
        self._factors = factors

    def persistent_id(self, value: Any) -> int | None:
        """Return a factor's place, and None for anything else."""
        return self._factors.index(value) if type(value) is Factor else None


class _Unpickler(pickle.Unpickler):
    """Reads what a `_Pickler` wrote."""

    def __init__(self, pickled: bytes, factors: Sequence[Factor]) -> None:
        super().__init__(io.BytesIO(pickled))
        self._factors = factors

    def persistent_load(self, place: int) -> Factor:
        """Return the factor at a place."""
        return self._factors[place]
