"""What a family of generated instances consists of."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, model_validator

from lotcore._base.records import Record
from lotcore._problem.instance.schema import MOST_PERIODS

# Four times 5,000 items over 52 periods. It keeps a slip of the finger from filling the memory.
MOST_ITEM_PERIODS = 1_000_000

ItemCount = Annotated[int, Field(ge=1, le=100_000)]
PeriodCount = Annotated[int, Field(ge=1, le=MOST_PERIODS)]
Document = dict[str, Any]


class Size(Record):
    """The parameters that every family has."""

    items: ItemCount = 10
    """How many items."""
    periods: PeriodCount = 20
    """How many periods."""

    @model_validator(mode="after")
    def _fits_in_memory(self) -> Self:
        if self.items * self.periods > MOST_ITEM_PERIODS:
            raise ValueError(f"items times periods must be at most {MOST_ITEM_PERIODS:,}")
        return self


@dataclass(frozen=True)
class Family:
    name: str
    summary: str
    parameters: type[Record]
    build: Callable[[Any, np.random.Generator], Document]
    """Gives a `lotcore/1` document without a name. All its chance comes from the generator."""
    factors: Mapping[str, Sequence[Any]]
    """The levels of the parameters that vary in the family's factorial set."""


def item_names(count: int) -> list[str]:
    return [f"P{number:04}" for number in range(1, count + 1)]


def records(count: int, **columns: Any) -> list[Document]:
    """Named items, from an array with a row for each item or one value for all."""
    lists = {
        field: column.tolist() if isinstance(column, np.ndarray) else [column] * count
        for field, column in columns.items()
    }
    return [
        {"name": name, **{field: values[row] for field, values in lists.items()}}
        for row, name in enumerate(item_names(count))
    ]
