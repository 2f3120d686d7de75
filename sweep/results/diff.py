"""How two runs of a study differ: in their inputs, in pf, and against the limit on pf."""

from typing import Any

import sqlalchemy as sql

from storage import points, runs
from storage.columns import POINT
from storage.run import Run
from storage.store import Store
from sweep.errors import InputError
from sweep.planning.changes import changes, values_of
from sweep.results.records import partial_note
from sweep.results.terms import has_risk, main_results


def pair(store: Store, name: str, before: int | None, after: int | None) -> tuple[Run, Run]:
    """By default the last finished run, and the finished one before it."""
    chosen = store.database.read(lambda c: {n: runs.require(c, name, n) for n in (before, after)})
    for number, run in chosen.items():
        if number is not None and run.partial:
            raise InputError(f"{partial_note(run)}; compare finished runs")
    finished = [
        run for run in store.database.read(lambda c: runs.of_study(c, name)) if not run.partial
    ]
    new = chosen[after] if after is not None else next(reversed(finished), None)
    earlier = (run for run in reversed(finished) if new and run.id < new.id)
    old = chosen[before] if before is not None else next(earlier, None)
    if old is None or new is None:
        raise InputError(
            f"the study {name!r} has no two finished runs to compare; `sweep show` lists them"
        )
    return old, new


def compare(store: Store, old: Run, new: Run, most: int | None = 20) -> dict[str, Any]:
    """Points match if their factors are equal. A point without a value counts as over the limit.

    Both runs are held against the later one's `pf_limit`. `crossed` lists up to `most` points.
    Cracked parts are compared by `k_abs`, and have no limit.
    """
    factors = [column.name for column in new.columns if column.dimension]
    a, b = points.view(old).alias("a"), points.view(new).alias("b")
    both = a.join(b, sql.and_(*_matching(old, new, a, b)))
    swept = [c.name for c in new.columns if c.dimension and c.meaning == "pf_limit"]
    limit = b.c[swept[0]] if swept else new.definition.get("pf_limit")
    name = main_results(new)[0]
    before, after = a.c[main_results(old)[0]], b.c[name]
    was_over, is_over = (
        sql.false() if limit is None else sql.func.coalesce(pf, 2.0) > limit
        for pf in (before, after)
    )
    # Bounded below, since PostgreSQL raises on a quotient out of range.
    ratio = sql.case((sql.and_(before > 1e-300, after > 1e-300), after / before))

    def count(condition: Any) -> Any:
        return sql.func.count(sql.case((condition, 1)))

    totals = sql.select(
        sql.func.count().label("matched"),
        count(after > before).label("rose"),
        count(after < before).label("fell"),
        count(a.c.status != b.c.status).label("status_changed"),
        sql.func.min(ratio).label("least_ratio"),
        sql.func.max(ratio).label("greatest_ratio"),
        count(sql.and_(is_over, ~was_over)).label("now_over_limit"),
        count(sql.and_(was_over, ~is_over)).label("now_within_limit"),
    ).select_from(both)
    crossed = (
        sql.select(
            *(b.c[name] for name in (POINT, *factors)),
            before.label(f"{name} before"),
            after,
            b.c.status,
        )
        .select_from(both)
        .where(sql.or_(sql.and_(is_over, ~was_over), sql.and_(was_over, ~is_over)))
        .order_by(after.desc().nulls_first(), b.c[POINT])
        .limit(most)
    )
    read = store.database.read
    return {
        "name": new.study,
        "column": name,
        "before": old.id,
        "after": new.id,
        "changes": changes(values_of(old), values_of(new)),
        "revisions": _revisions(old, new),
        "pf_limit": None if swept else limit,
        "points": new.points,
        **read(lambda c: c.execute(totals).mappings().one()),
        "crossed": read(lambda c: [dict(row) for row in c.execute(crossed).mappings()]),
    }


def _matching(old: Run, new: Run, a: sql.FromClause, b: sql.FromClause) -> list[Any]:
    before, after = ({c.name: c.meaning for c in run.columns if c.dimension} for run in (old, new))
    if before != after or has_risk(old) != has_risk(new):
        return [sql.false()]
    same_design = all(old.definition[k] == new.definition[k] for k in ("factors", "design"))
    design = new.definition["design"]
    moving = "constraints" in design or design["method"] == "search"
    by_number = same_design and not moving and list(before) == list(after)
    return [a.c[name] == b.c[name] for name in ([POINT] if by_number else after)] or [sql.true()]


def _revisions(old: Run, new: Run) -> list[dict[str, Any]]:
    before, after = (run.provenance["library"] for run in (old, new))
    return [
        {"material": name, "before": before[name]["revision"], "after": after[name]["revision"]}
        for name in after
        if name in before and before[name]["revision"] != after[name]["revision"]
    ]
