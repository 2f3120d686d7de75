"""What is asked of a cracked case, what that gives, and the JSON in which both are kept."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

from meshing.stored import StoredForm
from solvers import versions
from solvers.analyses.fracture.result import FractureResult, RemoteFieldParameters, StripParameters
from sweep.analyses.analysis import AnalysisResult, Request, Slot, StoredResult
from sweep.cases.cache.keys import digest
from sweep.cases.cache.stored_schedules import StoredLoads, dump_schedule

_TIP = ("k_abs", "energy_release_rate", "k1", "k2", "phase_angle")
_STRIP = StoredForm(
    StripParameters,
    (*_TIP, "t_stress_upper", "t_stress_lower", "k_abs_hilbert", "phase_angle_hilbert"),
)
_REMOTE_FIELD = StoredForm(
    RemoteFieldParameters,
    (*_TIP, "t_stress", "far_energy_release_rate", "shielding", "plastic_strain"),
)


@dataclass(frozen=True)
class FractureRequest(Request):
    """The fracture parameters of one tip of a crack.

    `sense` is 1 for the right tip and -1 for the left. The phase of K is that at the distance
    `phase_length`, in mm.
    """

    sense: int = 1
    phase_length: float = 1.0

    @cached_property
    def key(self) -> str:
        """The cache key of its result, which is unique within a case."""
        stored = _REQUEST.dump(self) | {"loads": dump_schedule(self.schedule)}
        if not self.coarse:
            del stored["coarse"]
        return digest([versions.FRACTURE, stored])

    @property
    def rank(self) -> tuple[str, StoredLoads]:
        """Requests at one tip share their domains."""
        return str(self.sense), dump_schedule(self.schedule)


_REQUEST = StoredForm(
    FractureRequest,
    ("loads", "tolerance", "sense", "phase_length", "coarse"),
    renamed={"loads": "schedule"},
)


@dataclass(frozen=True)
class CrackSlot(Slot[FractureRequest]):
    """A slot of a crack, with the columns that are `known` without computing."""

    known: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class CrackResult(AnalysisResult):
    """What a `FractureRequest` gave."""

    tip: FractureResult

    @property
    def numbers(self) -> dict[str, float]:
        """The tip's parameters and their errors, under the names of their columns."""
        parameters = self.tip.parameters
        if isinstance(parameters, StripParameters):
            numbers = _STRIP.dump(parameters)
        else:
            numbers = _REMOTE_FIELD.dump(parameters)
        return numbers | {"domain_spread": self.tip.domain_spread, "error": self.tip.error}

    def needs_more_than(self, order: int, tolerance: float) -> bool:
        """Tell whether it reached this order without meeting the tolerance."""
        return self.tip.order >= order and not self.tip.error <= tolerance

    def dump(self) -> StoredResult:
        """Return it as JSON."""
        remark = "; ".join(self.tip.remarks) or None
        return {
            **self.numbers,
            "order": self.tip.order,
            "closed": self.tip.closed,
            "remark": remark,
        }

    @classmethod
    def load(cls, stored: StoredResult) -> "CrackResult":
        """Return the result that `dump` gave this JSON for."""
        form = _STRIP if "t_stress_upper" in stored else _REMOTE_FIELD
        tip = FractureResult(
            parameters=form.load({name: stored[name] for name in form.names}),
            domain_spread=stored["domain_spread"],
            error=stored["error"],
            order=stored["order"],
            closed=stored["closed"],
            remarks=(stored["remark"],) if stored["remark"] else (),
        )
        return cls(tip)
