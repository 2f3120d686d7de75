"""Show progress on standard error: a bar on a terminal, and a few lines in a log."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def progress_display(name: str, total: int, shown: bool) -> Iterator[Callable[[int], None]]:
    """Gives a function that takes the number of points done."""
    if not shown:
        yield lambda _: None
        return
    from rich import progress
    from rich.console import Console

    console = Console(stderr=True)
    if not (console.is_terminal or console.is_jupyter):
        yield _Lines(name, total)
        return
    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TextColumn("{task.completed:,} of {task.total:,} points"),
        progress.TimeElapsedColumn(),
        progress.TimeRemainingColumn(),
    )
    with progress.Progress(
        *columns, console=console, refresh_per_second=4, redirect_stdout=False
    ) as bar:
        task = bar.add_task(name, total=total)
        yield lambda done: bar.update(task, completed=done)


class _Lines:
    def __init__(self, name: str, total: int) -> None:
        self._name = name
        self._total = total
        self._started = self._printed = time.monotonic()

    def __call__(self, done: int) -> None:
        now = time.monotonic()
        if done == self._total or now - self._printed > max(2, (now - self._started) / 4):
            print(f"{self._name}: {done:,} of {self._total:,} points", file=sys.stderr, flush=True)
            self._printed = now
