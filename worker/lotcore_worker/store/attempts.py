"""Jobs as slots see them. Every write names its attempt, and is refused unless that attempt still holds the job."""

import json
import zlib
from collections.abc import Sequence
from typing import NamedTuple

from lotcore import Event, Result
from lotcore_worker.settings import Settings
from lotcore_worker.store.database import Database, key
from lotcore_worker.store.records import Host, Job, Progress, Snapshot, State


class Attempt(NamedTuple):
    job: str
    number: int
    slot: str

    @property
    def crew(self) -> str:
        """Names the attempt to its helpers."""
        return f"{self.job}:{self.number}"


class Attempts:
    def __init__(self, database: Database, settings: Settings) -> None:
        self._database, self._settings = database, settings

    def claim(self, slot: str, host: Host) -> Job | None:
        """Takes the first job in line, if there is one and the slot is on the roster."""
        job = self._database.call(
            "claim",
            slot=slot,
            host=host.model_dump_json(),
            worker=slot.rpartition("/")[0],
            lease=self._settings.lease_seconds,
        )
        return None if job is None else Job.model_validate_json(job)

    def given_start(self, job_id: str) -> Result | None:
        return self._read(key("start", job_id))

    def saved_result(self, job_id: str) -> Result | None:
        return self._read(key("result", job_id))

    def report(self, attempt: Attempt, progress: Progress, events: Sequence[Event], best: Snapshot | None) -> bool:
        return self._write("report", attempt, best, progress=progress.model_dump_json(), events=events_as_json(events))

    def finish(
        self,
        attempt: Attempt,
        state: State | None = None,
        *,
        events: Sequence[Event] = (),
        final: Snapshot | None = None,
        message: str | None = None,
    ) -> bool:
        """Ends the job. Without a state it is `done` if it has stored a result, and `failed` if not."""
        ending = {"attempt": attempt._asdict(), "state": state, "events": events_as_json(events), "message": message}
        return bool(self._database.call_durably("finish", *(final or ()), **ending)[0])

    def give_up(self, attempt: Attempt, cause: str, *, is_failure: bool, elsewhere: bool = False) -> bool:
        """Puts the job back in line, unless this was its last failure. `elsewhere`: for another worker."""
        return self._write("give_up", attempt, None, cause=cause, is_failure=is_failure, elsewhere=elsewhere)

    def _read(self, name: str) -> Result | None:
        content = self._database.redis.get(name)
        return None if content is None else Result.model_validate_json(zlib.decompress(content))

    def _write(self, function: str, attempt: Attempt, snapshot: Snapshot | None, **arguments: object) -> bool:
        return bool(self._database.call(function, *(snapshot or ()), attempt=attempt._asdict(), **arguments))


def events_as_json(events: Sequence[Event]) -> list[str]:
    return [json.dumps(vars(event), separators=(",", ":")) for event in events]
