"""A progress bar on standard error, shown only on a terminal and only once the work proves long."""

import math
import sys
import time
from typing import TYPE_CHECKING, Self

from arcwatch.monitor.terminal.style import paint

if TYPE_CHECKING:
    import rich.progress

_PATIENCE_SECONDS = 0.5
_REDRAW_SECONDS = 0.1


class Progress:
    """It draws only in `update`, with no thread, so that the process can still fork."""

    def __init__(self, title: str, wanted: bool = True) -> None:
        self._title = title
        is_shown = wanted and sys.stderr.isatty()
        self._next_draw = time.monotonic() + _PATIENCE_SECONDS if is_shown else math.inf
        self._bar: rich.progress.Progress | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.clear()

    def update(self, share: float | None) -> None:
        """`share` runs from 0 to 1, or is None where the end is not known."""
        if time.monotonic() < self._next_draw:
            return
        self._next_draw = time.monotonic() + _REDRAW_SECONDS
        self._bar = self._bar or self._start(share is not None)
        self._bar.update(self._bar.task_ids[0], completed=share, refresh=True)

    def clear(self) -> None:
        """Makes room for a line of text. The next update draws the bar again."""
        if self._bar is not None:
            self._bar.stop()
            self._bar = None

    def _start(self, has_end: bool) -> "rich.progress.Progress":
        from rich import console, progress

        bar = progress.Progress(
            progress.TextColumn("{task.description}", markup=False),
            progress.BarColumn(),
            progress.TaskProgressColumn(),
            progress.TimeRemainingColumn() if has_end else progress.TimeElapsedColumn(),
            console=console.Console(stderr=True),
            auto_refresh=False,
            transient=True,
            redirect_stdout=False,
            redirect_stderr=False,
        )
        bar.add_task(paint(self._title), total=1 if has_end else None)
        bar.start()
        return bar
