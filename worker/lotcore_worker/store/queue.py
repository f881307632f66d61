"""The order of waiting jobs is ours. A Celery message only wakes a slot, which then claims the first in line.

So a lost message is replaced by counting, a repeated one finds nothing to do, and however many jobs wait, the broker
holds about one message for each slot.
"""

import contextlib

from lotcore_worker.broker import JOB_PRIORITIES, JOBS_QUEUE, Broker, redis_list
from lotcore_worker.store.database import Database, Unavailable


class JobQueue:
    def __init__(self, database: Database, broker: Broker) -> None:
        self._database, self._broker = database, broker

    def wake_slots(self) -> None:
        """Sends the messages that are missing. It never fails: the next sweep would send them."""
        queues = [{"priority": name, "list": redis_list(JOBS_QUEUE, rank)} for name, rank in JOB_PRIORITIES.items()]
        with contextlib.suppress(Unavailable):
            missing = self._database.call("missing_messages", queues=queues)
            self._broker.wake_slots(dict(zip(JOB_PRIORITIES, missing, strict=True)))
