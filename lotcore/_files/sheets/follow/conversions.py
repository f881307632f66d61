"""Settles on one unit each for time, goods and money, and works out how a figure gets there from its own."""

from collections.abc import Collection, Iterable
from typing import NamedTuple

from lotcore._files.sheets.findings import Choice, Findings
from lotcore._files.sheets.follow.dimensions import (
    COSTS_IN_TIME,
    COUNTS,
    COVERED,
    FLOWS,
    LEVELS,
    PACES,
    SPANS,
    SPREADS,
    SUPPLIES,
    TIMES,
    UNIT_COSTS,
    USUAL_UNITS,
)
from lotcore._files.sheets.follow.goods import UnitOfGoods, goods_in
from lotcore._files.sheets.follow.table import Source
from lotcore._files.sheets.kinds import PROCESS, STORAGE, heading
from lotcore._files.sheets.mapping import Settings
from lotcore._files.sheets.units import DAYS, HOURS, NO_UNIT, Unit

WORKING_TIMES = (*HOURS, "shift", "day", "working day")
CALENDAR = (*DAYS, "period", None)
SAME_UNIT = "The same as the other figures"


class Conversion(NamedTuple):
    field: str
    factor: float = 1.0
    inverts: bool = False
    work: tuple[str, int] | None = None
    """Times the hours of a shift or of a working day, to this power."""
    per: str | None = None
    """The figure is for this much time, and has to be for a period."""
    span: str | None = None
    """The figure counts days, say, and has to count periods."""
    result: str = ""
    """In words, what it becomes."""

    def changes_nothing_in(self, field: str) -> bool:
        return self[:-1] == (field, 1.0, False, None, None, None)


