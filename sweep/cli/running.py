"""Commands that compute: `run`, `rerun` and `replay`."""

import shlex
import time
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from sweep.cli.cluster import (
    MemoryLimit,
    Patience,
    Queue,
    Quiet,
    Scheduler,
    SchedulerFile,
    TimeLimit,
    TlsCa,
    TlsCert,
    TlsKey,
    Workers,
    options_of,
)
from sweep.cli.common import (
    Alert,
    CatalogueOption,
    Exit,
    Json,
    Name,
    RunNumber,
    Settings,
    StoreOption,
    StudyFile,
    Variations,
    cell,
    counted,
    print_json,
    print_table,
    say,
)
from sweep.cli.materials import intake_rows
from sweep.cli.results import print_diff, print_problems
from sweep.cli.studies import print_forecast
from sweep.execution.options import PATIENCE, TIME_LIMIT

if TYPE_CHECKING:
    from sweep.execution.summary import RunSummary


def run(
    context: typer.Context,
    study: StudyFile,
    settings: Settings = None,
    variations: Variations = None,
    report: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the run's report there, as HTML.")
    ] = None,
    store: StoreOption = None,
    catalogue: CatalogueOption = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    scheduler_file: SchedulerFile = None,
    queue: Queue = None,
    tls_ca_file: TlsCa = None,
    tls_cert: TlsCert = None,
    tls_key: TlsKey = None,
    time_limit: TimeLimit = TIME_LIMIT,
    memory_limit: MemoryLimit = None,
    patience: Patience = PATIENCE,
    quiet: Quiet = False,
    as_json: Json = False,
) -> None:
    """Run a study. Again: resume it, extend it, or retry its failed points."""
    from sweep.study.definition import load_study

    options = options_of(context)
    loaded = load_study(study, settings or [], variations or [])
    from sweep.execution.launcher import launch

    if report:
        from sweep.output import check_suffix

        check_suffix(report, (".html", ".htm"))
    summary = launch(loaded, store, catalogue, options, not quiet)
    if as_json:
        print_json(asdict(summary))
    else:
        _print_verdict(summary, store, catalogue)
    if report:
        from sweep.results.catalogue import Catalogue

        Catalogue(store, catalogue=catalogue).report(summary.name, report, run=summary.run)
        say(f"The report is in {report}")
    if summary.failed:
        raise typer.Exit(Exit.FAILED)


def _line(summary: dict[str, Any]) -> str:
    statuses = ", ".join(
        f"{summary[s]:,} {s}" for s in ("ok", "inexact", "singular", "failed") if summary[s]
    )
    run = f"run {summary['run']}" + ("" if summary["new"] else " is up to date")
    return (
        f"{summary['name']}, {run}: {counted(summary['points'], 'point')} ({statuses}), "
        f"{counted(summary['solves'], 'solve')}, {summary['seconds']:.1f} s"
    )


def _print_verdict(summary: "RunSummary", store: str | None, catalogue: str | None) -> None:
    from storage import runs
    from storage.files import redacted
    from storage.store import Store
    from sweep.answers.safest import safest
    from sweep.results.records import first_rows, problems
    from sweep.results.terms import has_risk

    print(_line(asdict(summary)))
    with Store(store, catalogue) as opened:
        run = opened.database.read(lambda c: runs.require(c, summary.name, summary.run))
        if not has_risk(run):
            print()
            print_table(first_rows(opened, run, 5))
        elif (ranking := safest(opened, run)).rows:
            over = f", each at its worst over {', '.join(ranking.over)}" * bool(ranking.over)
            print(f"\nSafest designs{over}:")
            print_table(ranking.rows)
        print_problems(problems(opened, run, 3))
    words = ["--store", store] if store else []
    words += ["--catalogue", redacted(catalogue)] if catalogue else []
    name = shlex.join(
        [*words, "--", summary.name] if summary.name[0] == "-" else [summary.name, *words]
    )
    commands = ["query", "report -o report.html", "show"]
    if has_risk(run):
        commands[0] += f' --where "pf < {run.definition["pf_limit"]:g}" --sort pf'
    if run.definition["geometry"]["kind"] == "braze-crack":
        commands.insert(0, "materials shielding")
    elif has_risk(run) and any(
        "distribution" in entry for entry in run.definition["factors"].values()
    ):
        commands.insert(0, "average")
    say("\nNext:" + "".join(f"\n  sweep {command} {name}" for command in commands))


