"""The pipes between a slot and its supervisor: the slot's status goes up, and commands come down, a line each."""

import json
import os
import sys
import threading
import time
from collections.abc import Callable
from typing import Literal, NamedTuple

DRAIN = "drain"
"""Any other command names the attempt to stop."""


class Status(NamedTuple):
    phase: Literal["starting", "idle", "solving", "saving"]
    job: str | None = None
    attempt: int | None = None
    """None for a helper."""
    deadline: float | None = None
    """When the solver should have ended, on the machine's monotonic clock."""


class Link:
    """The slot's end."""

    def __init__(self) -> None:
        # Whatever a library prints must not get in among the statuses.
        self._up = os.dup(sys.stdout.fileno())
        os.dup2(sys.stderr.fileno(), sys.stdout.fileno())

    def listen(self, obey: Callable[[str], None]) -> None:
        def read() -> None:
            for line in sys.stdin:
                obey(line.strip())
            os._exit(0)  # the supervisor has gone, and the main thread may be deep in a solver

        threading.Thread(target=read, daemon=True).start()

    def tell(self, status: Status) -> None:
        os.write(self._up, json.dumps(status).encode() + b"\n")


def deadline_in(seconds: float) -> float:
    return time.monotonic() + seconds
