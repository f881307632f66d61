"""What an operator can set. Every setting is also read from the environment, as `LOTCORE_<NAME>`."""

import os
from typing import Any, Self

from pydantic import BaseModel, ConfigDict, Field, PositiveFloat, PositiveInt, ValidationError, field_validator
from redis import ConnectionPool, RedisError

from lotcore import InputError
from lotcore._platform.jobs import LONGEST_LIMIT, METHODS, Options
from lotcore._platform.text import Fault
from lotcore_worker.address import sentinels_in


class Settings(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    redis_url: str = Field(repr=False)
    token: str | None = Field(default=None, repr=False)
    """What every request must show. Without one, the web app only answers on loopback."""
    lease_seconds: float = Field(default=12.0, ge=0.5)
    """How long a silent worker keeps its jobs."""
    overrun_seconds: PositiveFloat = 10.0
    """How long past its time limit a solver is killed."""
    memory_limit_mb: PositiveInt | None = None
    """What one slot may use. Absent: the slots together may use 80% of the machine's memory, or the container's."""
    web_memory_mb: PositiveInt | None = None
    """What the requests of one web process may take together."""
    trusted_proxy: str | None = None
    """The address from which X-Forwarded-For, -Host and -Proto are believed, or * for any."""
    url_prefix: str = Field(default="", pattern=r"^(/[\w.~-]+)*/?$")
    """The path under which a proxy shows the web app."""
    warm_methods: str | None = None
    """The methods, with commas between, that a slot loads before it takes work. Absent: all."""
    retention_days: PositiveFloat | None = None
    """How long ended jobs and runs are kept. Absent: until they are deleted."""
    max_time_limit: PositiveFloat = LONGEST_LIMIT
    max_queued: PositiveInt = 100_000
    """For each priority, so that a benchmark run cannot lock a planner out."""
    max_streams: int = Field(default=32, ge=0)
    stream_seconds: PositiveFloat = 600.0
    """After this long an event stream is closed, so that clients take turns. They resume where they were."""

    @field_validator("redis_url")
    @classmethod
    def _is_a_redis_url(cls, url: str) -> str:
        try:
            sentinels_in(url) or ConnectionPool.from_url(url).make_connection()  # which does not connect
        except (TypeError, ValueError, RedisError):
            # The library's message can quote a part of the password.
            raise ValueError(
                "must look like redis://:PASSWORD@HOST:6379, rediss://..., unix:///PATH or redis+sentinel://HOST/MASTER"
            ) from None
        return url

    @field_validator("warm_methods")
    @classmethod
    def _are_methods(cls, names: str | None) -> str | None:
        if names and not METHODS.keys() >= set(names.split(",")):
            raise ValueError(f"must be among {','.join(METHODS)}")
        return names

    @classmethod
    def from_environment(cls, **given: Any) -> Self:
        values = {name: value for name in cls.model_fields if (value := os.environ.get(_variable(name)))}
        try:
            return cls(**values | given)
        except ValidationError as error:
            causes = {str(detail["loc"][0]): detail["msg"].removeprefix("Value error, ") for detail in error.errors()}
            raise InputError(*(Fault(_variable(name), cause) for name, cause in causes.items())) from None

    def to_environment(self) -> dict[str, str]:
        """For a child process: unlike its arguments, its environment is hidden from other users."""
        return {_variable(name): "" if value is None else str(value) for name, value in self}

    @property
    def sweep_seconds(self) -> float:
        return self.lease_seconds / 12

    @property
    def helper_lease_seconds(self) -> float:
        """Short, as a mistake only costs solving one subproblem twice."""
        return self.lease_seconds / 4

    def require_within_limits(self, options: Options) -> None:
        for name, limit in (("time_limit", options.time_limit), ("work_limit", options.work_limit)):
            if limit is not None and limit > self.max_time_limit:
                raise InputError(Fault(name, f"must be at most {self.max_time_limit:g} on this server, not {limit:g}"))


def _variable(name: str) -> str:
    return f"LOTCORE_{name.upper()}"
