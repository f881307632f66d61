"""A mapping: which sheet is which table, which column is which field, in what unit, and which rows count.

Whatever one leaves open is guessed, so it can be as short as one line.
"""

import re
from collections.abc import Collection
from typing import Annotated, Any, Literal, NamedTuple, Self, get_args

from pydantic import AfterValidator, Field

from lotcore._base.errors import suggestion
from lotcore._base.records import Record
from lotcore._files.sheets.kinds import KEYS, READ_FIELDS

Decision = dict[str, Any]
"""A part of a mapping, as a document."""

IGNORE, USE, SUBTRACT, ACROSS, VALUE, SELECTOR = "ignore", "use", "subtract", "across", "value", "rows"
# Columns that qualify the figures of their row.
QUALIFIERS = ("unit", "per", "delivered", "level", "counted_in")
# A further part of the item's name.
ITEM_PART = "item_part"
# A table with these is the history from which the forecast's error is estimated.
HISTORY = PAST_FORECAST, PAST_SALES = "past_forecast", "past_sales"
LAYOUT = (ACROSS, VALUE, SELECTOR, *QUALIFIERS)
COLUMN_MEANINGS = (*KEYS, ITEM_PART, "period", "year", *READ_FIELDS, *HISTORY, *LAYOUT, IGNORE)
ROW_MEANINGS = (USE, IGNORE, SUBTRACT, *READ_FIELDS)
EVERY_RESOURCE, NO_RESOURCE = "every resource", "no resource"
ROLE = re.compile(r"([a-z_-]+)(?: \[([^\[\]]*)\])?(?: of (.+))?", re.DOTALL)
RANGE = re.compile(r"([A-Z]{1,3})([0-9]{1,7})(?::([A-Z]{1,3})([0-9]{1,7})?)?")


class Role(NamedTuple):
    """Written as "item", "setup_time [min]" or "capacity [h] of Line 2"."""

    meaning: str
    unit: str = ""
    resource: str = ""

    @classmethod
    def parse(cls, text: str) -> "Role":
        parts = ROLE.fullmatch(text)
        return cls(*parts.groups("")) if parts else cls(text)

    def __str__(self) -> str:
        unit = re.sub(r"[\[\]]", " ", self.unit).strip()
        return self.meaning + f" [{unit}]" * bool(unit) + f" of {self.resource}" * bool(self.resource)


def _among(meanings: tuple[str, ...]) -> AfterValidator:
    def check(text: str) -> str:
        if (meaning := Role.parse(text).meaning) not in meanings:
            raise ValueError(f"{meaning[:40]!r} is nothing that can stand here{suggestion(meaning, meanings)}")
        return text

    return AfterValidator(check)


def _check_range(text: str) -> str:
    if not RANGE.fullmatch(text):
        raise ValueError("must be the first cell of the header, such as B4, or a range such as B4:H or B4:H30")
    return text


Text = Annotated[str, Field(max_length=300)]
Positive = Annotated[float, Field(gt=0, le=1e9)]


class TableMapping(Record):
    range: Annotated[Text, AfterValidator(_check_range)] | None = None
    """Absent: the table is found by its header."""
    use: bool | None = None
    turned: bool | None = None
    """Whether its headers run down the first column."""
    across: Literal["period", "resource", "item", "component", "to", "from"] | None = None
    """What the headers name that are neither keys nor fields."""
    holds: Annotated[Text, _among((*READ_FIELDS, IGNORE))] | None = None
    """The field that stands under those headers, or in the column whose role is `value`."""
    names: dict[Literal["item", "resource"], Text] = Field(default_factory=dict)
    """What all its rows are about, where no column says so."""
    fill_down: bool | None = None
    """Whether an empty name repeats the one above."""
    period_from_name: bool | None = None
    """Whether its one column across is for the period that its sheet is called."""
    zero_is_no_limit: bool | None = None
    """Of a maximum lot or stock."""
    columns: dict[Text, Annotated[Text, _among(COLUMN_MEANINGS)]] = Field(default_factory=dict)
    """By header."""
    rows: dict[Text, dict[Text, Annotated[Text, _among(ROW_MEANINGS)]]] = Field(default_factory=dict)
    """By header, and by what stands under it."""


class Settings(Record):
    period_length: Literal["day", "week", "month", "quarter"] | None = None
    hours_per_shift: Annotated[float, Field(gt=0, le=24)] | None = None
    shifts_per_day: Annotated[float, Field(gt=0, le=24)] | None = None
    hours_per_day: Annotated[float, Field(gt=0, le=24)] | None = None
    days_per_week: Annotated[float, Field(gt=0, le=7)] | None = None
    first_period: Text | None = None
    last_period: Text | None = None
    date_order: Literal["day first", "month first"] | None = None
    decimal_mark: Literal["point", "comma"] | None = None
    combine_demand: Literal["greater", "sum"] | None = None
    earlier_demand: Literal["first period", "leave out"] | None = None
    later_demand: Literal["leave out", "last period"] | None = None
    several_resources: Literal["either", "together"] | None = None
    other_items_on: Text | None = None
    unmarked_quantities: Literal["single", "as the demand"] | None = None
    hidden_rows: Literal["leave out", "use"] | None = None


class Mapping(Record):
    format: Literal["lotcore-mapping/1"] = "lotcore-mapping/1"
    settings: Settings = Field(default_factory=Settings)
    defaults: dict[Annotated[Text, _among(tuple(READ_FIELDS))], float | bool | Text] = Field(default_factory=dict)
    """By field: for the items or resources that have no value of their own."""
    sizes: dict[Text, Positive] = Field(default_factory=dict)
    """By unit, such as pallet: how many it holds of what the demand counts."""
    tables: dict[Text, TableMapping] = Field(default_factory=dict)
    """By sheet or file. A sheet's second table is "Sheet #2"."""

    def to_dict(self) -> Decision:
        return {"format": self.format, **self.model_dump(exclude_defaults=True)}

    def with_decision(self, decision: Decision) -> Self:
        return self.parse(merged(self.to_dict(), decision))


def merged(document: Decision, decision: Decision) -> Decision:
    """None takes an entry out."""
    result = dict(document)
    for name, value in decision.items():
        earlier = result.pop(name, None)
        if isinstance(value, dict):
            result[name] = merged(earlier if isinstance(earlier, dict) else {}, value)
        elif value is not None:
            result[name] = value
    return result


def decision_at(path: tuple[str, ...] | list[str], value: Any) -> Decision:
    return {path[0]: decision_at(path[1:], value) if len(path) > 1 else value}


def choices_of(setting: str) -> tuple[str, ...]:
    """Empty for one that is typed."""
    arms = get_args(Settings.model_fields[setting].annotation)
    return tuple(word for word in get_args(arms[0]) if isinstance(word, str))


def column_qualified(unit: int, fields: Collection[int]) -> int | None:
    """The column that a column of units is about: the nearest field before it, or else the first."""
    return max((column for column in fields if column < unit), default=min(fields, default=None))
