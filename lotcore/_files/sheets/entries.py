"""Reads a table's rows into entries, each of which says one thing about one record."""

from collections.abc import Iterator
from typing import NamedTuple

from lotcore._files.sheets.cells import Cell, Findings, Row, Unusable, Value
from lotcore._files.sheets.columns import Table, note_unused
from lotcore._files.sheets.layout import first
from lotcore._files.sheets.moments import WEEK_WORDS
from lotcore._files.sheets.numbers import is_number
from lotcore._files.sheets.totals import RunningTotals
from lotcore._files.sheets.vocabulary import FIELDS, KINDS, PERHAPS_TOTAL, RESOURCE, Kind, Word, words_in

CAPACITY = Word("field", "capacity")
ALL_PERIODS = None


class Entry(NamedTuple):
    table: Table | None
    kind: Kind
    names: dict[str, Cell]
    """By key."""
    field: str | None
    """None: the record exists."""
    values: list[tuple[Cell | None, Cell]]
    """Each with its period, or with ALL_PERIODS."""


def drop_idle_keys(table: Table, has_groups: bool, findings: Findings) -> None:
    """Leaves out key columns that only describe, such as a warehouse beside demand, or a product group."""
    owners = (table.owner(name) for name in (*table.fields, table.period_field) if name)
    needed = {key for owner in owners if owner for key in owner.keys}
    lists_records = table.period is None and (not table.period_columns or bool(table.fields))
    for key in table.keys.keys() - needed:
        only_describes = "item" in table.keys and (key == "storage" or (key == "group" and not has_groups))
        if only_describes or not lists_records:
            note_unused(table.block.header[table.keys.pop(key)], findings)


def entries_of(table: Table, findings: Findings) -> Iterator[Entry]:
    if table.period_field and table.owner(table.period_field) is None:
        return
    reader = _RowReader(table, findings)
    above = table.block.header
    for row in table.block.rows:
        if not reader.is_remark(row, above):
            yield from reader.entries(row)
        above = row
    reader.finish()


