"""Where and under which limits cases run."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from sweep.errors import InputError, bad

TIME_LIMIT = 3600.0
PATIENCE = 300.0
MOST_WORKERS = 256


@dataclass(frozen=True)
class Options:
    """At most one of `workers`, `scheduler`, `scheduler_file`, `queue` and `client` is given."""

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
        given = [way.replace("_", "-") for way in ways if getattr(self, way) is not None]
        if given[1:]:
            raise InputError(f"{' and '.join(given)} each say where to run; give only one")
        if self.workers is not None and self.workers not in range(1, MOST_WORKERS + 1):
            raise bad("workers", f"{self.workers!r} is out of range; use 1 to {MOST_WORKERS}")
        if not 0 < self.time_limit <= math.inf:
            raise bad("time-limit", "must be a positive number of seconds")
        if not self.patience >= 0:
            raise bad("patience", "must be 0 or more seconds")
        if (self.tls_ca_file or self.tls_cert or self.tls_key) and not (
            self.tls_ca_file and self.tls_cert
        ):
            raise bad("tls-cert", "TLS needs both --tls-ca-file and --tls-cert")
        for name in ("tls_ca_file", "tls_cert", "tls_key"):
            if (path := getattr(self, name)) and not path.is_file():
                raise bad(name.replace("_", "-"), f"there is no file {path}; check the path")
        self.memory_bytes()

    def local_workers(self, cases: int) -> int:
        """How many to start on this machine."""
        if self.client is not None or self.queue or self.scheduler_file or self.scheduler:
            return 0
        from dask.system import CPU_COUNT

        return self.workers or min(CPU_COUNT, cases)

    def memory_bytes(self) -> int | None:
        if self.memory_limit is None:
            return None
        from dask.utils import parse_bytes

        try:
            size = parse_bytes(self.memory_limit)
        except (ValueError, OverflowError):
            size = 0
        if size < 200e6:
            raise bad(
                "memory-limit", f"{self.memory_limit!r} is not a size of 200MB or more, such as 4GB"
            )
        return size
