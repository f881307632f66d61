"""A benchmark, or an addition to one, as somebody asks for it."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple, Self

from lotcore._base.errors import Fault, InputError
from lotcore._base.figures import value_of
from lotcore._problem.instance import Instance
from lotcore._research.bench.design import MOST_SEEDS, Design, Entry, Settings, within
from lotcore._research.bench.references import read_references
from lotcore._research.bench.sources import Gatherer, Source
from lotcore._research.bench.toml_file import read_toml

PathLike = str | os.PathLike[str]
Instances = Instance | PathLike | Iterable[Instance | PathLike]
Methods = str | Sequence[str] | Mapping[str, Mapping[str, Any]]


class Proposal(NamedTuple):
    settings: Settings
    sources: Sequence[Source] = ()

    @classmethod
    def of(
        cls,
        instances: Instances = (),
        methods: Methods = (),
        *,
        seeds: int | Sequence[int] | None = None,
        reference: PathLike | Mapping[str, float] | None = None,
        name: str | None = None,
        **options: Any,
    ) -> Self:
        """Reads and validates every instance. What is given here comes before what a TOML file among them says."""
        gatherer = Gatherer()
        configurations: dict[str, dict[str, Any]] = {}
        references: dict[str, Any] = {}
        options = {option: value for option, value in options.items() if value is not None}
        for given in [instances] if isinstance(instances, Instance | str | os.PathLike) else instances:
            if isinstance(given, Instance) or Path(given).suffix.lower() != ".toml":
                gatherer.add(given)
                continue
            file = read_toml(Path(given), gatherer)
            name, seeds = name or file.name, file.seeds if seeds is None else seeds
            options, configurations = file.shared_options() | options, configurations | file.spread_configurations()
            references |= read_references(Path(given).parent / file.reference) if file.reference else {}
        if isinstance(reference, Mapping):
            references |= {instance: {"cost": cost} for instance, cost in reference.items()}
        elif reference is not None:
            references |= read_references(Path(reference))
        settings = settings_of(name, configurations | configurations_of(methods), options, seeds, references)
        return cls(settings, gatherer.sources())

    def admit(
        self, design: Design, keep: Callable[[Instance], str], recall: Callable[[Entry], Instance]
    ) -> list[Entry]:
        """The entries to extend the design with. Raises InputError unless every run can then be made.

        `keep` stores an instance and gives its digest; `recall` fetches one that the design has already.
        """
        settled = design.extended(self.settings)
        settled.require_room(len({one.name for one in design.instances} | {one.name for one in self.sources}))
        entries: list[Entry] = []
        faults: list[Fault] = []
        for source in self.sources:
            try:
                instance = source.instance()
            except InputError as error:
                faults += within(f"instance {source.name}", error)
                continue
            faults += settled.refusals(source.name, instance)
            group = source.group or f"{len(instance.items)} x {instance.period_count}"
            entries.append(Entry(name=source.name, group=group, digest=keep(instance)))
        if settled.configurations != design.configurations:
            faults += [fault for entry in design.instances for fault in settled.refusals(entry.name, recall(entry))]
        if not (self.sources or design.instances):
            faults.append(Fault("instances", "a benchmark needs at least one"))
        if faults:
            raise InputError(*faults)
        return entries


def settings_of(
    name: str | None,
    configurations: Mapping[str, Mapping[str, Any]],
    shared_options: Mapping[str, Any],
    seeds: int | Sequence[int] | None,
    references: Mapping[str, Any],
) -> Settings:
    if isinstance(seeds, int) and not 1 <= seeds <= MOST_SEEDS:
        raise InputError(Fault("seeds", f"must be from 1 to {MOST_SEEDS:,}"))
    if "method" in shared_options:
        raise InputError(Fault("method", "a benchmark takes `methods`, a list"))
    if shared_options and not configurations:
        configurations = {"auto": {}}
    return Settings.parse(
        {
            "name": name,
            "configurations": {key: {**shared_options, **own} for key, own in configurations.items()},
            "seeds": list(range(seeds) if isinstance(seeds, int) else seeds or ()),
            "references": dict(references),
        }
    )


def configurations_of(methods: Methods) -> dict[str, dict[str, Any]]:
    """From names with their options, or from words such as `mip` and `relax-and-fix:window=4,overlap=1`."""
    if isinstance(methods, Mapping):
        return {name: {"method": name, **options} for name, options in methods.items()}
    return {word: _options_in(word) for word in ([methods] if isinstance(methods, str) else methods)}


def _options_in(word: str) -> dict[str, Any]:
    method, _, rest = word.partition(":")
    options: dict[str, Any] = {"method": method.strip()}
    for pair in filter(None, rest.split(",")):
        option, is_pair, value = pair.partition("=")
        if not is_pair:
            raise InputError(Fault(word[:60], "write a method's options as in relax-and-fix:window=4,overlap=1"))
        options[option.strip().replace("-", "_")] = value_of(value.strip())
    return options
