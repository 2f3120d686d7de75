"""The command `rerun`."""

import time
from contextlib import nullcontext
from pathlib import Path
from typing import Annotated

import typer

from sweep.cli.cluster import Quiet, on_cluster, workers_loading
from sweep.cli.options import AlertFlag, CatalogueOption, Json, StoreOption
from sweep.execution.options import Options


@on_cluster
def rerun(
    options: Options,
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
    alert: AlertFlag = False,
    store: StoreOption = None,
    catalogue: CatalogueOption = None,
    quiet: Quiet = False,
    as_json: Json = False,
) -> None:
    """Bring every study up to date with the material library."""
    started = time.monotonic()
    with nullcontext() if dry_run else workers_loading(options):
        # Imported late, so that the other commands start quickly.
        from sweep.cli.handlers.rerun import rerun_studies

        rerun_studies(
            names or [],
            options,
            materials=materials or [],
            dry_run=dry_run,
            retry_failed=retry_failed,
            alert=alert,
            store=store,
            catalogue=catalogue,
            quiet=quiet,
            as_json=as_json,
            started=started,
        )
