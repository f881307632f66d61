"""A benchmark described in a TOML file."""

import glob
import math
import tomllib
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from typing import Annotated, Any

from pydantic import ConfigDict, Discriminator, Field, Tag

from lotcore._base.errors import Fault, InputError
from lotcore._base.records import MANY, ONE, Record, one_or_many
from lotcore._files.examples import EXAMPLES
from lotcore._problem.instance import Instance
from lotcore._research.bench.design import MOST_CONFIGURATIONS, Name, within
from lotcore._research.bench.sources import Gatherer
from lotcore._research.generators import generate_set

SHARED_OPTIONS = {"time_limit", "work_limit", "gap", "workers"}


class Configuration(Record):
    """The options of a solve. Without `method`, the configuration's name is taken for it."""

    model_config = ConfigDict(extra="allow")

    grid: dict[str, Annotated[list[Any], Field(min_length=1)]] = Field(default_factory=dict)
    """Options with several values: every combination becomes a configuration."""


class InstanceSet(Record):
    files: list[str] = Field(default_factory=list)
    """Files, folders and patterns, from the TOML file's folder, and examples."""
    generator: str | None = None
    parameters: dict[str, Any] = Field(default_factory=dict)
    """The generator's. A list gives a factor's levels."""
    count: int = 1
    """Instances for each combination of levels."""
    seed: int = 0

    def members(self, folder: Path) -> Iterator[Path | str | Instance]:
        if bool(self.files) == bool(self.generator):
            raise InputError(Fault("", "give either `files` or `generator`"))
        if self.generator:
            yield from generate_set(self.generator, **{**self.parameters, "seed": self.seed, "count": self.count})
        elif strays := self.model_fields_set - {"files"}:
            raise InputError(Fault(min(strays), "belongs with `generator`, not with `files`"))
        for pattern in self.files:
            matches = sorted(glob.glob(pattern, root_dir=folder, recursive=True))  # noqa: PTH207 - it may be absolute
            yield from (folder / match for match in matches)
            if not matches:
                yield pattern if pattern in EXAMPLES else folder / pattern


class BenchmarkFile(Record):
    name: Name | None = None
    seeds: Annotated[Annotated[int, Tag(ONE)] | Annotated[list[int], Tag(MANY)], Discriminator(one_or_many)] | None = (
        None
    )
    """How many, or a list."""
    reference: str | None = None
    time_limit: float | None = None
    work_limit: float | None = None
    gap: float | None = None
    workers: int | None = None
    configurations: dict[Name, Configuration] = Field(default_factory=dict)
    instances: dict[Name, InstanceSet] = Field(default_factory=dict)
    """By the group that they are reported under."""

    def shared_options(self) -> dict[str, Any]:
        return self.model_dump(include=SHARED_OPTIONS, exclude_none=True)

    def spread_configurations(self) -> dict[str, dict[str, Any]]:
        """With each grid spread out."""
        spread = {}
        for name, configuration in self.configurations.items():
            grid = configuration.grid
            if math.prod(map(len, grid.values())) > MOST_CONFIGURATIONS:
                raise InputError(Fault(f"configurations.{name}.grid", f"has more than {MOST_CONFIGURATIONS} points"))
            for values in product(*grid.values()):
                point = dict(zip(grid, values, strict=True))
                label = " ".join([name, *(f"{option}={value}" for option, value in point.items())])
                spread[label] = {"method": name, **(configuration.model_extra or {}), **point}
        return spread


def read_toml(path: Path, gatherer: Gatherer) -> BenchmarkFile:
    """Also gives the file's instances to the gatherer."""
    try:
        file = BenchmarkFile.parse({"name": path.stem, **tomllib.loads(path.read_text(encoding="utf-8-sig"))})
    except OSError as error:
        raise InputError(Fault(str(path), error.strerror or "cannot be read")) from None
    except InputError as error:
        raise InputError(*within(str(path), error)) from None
    except (ValueError, RecursionError) as error:
        raise InputError(Fault(str(path), f"this is not valid TOML: {error}")) from None
    for group, instances in file.instances.items():
        try:
            for member in instances.members(path.parent):
                gatherer.add(member, group)
        except InputError as error:
            raise InputError(*within(f"{path}: instances.{group}", error)) from None
    return file
