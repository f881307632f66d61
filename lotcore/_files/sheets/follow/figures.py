"""Turns entries into facts: values in the instance's units, each in its period."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

from lotcore._files.sheets.calendar import Calendar
from lotcore._files.sheets.cells import TRUTH, Cell, Sheet
from lotcore._files.sheets.findings import Findings
from lotcore._files.sheets.follow.component_units import ComponentUnits
from lotcore._files.sheets.follow.conversions import Conversion, Conversions
from lotcore._files.sheets.follow.dimensions import COVERED, FLOWS, SPANS, SPREADS, TIMES
from lotcore._files.sheets.follow.entries import Entry, Values
from lotcore._files.sheets.follow.table import Source, Table
from lotcore._files.sheets.follow.working_time import WORKING_TIME, WorkingTime, with_capacity_from_shifts
from lotcore._files.sheets.follow.yields import yield_of
from lotcore._files.sheets.kinds import CHANGEOVER, READ_FIELDS, Field, Kind
from lotcore._files.sheets.mapping import Settings
from lotcore._files.sheets.numbers import DASHES, Numbers, is_figure, plain_amount, without_unit
from lotcore._files.sheets.units import NO_UNIT, Unit, unit_of

SHARES = ("yield", "efficiency", "fill_rate")
IN_TIME = (*TIMES, *SPANS, *COVERED, "hours_per_shift")
IN_PERCENT = ("holding_cost", "quantity", *SPREADS)
ROUNDING = 1e-9
# A working week.
DAYS_LIKELY_FROM = 5


class Datum(NamedTuple):
    value: Any
    cell: Cell
    source: Source
    period: Cell | None = None
    position: int | None = None
    """Of its period. None: all, or one outside the horizon."""


class Fact(NamedTuple):
    table: Table | None
    kind: Kind
    names: dict[str, Cell]
    field: str | None
    """None: the record exists."""
    data: list[Datum]


def value_of(cell: Cell, kind: Field, numbers: Numbers, findings: Findings) -> Any:
    if kind.value_type is str:
        return cell.text
    if kind.value_type is bool:
        if cell.text.lower() not in TRUTH:
            findings.fault(cell, f"{cell.shown} must be yes or no")
        return TRUTH.get(cell.text.lower(), False)
    amount = numbers.amount(cell)
    if kind.value_type is int and not amount.is_integer():
        findings.fault(cell, f"{cell.shown} is not a whole number")
    return kind.value_type(amount)


def numbers_in(entries: list[Entry], sheets: list[Sheet], settings: Settings, findings: Findings) -> Numbers:
    numeric = (entry for entry in entries if entry.field and READ_FIELDS[entry.field].value_type is not str)
    texts = (
        cell for entry in numeric for _, cell in entry.values if type(cell.value) is str and not cell.value.isdigit()
    )
    return Numbers((without_unit(cell)[0] for cell in texts), sheets, settings.decimal_mark, findings)


class Figures:
    def __init__(
        self,
        entries: list[Entry],
        calendar: Calendar,
        numbers: Numbers,
        settings: Settings,
        sizes: dict[str, float],
        findings: Findings,
    ) -> None:
        self._calendar, self._numbers, self._findings = calendar, numbers, findings
        self._entries = _without_idle_prices(with_capacity_from_shifts(entries), findings)
        used = dict.fromkeys(
            (entry.source, unit)
            for entry in self._entries
            if entry.source and READ_FIELDS[entry.source.role.meaning].value_type in (float, int)
            for unit in _units_in(entry.source, entry.values)
        )
        conversions = Conversions(used, settings, sizes, findings)
        self._conversions = {pair: conversions.of(*pair) for pair in used}
        self._goods, self._components = conversions.goods, ComponentUnits(self._entries, findings)
        self._working_time = WorkingTime(calendar, settings, findings)
        self._as_written = {
            source
            for (source, unit), conversion in self._conversions.items()
            if unit == unit_of(source.role.unit)
            and source.role.meaning in FLOWS
            and conversion.changes_nothing_in(source.role.meaning)
        }
        self._told: set[tuple[Source, Conversion]] = set()

    def facts(self) -> Iterator[Fact]:
        for field in WORKING_TIME:  # each may need those before it
            for entry in (entry for entry in self._entries if entry.field == field):
                for _, datum in self._data(entry):
                    self._working_time.take(field, entry.names.get("resource"), datum.period, datum.value, datum.source)
        for entry in self._entries:
            if entry.field in WORKING_TIME:
                continue
            if data := self._plain_data(entry):
                yield Fact(entry.table, entry.kind, entry.names, entry.field, data)
                continue
            fields: dict[str | None, list[Datum]] = {} if entry.values else {entry.field: []}
            for field, datum in self._data(entry):
                fields.setdefault(field, []).append(datum)
            yield from (Fact(entry.table, entry.kind, entry.names, field, data) for field, data in fields.items())
        self._working_time.tell_of_unused()

    def _plain_data(self, entry: Entry) -> list[Datum] | None:
        """A short cut for the bulk of a large file: quantities that are plain numbers, with nothing to convert."""
        source, index = entry.source, self._calendar.index
        if source is None or source not in self._as_written or entry.delivered or entry.is_return:
            return None
        data = []
        for period, cell in entry.values:
            if period is None or (number := plain_amount(cell)) is None:
                return None
            data.append(Datum(number, cell, source, period, index.get(period.value)))
        return data

    def _data(self, entry: Entry) -> Iterator[tuple[str, Datum]]:
        if (source := entry.source) is None:
            return
        name, kind = source.role.meaning, READ_FIELDS[source.role.meaning]
        for period, cell in entry.values:
            index = None if period is None else self._calendar.index.get(period.value)
            if name in SHARES:
                value = yield_of(cell, source, self._numbers, self._findings)
            elif kind.value_type not in (float, int):
                value = value_of(cell, kind, self._numbers, self._findings)
            elif entry.kind is CHANGEOVER and (cell.text in DASHES or not is_figure(cell)):
                value = None  # fine on the diagonal
            else:
                yield from self._converted(entry, Datum(None, cell, source, period, index))
                continue
            yield name, Datum(value, cell, source, period, index)

    def _converted(self, entry: Entry, datum: Datum) -> Iterator[tuple[str, Datum]]:
        bare, unit = _split(datum.source, datum.cell)
        conversion, name = self._conversions[datum.source, unit], datum.source.role.meaning
        number = self._number(entry, name, bare)
        if name == "quantity" and not (unit.is_percent or self._goods.is_like(unit.goods)):
            factor = self._components.factor(entry, datum.cell, unit.goods)
            number = number if factor == 1 else float(f"{number * factor:.12g}")
        if name in SPANS and unit == NO_UNIT and not datum.source.role.unit:
            self._doubt_span(datum.source, number)
        if conversion.changes_nothing_in(name) and not (name == "capacity" and self._working_time.scales_capacity):
            yield name, datum._replace(value=self._whole(number, datum.cell) if name in SPANS else number)
            return
        is_bare_percentage = conversion.field == "holding_rate" and bare is datum.cell and unit.scale == 1
        is_bare_share = conversion.field.endswith("_share") and bare is datum.cell
        if (is_bare_share or (is_bare_percentage and unit.per_time == "year")) and 0 < number < 1:
            cause = f"{bare.shown} can be {number:g}% or {100 * number:g}%; write it with its % sign"
            self._findings.fault(bare, cause)
        if conversion.inverts and number == 0:
            self._findings.fault(bare, "a rate of 0 makes nothing; leave it empty, or give a rate")
        amount = conversion.factor * (1 / (number or 1) if conversion.inverts else number)
        factors = self._working_time.factors(conversion, entry.names.get("resource"), datum.period, datum.source)
        for index, factor in factors.items():
            value = float(f"{amount * factor:.12g}")
            value = _in_whole_periods(name, value) if name in SPANS else value
            if number and not math.isclose(value, number) and (datum.source, conversion) not in self._told:
                self._told.add((datum.source, conversion))
                result = conversion.result.removesuffix("s") if value == 1 else conversion.result
                given = f"{datum.cell.text} {datum.source.role.unit if bare is datum.cell else ''}".strip()
                remark = f"{datum.source.header.shown} was converted: {given} is {value:.6g} {result}"
                self._findings.note(datum.source.header, remark.strip())
            yield conversion.field, datum._replace(value=value, position=index)

    def _number(self, entry: Entry, name: str, cell: Cell) -> float:
        is_order = name == "demand" and entry.table is not None and entry.table.period is not None
        number = self._numbers.amount(cell, is_signed=is_order or (name == "quantity" and "operation" in entry.names))
        if entry.per and name in ("unit_time", "quantity", "unit_cost", "unit_value"):
            number /= self._numbers.amount(entry.per) or 1
        if entry.delivered and name in ("demand", "receipts") and number > 0:
            number = max(number - self._numbers.amount(entry.delivered), 0.0)
            self._findings.note(entry.delivered.sheet, "what has been delivered was taken off the orders")
        return -abs(number) if entry.is_return and name == "demand" else number

    def _doubt_span(self, source: Source, number: float) -> None:
        """A lead time or shelf life without a unit counts periods, but ERP systems count days."""
        length = self._calendar.lengths[0]
        if length not in (None, "day") and number >= min(len(self._calendar.labels), DAYS_LIKELY_FROM):
            remark = f"{source.header.shown} has no unit and was read in {length}s; if it counts days, say so"
            self._findings.warn(source.header, remark)

    def _whole(self, number: float, cell: Cell) -> int:
        if not number.is_integer():
            self._findings.fault(cell, f"{cell.shown} is not a whole number")
        return int(number)


def _units_in(source: Source, values: Values) -> list[Unit]:
    """Cells without text of their own share their column's."""
    texts = [cell for _, cell in values if type(cell.value) is str and not cell.value.isdigit()]
    return [unit_of(source.role.unit)] * (len(texts) < len(values)) + [_split(source, cell)[1] for cell in texts]


