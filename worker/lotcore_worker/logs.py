"""One line an entry, on stderr. Entries about a job start with `job ID:`."""

import logging
import os

LEVEL_VARIABLE = "LOTCORE_LOG_LEVEL"


class JobStamp(logging.Filter):
    """Marks all that a slot logs while it works for a job, whichever library or thread it comes from."""

    job: str | None = None

    def filter(self, record: logging.LogRecord) -> bool:
        record.stamp = f"job {self.job}: " if self.job else ""
        return True


def configure(source: str) -> JobStamp:
    stamp, handler = JobStamp(), logging.StreamHandler()
    handler.addFilter(stamp)
    line = "%(asctime)s %(levelname)s %(source)s %(stamp)s%(message)s"
    handler.setFormatter(logging.Formatter(line, "%Y-%m-%dT%H:%M:%S%z", defaults={"source": source}))
    logging.basicConfig(handlers=[handler], level=logging.WARNING, force=True)
    level = logging.getLevelNamesMapping().get(os.environ.get(LEVEL_VARIABLE, "").upper(), logging.INFO)
    for package in ("lotcore_worker", "lotcore_web"):
        logging.getLogger(package).setLevel(level)
    # These report every lost connection with a traceback, and every request that had to wait for a thread.
    for chatty in ("celery.worker.consumer", "kombu", "waitress.queue"):
        logging.getLogger(chatty).setLevel(level if level == logging.DEBUG else logging.CRITICAL)
    return stamp


class Outage:
    """Logs once that Redis has gone, and once that it is back."""

    def __init__(self, logger: logging.Logger) -> None:
        self._logger, self._is_on = logger, False

    def begin(self, error: Exception) -> None:
        if not self._is_on:
            self._logger.warning("%s (trying again until it answers)", error)
        self._is_on = True

    def end(self) -> None:
        if self._is_on:
            self._logger.info("Redis answers again")
        self._is_on = False