def rerun(
    context: typer.Context,
    names: Annotated[
        list[str] | None, typer.Argument(metavar="[NAME]...", help="[default: all studies]")
    ] = None,
    materials: Annotated[
        list[Path] | None,
        typer.Option(metavar="DIR", help="First add this folder's material files."),
    ] = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Say what would be computed, and why.")
    ] = False,
    retry_failed: Annotated[
        bool, typer.Option("--retry-failed", help="Try failed points again too.")
    ] = False,
    alert: Alert = False,
    store: StoreOption = None,
    catalogue: CatalogueOption = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    scheduler_file: SchedulerFile = None,
    queue: Queue = None,
    tls_ca_file: TlsCa = None,
    tls_cert: TlsCert = None,
    tls_key: TlsKey = None,
    time_limit: TimeLimit = TIME_LIMIT,
    memory_limit: MemoryLimit = None,
    patience: Patience = PATIENCE,
    quiet: Quiet = False,
    as_json: Json = False,
) -> None:
    """Bring every study up to date with the material library."""
    started = time.monotonic()
    from storage.store import Store
    from sweep.execution import nightly
    from sweep.study.library import material_files, take_in

    options = options_of(context)
    files = material_files(materials or [])
    with Store(store, catalogue, patience=patience) as opened:
        intake = take_in(opened, files, dry_run, reread=True)
        for error in intake.errors:
            say(f"error: {error}")
        fresh = [revision for revision, new in intake.added if new]
        if dry_run:
            reports = nightly.preview(opened, names or [], fresh, retry_failed)
        else:
            reports = nightly.update(opened, names or [], options, retry_failed, not quiet)
    broken = [report["error"] for report in reports if "error" in report]
    for error in broken:
        say(f"error: {error}")
    totals = {
        word: sum(report.get(word, 0) for report in reports)
        for word in ("points", "meshes", "solves", "integrals", "failed")
    }
    diffs = [report["diff"] for report in reports if "diff" in report]
    crossed = sum(diff["now_over_limit"] + diff["now_within_limit"] for diff in diffs)
    if as_json:
        print_json(
            totals
            | {
                "seconds": round(time.monotonic() - started, 3),
                "crossed": crossed,
                "materials": intake_rows(intake),
                "studies": reports,
                "errors": [*intake.errors, *broken],
            }
        )
    else:
        for revision in fresh:
            print(f"{'Would add' if dry_run else 'Added'} {revision.name}@{revision.revision}")
        for report in reports:
            _print_report(report)
    # An alert comes first: a broken file must not hide that a design has become unsafe.
    for happened, status in (
        (alert and crossed, Exit.ALERT),
        (intake.errors or broken, Exit.BAD_INPUT),
        (totals["failed"], Exit.FAILED),
    ):
        if happened:
            raise typer.Exit(status)


def _print_report(report: dict[str, Any]) -> None:
    if "run" in report:
        print(_line(report))
    elif report["action"] == "stale":
        print(f"{report['name']} is stale: {report['why']}")
        print_forecast(report)
    else:
        print(f"{report['name']} is {report['action']}")
    if "diff" in report:
        print_diff(report["diff"])


def replay(
    name: Name,
    point: Annotated[int, typer.Argument(metavar="POINT", help="The column `point`.")],
    number: RunNumber = None,
    store: StoreOption = None,
    catalogue: CatalogueOption = None,
    as_json: Json = False,
) -> None:
    """Compute one point again in this process, to debug it. A failure shows its traceback."""
    import faulthandler
    import signal

    from storage import runs
    from storage.store import Store
    from sweep.execution import replay

    faulthandler.enable()
    signal.signal(signal.SIGINT, signal.default_int_handler)  # Ctrl-C shows where a case hangs
    with Store(store, catalogue) as opened:
        found = opened.database.read(lambda c: runs.require(c, name, number))
        try:
            row = replay.replay(opened, found, point)
        except KeyboardInterrupt as stop:
            raise RuntimeError("stopped by Ctrl-C") from stop
    if as_json:
        print_json(row)
    else:
        print_table([{"column": column, "value": cell(value)} for column, value in row.items()])
