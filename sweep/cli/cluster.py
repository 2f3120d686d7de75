"""The options that say where cases run, declared once for all commands that compute."""

import inspect
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

import typer

from sweep.execution.options import Options

Quiet = Annotated[bool, typer.Option("--quiet", "-q", help="Show no progress.")]

_FLAGS: dict[str, tuple[Any, str, str]] = {
    "workers": (int | None, "N", "Local workers. [default: one a core]"),
    "scheduler": (str | None, "ADDRESS", "An existing Dask scheduler."),
    "scheduler_file": (Path | None, "FILE", "The same, by its scheduler file."),
    "queue": (Path | None, "FILE", "Start workers in the batch queue that FILE describes."),
    "tls_ca_file": (Path | None, "FILE", "Authority of a tls:// scheduler."),
    "tls_cert": (Path | None, "FILE", "This client's certificate."),
    "tls_key": (Path | None, "FILE", "Its key, if in a file of its own."),
    "time_limit": (float, "SECONDS", "A case that takes longer stops at its last solved level."),
    "memory_limit": (
        str | None,
        "SIZE",
        "So does one that needs more. [default: its worker's share]",
    ),
    "patience": (float, "SECONDS", "How long to wait for workers or the database."),
}
"""The type, metavar and help of each flag, by the field of `Options` that it sets."""


def on_cluster(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the flags that say where and under which limits cases run.

    Typer reads flags from a signature. So the signature that it sees has `_FLAGS` in place of the
    command's first parameter, which receives their values as one `Options`.
    """

    @wraps(command)
    def with_flags(**arguments: Any) -> None:
        options = Options(**{name: arguments.pop(name) for name in _FLAGS})
        command(options, **arguments)

    _, *other_parameters = inspect.signature(command).parameters.values()
    flags = [
        inspect.Parameter(
            name,
            inspect.Parameter.KEYWORD_ONLY,
            default=getattr(Options, name),
            annotation=Annotated[kind, typer.Option(metavar=metavar, help=text)],
        )
        for name, (kind, metavar, text) in _FLAGS.items()
    ]
    with_flags.__signature__ = inspect.Signature([*other_parameters, *flags])  # type: ignore[attr-defined]
    return with_flags


@contextmanager
def workers_loading(options: Options) -> Iterator[None]:
    """Have local workers load the solvers on another core, while the command loads its own part."""
    from sweep.execution.sandbox.starting import start_template, stop_template  # not for `--help`

    if options.is_local:
        start_template()
    try:
        yield
    finally:
        stop_template()
