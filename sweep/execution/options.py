"""Where and under which limits cases run."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from sweep.errors import InputError, bad

TIME_LIMIT = 3600.0
"""The seconds that one case may take, by default."""

PATIENCE = 300.0
"""The seconds for which a cluster without workers is waited for, by default."""

MOST_WORKERS = 256


@dataclass(frozen=True)
class Options:
    """Where the cases of a launch run, and under which limits. It checks its values when made.

    At most one of `workers`, `scheduler`, `scheduler_file`, `queue` and `client` is given.
    `time_limit` is in seconds and `memory_limit` in bytes or as text such as "4GB", both for one
    case.
    """

    workers: int | None = None
    scheduler: str | None = None
    scheduler_file: Path | None = None
    queue: Path | None = None
    client: Any = None
    tls_ca_file: Path | None = None
    tls_cert: Path | None = None
    tls_key: Path | None = None
    time_limit: float = TIME_LIMIT
    memory_limit: str | int | None = None
    patience: float = PATIENCE

    def __post_init__(self) -> None:
        ways = ("workers", "scheduler", "scheduler_file", "queue", "client")
        chosen = [way.replace("_", "-") for way in ways if getattr(self, way) is not None]
        if len(chosen) > 1:
            raise InputError(f"{' and '.join(chosen)} each say where to run; give only one")
        if self.workers is not None and self.workers not in range(1, MOST_WORKERS + 1):
            raise bad("workers", f"{self.workers!r} is out of range; use 1 to {MOST_WORKERS}")
        if not 0 < self.time_limit <= math.inf:
            raise bad("time-limit", "must be a positive number of seconds")
        if not self.patience >= 0:
            raise bad("patience", "must be 0 or more seconds")
        uses_tls = self.tls_ca_file or self.tls_cert or self.tls_key
        if uses_tls and not (self.tls_ca_file and self.tls_cert):
            raise bad("tls-cert", "TLS needs both --tls-ca-file and --tls-cert")
        for name in ("tls_ca_file", "tls_cert", "tls_key"):
            path = getattr(self, name)
            if path and not path.is_file():
                raise bad(name.replace("_", "-"), f"there is no file {path}; check the path")
        self.memory_bytes()  # which refuses a size that is no use

    @property
    def is_local(self) -> bool:
        """Whether the workers are to be started on this machine, since no cluster is named."""
        return self.client is None and not (self.queue or self.scheduler_file or self.scheduler)

    def local_workers(self, cases: int) -> int:
        """Return how many workers to start on this machine: none if a cluster is named."""
        if not self.is_local:
            return 0
        from dask.system import CPU_COUNT  # slow to import, and `--help` needs this module

        return self.workers or min(CPU_COUNT, cases)

    def threads_per_case(self, cases: int) -> int:
        """Return each case's share of this machine's workers, if some of those would be idle."""
        if not self.is_local:
            return 1
        from dask.system import CPU_COUNT  # slow to import, and `--help` needs this module

        return max(min(self.workers or CPU_COUNT, CPU_COUNT) // max(cases, 1), 1)

    def memory_bytes(self) -> int | None:
        """Return the limit on one case's memory in bytes, or None if the user has set none."""
        if self.memory_limit is None:
            return None
        from dask.utils import parse_bytes  # slow to import, and `--help` needs this module

        try:
            size = parse_bytes(self.memory_limit)
        except (ValueError, OverflowError):
            size = 0
        if size < 200e6:
            raise bad(
                "memory-limit", f"{self.memory_limit!r} is not a size of 200MB or more, such as 4GB"
            )
        return size
