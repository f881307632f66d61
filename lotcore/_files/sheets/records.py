"""Gathers the entries of all tables by the record and field that they are about."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from lotcore._base.errors import suggestion
from lotcore._files.sheets.calendar import Calendar
from lotcore._files.sheets.cells import Cell, Findings, loosely
from lotcore._files.sheets.columns import Table
from lotcore._files.sheets.entries import Entry
from lotcore._files.sheets.numbers import Numbers
from lotcore._files.sheets.vocabulary import FIELDS, KINDS, Field, Kind, heading
from lotcore._files.sheets.yields import yield_of

# Quantities that flow: several rows for a period are added up, and a period without a row has none.
FLOWS = ("demand", "urgent_demand", "receipts", "expiring_stock")
# Five days of 8 hours are not a week of 8 hours, though the numbers agree.
SUPPLIES = ("capacity", "max_overtime", "firm_lots")
TRUTH = dict.fromkeys(("yes", "y", "true", "1", "x"), True) | dict.fromkeys(("no", "n", "false", "0"), False)
LISTED_BY = {"item": ("holding_cost", "setup_cost"), "resource": ("capacity",)}
MOST_NAMES_TO_SUGGEST_FROM = 200

Key = tuple[str | None, ...]


class Datum(NamedTuple):
    value: Any
    cell: Cell
    table: Table | None
    period: Cell | None


Series = dict[int | None, Datum]
"""By period; None stands for all periods."""


@dataclass
class Draft:
    cell: Cell
    """Where the record is first mentioned."""
    fields: dict[str, Series] = field(default_factory=dict)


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


class Records:
    def __init__(self, entries: list[Entry], calendar: Calendar, numbers: Numbers, findings: Findings) -> None:
        self._calendar, self._numbers, self._findings = calendar, numbers, findings
        self.of: dict[Kind, dict[Key, Draft]] = {kind: {} for kind in KINDS}
        self.names: dict[str, _Names] = defaultdict(lambda: _Names(findings))
        self._added_up: Counter[str] = Counter()
        for key, fields in LISTED_BY.items():
            self.names[key].declare(_listed(entries, key, fields))
        self.names["component"] = self.names["by-product"] = self.names["item"]
        for entry in entries:
            self._take(entry)
        for sheet, count in self._added_up.items():
            what = "1 number was" if count == 1 else f"{count:,} numbers were"
            findings.note(sheet, f"{what} added to another for the same item and period")

    def _take(self, entry: Entry) -> None:
        cells = [entry.names.get(key) for key in entry.kind.keys]
        key = tuple(cell and self._name(role, cell) for role, cell in zip(entry.kind.keys, cells, strict=True))
        is_known = all(name is not None for name, cell in zip(key, cells, strict=True) if cell)
        where = next((cell for cell in reversed(cells) if cell), None) or next((cell for _, cell in entry.values), None)
        if where is None:
            return
        # What is said of an unknown record is checked all the same.
        draft = self.of[entry.kind].setdefault(key, Draft(where)) if is_known else Draft(where)
        if entry.field is not None:
            series = draft.fields.setdefault(entry.field, {})
            for period, cell in entry.values:
                value = self._value(entry.field, cell, entry.table)
                if entry.field == "lot_multiple" and value == 0:
                    self._findings.note(cell.sheet, "a lot multiple of 0 was read as none")
                else:
                    self._put(series, entry.field, Datum(value, cell, entry.table, period))

    def _value(self, name: str, cell: Cell, table: Table | None) -> Any:
        if name == "yield" and table:
            return yield_of(cell, table.block.header[table.fields[name]], self._numbers, self._findings)
        return value_of(cell, FIELDS[name], self._numbers, self._findings)

    def _name(self, role: str, cell: Cell) -> str | None:
        return cell.text if role in ("process", "state") else self.names[role].find(cell, role)

    def _put(self, series: Series, name: str, datum: Datum) -> None:
        period = datum.period
        index = None if period is None else self._calendar.index.get(period.value)
        if period is not None and index is None:
            labels = self._calendar.labels
            if name == "demand":
                self._findings.fault(period, f"{period.shown} is not among the periods, {labels[0]} to {labels[-1]}")
            else:
                self._findings.note(period.sheet, f"periods other than {labels[0]} to {labels[-1]} were left out")
        elif (earlier := series.setdefault(index, datum)) is datum:
            return
        elif name in FLOWS and earlier.table is datum.table:
            series[index] = earlier._replace(value=earlier.value + datum.value)
            self._added_up[datum.cell.sheet] += 1
        elif (
            name in SUPPLIES
            and period
            and earlier.period
            and period.text != earlier.period.text
            and earlier.table is datum.table
        ):
            cause = f"{period.shown} is in the same period as {earlier.period.shown}"
            self._findings.fault(period, f"{cause}; give one {heading(name).lower()} for the whole period")
        elif name in FLOWS or earlier.value != datum.value:
            cause = f"the {heading(name).lower()} is given as {earlier.cell.shown} in {earlier.cell.place} already"
            self._findings.fault(datum.cell, cause)


def _listed(entries: list[Entry], key: str, fields: tuple[str, ...]) -> Iterable[Cell]:
    """The names in the tables that list all items, or all resources. Any other name is a slip."""

    def lists_all(table: Table) -> bool:
        subject = table.block.subject
        # The title By-products ends in a word for items.
        is_called_so = subject is not None and subject.meaning == key and "by-product" not in table.keys
        return set(table.keys) & {"item", key} == {key} and (is_called_so or bool(table.fields.keys() & fields))

    tables = {entry.table for entry in entries if entry.table}
    lists = {table for table in tables if "process" not in table.keys and lists_all(table)}
    return (entry.names[key] for entry in entries if entry.table in lists and key in entry.names)


class _Names:
    """The names of one kind of record, in order, with the cell of each."""

    def __init__(self, findings: Findings) -> None:
        self._findings = findings
        self.cells: dict[str, Cell] = {}
        self._alike: dict[str, list[str]] = defaultdict(list)
        self._list: str | None = None
        self._refused: set[str] = set()

    def declare(self, cells: Iterable[Cell]) -> None:
        for cell in cells:
            self._add(cell)
            self._list = self._list or cell.sheet

    def find(self, cell: Cell, role: str) -> str | None:
        name = cell.text
        if name in self.cells:
            return name
        alike = self._alike[loosely(name)]
        if len(alike) == 1 and (self._list or self.cells[alike[0]].sheet != cell.sheet):
            self._findings.note(cell.sheet, f"{cell.shown} was read as the {role} {alike[0]!r}")
            return alike[0]
        if self._list is None:
            return self._add(cell)
        if name not in self._refused:
            self._refused.add(name)
            hint = suggestion(name, self.cells) if len(self.cells) <= MOST_NAMES_TO_SUGGEST_FROM else ""
            self._findings.fault(cell, f"the {role} {cell.shown} is not listed in {self._list}{hint}")
        return None

    def _add(self, cell: Cell) -> str:
        if cell.text not in self.cells:
            self.cells[cell.text] = cell
            self._alike[loosely(cell.text)].append(cell.text)
        return cell.text
