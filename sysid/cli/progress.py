"""What a long step shows on standard error: a bar on a terminal, else an occasional line."""

import math
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from sysid.cli.terminal import say

Show = Callable[[float | None, str], None]  # takes the share done, if known, and a remark

_QUIET_SECONDS = 1.0
_SECONDS_BETWEEN_LINES = 5.0


@contextmanager
def step(title: str) -> Iterator[Show]:
    """Show the progress of a step called `title`, and yield the function that reports it.

    Nothing is shown in the step's first second, and the bar is erased when the step ends.
    """
    if sys.stderr is None or not sys.stderr.isatty():
        yield _Lines(title)
        return
    import rich.console
    import rich.progress
    from rich.progress import BarColumn, TextColumn, TimeElapsedColumn

    class Console(rich.console.Console):
        def show_cursor(self, show: bool = True) -> bool:
            return False  # it is never hidden, since Ctrl-C leaves no chance to show it again

    bar = rich.progress.Progress(
        TextColumn(title),
        BarColumn(30),
        TimeElapsedColumn(),
        TextColumn("{task.description}"),
        console=Console(file=sys.stderr),
        transient=True,
        redirect_stdout=False,
        refresh_per_second=5,
    )
    task = bar.add_task("", total=None)
    timer = threading.Timer(_QUIET_SECONDS, bar.start)
    timer.start()
    try:
        yield lambda share, remark: bar.update(
            task, total=None if share is None else 1, completed=share, description=remark
        )
    finally:
        timer.cancel()
        timer.join()
        bar.live.stop()


@contextmanager
def searching() -> Iterator[Callable[[float, float], None]]:
    """Yield a `progress` argument for the fitting functions, which shows how the search goes."""
    from eigensolvers.progress import reporting_to

    with step("Searching") as show, reporting_to(lambda remark: show(None, remark)):
        yield lambda share, gap: show(
            share, f"{share:.0%}" if math.isnan(gap) else f"gap {gap:.2g}"
        )


class _Lines:
    """Reports progress as an occasional line, where standard error is not a terminal."""

    def __init__(self, title: str) -> None:
        self._title = title
        self._due = math.nan  # counted from the first call, so that compiling does not count

    def __call__(self, share: float | None, remark: str) -> None:
        now = time.monotonic()
        if math.isnan(self._due):
            self._due = now + _QUIET_SECONDS
        elif now >= self._due:
            self._due = now + _SECONDS_BETWEEN_LINES
            say(f"{self._title}: {remark}")
