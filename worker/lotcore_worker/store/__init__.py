"""The record of all jobs, in Redis. lua/common.lua lists the keys."""

import contextlib
import logging
import secrets
from collections import Counter
from typing import NamedTuple

from redis import ResponseError

import lotcore
from lotcore_worker.broker import Broker
from lotcore_worker.settings import Settings
from lotcore_worker.store.attempts import Attempt, Attempts
from lotcore_worker.store.batches import Batches
from lotcore_worker.store.database import (
    STORE_FORMAT,
    Database,
    Forbidden,
    NotFound,
    QueueFull,
    Unavailable,
    Unsuitable,
    key,
)
from lotcore_worker.store.events import Events
from lotcore_worker.store.instances import Instances
from lotcore_worker.store.jobs import CHUNK, Jobs, NewJob
from lotcore_worker.store.mappings import KeptMapping, Mappings
from lotcore_worker.store.queue import JobQueue
from lotcore_worker.store.records import InstanceRef, Job, RunRecord
from lotcore_worker.store.roster import Roster
from lotcore_worker.store.runs import Runs

__all__ = [
    "Attempt",
    "Forbidden",
    "InstanceRef",
    "Job",
    "KeptMapping",
    "NewJob",
    "NotFound",
    "QueueFull",
    "RunRecord",
    "Store",
    "Unavailable",
]

logger = logging.getLogger(__name__)

OLDEST_REDIS = (6, 2)


class Figures(NamedTuple):
    """For monitoring."""

    states: Counter[str]
    totals: Counter[str]
    """Of jobs `submitted`, of attempts `lost`, and of the states in which jobs have ended."""
    longest_wait: float
    memory: int


class Store:
    """Safe to share between threads. Any method may raise Unavailable."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.database = Database(settings.redis_url)
        self.broker = Broker(settings.redis_url)
        self.queue = JobQueue(self.database, self.broker)
        self.instances = Instances(self.database)
        self.mappings = Mappings(self.database)
        self.jobs = Jobs(self.database, self.queue, settings)
        self.events = Events(self.database)
        self.runs = Runs(self.database, self.queue)
        self.attempts = Attempts(self.database, settings)
        self.batches = Batches(self.database, self.broker, settings)
        self.roster = Roster(self.database, settings)

    def verify(self) -> None:
        """Raises Unsuitable for a Redis that could lose jobs, or that holds a later release's records."""
        server = self.database.redis.info()
        version = str(server["redis_version"])
        if tuple(map(int, version.split(".")[:2])) < OLDEST_REDIS:
            raise Unsuitable(f"Redis {version} is too old: lotcore needs 6.2 or newer")
        if server.get("cluster_enabled"):
            raise Unsuitable(
                "Redis runs as a cluster, which splits a job's keys: use one server, with Sentinel for failover"
            )
        if server.get("maxmemory") and server["maxmemory_policy"] != "noeviction":
            raise Unsuitable("Redis would drop jobs when it is full: set its maxmemory-policy to noeviction")
        if (found := int(self.database.call("set_once", name="format", value=STORE_FORMAT))) > STORE_FORMAT:
            raise Unsuitable(f"the store has format {found}, from a later release of lotcore: upgrade to open it")
        if not server.get("aof_enabled") or (
            self._appendfsync() not in ("always", None) and not self.roster.pool().full
        ):
            logger.warning("Redis may lose accepted jobs if it crashes: set appendonly yes and appendfsync always")

    def _appendfsync(self) -> str | None:
        try:
            return self.database.redis.config_get("appendfsync").get("appendfsync")
        except (Forbidden, ResponseError):  # hosted servers often hide CONFIG
            logger.info("Redis does not tell its appendfsync; unless that is always, a crash may lose accepted jobs")
            return None

    def set_pool_version(self, *, is_starting: bool = True) -> None:
        """For one lease, only workers of this release are given work. Renewing it yields to a later start."""
        lease = self.settings.lease_seconds
        self.database.call("set_version", version=lotcore.__version__, lease=lease, is_starting=is_starting)

    def session_key(self) -> str:
        """The same for all web processes of a pool."""
        return self.database.call("set_once", name="session_key", value=secrets.token_hex(32)).decode()

    def sweep(self) -> None:
        """Mends what crashes leave behind. Every worker and web app does it, so that no one of them is needed."""
        for job_id in self.database.call("expire_leases", lease=self.settings.lease_seconds):
            logger.warning("job %s: its worker has stopped answering", job_id.decode())
        self.roster.forget_silent()
        self.queue.wake_slots()

    def delete_expired(self) -> None:
        """Deletes some of what has outlived the retention. A run goes as a whole, when its last job has."""
        if self.settings.retention_days is None:
            return
        for run_id in self.database.call("expire_results", seconds=self.settings.retention_days * 86400, most=CHUNK):
            with contextlib.suppress(NotFound):
                self.runs.delete(run_id.decode())

    def figures(self) -> Figures:
        redis = self.database.redis
        states, totals = (
            Counter({name.decode(): int(count) for name, count in redis.hgetall(key(table)).items()})
            for table in ("states", "totals")
        )
        return Figures(states, totals, self.database.call("longest_wait") / 1000, redis.info("memory")["used_memory"])

    def close(self) -> None:
        self.broker.close()
        self.database.redis.close()
