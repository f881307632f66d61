"""Seeded instances, from the schemes of the literature and from some of our own."""

import itertools
from collections.abc import Iterator, Mapping
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from lotcore._base.errors import Fault, InputError, suggestion
from lotcore._base.records import Record
from lotcore._problem.instance import Instance
from lotcore._research.generators import (
    assembly,
    ending,
    moulding,
    plant,
    rolling,
    runners,
    safety,
    timed,
    trigeiro,
    works,
)
from lotcore._research.generators.family import Family

FAMILIES: dict[str, Family] = {
    module.FAMILY.name: module.FAMILY
    for module in (trigeiro, ending, rolling, runners, safety, timed, plant, moulding, assembly, works)
}
MOST_CELLS = 100_000
LONGEST_NAME = 200


class Seeds(Record):
    seed: Annotated[int, Field(ge=0, lt=2**31)] = 0
    """Seeds every random choice."""
    count: Annotated[int, Field(ge=1, le=10_000)] = 1
    """How many instances to make of each kind, with consecutive seeds."""


def generate(family: str, /, seed: int = 0, **parameters: Any) -> Instance:
    """One instance of a family, such as `generate("runners", items=500, seed=3)`. `lotcore generate` lists them."""
    chosen = family_called(family)
    return _instance(chosen, _parsed(chosen, parameters), Seeds.parse({"seed": seed}).seed)


def generate_set(family: str, /, seed: int = 0, count: int = 1, **parameters: Any) -> Iterator[Instance]:
    """The family's factorial set, with `count` instances for each combination of its factors.

    A parameter that is given has that one level or, if it is a list, those levels.
    """
    chosen, seeds = family_called(family), Seeds.parse({"seed": seed, "count": count})
    kinds = [_parsed(chosen, cell) for cell in cells(family, parameters)]
    return (_instance(chosen, kind, seeds.seed + number) for kind in kinds for number in range(seeds.count))


def cells(family: str, parameters: Mapping[str, Any]) -> list[dict[str, Any]]:
    """The parameters of each combination in the factorial set."""
    factors = dict(family_called(family).factors)
    for name, value in parameters.items():
        if value is not None:
            factors[name] = value if isinstance(value, list | tuple) else [value]
        if name in factors and not factors[name]:
            raise InputError(Fault(name[:60], "needs at least one value"))
    combinations = list(itertools.islice(itertools.product(*factors.values()), MOST_CELLS + 1))
    if len(combinations) > MOST_CELLS:
        raise InputError(Fault(family, f"these values have more than {MOST_CELLS:,} combinations"))
    return [dict(zip(factors, levels, strict=True)) for levels in combinations]


def family_called(name: str) -> Family:
    if name not in FAMILIES:
        hint = suggestion(str(name), FAMILIES) or f"; choose from {', '.join(FAMILIES)}"
        raise InputError(Fault("family", f"there is no family called {str(name)[:60]!r}{hint}"))
    return FAMILIES[name]


def _parsed(family: Family, parameters: Mapping[str, Any]) -> Record:
    return family.parameters.parse({name: value for name, value in parameters.items() if value is not None})


def _instance(family: Family, parameters: Record, seed: int) -> Instance:
    given = parameters.model_dump(exclude_unset=True)
    words = [f"{name}={value}".removesuffix(".0") for name, value in given.items()]
    ending = f"-seed={seed}"
    name = "-".join([family.name, *words])[: LONGEST_NAME - len(ending)] + ending
    return Instance.from_dict({**family.build(parameters, np.random.default_rng(seed)), "name": name})
