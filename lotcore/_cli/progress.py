"""A line on the terminal that keeps up with a search or a benchmark."""

import logging
import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from lotcore._cli.terminal import duration, harmless, number, percent
from lotcore._solver.events import Event

REDRAWS_A_SECOND = 10
BAR_WIDTH = 16
# On a narrower terminal the bar would push the gap off the line.
LEAST_WIDTH_FOR_BAR = 70
# The terminal echoes ^C after the line. If that wrapped, the line could not be erased.
MARGIN = 3


def is_watched() -> bool:
    return sys.stderr.isatty() and os.environ.get("TERM") not in ("dumb", "unknown")


@contextmanager
def live_line(describe: Callable[[], str], share_done: Callable[[], float | None] = lambda: None) -> Iterator[None]:
    """Shows `describe()` on stderr, if that is a terminal, and leaves no trace of it. A share puts a bar before it."""
    if not is_watched():
        yield
        return
    from rich.console import Console
    from rich.live import Live
    from rich.progress_bar import ProgressBar
    from rich.table import Table
    from rich.text import Text

    console = Console(stderr=True, force_terminal=True, force_interactive=True)

    def draw() -> Table:
        # rich would go by COLUMNS or by stdin, and neither need be this terminal's.
        columns = os.get_terminal_size(sys.stderr.fileno()).columns or 80
        console.width = max(1, columns - MARGIN)
        text = Text(harmless(describe(), err=True), no_wrap=True, overflow="crop")
        line = Table.grid(padding=(0, 1))
        if (share := share_done()) is None or columns < LEAST_WIDTH_FOR_BAR:
            line.add_row(text)
        else:
            line.add_column(width=BAR_WIDTH)
            line.add_row(ProgressBar(total=1, completed=share), text)
        return line

    class AboveTheLine(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            console.print(Text(harmless(record.getMessage(), err=True)), soft_wrap=True)

    logger, handler = logging.getLogger("lotcore"), AboveTheLine(logging.WARNING)
    with Live(
        console=console,
        get_renderable=draw,
        refresh_per_second=REDRAWS_A_SECOND,
        transient=True,
        redirect_stdout=False,
        redirect_stderr=False,
    ):
        # After Ctrl-Z or a kill, a hidden cursor would stay hidden in the user's shell.
        console.show_cursor()
        logger.addHandler(handler)
        try:
            yield
        finally:
            logger.removeHandler(handler)


class SearchProgress:
    """Gathers a search's events into one line."""

    def __init__(self, time_limit: float | None, activity: str = "starting") -> None:
        self.activity = activity
        self._time_limit = time_limit
        self._started: float | None = None
        self._figures = "no plan yet"

    def take(self, event: Event) -> None:
        if event.kind == "state":
            self.activity = event.label or ""
            if event.label == "queued":
                self._started = None
            if event.label != "running":
                return
        self._started = time.monotonic() - event.seconds
        if event.cost is not None:
            self._figures = f"cost {number(event.cost)}  bound {number(event.bound)}  gap {percent(event.gap)}"
        elif event.bound:
            self._figures = f"no plan yet  bound {number(event.bound)}"
        if event.kind == "started":
            self.activity = f"{event.worker}: {event.label}"
        elif event.kind in ("plan", "bound"):
            self.activity = event.label or ""

    def line(self) -> str:
        if (started := self._started) is None:
            return self.activity
        return f"{duration(time.monotonic() - started)}  {self._figures}  {self.activity}"

    def share_done(self) -> float | None:
        if (started := self._started) is None or not self._time_limit:
            return None
        return (time.monotonic() - started) / self._time_limit