def _split(source: Source, cell: Cell) -> tuple[Cell, Unit]:
    general = unit_of(source.role.unit)
    if type(cell.value) is not str or cell.value.isdigit():
        return cell, general
    bare, own = without_unit(cell, general.time)
    field, unit = source.role.meaning, unit_of(own)
    is_amiss = (unit.time and field not in IN_TIME) or (unit.is_percent and field not in IN_PERCENT)
    if not own or is_amiss:
        return cell, general
    return bare, unit.within(general)


def _in_whole_periods(name: str, periods: float) -> int:
    """On the safe side."""
    return math.ceil(periods - ROUNDING) if name == "lead_time" else math.floor(periods + ROUNDING)


def _without_idle_prices(entries: list[Entry], findings: Findings) -> list[Entry]:
    """A price only serves to turn a percentage into a holding cost."""
    holding = [entry for entry in entries if entry.field == "holding_cost" and entry.source]
    if any(_split(entry.source, cell)[1].is_percent for entry in holding if entry.source for _, cell in entry.values):
        return entries
    for source in {entry.source: None for entry in entries if entry.field == "unit_value"}:
        if source:
            findings.note(source.header, f"the column {source.header.shown} was not used")
    if any(entry.field in ("unit_value", "unit_cost") for entry in entries):
        for entry in holding[:1]:
            if (
                entry.source
                and entry.table
                and not entry.table.block.sheet.shows_formats
                and not entry.source.role.unit
            ):
                remark = "in this kind of file 20% looks like 0.2; if these are percentages, write % in the header"
                findings.warn(entry.source.header, remark)
    return [entry for entry in entries if entry.field != "unit_value"]
