"""Puts the periods that the tables mention in order, and finds which of them each mention means."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from functools import cached_property
from itertools import pairwise
from typing import Any, Literal, NamedTuple

from lotcore._base.errors import Fault, InputError
from lotcore._files.sheets.cells import Cell, Value
from lotcore._files.sheets.findings import Findings
from lotcore._files.sheets.mapping import Settings
from lotcore._files.sheets.moments import MONTHS, Convention, Moment, label_of, moment_of, next_start, start_of
from lotcore._problem.instance.schema import MOST_PERIODS

# "stated": a list of the periods. "columns": the periods are all there, perhaps out of order.
# "rows": orders, in which a period without demand does not appear.
Origin = Literal["stated", "columns", "rows"]
Position = int | date

LAST_OF_YEAR = (12, 13, 50, 51, 52, 53)
WEEK_ENDING = re.compile(r"(w/?e|week ending) ", re.IGNORECASE)
SUNDAY = 6
LIST_THEM = "list the periods in order, in a table called Periods"


class Hints(NamedTuple):
    """How long periods are likely to be, if they do not show it themselves."""

    of_dates: str | None = None
    of_numbers: str | None = None


NO_HINTS = Hints()


@dataclass(frozen=True)
class Calendar:
    labels: list[str]
    index: dict[Value, int]
    """The period that each way of writing one means. Those outside the horizon are missing."""
    added: list[str]
    """Periods that no table mentions."""
    lengths: list[str | None] = field(compare=False)
    outside: dict[Value, int] = field(compare=False)
    """Of the others, where that is known: -1 before the horizon, 1 after it."""
    days: dict[Value, date] = field(compare=False)
    """Those that are written as a day."""
    has_dates_in_numbered_periods: bool = field(compare=False)

    def lists_days(self, periods: Iterable[Cell]) -> bool:
        """Whether each stands for its own day alone, rather than for the week or month that it is in."""
        days = {self.days[cell.value] for cell in periods if cell.value in self.days}
        return any(day + timedelta(1) in days for day in days)

    def between(self, first: Cell | None, last: Cell | None) -> "Calendar":
        for cell in (first, last):
            if cell and cell.value not in self.index:
                raise _error(cell, f"{cell.shown} is not among the periods, {self.labels[0]} to {self.labels[-1]}")
        start, end = self.index[first.value] if first else 0, self.index[last.value] + 1 if last else len(self.labels)
        if start >= end:
            raise InputError(Fault("", "the last period comes before the first"))
        cut = {value: -1 if index < start else 1 for value, index in self.index.items() if not start <= index < end}
        index = {value: index - start for value, index in self.index.items() if value not in cut}
        labels, lengths = self.labels[start:end], self.lengths[start:end]
        return replace(self, labels=labels, lengths=lengths, index=index, outside=self.outside | cut)


class Unclear(InputError):
    """A setting would decide."""

    def __init__(self, cell: Cell, question: str, setting: str) -> None:
        super().__init__(Fault(cell.place, question))
        self.setting = setting


def calendar_of(
    cells: Sequence[Cell],
    origin: Origin,
    mentions: Iterable[Cell],
    settings: Settings,
    findings: Findings,
    hints: Hints = NO_HINTS,
) -> Calendar:
    """`cells` set the horizon; `mentions` are all the cells that name a period."""
    cells = list({cell.value: cell for cell in reversed(cells)}.values())[::-1] if origin == "rows" else cells
    everything = list({cell.value: cell for cell in (*mentions, *cells)}.values())
    calendars, errors = [], []
    conventions = _conventions(everything, settings)
    for convention in conventions:
        try:
            calendars.append(_Builder(cells, everything, convention, settings.period_length, hints).build(origin))
        except InputError as error:
            errors.append(error)
    if origin == "columns":
        calendars = [each for each in calendars if each.labels == [cell.text for cell in cells]] or calendars
    if not calendars:
        raise errors[0]
    if calendars[0] != calendars[-1]:
        cell = next(cell for cell in everything if len({moment_of(cell.value, each) for each in conventions}) > 1)
        raise Unclear(cell, f"{cell.shown} can have the day or the month first. Which is it?", "date_order")
    if calendars[0].has_dates_in_numbered_periods:
        findings.note(
            cells[0].sheet, "dates were put in the periods by the number that their week or month has in its year"
        )
    if added := calendars[0].added:
        listed = ", ".join(added[:8]) + (", ..." if len(added) > 8 else "")
        findings.note(cells[0].sheet, f"periods that have no row were added, without demand: {listed}")
    return calendars[0]


def _conventions(cells: list[Cell], settings: Settings) -> list[Convention]:
    """Those under which the most cells can be read: one 31/01/2025 settles all dates."""

    def legible(convention: Convention) -> int:
        return sum(moment_of(cell.value, convention) is not None for cell in cells)

    weeks = settings.period_length == "week" or legible(Convention(counts_weeks=True)) > legible(Convention())
    orders = [settings.date_order == "day first"] if settings.date_order else [True, False]
    candidates = [Convention(day_first, weeks, _has_short_years(cells)) for day_first in orders]
    counts = {convention: legible(convention) for convention in candidates}
    return [convention for convention, count in counts.items() if count == max(counts.values())]


def _has_short_years(cells: list[Cell]) -> bool:
    """Jan-24 and Feb-24 are months that follow each other. As years, Jan-06 and Jan-13 would lie far apart."""
    doubtful = (cell.value for cell in cells if moment_of(cell.value, Convention(has_short_years=False)) is None)
    moments = (moment_of(value, Convention()) for value in doubtful)
    years = [moment.position.year for moment in moments if moment and isinstance(moment.position, date)]
    return not years or max(years) - min(years) <= 1 + len(years) // 12


class _Builder:
    def __init__(
        self, cells: Sequence[Cell], mentions: list[Cell], convention: Convention, length: str | None, hints: Hints
    ) -> None:
        self._cells, self._mentions = cells, mentions
        self._moments = {cell.value: moment_of(cell.value, convention) for cell in mentions}
        self._own = [moment for cell in cells if (moment := self._moments[cell.value])]
        self._is_mixed = len({moment.length for moment in self._own if isinstance(moment.position, int)} - {None}) > 1
        self._is_numbered = bool(self._own) and all(isinstance(moment.position, int) for moment in self._own)
        if (
            not (length or self._is_numbered or _length_of(self._own))
            and len(cells) > 0
            and cells[0].row != cells[-1].row
        ):
            length = hints.of_dates
        self._is_stated_length = length is not None
        self._length = (
            length or _length_of(self._own) or (hints.of_numbers if self._is_numbered and not self._is_mixed else None)
        )

    def build(self, origin: Origin) -> Calendar:
        labels = [cell.text for cell in self._cells]
        positions = [self._position(cell) for cell in self._cells]
        kinds = {type(position) for position in positions}
        if kinds in ({int}, {date}) and origin != "stated":
            periods = self._filled() if origin == "rows" else self._sorted()
            positions, labels = list(periods), list(periods.values())
        elif origin == "rows":
            odd = next((cell for cell in self._cells if self._position(cell) is None), self._cells[-1])
            raise _error(odd, f"it is not clear where the period {odd.shown} comes among the others; {LIST_THEM}")
        if len(labels) > MOST_PERIODS:
            raise _error(self._cells[0], f"there are more than {MOST_PERIODS:,} periods")
        numbers: dict[object, int] = {label.casefold(): number for number, label in enumerate(labels)}
        numbers |= {key: number for keys in (positions, labels) for number, key in enumerate(keys) if key is not None}
        index: dict[Value, int] = {}
        for cell in self._mentions:
            for key in (cell.text, self._position(cell), cell.text.casefold()):
                if key in numbers:
                    index.setdefault(cell.value, numbers[key])
        mentioned = set(index.values())
        added = [label for number, label in enumerate(labels) if number not in mentioned]
        days = {
            value: each.position
            for value, each in self._moments.items()
            if each and isinstance(each.position, date) and not each.length
        }
        has_dates = self._is_numbered and not index.keys().isdisjoint(days)
        return Calendar(
            labels, index, added, self._lengths(positions), self._outside(positions, index), days, has_dates
        )

    def _lengths(self, positions: Sequence[Position | None]) -> list[str | None]:
        own = [moment and moment.length for moment in map(self._moments.get, (cell.value for cell in self._cells))]
        if len(set(own) - {None}) > 1 and len(own) == len(positions):
            return [length or None for length in own]
        are_days = any(isinstance(day, date) and day + timedelta(1) == later for day, later in pairwise(positions))
        return [self._length or ("day" if are_days else None)] * len(positions)

    def _outside(self, positions: Sequence[Any], index: dict[Value, int]) -> dict[Value, int]:
        if (
            len({type(position) for position in positions}) > 1
            or positions[0] is None
            or list(positions) != sorted(positions)
        ):
            return {}
        others = {cell.value: self._position(cell) for cell in self._mentions if cell.value not in index}
        alike = {value: position for value, position in others.items() if type(position) is type(positions[0])}
        sides = {value: (position > positions[-1]) - (position < positions[0]) for value, position in alike.items()}
        return {value: side for value, side in sides.items() if side}

    def _position(self, cell: Cell) -> Position | None:
        moment = self._moments[cell.value]
        if moment is None or self._is_mixed:
            return None
        if isinstance(moment.position, int):
            is_other = moment.length and self._length and moment.length != self._length and not self._is_stated_length
            return None if is_other else moment.position
        if self._is_numbered:
            return self._number_in_year(moment.position) if moment.length in (None, self._length) else None
        if moment.length not in (None, self._length):
            return None  # a month's figure is not that of its first week
        if self._length == "week" and not self._is_stated_length and not self._fits_weeks(moment.position):
            return None
        return start_of(moment.position, self._length) if self._length else moment.position

    @cached_property
    def _years(self) -> set[int]:
        days = (each.position for each in self._moments.values() if each and isinstance(each.position, date))
        return {day.isocalendar().year if self._length == "week" else day.year for day in days}

    def _number_in_year(self, day: date) -> int | None:
        if len(self._years) > 1:
            return None
        return {"week": day.isocalendar().week, "month": day.month}.get(self._length or "")

    def _fits_weeks(self, day: date) -> bool:
        """A Sunday may name the week that it ends or the one that it begins, which leaves the days between open."""
        own = self._own[0].position
        starts = (0, day.weekday(), *[SUNDAY] * bool(WEEK_ENDING.match(self._cells[0].text)))
        return isinstance(own, date) and own.weekday() in starts

    def _labelled(self) -> dict:
        """Each position with its label. Days that fall into longer periods give way to these periods' names."""
        periods: dict = {}
        for cell in self._cells:
            position = self._position(cell)
            if isinstance(position, date) and self._length and (self._is_stated_length or position in periods):
                periods[position] = label_of(position, self._length)
            periods.setdefault(position, cell.text)
        return periods

    def _sorted(self) -> dict:
        periods = self._labelled()
        drops = [one for one, following in pairwise(periods) if following < one]
        turns_year = len(drops) == 1 and drops[0] in LAST_OF_YEAR and list(periods)[-1] < next(iter(periods))
        return periods if turns_year else dict(sorted(periods.items()))

    def _filled(self) -> dict:
        periods = dict(sorted(self._labelled().items()))
        first, last = min(periods), max(periods)
        if isinstance(first, int):
            self._refuse_turn_of_year(list(periods))
        elif self._length is None:
            self._require_working_days(list(periods))
            return periods
        filled: dict[Position, str] = {}
        position = first
        while position <= last and len(filled) <= MOST_PERIODS:
            filled[position] = periods.get(position) or self._new_label(position, periods[first])
            position = position + 1 if isinstance(position, int) else next_start(position, str(self._length))
        return filled

    def _new_label(self, position: Position, model: str) -> str:
        if isinstance(position, date):
            if self._is_stated_length or self._own[0].length or not isinstance(own := self._own[0].position, date):
                return label_of(position, str(self._length))
            return (position + timedelta(own.weekday() if self._length == "week" else 0)).isoformat()
        if self._length == "month" and not re.search(r"\d", model) and position <= len(MONTHS):
            return MONTHS[position - 1][:3].title()
        return re.sub(r"\d+", lambda digits: str(position).zfill(len(digits[0]) * digits[0].startswith("0")), model)

    def _refuse_turn_of_year(self, numbers: list[int]) -> None:
        widest_gap = max((later - earlier for earlier, later in pairwise(numbers)), default=0)
        ends = LAST_OF_YEAR[2:] if self._length == "week" else LAST_OF_YEAR
        if numbers[-1] in ends and widest_gap > numbers[-1] / 2:
            cause = f"periods {numbers[0]} and {numbers[-1]} may be in different years, so their order is not clear"
            raise _error(self._cells[0], f"{cause}; add a column Year, or {LIST_THEM}")

    def _require_working_days(self, days: list[date]) -> None:
        for earlier, later in pairwise(days):
            if any((earlier + timedelta(step)).weekday() < 5 for step in range(1, min((later - earlier).days, 4))):
                raise Unclear(self._cells[0], "The dates do not show how long a period is. How long?", "period_length")


def _length_of(moments: list[Moment]) -> str | None:
    """How long the periods are, if the writing or the rhythm of the dates shows it."""
    if lengths := {moment.length for moment in moments if moment.length}:
        return lengths.pop() if len(lengths) == 1 else None
    days = [moment.position for moment in moments if isinstance(moment.position, date)]
    if len(set(days)) < 2:
        return None
    if len({day.day for day in days}) == 1 or all((day + timedelta(1)).day == 1 for day in days):
        return "quarter" if len(days) > 2 and len({day.month % 3 for day in days}) == 1 else "month"
    return "week" if len({day.weekday() for day in days}) == 1 else None


def _error(cell: Cell, cause: str) -> InputError:
    return InputError(Fault(cell.place, cause))
