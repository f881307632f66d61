"""What a benchmark is to run: instances x configurations x seeds."""

from collections.abc import Iterator, Sequence
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import Field

from lotcore._base.errors import Fault, InputError
from lotcore._base.records import Record
from lotcore._problem.instance import Instance
from lotcore._solver.catalogue import read_options

# Each is far above a night's work on a large pool, and keeps a slip in a grid from filling a server.
MOST_RUNS = 100_000
MOST_CONFIGURATIONS = 200
MOST_SEEDS = 1000

# What a configuration added later takes from the first one, unless it says otherwise.
BUDGET = ("time_limit", "work_limit")
SHARED_SETTINGS = ("gap", "workers")

Name = Annotated[str, Field(min_length=1, max_length=200)]
Seed = Annotated[int, Field(ge=0, lt=2**31)]


class Reference(Record):
    """A cost from elsewhere to measure against."""

    cost: Annotated[float, Field(ge=0)]
    is_optimal: bool = True
    """False: it is only the best known, and may be beaten."""


class Entry(Record):
    """An instance's place in a benchmark."""

    name: Name
    group: Name
    digest: str
    """Tells instances apart by their content."""


class Trial(NamedTuple):
    """One run."""

    instance: str
    configuration: str
    seed: int


class Settings(Record):
    """All that describes a benchmark, or an addition to one, but its instances."""

    name: Name | None = None
    configurations: dict[Name, dict[str, Any]] = Field(default_factory=dict, max_length=MOST_CONFIGURATIONS)
    """The options of a solve, by the name under which they are reported. The first is the baseline."""
    seeds: list[Seed] = Field(default_factory=list, max_length=MOST_SEEDS)
    references: dict[Name, Reference] = Field(default_factory=dict)
    """By instance name."""


class Design(Settings):
    """A benchmark's settings, with every option spelt out, and its instances. It only ever grows."""

    format: Literal["lotcore-benchmark/1"] = "lotcore-benchmark/1"
    instances: list[Entry] = Field(default_factory=list)

    @property
    def run_count(self) -> int:
        return len(self.instances) * len(self.configurations) * len(self.seeds)

    def trials(self) -> Iterator[Trial]:
        """An instance's runs follow one another, so that what has been run so far can be compared."""
        for entry in self.instances:
            for seed in self.seeds:
                for configuration in self.configurations:
                    yield Trial(entry.name, configuration, seed)

    def options(self, trial: Trial) -> dict[str, Any]:
        return {**self.configurations[trial.configuration], "seed": trial.seed}

    def limit(self, configuration: str) -> float:
        """The longest that a run takes, in seconds. A unit of work is about a second."""
        options = self.configurations[configuration]
        return options["time_limit"] or options["work_limit"]

    def extended(self, settings: Settings, entries: Sequence[Entry] = ()) -> Self:
        """This design with more in it. What it has already may be given again, but not changed."""
        faults: list[Fault] = []
        configurations, instances = dict(self.configurations), {entry.name: entry for entry in self.instances}
        for name, given in settings.configurations.items():
            try:
                options = self._spelt_out(given)
            except InputError as error:
                faults += within(f"configuration {name}", error)
                continue
            # Spelt out anew, as the method may have gained an option since.
            if self._spelt_out(configurations.setdefault(name, options)) != options:
                faults.append(Fault(f"configuration {name}", "the benchmark has one of this name with other options"))
        for entry in entries:
            if instances.setdefault(entry.name, entry).digest != entry.digest:
                faults.append(Fault(f"instance {entry.name}", "the benchmark has another instance of this name"))
        if faults:
            raise InputError(*faults)
        design = self.model_copy(
            update={
                "name": settings.name or self.name,
                "configurations": configurations or {"auto": self._spelt_out({})},
                "seeds": list(dict.fromkeys([*self.seeds, *settings.seeds])) or [0],
                "references": self.references | settings.references,
                "instances": list(instances.values()),
            }
        )
        design.require_room(len(instances))
        return design

    def refusals(self, name: str, instance: Instance) -> Iterator[Fault]:
        """The configurations that would not honour the instance's constraints."""
        for configuration, options in self.configurations.items():
            try:
                read_options(options).require_support(instance)
            except InputError as error:
                yield Fault(f"instance {name}, configuration {configuration}", error.faults[0].cause)

    def _spelt_out(self, given: dict[str, Any]) -> dict[str, Any]:
        given = {name: value for name, value in given.items() if value is not None}
        if "seed" in given:
            raise InputError(Fault("seed", "seeds are set for the whole benchmark"))
        first = next(iter(self.configurations.values()), {"workers": 1})
        inherited = SHARED_SETTINGS if given.keys() & BUDGET else (*SHARED_SETTINGS, *BUDGET)
        options = read_options({**{name: first.get(name) for name in inherited}, **given}).to_dict()
        del options["seed"]
        return options

    def require_room(self, instance_count: int) -> None:
        for what, count, most in (
            ("configurations", len(self.configurations), MOST_CONFIGURATIONS),
            ("seeds", len(self.seeds), MOST_SEEDS),
            ("runs", instance_count * len(self.configurations) * len(self.seeds), MOST_RUNS),
        ):
            if count > most:
                raise InputError(Fault(what, f"a benchmark may have {most:,}, not {count:,}"))


def within(place: str, error: InputError) -> list[Fault]:
    """The error's faults, placed in the larger whole that they belong to."""
    return [
        Fault(own if own.startswith(place) else f"{place}: {own}".removesuffix(": "), cause)
        for own, cause in error.faults
    ]
