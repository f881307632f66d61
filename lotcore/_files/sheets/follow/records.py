"""Gathers the facts of all tables by the record and field that they are about."""

import unicodedata
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field

from lotcore._base.errors import suggestion
from lotcore._files.sheets.calendar import Calendar
from lotcore._files.sheets.cells import Cell, loosely
from lotcore._files.sheets.findings import Findings
from lotcore._files.sheets.follow.demand import Demand, Series
from lotcore._files.sheets.follow.dimensions import FLOWS as COUNTED_BY_PERIOD
from lotcore._files.sheets.follow.dimensions import LEVELS, SPREADS
from lotcore._files.sheets.follow.figures import Datum, Fact
from lotcore._files.sheets.follow.table import Table
from lotcore._files.sheets.kinds import ITEM, KINDS, RESOURCE, Kind, heading
from lotcore._files.sheets.mapping import Settings
from lotcore._files.sheets.vocabulary import means

# Quantities that flow: several rows for a period are added up, and a period without a row has none.
FLOWS = ("demand", "urgent_demand", "receipts", "expiring_stock")
# Five days of 8 hours are not a week of 8 hours, though the numbers agree.
SUPPLIES = ("capacity", "max_overtime", "firm_lots", "earlier_lots")
LISTED_BY = {"item": ("holding_cost", "setup_cost"), "resource": ("capacity",)}
MOST_NAMES_TO_SUGGEST_FROM = 200

Key = tuple[str | None, ...]


@dataclass
class Draft:
    cell: Cell
    """Where the record is first mentioned."""
    fields: dict[str, Series] = field(default_factory=dict)


class Records:
    def __init__(self, facts: list[Fact], calendar: Calendar, settings: Settings, findings: Findings) -> None:
        self._calendar, self._findings, self._demand = calendar, findings, Demand(calendar, settings, findings)
        self.of: dict[Kind, dict[Key, Draft]] = {kind: {} for kind in KINDS}
        self.names: dict[str, _Names] = defaultdict(lambda: _Names(findings))
        self._added_up: dict[str, list[tuple[str, Datum, Datum]]] = defaultdict(list)
        for key, fields in LISTED_BY.items():
            self.names[key].declare(_listed(facts, key, fields))
        self.names["component"] = self.names["by-product"] = self.names["item"]
        self.defaults = [fact for fact in facts if not (fact.table or fact.names)]
        for fact in facts:
            if fact.table or fact.names:
                self._take(fact)
        self._take_demand()
        self._take_defaults()
        for sheet, sums in self._added_up.items():
            self._tell_of_sums(sheet, sums)

    def _take(self, fact: Fact) -> None:
        cells = [fact.names.get(key) for key in fact.kind.keys]
        key = tuple(cell and self._name(role, cell) for role, cell in zip(fact.kind.keys, cells, strict=True))
        is_known = all(name is not None for name, cell in zip(key, cells, strict=True) if cell)
        where = next((cell for cell in reversed(cells) if cell), None) or next((each.cell for each in fact.data), None)
        if where is None or not is_known:
            return
        draft = self.of[fact.kind].setdefault(key, Draft(where))
        if fact.field in ("demand", "overdue"):
            draft.fields.setdefault("demand", {})
            for datum in fact.data:
                if place := self._demand.take(str(key[0]), fact.field, datum):
                    self._put(*place, "demand", key)
        elif fact.field is not None:
            series = draft.fields.setdefault(fact.field, {})
            for datum in fact.data:
                if fact.field == "lot_multiple" and datum.value == 0:
                    self._findings.note(datum.cell.sheet, "a lot multiple of 0 was read as none")
                else:
                    self._put(series, datum, fact.field, key)

    def _name(self, role: str, cell: Cell) -> str | None:
        return cell.text if role in ("process", "state") else self.names[role].find(cell, role)

    def _put(self, series: Series, datum: Datum, name: str, key: Key) -> None:
        period, table = datum.period, datum.source.table
        if period is not None and datum.position is None:
            labels = self._calendar.labels
            remark = f"periods other than {labels[0]} to {labels[-1]} were left out"
            self._findings.note(period.sheet, remark, warns=name in FLOWS)
            return
        if (earlier := series.setdefault(datum.position, datum)) is datum:
            return
        is_own = table is not None and earlier.source is datum.source
        is_by_day = is_own and name in (*SUPPLIES, *SPREADS)
        is_other_day = is_by_day and period and earlier.period and period.text != earlier.period.text
        if table and is_own and (name in FLOWS or _lists_only_stock(table)):
            series[datum.position] = earlier._replace(value=earlier.value + datum.value)
            self._added_up[datum.cell.sheet].append((str(key[0]), earlier, datum))
        elif table and is_other_day and name in SUPPLIES and table.lists_days(self._calendar) and None not in series:
            series[datum.position] = earlier._replace(value=earlier.value + datum.value)
            self._findings.note(
                datum.cell.sheet, f"the {heading(name).lower()} of the days in each period was added up"
            )
        elif is_other_day and period and earlier.period:
            cause = f"{period.shown} is in the same period as {earlier.period.shown}"
            self._findings.fault(period, f"{cause}; give one {heading(name).lower()} for the whole period")
        elif name in FLOWS or earlier.value != datum.value:
            cause = f"the {heading(name).lower()} is given as {earlier.cell.shown} in {earlier.cell.place} already"
            self._findings.fault(datum.cell, cause)

    def _take_demand(self) -> None:
        for item, fields in self._demand.finish().items():
            own = self.of[ITEM][item,].fields
            own["demand"] = fields["demand"]
            for index, datum in fields["receipts"].items():
                receipts = own.setdefault("receipts", {})
                receipts[index] = datum._replace(value=datum.value + getattr(receipts.get(index), "value", 0))

    def _take_defaults(self) -> None:
        """A quantity for all items is more likely a total, unless there is only one."""
        items = self.names["item"].cells
        for fact in self.defaults:
            datum, name = fact.data[0], str(fact.field)
            if name in (*LEVELS, *COUNTED_BY_PERIOD) and len(items) > 1 and datum.cell.row:
                self._findings.warn(datum.source.header, f"{datum.source.header.shown} names no item and was not used")
                continue
            names: Iterable[str | None] = (self.names["resource"].cells or [None]) if fact.kind is RESOURCE else items
            family = {name, "holding_cost", "holding_rate"} if name.startswith("holding") else {name}
            have = {
                key[0]
                for key, draft in self.of[fact.kind].items()
                if any(draft.fields.get(each) and (None in draft.fields[each] or each != name) for each in family)
                and not any(key[1:])
            }
            lacking = [each for each in names if each not in have and None not in have]
            for each in lacking:
                key = (each, *[None] * (len(fact.kind.keys) - 1))
                series = self.of[fact.kind].setdefault(key, Draft(datum.cell)).fields.setdefault(name, {})
                series |= {own.position: own for own in fact.data} | series
            if lacking and (len(lacking) > 1 or name != "capacity" or not datum.cell.row):
                what = "resource" if fact.kind is RESOURCE else "item"
                self._findings.note(
                    datum.cell,
                    f"{datum.source.header.shown} is {datum.cell.text} for each {what} that has none of its own",
                )

    def _tell_of_sums(self, sheet: str, sums: list[tuple[str, Datum, Datum]]) -> None:
        rows = {(item, earlier.cell.row, datum.cell.row): datum for item, earlier, datum in sums}
        if orders := sum(bool(datum.source.table and datum.source.table.period is not None) for datum in rows.values()):
            what = "1 number was" if orders == 1 else f"{orders:,} numbers were"
            self._findings.note(sheet, f"{what} added to another for the same item and period")
        tables = {datum.source.table for _, _, datum in sums}
        same = {row for table in tables if table for row in _identical_rows(table)}
        for (item, first, later), datum in rows.items():
            if later in same:
                self._findings.warn(
                    f"{sheet}!A{later}", f"this row of {item!r} is the same as one above it, and was added to it"
                )
            elif datum.source.table and datum.source.table.period is None:
                self._findings.note(f"{sheet}!A{later}", f"{item!r} is in row {first} too, and the two were added up")


