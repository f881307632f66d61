"""Bounds what the requests of one web process take together. One that does not fit waits, and is then refused."""

import contextlib
import gc
import threading
from collections.abc import Iterator
from dataclasses import dataclass

from flask import Blueprint, current_app, g, request
from werkzeug.exceptions import ServiceUnavailable

from lotcore._platform.jobs import before_tabulating
from lotcore_worker.machine import memory_mb
from lotcore_worker.settings import Settings

blueprint = Blueprint("memory_budget", __name__)

BUDGET = "lotcore.memory"
MACHINE_SHARE, MOST_USUAL_MB = 0.25, 1024
PATIENCE_SECONDS = 20.0
# Measured at their peaks, and rounded up. A workbook is packed, and each of its cells becomes an object.
BYTES_PER_CELL, BYTES_PER_SHOWN_CELL, BYTES_PER_EXPORTED_CELL = 80, 150, 800
BYTES_PER_JSON_BYTE, BYTES_PER_UPLOADED_BYTE = 25, 150
WORTH_COLLECTING = 100 * 2**20


@dataclass
class Share:
    size: float = 0.0


class MemoryBudget:
    """A request that needs more than all of it runs alone."""

    def __init__(self, settings: Settings) -> None:
        self.total = 2**20 * (settings.web_memory_mb or min(MACHINE_SHARE * memory_mb(), MOST_USUAL_MB))
        self.taken, self.patience, self._changed = 0.0, PATIENCE_SECONDS, threading.Condition()

    def grow(self, share: Share, size: float) -> None:
        # A little is always left, so that a status or a Stop never waits behind a large request.
        if size <= max(share.size, self.total / 200):
            return
        size = min(size, self.total)
        with self._changed:
            self.give_back(share)  # or two that each hold a part could wait for each other
            if not self._changed.wait_for(lambda: self.taken + size <= self.total + 1, self.patience):
                raise ServiceUnavailable("the server is busy with other large plans; try again", retry_after=5)
            share.size, self.taken = size, self.taken + size

    def give_back(self, share: Share) -> None:
        with self._changed:
            share.size, self.taken = 0.0, self.taken - share.size
            self._changed.notify_all()

    @contextlib.contextmanager
    def share(self) -> Iterator[Share]:
        share = Share()
        try:
            yield share
        finally:
            if share.size > WORTH_COLLECTING:
                gc.collect()
            if share.size:
                self.give_back(share)


def reserve(size: float) -> None:
    """For this request, until it ends."""
    current_app.extensions[BUDGET].grow(g.memory_share, size)


def reserve_for(items: int, periods: int, *, is_export: bool = False) -> None:
    """To show or export a stored job."""
    reserve(3 * items * periods * (BYTES_PER_EXPORTED_CELL if is_export else BYTES_PER_SHOWN_CELL))


@blueprint.before_app_request
def open_share() -> None:
    g.memory = stack = contextlib.ExitStack()
    g.memory_share = stack.enter_context(current_app.extensions[BUDGET].share())
    token = before_tabulating.set(lambda cells: reserve(cells * BYTES_PER_CELL))
    stack.callback(before_tabulating.reset, token)
    size = request.content_length or 0
    if size <= (request.max_content_length or size):  # a larger one is refused unread
        reserve(size * (BYTES_PER_JSON_BYTE if request.is_json else BYTES_PER_UPLOADED_BYTE))


@blueprint.teardown_app_request
def close_share(_error: BaseException | None) -> None:
    if stack := g.pop("memory", None):
        stack.close()
