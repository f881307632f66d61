"""Each job's events, in one bounded Redis Stream."""

import json

from lotcore import Event
from lotcore_worker.store.database import Database, key

MOST_AT_ONCE = 500


class Events:
    def __init__(self, database: Database) -> None:
        self._database = database

    def read(self, job_id: str, after: str = "0", wait: float = 0.0) -> list[tuple[str, Event]]:
        """The next events with their ids. If there are none yet, waits up to `wait` seconds."""
        streams = self._database.redis.xread({key("events", job_id): after}, MOST_AT_ONCE, round(wait * 1000) or None)
        entries = streams[0][1] if streams else []
        return [(event_id.decode(), Event(**json.loads(fields[b"event"]))) for event_id, fields in entries]