class Conversions:
    def __init__(
        self, used: Collection[tuple[Source, Unit]], settings: Settings, sizes: dict[str, float], findings: Findings
    ) -> None:
        self._findings = findings
        used = [(source, unit) for source, unit in used if not _is_of_storage(source)]
        self._times = {time for source, unit in used if (time := _working_time(source.role.meaning, unit))}
        is_mixed = len(self._times) > 1 or "hours_per_shift" in (source.role.meaning for source, _ in used)
        self.time = "hour" if is_mixed else next(iter(self._times), None)
        self.goods = UnitOfGoods(used, settings, sizes, findings)
        money = [
            (source, unit) for source, unit in used if source.role.meaning.endswith("cost") and not unit.is_percent
        ]
        scales = {unit.scale for _, unit in money}
        self._money = scales.pop() if len(scales) == 1 else 1.0
        if len(currencies := sorted({unit.currency for _, unit in money if unit.currency})) > 1:
            findings.warn("", f"costs are in {' and '.join(currencies)}, and were not converted")
        if self._times and not any(source.role.meaning in PACES for source, _ in used):
            findings.warn("", f"no unit time or rate was found, so making one unit takes one {self.time}")

    def of(self, source: Source, unit: Unit) -> Conversion:
        field = source.role.meaning
        if _is_of_storage(source) or field == "volume" or (unit == NO_UNIT and field not in (*TIMES, *FLOWS, *LEVELS)):
            return Conversion(field)
        if len(source.role.unit) == 1 and source.role.unit.isalpha() and field not in (*TIMES, *SPANS, *LEVELS):
            unit = (
                unit if unit.goods and field in (*FLOWS, "quantity") else NO_UNIT
            )  # a textbook's symbol: "Holding cost (h)"
        conversion = self._conversion(source, field, unit) if unit.is_understood else None
        if conversion is None:
            self._ask(source, f"The unit of {source.header.shown} is not understood. What is it?", may_be_plain=True)
        return conversion or Conversion(field)

    def _conversion(self, source: Source, field: str, unit: Unit) -> Conversion | None:
        if unit.per_batch and field in (*PACES, *UNIT_COSTS, "quantity") and not source.is_time_of_batch:
            return None
        if field in TIMES:
            return None if unit.is_percent or unit.currency else self._of_time(source, field, unit)
        if field in SPANS or (field in COVERED and unit.time):
            span = None if unit.time == "period" else unit.time
            is_span = unit._replace(time=None) == NO_UNIT and span != "shift"
            return Conversion(field + "_cover" * (field in COVERED), span=span, result="periods") if is_span else None
        if field in SPREADS and unit.is_percent and not unit.per_time:
            return Conversion(f"{field}_share", unit.scale / 100, result="of each period's demand")
        if field in (*FLOWS, *LEVELS):
            return self._of_goods(source, field, unit)
        if field == "setup_cost" and unit.per_time in HOURS and _is_of_process(source):
            return self._in_time(Conversion("setup_rate", unit.scale / self._money), unit.per_time, "", power=-1)
        if field in UNIT_COSTS or field == "setup_cost":
            return self._of_money(source, field, unit)
        if field == "overtime_cost":
            time = self._in_time(Conversion(field, unit.scale / self._money), _working_time(field, unit), "", power=-1)
            return time if unit.per_time in (*WORKING_TIMES, None) and not unit.is_percent else None
        if field == "quantity":
            base = 100 / unit.scale if unit.is_percent else self.goods.size_in_bill(unit.per_goods)
            return Conversion(field, self.goods.size_in_bill(unit.goods) / base, result="per unit")
        if field == "hours_per_shift":
            hours = HOURS.get(unit.time or "hour")
            return Conversion(field, hours, result="hours") if hours else None
        return Conversion(field, per=_per(unit) if field in COUNTS else None, result="a period's")

    def _of_goods(self, source: Source, field: str, unit: Unit) -> Conversion | None:
        per = _per(unit)
        if unit.time or unit.currency or unit.is_percent or unit.per_goods or per in HOURS or (per and field in LEVELS):
            return None
        return Conversion(field, self.goods.size(source, goods_in(unit)), per=per, result="in the demand's unit")

    def _of_money(self, source: Source, field: str, unit: Unit) -> Conversion | None:
        per = _per(unit)
        if unit.time or unit.goods or unit.per_time not in CALENDAR or (per and field not in COSTS_IN_TIME):
            return None
        if unit.is_percent and field == "holding_cost":
            if unit.per_time is None:
                question = f"{source.header.shown} is a percentage of the unit cost. For how long is it paid?"
                self._ask(source, question, [text for text in USUAL_UNITS[field] if "%" in text])
            return Conversion("holding_rate", unit.scale / 100, per=per, result="of the unit cost for a period")
        if unit.is_percent or (field == "setup_cost" and unit.per_goods):
            return None
        factor = unit.scale / self._money / self.goods.size(source, unit.per_goods)
        return Conversion(field, factor, per=per, result="for a unit and period" if per else "in the common unit")

    def _of_time(self, source: Source, field: str, unit: Unit) -> Conversion | None:
        time = _working_time(field, unit)
        if field in PACES and (unit.goods or (field == "rate" and not unit.time)):
            if time is None:
                self._ask(source, f"{source.header.shown} is a rate. In what unit?", USUAL_UNITS["rate"])
            rate = Conversion("unit_time", 1 / (self.goods.size(source, unit.goods) * unit.scale), inverts=True)
            return self._in_time(rate, time, "for a unit") if unit.per_time in (*WORKING_TIMES, None) else None
        if unit.time and time is None:
            return None
        if field in SUPPLIES and unit.goods:
            if self._times or unit.per_time in HOURS:
                return None
            return Conversion(field, self.goods.size(source, unit.goods), per=_per(unit), result="a period's")
        if unit.goods or (unit.per_goods and field not in PACES) or (unit.per_time and field not in SUPPLIES):
            return None
        if unit.per_time in HOURS:
            return None
        if time is None:
            self._doubt_time(source)
        if field in PACES:
            pace = Conversion("unit_time", unit.scale / self.goods.size(source, unit.per_goods))
            return self._in_time(pace, time, "for a unit")
        per = _per(unit)
        return self._in_time(Conversion(field, unit.scale, per=per), time, "in a period" * bool(per))

    def _doubt_time(self, source: Source) -> None:
        """Of a time that has no unit, where others have."""
        if source.table is None or not self._times or source.role.unit == "plain":
            return
        if len(self._times) > 1 or self.time not in HOURS:
            units = [*USUAL_UNITS["setup_time"], *(f"{time}s" for time in sorted(self._times - HOURS.keys()))]
            self._ask(source, f"Other times have their units. In what unit is {source.header.shown}?", units)
        elif self.time != "hour" and source.role.meaning == "capacity":
            self._findings.warn(
                source.header, f"the capacity has no unit, and was read in {self.time}s like the other times"
            )

    def _in_time(self, conversion: Conversion, time: str | None, tail: str, power: int = 1) -> Conversion:
        unit = "" if self.time is None else f"{self.time}s" if power > 0 else f"per {self.time}"
        conversion = conversion._replace(result=f"{unit} {tail}".strip())
        if time is None or time == self.time:
            return conversion
        if time in HOURS:
            return conversion._replace(factor=conversion.factor * HOURS[time] ** power)
        return conversion._replace(work=(time, power))

    def _ask(self, source: Source, question: str, units: Iterable[str] = (), *, may_be_plain: bool = False) -> None:
        field = source.role.meaning
        units = units or USUAL_UNITS.get(field, ())
        if not source.path:
            self._findings.fault(
                source.header, f"{question} Write it as in '{heading(field)} ({next(iter(units), 'units')})'"
            )
            return
        choices = [source.choice(unit.capitalize(), source.role._replace(unit=unit)) for unit in units]
        if may_be_plain:
            choices += [
                source.choice(SAME_UNIT, source.role._replace(unit="plain")),
                Choice("Leave it out", source.left_out()),
            ]
        self._findings.ask(source.header, question, choices, topic=source)


def _is_of_storage(source: Source) -> bool:
    return source.table is not None and source.table.owner(source.role.meaning) is STORAGE


def _working_time(field: str, unit: Unit) -> str | None:
    is_below = field == "overtime_cost" or (field in PACES and not unit.time)
    time = (unit.per_time if is_below else unit.time) if field in (*TIMES, "overtime_cost") else None
    return time.removeprefix("working ") if time in WORKING_TIMES and time else None


def _is_of_process(source: Source) -> bool:
    return source.table is None or source.table.owner(source.role.meaning) is PROCESS


def _per(unit: Unit) -> str | None:
    """The time that a figure is for, unless that is a period."""
    return None if unit.per_time == "period" else unit.per_time
