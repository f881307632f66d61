"""The connection to Redis, the Lua functions that change it atomically, and what can go wrong."""

import contextlib
import json
import re
from collections.abc import Iterator
from functools import cache
from importlib.resources import files
from typing import Any

import redis
from redis.backoff import NoBackoff
from redis.exceptions import (
    ClusterError,
    MasterDownError,
    NoPermissionError,
    OutOfMemoryError,
    ReadOnlyError,
    TryAgainError,
)
from redis.retry import Retry

from lotcore import InputError, LotcoreError
from lotcore._platform.text import Fault
from lotcore_worker.address import sentinels_in
from lotcore_worker.broker import SOCKET_TIMEOUTS, sentinel_options

# Of keys and records. A release that changes them raises it, and converts what it finds.
STORE_FORMAT = 1
# Out of the way: the number of threads is the real limit.
MOST_CONNECTIONS = 10_000
REPLICA_WAIT_MS = 2000
DISK_FULL = "the disk that holds the jobs is full: free some space on it, or export the jobs to another"
REDIS_FULL = "Redis is full: delete jobs that are no longer needed, or give it more memory"


class NotFound(LotcoreError):
    """There is no such job, run or instance."""


class QueueFull(LotcoreError):
    """As many jobs are waiting as the server allows."""


class Unavailable(LotcoreError):
    """Redis is away or full. It is worth trying again."""


class Forbidden(Unavailable):
    """Redis refuses the password, or the user lacks a right. Only its operator can mend that."""


class Unsuitable(LotcoreError):
    """This Redis cannot serve as the store. Trying again will not help."""


def key(*parts: str) -> str:
    return ":".join(("lotcore", *parts))


class Database:
    def __init__(self, url: str) -> None:
        # No retries: a function whose reply was lost must not run a second time.
        options: dict[str, Any] = {
            "retry": Retry(NoBackoff(), 0),
            "max_connections": MOST_CONNECTIONS,
            **SOCKET_TIMEOUTS,
        }
        options |= {"protocol": 2, "encoding_errors": "replace"}
        if sentinels := sentinels_in(url):
            options |= sentinels.login | ({"ssl": True, **sentinels.tls} if sentinels.tls else {})
            watchers = redis.Sentinel(sentinels.hosts, sentinel_kwargs=sentinel_options(sentinels))
            self.redis: Any = watchers.master_for(sentinels.master, redis_class=_Redis, **options)
        else:
            self.redis = _Redis.from_url(url, **options)
        self._script = self.redis.register_script(_lua())

    def call(self, function: str, *blobs: bytes | str, **arguments: Any) -> Any:
        """Runs `api.<function>(arguments, blobs)` of lua/."""
        return self._script(args=_script_arguments(function, blobs, arguments))

    def call_durably(self, function: str, *blobs: bytes | str, **arguments: Any) -> tuple[Any, bool]:
        """Also tells whether a replica has the change, if there is one that could take over."""
        if not self._has_replica():
            return self.call(function, *blobs, **arguments), True
        with _explained_errors(self.redis), self.redis.client() as connection:
            answer = self._script(args=_script_arguments(function, blobs, arguments), client=connection)
            return answer, connection.wait(1, REPLICA_WAIT_MS) > 0 or not self._has_replica()

    def _has_replica(self) -> bool:
        replicas = (each for each in self.redis.info("replication").values() if isinstance(each, dict))
        return any(replica.get("state") == "online" for replica in replicas)


def _script_arguments(function: str, blobs: tuple[bytes | str, ...], arguments: dict[str, Any]) -> list[bytes | str]:
    return [function, json.dumps(_without_none(arguments), ensure_ascii=False), *blobs]


class _Redis(redis.Redis):
    def execute_command(self, *arguments: Any, **options: Any) -> Any:
        with _explained_errors(self):
            return super().execute_command(*arguments, **options)


@contextlib.contextmanager
def _explained_errors(client: redis.Redis) -> Iterator[None]:
    try:
        yield
    except redis.AuthenticationError as error:
        raise Forbidden("Redis refuses the password in the Redis URL, or wants one") from error
    except (redis.ConnectionError, redis.TimeoutError, redis.InvalidResponse) as error:
        raise Unavailable(f"Redis cannot be reached: {error}") from error
    except redis.ResponseError as error:
        # Before Redis 7, an error inside a script keeps only its text.
        if isinstance(error, ReadOnlyError | MasterDownError) or re.search("READONLY|UNBLOCKED", str(error)):
            # The name may lead to the new master by now, but an open connection never would.
            client.connection_pool.disconnect(inuse_connections=False)
            raise Unavailable("Redis takes no writes: it is a replica, as after a failover") from None
        raise _explained(error) or error from None


def _explained(error: redis.ResponseError) -> LotcoreError | None:
    refusal = re.search(r"REFUSED (\w+) (.*)", text := str(error))
    kind, cause = refusal.groups() if refusal else (None, "")
    if kind == "missing":
        return NotFound(cause)
    if kind == "crowded":
        return QueueFull(cause)
    if kind == "reused":
        return InputError(Fault("Idempotency-Key", cause))
    if (kind == "full" and cause.startswith("disk")) or "No space left" in text:
        return Unavailable(DISK_FULL)
    if kind == "full" or isinstance(error, OutOfMemoryError) or "maxmemory" in text:
        return Unavailable(REDIS_FULL)
    if isinstance(error, NoPermissionError) or re.search("NOPERM|ACL failure|user executing the script", text):
        return Forbidden(f"the Redis user needs +@all -@dangerous +info on ~lotcore:* and ~_kombu*: {text}")
    if isinstance(error, ClusterError | TryAgainError) or re.search("MISCONF|BUSY |NOREPLICAS", text):
        return Unavailable(f"Redis takes no writes: {text}")
    return None


def _without_none(value: Any) -> Any:
    """JSON's null would arrive in Lua as a value that counts as true."""
    if isinstance(value, dict):
        return {name: _without_none(inner) for name, inner in value.items() if inner is not None}
    return [_without_none(inner) for inner in value] if isinstance(value, list) else value


@cache
def _lua() -> str:
    folder = files(__package__) / "lua"
    parts = [(folder / f"{name}.lua").read_text() for name in ("common", "jobs", "attempts", "roster", "batches")]
    return "\n".join([*parts, "return api[ARGV[1]](cjson.decode(ARGV[2]), {unpack(ARGV, 3)})"])
