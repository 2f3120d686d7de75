"""The commands `run` and `replay`."""

from pathlib import Path
from typing import Annotated

import typer

from sweep.cli.cluster import Quiet, on_cluster, workers_loading
from sweep.cli.options import (
    CatalogueOption,
    Json,
    Name,
    RunNumber,
    Settings,
    StoreOption,
    StudyFile,
    Variations,
)
from sweep.execution.options import Options


@on_cluster
def run(
    options: Options,
    study: StudyFile,
    settings: Settings = None,
    variations: Variations = None,
    quick: Annotated[
        bool,
        typer.Option("--quick", help="Take a coarse first look, stored apart as NAME@quick."),
    ] = False,
    report: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the run's report there, as HTML.")
    ] = None,
    store: StoreOption = None,
    catalogue: CatalogueOption = None,
    quiet: Quiet = False,
    as_json: Json = False,
) -> None:
    """Run a study. Again: resume it, extend it, or retry its failed points."""
    with workers_loading(options):
        # Imported late and in two steps, so that a mistake in the study shows at once.
        from sweep.study.definition import first_look_at, load_study

        loaded = load_study(study, settings or [], variations or [])
        from sweep.cli.handlers.run import run_study

        run_study(
            first_look_at(loaded) if quick else loaded,
            options,
            report=report,
            quiet=quiet,
            store=store,
            catalogue=catalogue,
            as_json=as_json,
        )


def replay(
    name: Name,
    point: Annotated[int, typer.Argument(metavar="POINT", help="The column `point`.")],
    number: RunNumber = None,
    store: StoreOption = None,
    catalogue: CatalogueOption = None,
    as_json: Json = False,
) -> None:
    """Compute one point again in this process, to debug it. A failure shows its traceback."""
    # Imported late, so that the other commands start quickly.
    from sweep.cli.handlers.replay import replay_point

    replay_point(name, point, number=number, store=store, catalogue=catalogue, as_json=as_json)
