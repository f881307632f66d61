"""How often to look at something that may take a moment or a night."""

import math
import time
from collections.abc import Iterator

SHORTEST_PAUSE = 0.01
# Waiting then makes a thing seem at most this much slower than it was.
SHARE_OF_TIME_SO_FAR = 0.1


def pauses(timeout: float | None, longest: float) -> Iterator[float]:
    """The seconds to sleep after each look. The last look is at the timeout."""
    started = time.monotonic()
    while True:
        waited = time.monotonic() - started
        left = math.inf if timeout is None else timeout - waited
        yield max(0.0, min(left, longest, max(SHORTEST_PAUSE, waited * SHARE_OF_TIME_SO_FAR)))
        if left <= 0:
            return
