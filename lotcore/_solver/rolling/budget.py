"""Shares a roll's time or work among its windows, and sees when the time will not last for them all."""

from collections.abc import Iterator
from statistics import median

from lotcore._solver.search import Search

SPARE_SHARE, SPARE_SECONDS, SPARE_OVERRUNS = 0.04, 0.1, 3
# However much the windows overrun, each gets this much of an even share.
LEAST_SHARE = 0.1
# Of the time limit: what a roll that will not reach its last window keeps for planning the rest in one go.
RESERVE = 0.25
RECENT_WINDOWS = 5


def window_shares(search: Search, windows: int) -> Iterator[float]:
    """Each window's limit in turn: an even share of what is left, less what windows have lately overrun theirs by.

    Ends early if only the reserve is left, and the windows to come would take longer than that.
    """
    spare = SPARE_SECONDS + SPARE_SHARE * search.remaining() if search.is_timed else 0.0
    reserve = RESERVE * search.remaining() if search.is_timed else 0.0
    overrun, spent = 0.0, list[float]()
    for done in range(windows):
        left, windows_left = search.remaining(), windows - done
        if spent and left < min(reserve, windows_left * median(spent[-RECENT_WINDOWS:])):
            return
        share = max(
            (left - spare - SPARE_OVERRUNS * overrun) / windows_left - overrun, LEAST_SHARE * left / windows_left
        )
        yield share
        spent.append(left - search.remaining())
        overrun += (max(0.0, spent[-1] - share) - overrun) / min(done + 1, 10)
