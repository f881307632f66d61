"""Reads a table's rows into entries, each of which says one thing about one record."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from lotcore._files.sheets.cells import Cell, Row, Unusable, first
from lotcore._files.sheets.findings import Choice, Findings
from lotcore._files.sheets.follow.remarks import Remarks
from lotcore._files.sheets.follow.table import Source, Table
from lotcore._files.sheets.kinds import CHANGEOVER, KINDS, OPERATION, READ_FIELDS, RESOURCE, Kind
from lotcore._files.sheets.mapping import IGNORE, SUBTRACT, USE, VALUE, decision_at
from lotcore._files.sheets.moments import COUNTING_WORDS
from lotcore._files.sheets.numbers import is_figure, is_number
from lotcore._files.sheets.vocabulary import words_in

ALL_PERIODS = None
# A row cannot do without the first of these that its table has.
MAIN_KEYS = ("from", "operation", "item", "group", "storage", "state", "resource", "to", "component")
# A merged cell of these would count in each of its rows.
ADDED_UP = ("demand", "urgent_demand", "receipts", "expiring_stock", "overdue", "initial_stock")

Values = list[tuple[Cell | None, Cell]]
"""Each with its period, or with ALL_PERIODS."""


class Entry(NamedTuple):
    table: Table | None
    kind: Kind
    names: dict[str, Cell]
    """By key."""
    source: Source | None
    """None: the record exists."""
    values: Values
    per: Cell | None = None
    delivered: Cell | None = None
    is_return: bool = False

    @property
    def field(self) -> str | None:
        return self.source.role.meaning if self.source else None


def entries_of(table: Table, findings: Findings) -> Iterator[Entry]:
    reader, above = _RowReader(table, findings), table.block.header
    for row in table.block.rows:
        yield from reader.entries(row, above)
        above = row
    reader.finish()


class _RowReader:
    def __init__(self, table: Table, findings: Findings) -> None:
        self._table, self._findings, self._header = table, findings, table.block.header
        self._owners = {source: table.owner(source.role.meaning) for source in table.sources}
        self._main_key = next((key for key in MAIN_KEYS if key in table.keys), None)
        self._lead = table.keys[self._main_key][0] if self._main_key else table.period
        self._remarks = Remarks(table, self._lead, findings)
        self._value, self._per, self._delivered = map(table.column, (VALUE, "per", "delivered"))
        counted = {column for column, source in table.fields.items() if source.role.meaning in ADDED_UP}
        self._mergeable = self._header.keys() - counted - table.across.keys() - {self._value}
        self._names_above: dict[str, Cell] = {}
        self._nameless: list[Cell] = []
        self._left_out: Counter[Source] = Counter()
        self._stray_columns: set[int] = set()
        self._blanks = 0
        self._refuse_bad_headers()

    def entries(self, row: Row, above: Row) -> Iterator[Entry]:
        table = self._table
        row = self._unmerged(row) if table.block.sheet.merged else row
        marks = {
            column: mark
            for column, marks in table.selectors.items()
            if column in row and (mark := marks.get(row[column].text))
        }
        names = self._names(row, marks)
        if skipped := [mark for mark in marks.values() if mark.role.meaning == IGNORE]:
            self._left_out[skipped[0]] += table.period is not None
            return
        is_kept = self._lead in marks and marks[self._lead].role.meaning == USE
        if not is_kept and self._remarks.is_remark(row, above):
            return
        own = next((mark for mark in marks.values() if mark.role.meaning in READ_FIELDS), None)
        self._check_shape(row, may_be_short=own is not None)
        if own and self._owners[own] is RESOURCE:
            yield self._about_resource(row, names, own)
        elif self._has_names(row, names):
            is_return = any(mark.role.meaning == SUBTRACT for mark in marks.values())
            self._remarks.totals.add(row)
            for entry in self._about_record(row, names, own or table.holds):
                yield entry._replace(is_return=True) if is_return else entry

    def finish(self) -> None:
        table, findings = self._table, self._findings
        if self._blanks:
            count = "1 empty cell was" if self._blanks == 1 else f"{self._blanks:,} empty cells were"
            findings.note(table.block.sheet.name, f"{count} read as no demand")
        for mark, rows in (+self._left_out).items():
            findings.note(
                mark.header, f"{rows:,} {'row' if rows == 1 else 'rows'} with {mark.header.shown} did not count"
            )
        if len(self._nameless) > 1 and self._names_above and table.mapping.fill_down is None:
            choice = Choice("Yes", decision_at(("tables", table.name, "fill_down"), True))
            question = f"{len(self._nameless):,} rows have no {self._main_key}. Does each belong to the one above it?"
            findings.ask(self._nameless[0], question, [choice], topic=(table.name, "fill_down"))
        else:
            for cell in self._nameless:
                findings.fault(
                    cell, f"this row has numbers but no {self._main_key if self._main_key != 'from' else 'name'}"
                )

    def _unmerged(self, row: Row) -> Row:
        merged, start = self._table.block.sheet.merged, first(row)
        spots = (
            {column: (self._header[column].row, start.column) for column in self._mergeable}
            if self._table.block.is_turned
            else {column: (start.row, column) for column in self._mergeable}
        )
        # Only from above: a title that is merged across the table is still one cell.
        covered = {column: merged[spot] for column, spot in spots.items() if spot in merged and merged[spot] != start}
        return dict(sorted((covered | row).items()))

    def _names(self, row: Row, marks: dict[int, Source]) -> dict[str, Cell]:
        table, names = self._table, dict(self._table.names)
        is_figure_row = self._lead in marks and marks[self._lead].role.meaning not in (USE, SUBTRACT)
        for key, columns in table.keys.items():
            parts = [
                row[column] for column in columns if column in row and not (is_figure_row and column == self._lead)
            ]
            if len(parts) > 1:
                names[key] = parts[0]._replace(value=" ".join(part.text for part in parts))
            elif parts:
                names[key] = parts[0]
        if self._main_key in names:
            self._names_above = names
        elif table.mapping.fill_down or (marks and table.period_columns):
            return self._names_above | names
        return names

    def _about_record(self, row: Row, names: dict[str, Cell], source: Source | None) -> Iterator[Entry]:
        table, period = self._table, self._period(row)
        if table.period is None:
            kinds = (OPERATION,) if "operation" in names else (CHANGEOVER,) if "from" in names else KINDS
            yield from (Entry(table, kind, names, None, []) for kind in kinds if _is_named(kind, names))
        per, delivered = (None if column is None else row.get(column) for column in (self._per, self._delivered))
        own = {self._value: source} if source and self._value is not None else {}
        for column, each in (table.fields | own).items():
            cell = self._with_unit(row, column)
            if cell is None and period and each.role.meaning == "demand":
                cell = period._replace(value=0, column=column)  # the row still shows that its period exists
                self._blanks += 1
            if cell is not None:
                when = period if READ_FIELDS[each.role.meaning].varies else ALL_PERIODS
                yield from self._entry(each, names, [(when, cell)], per, delivered)
        if source and table.period_columns:
            values = self._by_period(row)
            self._blanks += (len(table.across) - len(values)) * (source.role.meaning == "demand")
            varies = READ_FIELDS[source.role.meaning].varies
            yield from self._entry(source, names, values if varies else [(ALL_PERIODS, cell) for _, cell in values[:1]])
        elif source:
            for column, name in table.across.items():
                if column in row and not self._is_nil(source, row[column]):
                    yield from self._entry(
                        source, names | {str(table.mapping.across): name}, [(period, row[column])], per
                    )

    def _is_nil(self, source: Source, cell: Cell) -> bool:
        """In a grid: not made there, or not taken."""
        is_mark = cell.text.casefold() in ("-", "x", "n/a", "\u2013") and self._owners[source] is not CHANGEOVER
        return is_mark or (cell.text == "0" and source.role.meaning in ("quantity", "rate", "unit_time"))

    def _with_unit(self, row: Row, column: int) -> Cell | None:
        cell = row.get(column)
        if cell and column + 1 in row and column + 1 in self._table.columns["unit"] and is_number(cell):
            return cell._replace(value=f"{cell.text} {row[column + 1].text}")
        return cell

    def _entry(
        self,
        source: Source,
        names: dict[str, Cell],
        values: Values,
        per: Cell | None = None,
        delivered: Cell | None = None,
    ) -> Iterator[Entry]:
        if (kind := self._owners[source]) is None:
            return
        known = {*names, *kind.optional_keys, *(["item"] if "operation" in names else [])}
        if missing := [key for key in kind.keys if key not in known]:
            for _, cell in values[:1]:
                self._findings.fault(cell, f"this row names no {missing[0]}")
        else:
            yield Entry(self._table, kind, names, source, values, per, delivered)

    def _by_period(self, row: Row) -> Values:
        return [(period, row[column]) for column, period in self._table.period_columns.items() if column in row]

    def _about_resource(self, row: Row, names: dict[str, Cell], source: Source) -> Entry:
        """A row among the items. A lone number without a period holds for all."""
        table, label = self._table, row.get(self._lead, first(row)) if self._lead is not None else first(row)
        own = {
            key: cell
            for key, cell in names.items()
            if key == "resource" and (cell.row, cell.column) != (label.row, label.column)
        }
        own |= {"resource": label._replace(value=source.role.resource)} if source.role.resource else {}
        if "resource" in own and "resource" in table.keys and self._main_key == "item" and not source.role.resource:
            own = own if table.keys["resource"][0] in row else {}
        others = {*(column for columns in table.keys.values() for column in columns), table.period, table.year}
        numbers = [cell for column, cell in row.items() if column not in others and is_figure(cell)]
        period = self._period(row) if table.period in row else ALL_PERIODS
        values = (
            self._by_period(row) if table.period_columns and len(numbers) != 1 else [(period, cell) for cell in numbers]
        )
        return Entry(table, RESOURCE, own, source, values)

    def _has_names(self, row: Row, names: dict[str, Cell]) -> bool:
        table = self._table
        for cell in (*names.values(), *([row[table.period]] if table.period in row else [])):
            if isinstance(cell.value, Unusable):
                self._findings.fault(cell, str(cell.value))
                return False
        if self._main_key and self._main_key not in names:
            self._nameless.append(self._empty_cell(row, table.keys[self._main_key][0]))
        elif table.period is not None and table.period not in row:
            self._findings.fault(self._empty_cell(row, table.period), "this row has numbers but no period")
        elif "to" in table.keys and "to" not in names:
            column = table.keys["to"][0]
            self._findings.fault(
                self._empty_cell(row, column), f"this row has nothing under {self._header[column].shown}"
            )
        else:
            return True
        return False

    def _empty_cell(self, row: Row, column: int) -> Cell:
        return first(row) if self._table.block.is_turned else [*row.values()][-1]._replace(column=column)

    def _period(self, row: Row) -> Cell | None:
        table = self._table
        if table.period is None:
            return ALL_PERIODS
        cell = row[table.period]
        if table.year not in row or not (cell.text.isalnum() and len(cell.text) < 10):
            return cell
        words = words_in(self._header[table.period].text)
        unit = "W" if "week" in map(COUNTING_WORDS.get, words) else "Q" if "quarter" in words else ""
        number = unit + cell.text.zfill(1 if unit == "Q" else 2) if cell.text.isdigit() else cell.text
        return cell._replace(value=f"{row[table.year].text}-{number}")

    def _check_shape(self, row: Row, *, may_be_short: bool) -> None:
        table, sheet = self._table, self._table.block.sheet
        header_width = 0 if table.block.is_turned else sheet.widths.get(first(self._header).row, 0)
        for column in row.keys() - self._header.keys():
            cell = row[column]
            if is_number(cell) and (0 < header_width <= cell.column or column - 1 in table.across):
                self._findings.fault(cell, f"{cell.shown} stands where the table has no header")
            elif column not in self._stray_columns:
                self._stray_columns.add(column)
                remark = f"{cell.shown} and the cells in line with it have no header and were not used"
                self._findings.note(cell, remark, warns=is_number(cell))
        if table.period_columns and not may_be_short and len(row) > 1:
            last, end = next(reversed(table.across.values())), next(reversed(row.values()))
            if sheet.widths.get(end.row, last.column + 1) <= last.column:
                self._findings.fault(end, f"the row ends here, before the period {last.shown}")

    def _refuse_bad_headers(self) -> None:
        seen: dict[str, Cell] = {}
        for cell in self._table.across.values():
            if (other := seen.setdefault(cell.text, cell)) is not cell and self._table.period_columns:
                self._findings.fault(cell, f"the period {cell.shown} is in {other.place} already")
            elif other is not cell:
                self._findings.fault(
                    cell, f"{cell.shown} is in {other.place} already; put a second grid below the first"
                )
        for source, owner in self._owners.items():
            if owner is None:
                cause = f"{source.header.shown} is to be a {source.role.meaning}, but no column says of what"
                self._findings.fault(source.header, cause)


def _is_named(kind: Kind, names: dict[str, Cell]) -> bool:
    return kind.keys[-1] in names and all(key in names or key in kind.optional_keys for key in kind.keys)
