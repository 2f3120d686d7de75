"""The options that say where cases run."""

from pathlib import Path
from typing import Annotated

import typer

from sweep.execution.options import Options

Workers = Annotated[
    int | None, typer.Option(metavar="N", help="Local workers. [default: one a core]")
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="An existing Dask scheduler.")
]
SchedulerFile = Annotated[
    Path | None, typer.Option(metavar="FILE", help="The same, by its scheduler file.")
]
Queue = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="Start workers in the batch queue that FILE describes."),
]
TlsCa = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Authority of a tls:// scheduler.")
]
TlsCert = Annotated[Path | None, typer.Option(metavar="FILE", help="This client's certificate.")]
TlsKey = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Its key, if in a file of its own.")
]
TimeLimit = Annotated[
    float, typer.Option(metavar="SECONDS", help="A case that takes longer fails.")
]
MemoryLimit = Annotated[
    str | None,
    typer.Option(
        metavar="SIZE", help="A case that needs more fails. [default: its worker's share]"
    ),
]
Patience = Annotated[
    float, typer.Option(metavar="SECONDS", help="How long to wait for workers or the database.")
]
Quiet = Annotated[bool, typer.Option("--quiet", "-q", help="Show no progress.")]


def options_of(context: typer.Context) -> Options:
    given = {name: context.params.get(name) for name in Options.__dataclass_fields__}
    paths = ("scheduler_file", "queue", "tls_ca_file", "tls_cert", "tls_key")
    return Options(**given | {name: Path(given[name]) for name in paths if given[name]})  # type: ignore[arg-type]
