"""The file in which a child process notes how far its job has come, and what it has solved.

The child writes it as it goes. Its worker reads it only when asked for the progress, or when the
job has met a limit. So a quick job costs the worker nothing, and the news is there even while
compiled code holds the child's interpreter.
"""

import math
import os
import pickle
import struct
import threading
from contextlib import suppress
from pathlib import Path

from solvers.progress import CaseProgress
from sweep.execution.messages import Checkpoint

_PROGRESS = struct.Struct("<id100s")
"""The start of the file: the order or 0, the error or NaN, and the step. Checkpoints follow."""

_LENGTH = struct.Struct("<q")
"""Stands before each pickled checkpoint."""


class Journal:
    """One process's handle on the journal at a `path`."""

    def __init__(self, path: Path) -> None:
        self._file = path.open("r+b", buffering=0)
        self._lock = threading.Lock()
        self._has_gap = False

    def close(self) -> None:
        """Close the file."""
        with self._lock:
            self._file.close()

    def clear(self) -> None:
        """Forget the last job. The worker does that, before it sends the next."""
        self.note_progress(CaseProgress())
        with suppress(OSError):
            self._file.truncate(_PROGRESS.size)

    def begin_job(self) -> None:
        """Take checkpoints again, though one of an earlier job may have been lost."""
        self._has_gap = False

    def note_progress(self, progress: CaseProgress) -> None:
        """Write the progress over the last."""
        order, step, error = progress
        step_bytes = (step or "").encode()
        record = _PROGRESS.pack(order or 0, math.nan if error is None else error, step_bytes)
        with suppress(OSError):  # a full disk must not fail the job
            self._file.seek(0)
            self._file.write(record)

    def add_checkpoint(self, checkpoint: Checkpoint) -> None:
        """Append a checkpoint. Each builds on those before, so none follows one that is lost."""
        if self._has_gap:
            return
        data = pickle.dumps(checkpoint, pickle.HIGHEST_PROTOCOL)
        self._has_gap = True
        with suppress(OSError):
            if self._file.seek(0, os.SEEK_END) >= _PROGRESS.size:
                written = self._file.write(_LENGTH.pack(len(data))) + self._file.write(data)
                self._has_gap = written != _LENGTH.size + len(data)

    def progress(self) -> CaseProgress:
        """Return the progress that was noted last."""
        record = self._read(0, _PROGRESS.size)
        if len(record) < _PROGRESS.size:
            return CaseProgress()
        order, error, step_bytes = _PROGRESS.unpack(record)
        step = step_bytes.rstrip(b"\0").decode(errors="ignore")
        return CaseProgress(order or None, step or None, error if math.isfinite(error) else None)

    def checkpoint(self) -> Checkpoint:
        """Return all checkpoints in one. The last may have been cut short, and is then left out."""
        whole, place = Checkpoint(), _PROGRESS.size
        while len(header := self._read(place, _LENGTH.size)) == _LENGTH.size:
            (length,) = _LENGTH.unpack(header)
            data = self._read(place + _LENGTH.size, length)
            if len(data) < length:
                break
            whole.update(pickle.loads(data))
            place += _LENGTH.size + length
        return whole

    def _read(self, place: int, length: int) -> bytes:
        with self._lock:
            if self._file.closed:
                return b""
            self._file.seek(place)
            return self._file.read(length)
