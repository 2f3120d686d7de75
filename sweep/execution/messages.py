"""What launcher, workers and their child processes tell each other."""

import math
from dataclasses import dataclass, field
from typing import Any

from solvers.stress.loads import State
from storage.seal import Seal
from storage.stage import Stage
from sweep.planning.keys import Case


@dataclass(frozen=True)
class Ticket:
    """What holds for all jobs of a launch.

    release: the launcher's, which workers must share. writer: the launcher's lease.
    time_limit: seconds for a job. memory_limit: bytes for a job; None takes the worker's own.
    """

    release: str
    store: str
    store_id: str
    writer: str
    time_limit: float
    memory_limit: int | None


@dataclass(frozen=True)
class Job:
    """Compute `requests` on a case, and have each state solved to the order in `depths`.

    Each is a `Request`, or on a cracked case a `CrackRequest`.
    `mesh`, `fields` and the `source` file are what is stored already.
    """

    case: Case
    requests: tuple[Any, ...] = ()
    depths: dict[State, int] = field(default_factory=dict)
    mesh: Seal | None = None
    fields: dict[State, Seal] = field(default_factory=dict)
    source: Seal | None = None
    memory: int | None = None


@dataclass
class Result:
    """values: by request key, the integral's JSON or the reason why there is none.
    stages: the bundles written. damaged: those that could not be read.
    failure: why the job as a whole failed. seconds: what it took, if it came to its end.
    """

    values: dict[str, dict[str, Any] | str] = field(default_factory=dict)
    stages: list[Stage] = field(default_factory=list)
    damaged: list[Seal] = field(default_factory=list)
    failure: str | None = None
    seconds: float = math.inf


@dataclass(frozen=True)
class Unfit:
    """The worker cannot do any job now. That is no fault of the case."""

    reason: str
