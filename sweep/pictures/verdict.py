"""What a run comes to, in a few sentences."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from storage.run import Run
from sweep.answers.safest import Ranking
from sweep.answers.shielding import KEYS, fitted_shielding
from sweep.errors import InputError
from sweep.results.arrays import Arrays
from sweep.results.terms import factor_paths

_CORNER_SHARE = 0.5


@dataclass(frozen=True)
class Verdict:
    """`tone` is good, unsure or bad."""

    tone: str
    headline: str
    sentences: list[str]
    cautions: list[str]


def verdict(run: Run, ranking: Ranking, row: Mapping[str, Any] | None) -> Verdict:
    """`row` is the worst point of the safest design, if there is one."""
    cautions = list(_cautions(run, row))
    if row is None:
        if run.summary["ok"] + run.summary["inexact"]:
            return Verdict("bad", "No design has a result at all of its points", [], cautions)
        return Verdict("bad", "No point has a failure probability", [], cautions)
    limit = (
        row[factor_paths(run)["pf_limit"]]
        if "pf_limit" in factor_paths(run)
        else run.definition["pf_limit"]
    )
    pf, error = row["pf"], row["risk_error"] or 0.0
    known = row["risk_error"] is not None
    subject = "The safest design" if ranking.by else "The part"
    if row.get("pf_upper", pf) * (1 + error) <= limit:
        tone, headline = "good", f"{subject} meets the limit of pf ≤ {limit:g}"
        if not known:
            tone, headline = "unsure", f"{headline}, if the imported stress is right"
    elif row.get("pf_lower", pf) * (1 - error) > limit:
        some = " with a result" * bool(run.summary["singular"] + run.summary["failed"])
        missing = f"None of the designs{some} meets" if ranking.by else "The part misses"
        tone, headline = "bad", f"{missing} the limit of pf ≤ {limit:g}"
    else:
        tone, headline = "unsure", f"{subject} is within its uncertainty of the limit of {limit:g}"
    design = f"{subject}, with {settings(run, row, ranking.by)}," if ranking.by else subject
    sentences = [
        f"{design} has pf = {pf:.3g}, with a numerical error {_percent(row['risk_error'])}."
    ]
    if ranking.over:
        sentences.append(f"That is at its worst point, where {settings(run, row, ranking.over)}.")
    if "pf_upper" in row:
        sentences.append(
            f"The strength data allow {row['pf_lower']:.3g} to {row['pf_upper']:.3g}, at "
            f"{run.definition['confidence']:.0%} confidence."
        )
    if "optimize" in run.definition:
        sentences.append(gain(row))
    if row["safety_factor"]:
        sentences.append(f"All stresses times {row['safety_factor']:.3g} would give the limit.")
    if ranking.rows[1:] and (second := ranking.rows[1])["pf"] <= pf * (
        1 + error + (second["risk_error"] or 0)
    ):
        sentences.append("The next design is as safe, within the error.")
    return Verdict(tone, headline, sentences, cautions)


def crack_verdict(arrays: Arrays) -> Verdict:
    run = arrays.run
    cautions = list(_cautions(run, None))
    if not (valued := np.isfinite(arrays["k_abs"])).any():
        return Verdict("bad", "No point has fracture parameters", [], cautions)

    def span(name: str) -> str:
        ends = dict.fromkeys(f"{end(arrays[name][valued]):.4g}" for end in (np.min, np.max))
        return " to ".join(ends)

    sentences = [
        f"The energy release rate is {span('energy_release_rate')} J/m², and the phase angle "
        f"{span('phase_angle')}°, with a numerical error {_percent(arrays['error'][valued].max())}."
    ]
    headline = f"|K| is {span('k_abs')} MPa √m"
    if run.definition["geometry"]["kind"] == "braze-crack":
        sentences.insert(0, f"At the tip, {headline}.")
        headline = f"The far J is {span('shielding')} times that at the tip"
        if (np.abs(arrays["shielding"] - 1) <= arrays["error"])[valued].all():
            headline = "The braze does not shield the crack: J is the same far away as at the tip"
        with suppress(InputError):
            fit = fitted_shielding(arrays)
            values = ", ".join(f"{key} = {fit[key]:z.4f}" for key in KEYS if key in fit)
            sentences.append(f"For a flaw population, the fit gives {values}.")
    tone = "good" if run.summary["ok"] == run.points else "unsure"
    return Verdict(tone, headline, sentences, cautions)


def gain(row: Mapping[str, Any]) -> str:
    """What an optimisation has done for a point."""
    before, after = (
        "no bound" if row[k] is None else f"{row[k]:.3g}" for k in ("risk_initial", "risk")
    )
    return f"Reshaping takes its risk from {before} to {after}."


def settings(run: Run, row: Mapping[str, Any], names: list[str]) -> str:
    units = {column.name: column.unit.replace("degC", "°C") for column in run.columns}
    return ", ".join(f"{name} = {shown(row[name])} {units[name]}".strip() for name in names)


def shown(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.4g}" if value == value else "–"
    return "–" if value is None else str(value)


def _percent(share: float | None) -> str:
    if share is None or share >= 1:
        return "that is not known"
    return f"of at most about {max(100 * share, 0.001):.2g} %"


def _cautions(run: Run, row: Mapping[str, Any] | None) -> Iterator[str]:
    for status, what in (
        ("failed", "failed, and have no value"),
        ("singular", "are singular: their risk diverges, and they have no value"),
        ("inexact", "miss the tolerance, or their error is not known"),
    ):
        if count := run.summary[status]:
            yield f"{count:,} of {run.points:,} points {what}."
    yield from (f"{warning}." for warning in run.provenance["warnings"])
    for name, material in run.provenance["materials"].items():
        if "illustrative" in material.get("source", "") or "fictitious" in material.get(
            "source", ""
        ):
            yield f"Mind the source of {name}: {material['source']}."
    if row is None:
        return
    if (row["corner_share"] or 0) > _CORNER_SHARE:
        yield (
            f"{row['corner_share']:.0%} of this risk lies next to a corner, where flaws may be "
            "larger than the peak of stress."
        )
    yield from _edge_cases(run, row)


def _edge_cases(run: Run, row: Mapping[str, Any]) -> Iterator[str]:
    """Where an optimiser or a search may have stopped short."""
    if "optimize" in run.definition:
        if not row["converged"]:
            yield "The optimiser did not converge for this point, so a better shape may exist."
        if row["risk_initial"] and row["risk"] > row["risk_initial"] * (1 + 2 * row["risk_error"]):
            yield "This shape is riskier than the original; the limits or load cases force that."
    if run.definition["design"]["method"] == "search":
        for name, entry in run.definition["factors"].items():
            if "count" not in entry and row[name] in (entry.get("from"), entry.get("to")):
                yield f"The best {name} is at the end of its range; a wider one may be safer."
