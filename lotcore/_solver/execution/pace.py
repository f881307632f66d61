"""Cuts a round of annealing into short bursts, between which the clock is read and the settings adapt."""

import time
from collections.abc import Iterator, Sequence

from lotcore._solver.execution import Clock, Effort

BURST_SECONDS = 0.004
FEWEST_BURSTS = 20


def bursts(effort: Effort, clock: Clock, moves_per_second: float) -> Iterator[tuple[int, float]]:
    """Yields the number of moves to make next, and the share of the round that is done.

    `moves_per_second` is an estimate. It alone sets the count under a work limit; otherwise it is soon corrected.
    """
    if not effort.is_timed:
        count = max(FEWEST_BURSTS, round(effort.amount / BURST_SECONDS))
        for burst in range(count):
            if clock.expired():
                return
            yield max(1, round(moves_per_second * effort.amount / count)), burst / count
        return
    clock = effort.limit(clock)
    length, moves = clock.left(), max(1, int(moves_per_second * BURST_SECONDS / 4))
    while (left := clock.left()) > 0:
        started = time.monotonic()
        yield moves, 1 - left / length
        moves = max(1, int(moves * min(2.0, BURST_SECONDS / max(time.monotonic() - started, 1e-6))))


def between(span: Sequence[float], share: float) -> float:
    """The point that far along a geometric path from `span[0]` to `span[1]`."""
    return span[0] * (span[1] / span[0]) ** share
