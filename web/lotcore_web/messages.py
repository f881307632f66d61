"""The shapes of the API's queries and answers, beyond the store's own records."""

from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import ConfigDict, Field

from lotcore._platform.jobs import Name, Record
from lotcore._platform.simulation import ErrorPercent, FutureCount, Seed
from lotcore_worker.store import Job
from lotcore_worker.store.records import State, Stored

Text = Annotated[str, Field(max_length=200)]
Told = Annotated[list[Annotated[str, Field(max_length=2000)]], Field(max_length=200)]


class Query(Record):
    model_config = ConfigDict(strict=False)  # everything in an address is text

    @classmethod
    def of(cls, arguments: Mapping[str, str]) -> Self:
        return cls.parse({name: value for name, value in arguments.items() if value})


class JobsQuery(Query):
    state: State | None = None
    method: Text | None = None
    search: Text | None = None
    """A part of the job's name or id, in any case."""
    run: Text | None = None
    """A benchmark run, whose jobs are otherwise left out."""
    offset: Annotated[int, Field(ge=0, le=10**9)] = 0
    limit: Annotated[int, Field(ge=1, le=500)] = 50


class JobQuery(Query):
    wait: Annotated[float, Field(ge=0, le=60)] = 0
    """Holds the answer back until the job has ended, for up to this many seconds. A busy server answers at once."""


class ResultQuery(Query):
    partial: bool = False
    """Gives the best plan so far of a job that has not ended."""


class SimulationQuery(Query):
    error_percent: ErrorPercent | None = None
    """The standard deviation of each period's demand, in percent of its forecast. Absent: each item's `demand_sd`."""
    futures: FutureCount | None = None
    """Absent: 10,000, or as many as the server allows for a plan of this size."""
    seed: Seed = 0
    """The same seed gives the same futures."""


class EventsQuery(Query):
    after: Annotated[str, Field(pattern=r"^[0-9]{1,18}(-[0-9]{1,18})?$")] = "0"
    """The id of the last event that was seen."""


class Submission(Record):
    instance: dict[str, Any]
    options: dict[str, Any] | None = None
    name: Name | None = None
    """Absent: the instance's name."""
    start: Any = None
    """An earlier job's id, or a result, to start from."""
    notes: Told = Field(default_factory=list)
    """What reading the data left out or converted. They are shown with the plan."""
    warnings: Told = Field(default_factory=list)


class JobDetail(Job):
    queue_position: int | None
    """1 for the next to start."""
    warning: str | None
    """Why the job will not start, or cannot end."""


class FieldError(Stored):
    field: str
    detail: str


class Choice(Stored):
    label: str
    mapping: dict[str, Any]
    """What to add to the mapping."""


class Question(Stored):
    place: str
    text: str
    choices: list[Choice]
    blank: list[str]
    """Where in the mapping a number goes, if that is the answer."""


class Problem(Stored):
    """RFC 9457."""

    model_config = ConfigDict(json_schema_serialization_defaults_required=False)

    type: str
    title: str
    status: int
    detail: str
    errors: list[FieldError] = Field(default_factory=list)
    questions: list[Question] = Field(default_factory=list)
    """What a mapping has to decide before the spreadsheets can be read."""
