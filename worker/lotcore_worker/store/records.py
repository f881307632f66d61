"""What the store holds, as the API shows it."""

import hashlib
import json
import secrets
import zlib
from datetime import datetime
from typing import Any, Literal, NamedTuple, Self, get_args

from pydantic import BaseModel, ConfigDict, Field, TypeAdapter

from lotcore import Result
from lotcore._platform.benchmarks import figures_of
from lotcore._platform.jobs import Status
from lotcore._platform.text import notes_from

State = Literal["queued", "running", "done", "stopped", "failed"]
Priority = Literal["interactive", "benchmark"]
STATES: tuple[State, ...] = get_args(State)
ENDED: tuple[State, ...] = ("done", "stopped", "failed")
# Jobs are indexed by their scope: their run's id, or this.
SINGLE = "single"


def new_id(idempotency_key: str | None) -> str:
    """A repeated submission arrives at the same id, so keys need no records of their own."""
    return secrets.token_hex(8) if idempotency_key is None else digest_of(idempotency_key)[:16]


def digest_of(text: str) -> str:
    return hashlib.sha256(text.encode(errors="backslashreplace")).hexdigest()[:32]


def pack(text: str) -> bytes:
    return zlib.compress(text.encode(), 1)


def since(version: str, **default: Any) -> Any:
    """A field that older servers do not send, so the API's schema leaves it optional."""
    return Field(**default, json_schema_extra={"x-since": version})


def _require_only_what_every_server_sends(schema: dict[str, Any]) -> None:
    if "required" in schema:
        schema["required"] = [name for name in schema["required"] if "x-since" not in schema["properties"][name]]


class Stored(BaseModel):
    model_config = ConfigDict(
        frozen=True,
        use_attribute_docstrings=True,
        json_schema_serialization_defaults_required=True,
        json_schema_extra=_require_only_what_every_server_sends,
    )


class InstanceRef(Stored):
    digest: str
    """Jobs with the same digest have the same instance."""
    name: str
    items: int
    periods: int
    resources: int


class Host(Stored):
    name: str
    cpu: str
    cores: int


class Order(Stored):
    """What was asked for. It never changes."""

    id: str
    name: str
    priority: Priority
    run: str | None = None
    """The benchmark run that the job belongs to."""
    tags: dict[str, str] = Field(default_factory=dict)
    parent: str | None = None
    """The job whose plan this one started from."""
    instance: InstanceRef
    options: dict[str, Any]
    notes: list[str] = since("0.2", default_factory=list)
    """What reading the data left out, converted or took for granted."""
    warnings: list[str] = since("0.2", default_factory=list)
    """Such notes as may well change the plan."""

    @property
    def told(self) -> list[str]:
        return notes_from(self.notes, self.warnings)


class Progress(Stored):
    seconds: float = 0.0
    cost: float | None = None
    bound: float | None = None
    gap: float | None = None


class Summary(Stored):
    status: Status | None = None
    """The result's status, once the job has ended."""
    reason: str | None = None
    costs: dict[str, float] | None = None
    subproblems: dict[str, int] = Field(default_factory=dict)
    """How many each slot solved."""


class Job(Summary, Progress, Order):
    state: State
    created_at: datetime
    started_at: datetime | None = None
    ended_at: datetime | None = None
    attempt: int = 0
    """How often the job has been started."""
    stop_requested: bool = False
    worker: str | None = None
    """The slot that runs the job, or ran it last."""
    host: Host | None = None
    message: str | None = None
    """Why the job failed, or what interrupted it."""

    @property
    def has_ended(self) -> bool:
        return self.state in ENDED


JOB_LIST = TypeAdapter(list[Job])


class JobPage(Stored):
    jobs: list[Job]
    total: int


class RunRecord(Stored):
    id: str
    created_at: datetime
    document: dict[str, Any]


class Snapshot(NamedTuple):
    """A result, and the parts of it that can be read without its plan. lua/ takes them in this order."""

    result: bytes
    progress: str
    summary: str
    figures: str
    """What a benchmark's report needs."""

    @classmethod
    def of(cls, result: Result, subproblems: dict[str, int]) -> Self:
        progress = Progress(seconds=result.seconds, cost=result.cost, bound=result.bound, gap=result.gap)
        summary = Summary(status=result.status, reason=result.reason, costs=result.costs, subproblems=subproblems)
        figures = json.dumps(figures_of(result))
        return cls(pack(result.to_json()), progress.model_dump_json(), summary.model_dump_json(), figures)
