"""How long a period, a working day and a shift are, for figures that are given in one and needed in another."""

from collections import defaultdict
from dataclasses import replace
from typing import Any, NamedTuple

from lotcore._files.sheets.calendar import Calendar
from lotcore._files.sheets.cells import Cell, loosely
from lotcore._files.sheets.findings import Findings, setting_choices
from lotcore._files.sheets.follow.conversions import Conversion
from lotcore._files.sheets.follow.dimensions import COSTS_IN_TIME, SUPPLIES
from lotcore._files.sheets.follow.entries import Entry
from lotcore._files.sheets.follow.table import Source
from lotcore._files.sheets.mapping import Role, Settings
from lotcore._files.sheets.units import HOURS, how_many, unit_of

WORKING_TIME = ("working_days", "hours_per_shift", "shifts", "machines", "efficiency")
QUESTIONS = {
    "hours_per_shift": "How many hours has a shift?",
    "hours_per_day": "How many hours has a working day?",
    "shifts_per_day": "How many shifts has a working day?",
    "days_per_week": "How many working days has a week?",
}


def with_capacity_from_shifts(entries: list[Entry]) -> list[Entry]:
    """Shifts are the capacity of a resource that has no other."""
    have_capacity = {
        _name(entry.names.get("resource")) for entry in entries if entry.field == "capacity" and entry.table
    }
    sources: dict[Source, Source] = {}
    changed = []
    for entry in entries:
        resource = _name(entry.names.get("resource"))
        has_other = bool(have_capacity & {None, resource}) if resource else bool(have_capacity)
        if entry.source and entry.field == "shifts" and not has_other:
            per = unit_of(entry.source.role.unit).per_time
            role = Role("capacity", "shifts" + f" per {per}" * bool(per))
            entry = entry._replace(source=sources.setdefault(entry.source, replace(entry.source, role=role)))
        changed.append(entry)
    return changed


def _name(resource: Cell | None) -> str | None:
    return resource and loosely(resource.text)


class _Occasion(NamedTuple):
    source: Source
    resource: str | None
    period: Cell | None
    position: int | None


class WorkingTime:
    def __init__(self, calendar: Calendar, settings: Settings, findings: Findings) -> None:
        self._calendar, self._settings, self._findings = calendar, settings, findings
        self._values: dict[str, dict[tuple[str | None, Any], float]] = defaultdict(dict)
        """By field, and by resource and period. None stands for all."""
        self._unused: dict[str, Source] = {}

    @property
    def scales_capacity(self) -> bool:
        return bool(self._values["machines"] or self._values["efficiency"])

    def take(self, field: str, resource: Cell | None, period: Cell | None, value: float, source: Source) -> None:
        self._unused.setdefault(field, source)
        self._values[field][_name(resource), period and period.text] = value
        if period and (index := self._calendar.index.get(period.value)) is not None:
            self._values[field][_name(resource), index] = value

    def factors(
        self, conversion: Conversion, resource: Cell | None, period: Cell | None, source: Source
    ) -> dict[int | None, float]:
        """By period: several, where one figure for all periods comes to more in some than in others."""
        if period is not None:
            index = self._calendar.index.get(period.value)
            return {index: self._factor(conversion, _Occasion(source, _name(resource), period, index))}
        by_period = conversion.per is not None or conversion.field in SUPPLIES
        periods = range(len(self._calendar.labels) if by_period else 1)
        factors: dict[int | None, float] = {
            index: self._factor(conversion, _Occasion(source, _name(resource), None, index)) for index in periods
        }
        return factors if len(set(factors.values())) > 1 else {None: factors[0]}

    def tell_of_unused(self) -> None:
        for source in self._unused.values():
            self._findings.note(source.header, f"{source.header.shown} was not used: no other figure needs it")

    def _factor(self, conversion: Conversion, at: _Occasion) -> float:
        factor, per, span = 1.0, conversion.per, conversion.span
        if conversion.work:
            time, power = conversion.work
            stated = self._stated("hours_per_shift", at) if time == "shift" else None
            factor = (stated or self._setting(f"hours_per_{time}", at)) ** power
        if per:
            is_cost = conversion.field in (*COSTS_IN_TIME, "holding_rate")
            factor *= how_many(per, self._length(at)) if is_cost else self._worked(per, at)
        if span == "working day":
            factor /= self._worked("day", at) or 1
        elif span:
            length = self._length(at)
            factor /= how_many("day", length) * 24 / HOURS[span] if span in HOURS else how_many(span, length)
        for field in ("machines", "efficiency") if conversion.field == "capacity" else ():
            factor *= 1.0 if (share := self._stated(field, at)) is None else share
        return factor

    def _worked(self, time: str, at: _Occasion) -> float:
        """How many shifts, days or weeks are worked in the period."""
        if time == "shift":
            shifts = self._stated("shifts", at)
            return self._setting("shifts_per_day", at) * self._worked("day", at) if shifts is None else shifts
        length = self._length(at)
        if not time.endswith("day"):
            return (
                how_many(time, "week") / self._setting("days_per_week", at)
                if length == "day"
                else how_many(time, length)
            )
        days = 1.0 if length == "day" else self._stated("working_days", at)
        return self._setting("days_per_week", at) * how_many("week", length) if days is None else days

    def _length(self, at: _Occasion) -> str:
        if at.period is not None and at.source.table and at.source.table.lists_days(self._calendar):
            return "day"
        if not (length := self._calendar.lengths[at.position or 0]):
            question = f"{at.source.header.shown} has to be converted. How long is a period?"
            self._findings.ask(at.source.header, question, setting_choices("period_length"), topic="period_length")
        return length or "day"

    def _stated(self, field: str, at: _Occasion) -> float | None:
        values, moments = self._values[field], (at.period.text if at.period else at.position, at.position, None)
        found = [values[key] for when in moments for name in (at.resource, None) if (key := (name, when)) in values]
        if not found and at.resource is None and len(set(values.values())) == 1:
            found = list(values.values())
        if found:
            self._unused.pop(field, None)
        return next(iter(found), None)

    def _setting(self, name: str, at: _Occasion) -> float:
        if (value := getattr(self._settings, name)) is None:
            self._findings.ask(at.source.header, QUESTIONS[name], blank=("settings", name))
        return value or 1.0