def _identical_rows(table: Table) -> Iterable[int]:
    seen = set()
    for row in table.block.rows:
        values = tuple((column, cell.value) for column, cell in row.items())
        if values in seen:
            yield next(iter(row.values())).row
        seen.add(values)


def _lists_only_stock(table: Table) -> bool:
    """By warehouse or by batch."""
    return not table.has_periods and [source.role.meaning for source in table.sources] == ["initial_stock"]


def _listed(facts: list[Fact], key: str, fields: tuple[str, ...]) -> Iterable[Cell]:
    """The names in the tables that list all items, or all resources. Any other name is a slip."""

    def lists_all(table: Table) -> bool:
        # The title By-products ends in a word for items.
        is_called_so = means(table.block.subject, key) and table.all_keys.isdisjoint(("by-product", "component"))
        has_fields = any(source.role.meaning in fields for source in table.fields.values())
        return table.all_keys & {"item", key} == {key} and (is_called_so or has_fields) and not table.names

    tables = {fact.table for fact in facts if fact.table}
    lists = {table for table in tables if "process" not in table.keys and lists_all(table)}
    return (fact.names[key] for fact in facts if fact.table in lists and key in fact.names)


class _Names:
    """The names of one kind of record, in order, with the cell of each."""

    def __init__(self, findings: Findings) -> None:
        self._findings = findings
        self.cells: dict[str, Cell] = {}
        self._alike: dict[str, list[str]] = defaultdict(list)
        self._list: str | None = None
        self._twins: dict[str, Cell] = {}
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

    def _warn_of_twin(self, cell: Cell) -> None:
        twin = self._twins.setdefault(unicodedata.normalize("NFKC", cell.text).casefold().rstrip("."), cell)
        if twin is not cell:
            self._findings.warn(cell, f"{cell.shown} was kept apart from {twin.shown} in {twin.place}")

    def _add(self, cell: Cell) -> str:
        if cell.text not in self.cells:
            self._warn_of_twin(cell)
            self.cells[cell.text] = cell
            self._alike[loosely(cell.text)].append(cell.text)
        return cell.text
