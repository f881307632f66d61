"""Keeps the embedded Redis going on a disk that is nearly or wholly full."""

import contextlib
import logging
import shutil
import time
from pathlib import Path

from redis import RedisError

from lotcore_worker.store.database import Database, Unavailable

logger = logging.getLogger(__name__)

# For the results of the jobs that were accepted.
RESERVE_MB = 100
COMPACTING_PAUSE_SECONDS = 60


class DiskGuard:
    """Under `appendfsync always` a write that fails ends Redis. Under `everysec` it waits for room, and can be read.

    No job is accepted meanwhile, so none is promised less.
    """

    def __init__(self, folder: Path) -> None:
        self._folder, self._was_short, self._compacted_at = folder, False, -float("inf")

    @property
    def _free(self) -> int:
        return shutil.disk_usage(self._folder).free

    @property
    def appendfsync(self) -> str:
        return "everysec" if self._free < RESERVE_MB * 2**20 else "always"

    def check(self, database: Database) -> None:
        is_short = self.appendfsync != "always"
        if is_short and not self._was_short:
            logger.warning("the disk of %s has under %d MB free, so no job is accepted", self._folder, RESERVE_MB)
        with contextlib.suppress(Unavailable, RedisError):
            # While a write is still waiting, `always` would end Redis.
            if is_short or database.redis.info("persistence")["aof_last_write_status"] != "ok":
                with contextlib.suppress(Unavailable):
                    database.call("set_disk_full", is_full=True)
                database.redis.config_set("appendfsync", "everysec")
                self._was_short = True
                self._compact(database)
            elif self._was_short:
                database.redis.config_set("appendfsync", "always")
                database.call("set_disk_full", is_full=False)
                self._was_short = False
                logger.info("the disk has room again")

    def _compact(self, database: Database) -> None:
        """Deleting jobs only gives room back when the log is rewritten."""
        server = database.redis.info()
        may_gain = server["aof_current_size"] > server["used_memory"] > 0 and self._free > server["used_memory"] / 2
        if may_gain and time.monotonic() > self._compacted_at + COMPACTING_PAUSE_SECONDS:
            self._compacted_at = time.monotonic()
            database.redis.bgrewriteaof()
