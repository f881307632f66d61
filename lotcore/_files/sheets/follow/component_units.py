"""Brings the quantities of a bill into the unit in which each component is counted."""

from functools import cache

from lotcore._files.sheets.cells import Cell, first, loosely
from lotcore._files.sheets.findings import Choice, Findings
from lotcore._files.sheets.follow.entries import Entry
from lotcore._files.sheets.follow.table import Table
from lotcore._files.sheets.mapping import IGNORE, decision_at
from lotcore._files.sheets.shapes import labels_of
from lotcore._files.sheets.units import ANY_GOODS, Goods, unit_of


class ComponentUnits:
    def __init__(self, entries: list[Entry], findings: Findings) -> None:
        self._findings, self._units_by_row = findings, cache(_units_by_row)
        self._own: dict[str, tuple[Cell, Goods, Table]] = {}
        """By item. One that no list has is counted as it first is in a bill."""
        for table in dict.fromkeys(entry.table for entry in entries):
            if table and table.all_keys == {"item"} and (column := table.column("counted_in")) is not None:
                for row in table.block.rows:
                    name = row.get(table.keys["item"][0]) if "item" in table.keys else None
                    if name and column in row and (goods := _goods(row[column])):
                        self._own.setdefault(loosely(name.text), (row[column], goods, table))

    def factor(self, entry: Entry, cell: Cell, stated: Goods | None) -> float:
        """`stated` is the unit in the quantity's header or cell, unless that has been converted already."""
        if entry.table is None or (name := entry.names.get("component")) is None:
            return 1.0
        beside = self._units_by_row(entry.table).get(cell.row)
        goods = stated or (beside and _goods(beside))
        if not goods or goods.name == ANY_GOODS:
            return 1.0
        if beside:
            self._own.setdefault(loosely(name.text), (beside, goods, entry.table))
        if loosely(name.text) not in self._own:
            return 1.0
        unit, own, listing = self._own[loosely(name.text)]
        if own.name != goods.name:
            self._ask(cell, name, unit, entry.table if beside and not stated else listing)
            return 1.0
        factor = goods.size * (1 if stated else goods.multiple) / (own.size * own.multiple)
        if factor != 1:
            remark = f"the quantity of {name.shown} was converted to {unit.shown}, as in {unit.place}"
            self._findings.note(cell, remark)
        return factor

    def _ask(self, cell: Cell, name: Cell, unit: Cell, table: Table) -> None:
        label = labels_of(table.block)[table.columns["counted_in"][0]]
        question = (
            f"{name.shown} is counted in {unit.shown} in {unit.place}, and this quantity cannot be converted to that. "
            "Give both in one unit, or do the numbers agree as they stand?"
        )
        choice = Choice("They agree", decision_at(("tables", table.name, "columns", label), IGNORE))
        self._findings.ask(cell, question, [choice], topic=(table.name, label))


def _units_by_row(table: Table) -> dict[int, Cell]:
    column = table.column("counted_in")
    return {first(row).row: row[column] for row in table.block.rows if column is not None and column in row}


def _goods(cell: Cell) -> Goods | None:
    goods = unit_of(cell.text).goods
    return goods if goods and goods.name != ANY_GOODS else None
