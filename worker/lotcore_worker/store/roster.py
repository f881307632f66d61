"""Which workers are alive, and what each slot is doing."""

import json
from collections.abc import Sequence
from typing import Literal, NamedTuple

from pydantic import computed_field

from lotcore_worker.broker import SUBPROBLEM_PRIORITY, redis_list, slot_queue
from lotcore_worker.settings import Settings
from lotcore_worker.store.attempts import Attempt
from lotcore_worker.store.database import DISK_FULL, Database
from lotcore_worker.store.records import Host, Stored, since

WorkerState = Literal["starting", "ready", "draining", "incompatible"]
# Several times what a slot takes to find a job without a message.
STALL_SECONDS = 5.0


class Work(Stored):
    slot: str
    job: str
    label: str | None = None
    """The subproblem that the slot solves for the job. Null: it runs the job."""


class WorkerRecord(Stored):
    name: str
    host: Host
    version: str
    state: WorkerState
    slots: int
    work: tuple[Work, ...] = ()


class Pool(Stored):
    version: str | None = None
    """The release that a worker must run to be given work."""
    slots: int
    """How many slots take work."""
    queued: int
    running: int
    workers: list[WorkerRecord]
    stalled_seconds: float = since("0.2", default=0.0)
    """How long jobs have waited though a slot was idle, or none was there."""
    full: Literal["memory", "disk"] | None = since("0.2", default=None)
    """What is too full for new jobs."""
    takes_writes: bool = since("0.2", default=True)

    @property
    def is_stalled(self) -> bool:
        return self.stalled_seconds > STALL_SECONDS

    @computed_field  # type: ignore[prop-decorator]
    @property
    def busy(self) -> int:
        return sum(len(worker.work) for worker in self.workers)

    @computed_field  # type: ignore[prop-decorator]
    @property
    def warning(self) -> str | None:
        """Why no job will start, if none will."""
        states = {worker.state for worker in self.workers}
        if not self.takes_writes:
            return (
                DISK_FULL
                if self.full == "disk"
                else "Redis takes no writes, as after a failover, so no job can start or end"
            )
        if self.slots:
            return "jobs wait beside an idle slot: see the log of its worker" if self.is_stalled else None
        if "starting" in states:
            return "no worker is ready yet: one is starting, which takes about a minute the first time"
        if "incompatible" in states:
            return f"no worker can take jobs: the pool runs lotcore {self.version}, and its workers do not"
        return "no worker is taking jobs: start one with `lotcore worker`"


class Orders(NamedTuple):
    """The pool's answer to a heartbeat."""

    version: str
    to_stop: list[Attempt]
    """Those that were asked to stop, and those that have lost their job."""


class Roster:
    def __init__(self, database: Database, settings: Settings) -> None:
        self._database, self._settings = database, settings

    def pool(self) -> Pool:
        document = json.loads(self._database.call("pool"))
        if refusal := document.pop("refusal", None):
            document |= {"takes_writes": False} | ({"full": "disk"} if "No space left" in refusal else {})
            self._database.redis.connection_pool.disconnect(inuse_connections=False)  # to find a new master
        # Lua cannot tell an empty list from an empty object.
        workers = [json.loads(worker["record"]) | {"work": list(worker["work"])} for worker in document["workers"]]
        return Pool.model_validate(document | {"workers": sorted(workers, key=lambda worker: worker["name"])})

    def heartbeat(self, worker: WorkerRecord, ready: Sequence[str], attempts: Sequence[Attempt]) -> Orders:
        """Renews the worker's place, that of its ready slots, and the leases of its attempts."""
        version, to_stop = self._database.call(
            "heartbeat",
            name=worker.name,
            record=worker.model_dump_json(),
            version=worker.version,
            slots=[{"name": slot, "is_ready": slot in ready} for slot in slot_names(worker.name, worker.slots)],
            attempts=[attempt._asdict() for attempt in attempts],
            lease=self._settings.lease_seconds,
        )
        return Orders(version.decode(), [attempts[place] for place in to_stop])

    def leave(self, worker_name: str) -> None:
        self._forget(worker_name)

    def forget_silent(self) -> None:
        self._forget(None)

    def _forget(self, worker_name: str | None) -> None:
        self._database.call("forget", name=worker_name, inbox=redis_list(slot_queue("%s"), SUBPROBLEM_PRIORITY))


def slot_names(worker_name: str, count: int) -> list[str]:
    return [f"{worker_name}/{number}" for number in range(1, count + 1)]