class _RowReader:
    def __init__(self, table: Table, findings: Findings) -> None:
        self._table, self._findings, self._header = table, findings, table.block.header
        self._owners = {
            name: kind for name in (*table.fields, table.period_field) if name and (kind := table.owner(name))
        }
        self._main_key = next((key for kind in KINDS for key in kind.keys if key in table.keys), None)
        if self._main_key == "resource" and "group" in table.keys:
            self._main_key = "group"
        self._lead = table.keys[self._main_key] if self._main_key else table.period
        self._last_period = max(table.period_columns.values(), key=lambda cell: (cell.column, cell.row), default=None)
        self._header_values = _values(self._header)
        self._totals = RunningTotals(
            table.period_columns or [c for name, c in table.fields.items() if name == "demand"]
        )
        self._stray_columns: set[int] = set()
        self._blanks = 0
        self._refuse_repeated_periods()

    def is_remark(self, row: Row, above: Row) -> bool:
        """Whether the row is a total, a footnote or the like. Each gets a note."""
        label = row.get(self._lead) if self._lead is not None else None
        shown = label or first(row)
        if self._is_total(label, row):
            self._totals.end_section()
            self._findings.note(shown, f"the row {shown.shown} was left out, as a total")
        elif _values(row) == self._header_values:
            self._findings.note(shown, "this row repeats the header and was left out")
        elif self._is_only_text(label, row, above):
            self._findings.note(shown, f"the row {shown.shown} has no numbers and was left out")
        else:
            return False
        return True

    def _is_only_text(self, label: Cell | None, row: Row, above: Row) -> bool:
        if label is None:
            return not any(is_number(cell) and cell.text != "-" for cell in row.values())
        # In a list of items, a name alone is an item, unless it stands apart.
        stands_apart = first(row).row > first(above).row + 1
        return len(row) == 1 and len(self._header) > 1 and (stands_apart or self._table.has_periods)

    def _is_total(self, label: Cell | None, row: Row) -> bool:
        word = (label or first(row)).word
        if word is not None and word.role == "total":
            return True
        if self._table.period in row:
            return False  # an order that happens to equal those before it
        if label is None:
            return self._totals.count > 1 and self._totals.are_given_by(row)
        if type(label.value) is not str or not PERHAPS_TOTAL.search(label.value):
            return False
        is_total = self._totals.are_given_by(row)
        if not is_total and self._table.has_periods and "total" in label.value.casefold():
            self._findings.note(label, f"{label.shown} does not add up the rows above, and was read as a name")
        return is_total

    def entries(self, row: Row) -> Iterator[Entry]:
        table = self._table
        names = {key: row[column] for key, column in table.keys.items() if column in row}
        self._check_shape(row)
        label = names.get(self._main_key or "", first(row))
        if label.word == CAPACITY and (table.period_columns or self._main_key == "item"):
            yield self._capacity_row(row, {key: cell for key, cell in names.items() if cell is not label})
            return
        if not self._has_names(row, names):
            return
        self._totals.add(row)
        if table.period is None:
            yield from (Entry(table, kind, names, None, []) for kind in KINDS if _is_named(kind, names))
        period = self._period(row)
        if period and (column := table.fields.get("demand")) is not None and column not in row:
            row = row | {column: period._replace(value=0, column=column)}  # the row still shows that its period exists
            self._blanks += 1
        for name, column in table.fields.items():
            if column in row and name in self._owners:
                when = period if FIELDS[name].varies else ALL_PERIODS
                yield from self._entry(name, names, [(when, row[column])])
        if table.period_field:
            values = self._by_period(row)
            self._blanks += (len(table.period_columns) - len(values)) * (table.period_field == "demand")
            yield from self._entry(table.period_field, names, values)

    def finish(self) -> None:
        if self._blanks:
            count = "1 empty cell was" if self._blanks == 1 else f"{self._blanks:,} empty cells were"
            self._findings.note(self._table.block.sheet.name, f"{count} read as no demand")

    def _entry(self, name: str, names: dict[str, Cell], values: list[tuple[Cell | None, Cell]]) -> Iterator[Entry]:
        kind = self._owners[name]
        if missing := [key for key in kind.keys if key not in names and key not in kind.optional_keys]:
            for _, cell in values[:1]:
                self._findings.fault(cell, f"this row names no {missing[0]}")
        else:
            yield Entry(self._table, kind, names, name, values)

    def _by_period(self, row: Row) -> list[tuple[Cell | None, Cell]]:
        return [(period, row[column]) for column, period in self._table.period_columns.items() if column in row]

    def _capacity_row(self, row: Row, names: dict[str, Cell]) -> Entry:
        """A row among the items, on a problem of one sheet. A lone number without a period holds for all."""
        table = self._table
        others = (*table.keys.values(), table.period, table.year)
        numbers = [cell for column, cell in row.items() if column not in others and is_number(cell)]
        period = self._period(row) if table.period in row else ALL_PERIODS
        values = (
            self._by_period(row) if table.period_columns and len(numbers) != 1 else [(period, cell) for cell in numbers]
        )
        return Entry(table, RESOURCE, names, "capacity", values)

    def _has_names(self, row: Row, names: dict[str, Cell]) -> bool:
        for key, column in (*self._table.keys.items(), ("period", self._table.period)):
            if column in row and isinstance(row[column].value, Unusable):
                self._findings.fault(row[column], str(row[column].value))
            elif column is not None and column not in row and key in (self._main_key, "period"):
                self._findings.fault(self._empty_cell(row, column), f"this row has numbers but no {key}")
            else:
                continue
            return False
        return True

    def _empty_cell(self, row: Row, column: int) -> Cell:
        position, cell = next(iter(row.items()))
        is_turned = position != cell.column or first(self._header).row != [*self._header.values()][-1].row
        return cell if is_turned else cell._replace(column=column)

    def _period(self, row: Row) -> Cell | None:
        table = self._table
        if table.period is None:
            return ALL_PERIODS
        cell = row[table.period]
        if table.year not in row or not (cell.text.isalnum() and len(cell.text) < 10):
            return cell
        words = words_in(self._header[table.period].text)
        unit = "W" if set(words) & set(WEEK_WORDS) else "Q" if "quarter" in words else ""
        number = unit + cell.text.zfill(1 if unit == "Q" else 2) if cell.text.isdigit() else cell.text
        return cell._replace(value=f"{row[table.year].text}-{number}")

    def _check_shape(self, row: Row) -> None:
        sheet, start = self._table.block.sheet, first(row)
        header_width = sheet.widths.get(first(self._header).row, 0)
        for column, cell in row.items():
            if column in self._header:
                continue
            if is_number(cell) and (0 < header_width <= cell.column or column - 1 in self._table.period_columns):
                self._findings.fault(cell, f"{cell.shown} stands where the table has no header")
            elif column not in self._stray_columns:
                self._stray_columns.add(column)
                self._findings.note(
                    cell, f"{cell.shown} and the cells in line with it have no header and were not used"
                )
        last, end = self._last_period, [*row.values()][-1]
        if last and start.word != CAPACITY and sheet.widths.get(end.row, last.column + 1) <= last.column:
            self._findings.fault(end, f"the row ends here, before the period {last.shown}")

    def _refuse_repeated_periods(self) -> None:
        seen: dict[str, Cell] = {}
        for cell in self._table.period_columns.values():
            if (other := seen.setdefault(cell.text, cell)) is not cell:
                self._findings.fault(cell, f"the period {cell.shown} is in {other.place} already")


def _values(row: Row) -> dict[int, Value]:
    return {column: cell.value for column, cell in row.items()}


def _is_named(kind: Kind, names: dict[str, Cell]) -> bool:
    return kind.keys[-1] in names and all(key in names or key in kind.optional_keys for key in kind.keys)
