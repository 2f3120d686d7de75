"""Show a run's progress: live on a terminal or in a notebook, and as a few lines in a log.

All of it goes to standard error, or to a notebook's display, so that results stay readable.
"""

import html
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rich.console import Console, Group

CaseLine = tuple[str, str]
"""A slow case: its name, which is empty in a study of one case, and how far it has come."""

_MOST_FAILURES = 10
"""How many failures are shown as they happen. A run's summary has them all, by reason."""

_MOST_LIVE_CASES, _MOST_LOGGED_CASES = 8, 3

_LONG_START = 5.0
"""Workers that have nothing to compile are ready in fewer seconds."""


class Display:
    """Where the progress of a study's `total` points is shown. This base shows nothing.

    done, failed: how many points are stored, and how many of those have failed.
    running: the slow cases, the oldest first. has_workers: whether any is ready for a case.
    """

    is_shown = False

    def __init__(self, name: str = "", total: int = 0) -> None:
        self.name = name
        self.total = total
        self.done = self.failed = 0
        self.running: Sequence[CaseLine] = ()
        self.has_workers = True
        self._started = time.monotonic()
        self._failures = 0

    def show_points(self, done: int, failed: int = 0) -> None:
        """Show how many points are done, and how many of them have failed."""
        self.done, self.failed = done, failed
        self._refresh()

    def show_running(self, cases: Sequence[CaseLine]) -> None:
        """Show the slow cases that are running."""
        self.running = cases
        self._refresh()

    def show_failure(self, text: str) -> None:
        """Show a failure at once, unless there have been many."""
        self._failures += 1
        if self._failures <= _MOST_FAILURES:
            self._write(f"{self.name}: {text}")
        elif self._failures == _MOST_FAILURES + 1:
            self._write(f"{self.name}: further failures are only counted")

    def close(self) -> None:
        """Leave the last state standing."""

    def _refresh(self) -> None:
        """Show the present state, if that is due."""

    def _write(self, line: str) -> None:
        """Show a line that stays."""

    def _count(self) -> str:
        failed = f", {self.failed:,} failed" if self.failed else ""
        return f"{self.done:,} of {self.total:,} points{failed}"

    def _live_lines(self) -> list[str]:
        """Return what stands below a bar: the slow cases, or why there has long been none."""
        if not self.has_workers and time.monotonic() - self._started > _LONG_START:
            return ["  waiting for workers; a machine's first run compiles for up to a minute"]
        return self._case_lines(_MOST_LIVE_CASES)

    def _case_lines(self, most: int) -> list[str]:
        return [
            f"  {name}: {state}" if name else f"  {state}" for name, state in self.running[:most]
        ]


@contextmanager
def progress_display(name: str, total: int, shown: bool) -> Iterator[Display]:
    """Yield the display that suits this process, or a silent one if nothing is to be `shown`."""
    with closing(_chosen_display(name, total) if shown else Display()) as display:
        yield display


def _chosen_display(name: str, total: int) -> Display:
    if not sys.stderr.isatty() and "IPython" not in sys.modules:
        return _Log(name, total)
    from rich.console import Console  # slow to import

    console = Console(stderr=True)
    if console.is_jupyter:
        return _Notebook(name, total)
    if sys.stderr.isatty() and not console.is_dumb_terminal:
        return _Terminal(name, total, console)
    return _Log(name, total)


class _Shown(Display):
    """A display that writes its lasting lines to standard error."""

    is_shown = True

    def _write(self, line: str) -> None:
        print(line, file=sys.stderr, flush=True)


class _Terminal(_Shown):
    """A bar with a line for each slow case below it, drawn anew four times a second."""

    def __init__(self, name: str, total: int, console: "Console") -> None:
        from rich import progress
        from rich.live import Live

        super().__init__(name, total)
        self._bar = progress.Progress(
            progress.TextColumn("{task.description}", markup=False),
            progress.BarColumn(),
            progress.TextColumn("{task.fields[count]}"),
            progress.TimeElapsedColumn(),
            progress.TimeRemainingColumn(),
            console=console,
        )
        self._task = self._bar.add_task(name, total=total, count=self._count())
        self._live = Live(
            get_renderable=self._picture,
            console=console,
            refresh_per_second=4,
            redirect_stdout=False,
        )
        self._live.start()

    def show_points(self, done: int, failed: int = 0) -> None:
        """Move the bar."""
        super().show_points(done, failed)
        self._bar.update(self._task, completed=done, count=self._count())

    def close(self) -> None:
        """Leave the bar standing, without the cases."""
        self.running, self.has_workers = (), True
        self._live.stop()

    def _picture(self) -> "Group":
        from rich.console import Group
        from rich.text import Text

        lines = self._live_lines()
        return Group(self._bar, *(Text(line, no_wrap=True, overflow="ellipsis") for line in lines))


class _Notebook(_Shown):
    """A bar and the slow cases in a notebook, as plain HTML, which needs no widgets."""

    def __init__(self, name: str, total: int) -> None:
        super().__init__(name, total)
        self._last_shown = time.monotonic()
        self._shown = self._picture()
        self._handle = import_module("IPython.display").display(
            self._shown, raw=True, display_id=True
        )

    def close(self) -> None:
        """Leave the bar standing, without the cases."""
        self.running, self.has_workers = (), True
        self._update()

    def _refresh(self) -> None:
        if time.monotonic() - self._last_shown > 0.25:
            self._update()

    def _update(self) -> None:
        picture = self._picture()
        if picture != self._shown:
            self._handle.update(picture, raw=True)
            self._shown, self._last_shown = picture, time.monotonic()

    def _picture(self) -> dict[str, str]:
        lines = [self._count(), *self._live_lines()]
        bar = f'<progress value="{self.done}" max="{self.total}"></progress>'
        markup = f"{html.escape(self.name)} {bar} " + "<br>".join(map(html.escape, lines))
        return {"text/plain": "\n".join(lines), "text/html": markup}


class _Log(_Shown):
    """Plain lines for a log or a pipe. They come ever more seldom, up to five minutes apart."""

    def __init__(self, name: str, total: int) -> None:
        super().__init__(name, total)
        self._written = self._started
        self._written_done = 0

    def _refresh(self) -> None:
        now, has_moved = time.monotonic(), self.done != self._written_done
        pause = min(max(2 if has_moved else 5, (now - self._started) / 4), 300)
        is_due = now - self._written > pause and (has_moved or self.running)
        if is_due or (has_moved and self.done == self.total):
            cases = self._case_lines(_MOST_LOGGED_CASES)
            self._write("\n".join([f"{self.name}: {self._count()}", *cases]))
            self._written, self._written_done = now, self.done
