"""Puts an item's demand together: from forecast and orders, with returns, and with what is due outside the horizon."""

from collections import defaultdict
from itertools import combinations

from lotcore._files.sheets.calendar import Calendar
from lotcore._files.sheets.findings import Choice, Findings, setting_choices
from lotcore._files.sheets.follow.entries import Entry
from lotcore._files.sheets.follow.figures import Datum
from lotcore._files.sheets.follow.table import Source
from lotcore._files.sheets.mapping import Settings, merged

Series = dict[int | None, Datum]
"""By period; None stands for all periods."""


def ask_about_rival_tables(entries: list[Entry], settings: Settings, findings: Findings) -> None:
    """Tables that give an item's demand for different periods, as last year's and this year's do."""
    items: dict[Source, set[str]] = defaultdict(set)
    for entry in entries:
        if entry.source and entry.field == "demand" and entry.table and entry.table.period_columns:
            items[entry.source].update([] if entry.table.mapping.period_from_name else [entry.names["item"].text])

    def periods(source: Source) -> set[str]:
        return {cell.text for cell in source.table.across.values()} if source.table else set()

    pairs = combinations(list(items)[:50], 2)
    rivals = [
        source
        for pair in pairs
        if items[pair[0]] & items[pair[1]] and periods(pair[0]) != periods(pair[1])
        for source in pair
    ]
    if rivals and settings.combine_demand is None:
        _ask(list(dict.fromkeys(rivals)), findings)


def _ask(sources: list[Source], findings: Findings) -> None:
    tables = {source.table for source in sources}
    are_alike = len(tables) == len(sources) and all(table and table.period_columns for table in tables)
    choices = []
    for source in sources:
        decision: dict = {}
        for other in sources:
            decision = merged(decision, other.left_out()) if other is not source else decision
        name = source.table.name if source.table and len(tables) == len(sources) else source.header.text
        choices.append(Choice(name if are_alike else f"Only {name}", decision))
    both = setting_choices("combine_demand", ("The greater, in each period", "Their sum"))
    if are_alike:
        findings.ask("", "Which sheet is the demand?", [*choices, *both], topic="demand")
    else:
        question = "Forecast and orders both give an item's demand. How are they combined?"
        findings.ask(sources[-1].header, question, [*both, *choices], topic="demand")


class Demand:
    def __init__(self, calendar: Calendar, settings: Settings, findings: Findings) -> None:
        self._calendar, self._settings, self._findings = calendar, settings, findings
        self._returns: dict[str, list[Datum]] = defaultdict(list)
        self._overdue: dict[str, list[Datum]] = defaultdict(list)
        self._by_source: dict[str, dict[Source, Series]] = defaultdict(lambda: defaultdict(dict))
        self._early: list[Datum] = []
        self._count = 0

    def take(self, item: str, field: str, datum: Datum) -> tuple[Series, Datum] | None:
        """The series that the datum is to be added to, if any."""
        self._count += 1
        if field == "overdue":
            self._overdue[item].append(datum)
            if datum.value:
                self._findings.note(
                    datum.source.header, f"{datum.source.header.shown} was added to the first period's demand"
                )
            return None
        if datum.period is not None and datum.position is None:
            if (index := self._outside(datum)) is None:
                return None
            datum = datum._replace(position=index)
        if datum.value < 0:
            self._returns[item].append(datum)
            return None
        return self._by_source[item][datum.source], datum

    def _outside(self, datum: Datum) -> int | None:
        period, labels, settings = datum.period, self._calendar.labels, self._settings
        assert period is not None
        side, is_listed = (
            self._calendar.outside.get(period.value),
            datum.source.table and datum.source.table.period is not None,
        )
        text = f"{period.shown} is not among the periods, {labels[0]} to {labels[-1]}"
        if side is None:
            self._findings.fault(period, text)
        elif side < 0 and is_listed and settings.earlier_demand != "leave out":
            self._early.append(datum)
            return 0
        elif side > 0 and settings.later_demand is None and settings.last_period is None:
            choices = setting_choices("later_demand", ("Leave it out", "Count it in the last period"))
            self._findings.ask(period, f"{text}. What of demand after the last?", choices, topic="later_demand")
        elif side > 0 and settings.later_demand == "last period":
            self._findings.note(period.sheet, f"demand after {labels[-1]} was counted in that period")
            return len(labels) - 1
        else:
            self._findings.note(
                period.sheet, f"demand {f'before {labels[0]}' if side < 0 else f'after {labels[-1]}'} was left out"
            )
        return None

    def finish(self) -> dict[str, dict[str, Series]]:
        """By item: its demand, and its receipts where more comes back than goes out."""
        self._tell_of_early()
        self._tell_of_returns()
        rivals: dict[Source, None] = {}
        fields: dict[str, dict[str, Series]] = {}
        for item in dict.fromkeys((*self._by_source, *self._overdue, *self._returns)):
            demand: Series = {}
            for datum in (datum for series in self._by_source[item].values() for datum in series.values()):
                if (earlier := demand.setdefault(datum.position, datum)) is not datum:
                    rivals |= dict.fromkeys((earlier.source, datum.source))
                    combine = max if self._settings.combine_demand == "greater" else sum
                    demand[datum.position] = earlier._replace(value=combine((earlier.value, datum.value)))
            fields[item] = self._adjusted(demand, [*self._overdue[item], *self._returns[item]])
        if rivals and self._settings.combine_demand is None:
            _ask(list(rivals), self._findings)
        elif rivals:
            names = " and ".join(source.header.shown for source in rivals)
            self._findings.note("", f"the demand is the {self._settings.combine_demand} of {names}, in each period")
        return fields

    def _adjusted(self, demand: Series, changes: list[Datum]) -> dict[str, Series]:
        if changes and demand.keys() == {None}:
            demand = {index: demand[None]._replace(position=index) for index in range(len(self._calendar.labels))}
        for change in changes:
            index: int | None = change.position or 0
            earlier = demand.get(index, change._replace(value=0.0, position=index))
            demand[index] = earlier._replace(value=float(f"{earlier.value + change.value:.12g}"))
        surplus: Series = {
            index: datum._replace(value=-datum.value) for index, datum in demand.items() if datum.value < 0
        }
        for index, datum in surplus.items():
            demand[index] = datum._replace(value=0.0)
            self._findings.warn(
                datum.cell, "more is returned than is due in this period; the rest was read as a receipt"
            )
        return {"demand": demand, "receipts": surplus}

    def _tell_of_early(self) -> None:
        if not self._early:
            return
        cell, first = self._early[0].period or self._early[0].cell, self._calendar.labels[0]
        count = "1 row is" if len(self._early) == 1 else f"{len(self._early):,} rows are"
        # A list of orders has days; whole weeks or months, or most of the rows, are as likely to be history.
        are_orders = cell.value in self._calendar.days and 2 * len(self._early) < self._count
        if are_orders or self._settings.earlier_demand:
            self._findings.note(cell, f"{count} overdue, and counted in the first period, {first}")
        else:
            choices = setting_choices("earlier_demand", ("Overdue: count it in the first period", "Past: leave it out"))
            self._findings.ask(cell, f"{count} before the first period, {first}. What is this demand?", choices)

    def _tell_of_returns(self) -> None:
        returns = [datum for data in self._returns.values() for datum in data]
        for datum in returns:
            if 2 * len(returns) > self._count:
                self._findings.fault(datum.cell, f"{datum.cell.shown} is negative")
            else:
                self._findings.note(datum.cell, f"{datum.cell.shown} was taken off the demand, as a return")
