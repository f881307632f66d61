"""The connection to Redis, the Lua functions that change it atomically, and what can go wrong."""

import json
import re
from functools import cache
from importlib.resources import files
from typing import Any

import redis
from redis.backoff import NoBackoff
from redis.retry import Retry

from lotcore import InputError, LotcoreError
from lotcore._platform.text import Fault
from lotcore_worker.broker import SOCKET_TIMEOUTS

# Of keys and records. A release that changes them raises it, and converts what it finds.
STORE_FORMAT = 1
# Out of the way: the number of threads is the real limit.
MOST_CONNECTIONS = 10_000


class NotFound(LotcoreError):
    """There is no such job, run or instance."""


class QueueFull(LotcoreError):
    """As many jobs are waiting as the server allows."""


class Unavailable(LotcoreError):
    """Redis is away or full. It is worth trying again."""


class Unsuitable(LotcoreError):
    """This Redis cannot serve as the store. Trying again will not help."""


def key(*parts: str) -> str:
    return ":".join(("lotcore", *parts))


class Database:
    def __init__(self, url: str) -> None:
        # No retries: a function whose reply was lost must not run a second time.
        options = {"retry": Retry(NoBackoff(), 0), "max_connections": MOST_CONNECTIONS, **SOCKET_TIMEOUTS}
        self.redis: Any = _Redis.from_url(url, protocol=2, encoding_errors="replace", **options)
        self._script = self.redis.register_script(_lua())

    def call(self, function: str, *blobs: bytes | str, **arguments: Any) -> Any:
        """Runs `api.<function>(arguments, blobs)` of lua/."""
        return self._script(args=[function, json.dumps(_without_none(arguments), ensure_ascii=False), *blobs])


class _Redis(redis.Redis):
    def execute_command(self, *arguments: Any, **options: Any) -> Any:
        try:
            return super().execute_command(*arguments, **options)
        except redis.AuthenticationError as error:
            raise Unavailable("Redis refuses the password in the Redis URL, or wants one") from error
        except (redis.ConnectionError, redis.TimeoutError, redis.InvalidResponse) as error:
            raise Unavailable(f"Redis cannot be reached: {error}") from error
        except redis.ResponseError as error:
            raise _explained(error) or error from None


def _explained(error: redis.ResponseError) -> LotcoreError | None:
    refusal = re.search(r"REFUSED (\w+) (.*)", str(error))
    kind, cause = refusal.groups() if refusal else (None, "")
    if kind == "missing":
        return NotFound(cause)
    if kind == "crowded":
        return QueueFull(cause)
    if kind == "reused":
        return InputError(Fault("Idempotency-Key", cause))
    if kind == "full" or "maxmemory" in str(error):
        return Unavailable("Redis is full: delete jobs that are no longer needed, or give it more memory")
    if re.search(r"MISCONF|read only|BUSY |MASTERDOWN|NOREPLICAS", str(error)):
        return Unavailable(f"Redis takes no writes: {error}")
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
