"""Shares a roll's time or work among its windows. A roll that misses its last window has no plan at all."""

from collections.abc import Iterator

from lotcore._solver.search import Search

SPARE_SHARE, SPARE_SECONDS, SPARE_OVERRUNS = 0.04, 0.1, 3
# However much the windows overrun, each gets this much of an even share.
LEAST_SHARE = 0.1


def window_shares(search: Search, windows: int) -> Iterator[float]:
    """Each window's limit in turn: an even share of what is left, less what windows have lately overrun theirs by."""
    spare = SPARE_SECONDS + SPARE_SHARE * search.remaining() if search.is_timed else 0.0
    overrun = 0.0
    for done in range(windows):
        left, windows_left = search.remaining(), windows - done
        share = max(
            (left - spare - SPARE_OVERRUNS * overrun) / windows_left - overrun, LEAST_SHARE * left / windows_left
        )
        yield share
        overrun += (max(0.0, left - search.remaining() - share) - overrun) / min(done + 1, 10)
