"""The columns of a run's results."""

from collections.abc import Iterable, Sequence

from storage.columns import POINT, Column
from sweep.errors import bad
from sweep.planning.grid import Grid
from sweep.study.design import SAMPLE

RISK = Column("risk", "number", "risk of rupture of the whole part")
RESULTS = (
    Column("pf", "number", "failure probability, 1 - exp(-risk)"),
    Column("manufacture_risk", "number", "the part of risk that is run by the end of cooling"),
    Column("service_risk", "number", "the rest: the risk to a part that has survived cooling"),
    Column("risk_error", "number", "estimated relative discretisation error of risk"),
    Column("status", "text", "ok, inexact (tolerance not met), singular (risk diverges) or failed"),
    Column(
        "safety_factor", "number", "factor on all stresses, thermal too, that takes pf to pf_limit"
    ),
    Column(
        "peak_stress", "number", "peak stress of the riskiest population; none if unbounded", "MPa"
    ),
    Column("peak_x", "number", "x of that peak", "mm"),
    Column("peak_y", "number", "y of that peak", "mm"),
    Column("effective_size", "number", "volume, area or length (mm) as risky at peak_stress"),
    Column("corner_share", "number", "share of risk within cutoff + 0.05 mm of a bonded edge"),
    Column(
        "element_order", "integer", "order of the elements at which risk converged; 0 if failed"
    ),
    Column("case_id", "text", "key of the stress problem"),
    Column("message", "note", "why the status is not ok, or a remark"),
)
BOUNDS = (
    Column(
        "pf_lower", "number", "lower confidence bound of pf; only with strengths fitted to data"
    ),
    Column("pf_upper", "number", "upper one; 1 if m may well be past a corner's critical m"),
)


PEAK_Z = Column("peak_z", "number", "z of the peak; only if the part may be a solid", "mm")
HOT_SHARE = Column(
    "hot_share", "number", "share of risk in the five worst elements; only if imported"
)
OPTIONAL = (*BOUNDS, PEAK_Z, HOT_SHARE)


def population_column(name: str) -> Column:
    return Column(f"risk_{name}", "number", f"risk of rupture from the population {name}")


def shape_columns(load_cases: Iterable[str]) -> list[Column]:
    """Of a study with [optimize]. Risks come first."""
    return [
        Column("risk_initial", "number", "risk of the starting shape; only with [optimize]"),
        *(
            Column(f"risk_under_{name}", "number", f"risk of the optimum in the load case {name}")
            for name in load_cases
        ),
        Column("converged", "integer", "1 if the optimiser converged, else 0"),
        Column("iterations", "integer", "how many it took from the best start"),
    ]


def result_columns(
    grid: Grid, populations: Sequence[str], optional: Sequence[Column]
) -> list[Column]:
    factors = [
        Column(
            factor.name,
            "number" if factor.numeric else "text",
            ", ".join(factor.paths),
            factor.unit,
            grid.dimension[factor],
        )
        for factor in grid.factors
    ]
    risks = [population_column(name) for name in populations]
    # SQL ignores case, and so do some file systems.
    taken = {POINT, SAMPLE, RISK.name, *(column.name for column in (*RESULTS, *OPTIONAL))}
    for column in (column for column in optional if column not in OPTIONAL):
        if column.name.lower() in taken:
            raise bad("optimize.load_cases", "two names differ only in case; choose another")
        taken.add(column.name.lower())
    keys = [*(f"flaws.{name}" for name in populations), *(f"factors.{f.name}" for f in factors)]
    for key, column in zip(keys, [*risks, *factors], strict=True):
        if column.name.lower() in taken:
            raise bad(key, f"there is a column {column.name.lower()} already; choose another name")
        taken.add(column.name.lower())
    return [*factors, RISK, *risks, *RESULTS, *optional]
