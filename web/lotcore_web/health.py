"""What is wrong with a pool, for the log and for whoever watches it."""

from lotcore_worker.store.database import DISK_FULL, REDIS_FULL
from lotcore_worker.store.roster import Pool


def trouble_of(pool: Pool) -> tuple[str, str] | None:
    """A word for it, and a sentence."""
    if pool.is_stalled or not pool.takes_writes:
        return "stalled", pool.warning or "jobs are waiting"
    if pool.full:
        return "full", DISK_FULL if pool.full == "disk" else REDIS_FULL
    return None
