"""A line on the terminal that keeps up with a search or a benchmark."""

import logging
import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from lotcore._cli.terminal import duration, harmless, number, percent, width
from lotcore._solver.events import Event

REDRAW_SECONDS = 0.1
BAR_WIDTH = 16
ERASE_LINE = "\r\x1b[K"


def is_watched() -> bool:
    return sys.stderr.isatty() and os.environ.get("TERM") != "dumb"


@contextmanager
def live_line(describe: Callable[[], str]) -> Iterator[None]:
    """Shows `describe()` on stderr, if that is a terminal, and leaves no trace of it."""
    if not is_watched():
        yield
        return
    is_over = threading.Event()

    def redraw() -> None:
        while not is_over.wait(REDRAW_SECONDS):
            # A line that wrapped could not be erased.
            room = (os.get_terminal_size(sys.stderr.fileno()).columns or 80) - 1
            line = harmless(describe())[:room]
            while width(line) > room:
                line = line[:-1]
            print(ERASE_LINE + line, end="", file=sys.stderr, flush=True)

    class AboveTheLine(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            print(ERASE_LINE + harmless(record.getMessage()), file=sys.stderr, flush=True)

    logger, handler = logging.getLogger("lotcore"), AboveTheLine(logging.WARNING)
    logger.addHandler(handler)
    painter = threading.Thread(target=redraw, daemon=True)
    painter.start()
    try:
        yield
    finally:
        is_over.set()
        painter.join()
        logger.removeHandler(handler)
        print(ERASE_LINE, end="", file=sys.stderr, flush=True)


def bar(share: float) -> str:
    return "[" + ("#" * round(BAR_WIDTH * min(share, 1))).ljust(BAR_WIDTH, ".") + "]"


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
        seconds = time.monotonic() - started
        clock = f"{bar(seconds / self._time_limit)} {duration(seconds)}" if self._time_limit else duration(seconds)
        return f"{clock}  {self._figures}  {self.activity}"
