"""When to stop: at a deadline, on request, or after an amount of work."""

import math
import threading
import time
from dataclasses import dataclass


class OutOfTime(Exception):
    """Leaves a step that has nothing to show when it is cut short, such as building a model. It ends a search or a
    subproblem quietly."""


class Clock:
    """A deadline on this machine's monotonic clock, and a signal that brings it forward to now."""

    def __init__(self, seconds: float = math.inf, stop: threading.Event | None = None) -> None:
        self._deadline = time.monotonic() + seconds
        self.stop = stop or threading.Event()

    def left(self) -> float:
        return 0.0 if self.stop.is_set() else max(0.0, self._deadline - time.monotonic())

    def expired(self) -> bool:
        return self.left() == 0

    def raise_if_expired(self) -> None:
        if self.expired():
            raise OutOfTime

    def within(self, seconds: float) -> "Clock":
        """A clock that ends after `seconds`, or with this one."""
        return Clock(min(seconds, self.left()), self.stop)


@dataclass(frozen=True)
class Effort:
    """How much to spend on a step: seconds or, where the run must be repeatable, units of work.

    A step that is not timed turns the amount into a count (of moves, of nodes) that takes about as many seconds.
    """

    amount: float
    is_timed: bool

    def limit(self, clock: Clock) -> Clock:
        return clock.within(self.amount) if self.is_timed else clock
