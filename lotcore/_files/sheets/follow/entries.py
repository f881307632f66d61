"""Reads a table's rows into entries, each of which says one thing about one record."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from lotcore._files.sheets.cells import TRUTH, Cell, Row, first
from lotcore._files.sheets.findings import Findings
from lotcore._files.sheets.follow.remarks import Remarks
from lotcore._files.sheets.follow.row_names import RowNames
from lotcore._files.sheets.follow.row_shape import RowShape
from lotcore._files.sheets.follow.table import Source, Table
from lotcore._files.sheets.kinds import CHANGEOVER, KINDS, OPERATION, READ_FIELDS, RESOURCE, Kind
from lotcore._files.sheets.mapping import IGNORE, SUBTRACT, USE, VALUE
from lotcore._files.sheets.numbers import is_figure, is_number, readings

ALL_PERIODS = None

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


def entries_of(table: Table, findings: Findings) -> list[Entry]:
    entries = []
    reader, above = _RowReader(table, findings), table.block.header
    # A long list has many rows of an item's demand. As one entry, they cost later steps no more than a wide row.
    demands: dict[tuple, Values] = {}
    is_list = table.period is not None
    for row in table.block.rows:
        for entry in reader.entries(row, above):
            if is_list and entry.field == "demand" and not (entry.per or entry.delivered or entry.is_return):
                about = entry.source, *[(key, cell.value) for key, cell in entry.names.items()]
                if (values := demands.setdefault(about, entry.values)) is not entry.values:
                    values += entry.values
                    continue
            entries.append(entry)
        above = row
    reader.finish()
    return entries


class _RowReader:
    def __init__(self, table: Table, findings: Findings) -> None:
        self._table, self._findings = table, findings
        self._owners = {source: table.owner(source.role.meaning) for source in table.sources}
        self._names, self._shape = RowNames(table, findings), RowShape(table, findings)
        self._lead = self._names.lead
        self._remarks = Remarks(table, self._lead, findings)
        self._value, self._per, self._delivered = map(table.column, (VALUE, "per", "delivered"))
        self._left_out: Counter[Source] = Counter()
        self._blanks = 0

    def entries(self, row: Row, above: Row) -> Iterator[Entry]:
        table = self._table
        row = self._shape.unmerged(row) if table.block.sheet.merged else row
        marks, own, is_return = {}, None, False
        for column, sources in table.selectors.items():
            if column in row and (mark := sources.get(row[column].text)):
                marks[column] = mark
                own = own or (mark if mark.role.meaning in READ_FIELDS else None)
                is_return = is_return or mark.role.meaning == SUBTRACT
        names = self._names.of(row, marks)
        if skipped := [mark for mark in marks.values() if mark.role.meaning == IGNORE]:
            self._left_out[skipped[0]] += table.period is not None
            return
        is_kept = self._lead in marks and marks[self._lead].role.meaning == USE
        if not is_kept and self._remarks.is_remark(row, above):
            return
        self._shape.check(row, may_be_short=own is not None)
        if own and self._owners[own] is RESOURCE:
            yield self._about_resource(row, names, own)
        elif self._names.are_complete(row, names):
            if table.level is not None and not (names := self._names.with_parent(row, names, table.level) or {}):
                return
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
        self._names.tell_of_nameless()

    def _about_record(self, row: Row, names: dict[str, Cell], source: Source | None) -> Iterator[Entry]:
        table, period = self._table, self._names.period(row)
        for column in table.columns["can_make"]:
            if column in row and self._is_nil(table.fields[column], row[column]):
                return
        if table.period is None:
            kinds = (OPERATION,) if "operation" in names else (CHANGEOVER,) if "from" in names else KINDS
            yield from (Entry(table, kind, names, None, []) for kind in kinds if _is_named(kind, names))
        per = None if self._per is None else row.get(self._per)
        delivered = None if self._delivered is None else row.get(self._delivered)
        own = {self._value: source} if source and self._value is not None else {}
        for column, each in (table.fields | own).items():
            cell = self._with_unit(row, column)
            if cell is None and period and each.role.meaning == "demand":
                cell = period._replace(value=0, column=column)  # the row still shows that its period exists
                self._blanks += 1
            if cell is None or self._is_no_limit(each, cell) or (each.role.resource and self._is_nil(each, cell)):
                continue
            when = period if READ_FIELDS[each.role.meaning].varies else ALL_PERIODS
            about = (
                names | {"resource": each.header._replace(value=each.role.resource)} if each.role.resource else names
            )
            base = self._batch(row, each, cell) if each.is_time_of_batch else per
            yield from self._entry(each, about, [(when, cell)], base, delivered)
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

    def _batch(self, row: Row, source: Source, time: Cell) -> Cell | None:
        size = row.get(self._table.columns["lot_multiple"][0])
        if size is None or not any(readings(size.text).values()):
            self._findings.fault(time, "this time is for a batch, but the row has no batch size")
        self._findings.note(source.header, f"{source.header.shown} was divided by the batch size")
        return size

    def _is_nil(self, source: Source, cell: Cell) -> bool:
        """In a grid: not made there, or not taken."""
        if source.role.meaning == "can_make":
            return cell.text == "-" or not TRUTH.get(cell.text.lower(), True)
        is_mark = cell.text.casefold() in ("-", "x", "n/a", "\u2013") and self._owners[source] is not CHANGEOVER
        return is_mark or (cell.text == "0" and source.role.meaning in ("quantity", "rate", "unit_time"))

    def _with_unit(self, row: Row, column: int) -> Cell | None:
        cell, unit = row.get(column), self._table.units.get(None if column in self._table.across else column)
        if cell and unit in row and is_number(cell):
            return cell._replace(value=f"{cell.text} {row[unit].text}")
        return cell

    def _is_no_limit(self, source: Source, cell: Cell) -> bool:
        if (
            self._table.mapping.zero_is_no_limit
            and source.role.meaning in ("max_lot", "max_stock")
            and cell.text == "0"
        ):
            self._findings.warn(source.header, f"0 under {source.header.shown} was read as no limit")
            return True
        return False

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
        implied = (*kind.optional_keys, "item") if "operation" in names else kind.optional_keys
        if missing := [key for key in kind.keys if key not in names and key not in implied]:
            for _, cell in values[:1]:
                self._findings.fault(cell, f"this row names no {missing[0]}")
        elif source.role.meaning == "can_make":
            yield Entry(self._table, kind, names, None, [])
        else:
            yield Entry(self._table, kind, names, source, values, per, delivered)

    def _by_period(self, row: Row) -> Values:
        if None in self._table.units:
            row = {column: self._with_unit(row, column) or cell for column, cell in row.items()}
        return [(period, row[column]) for column, period in self._table.period_columns.items() if column in row]

    def _about_resource(self, row: Row, names: dict[str, Cell], source: Source) -> Entry:
        """A row among the items. A lone number without a period holds for all."""
        table, label = self._table, row.get(self._lead, first(row)) if self._lead is not None else first(row)
        own = {key: cell for key, cell in names.items() if key == "resource" and cell.text != source.header.text}
        own |= {"resource": label._replace(value=source.role.resource)} if source.role.resource else {}
        if (
            "resource" in own
            and "resource" in table.keys
            and self._names.main_key == "item"
            and not source.role.resource
        ):
            own = own if table.keys["resource"][0] in row else {}
        others = {*(column for columns in table.keys.values() for column in columns), table.period, table.year}
        numbers = [cell for column, cell in row.items() if column not in others and is_figure(cell)]
        period = self._names.period(row) if table.period in row else ALL_PERIODS
        values = (
            self._by_period(row) if table.period_columns and len(numbers) != 1 else [(period, cell) for cell in numbers]
        )
        return Entry(table, RESOURCE, own, source, values)


def _is_named(kind: Kind, names: dict[str, Cell]) -> bool:
    return kind.keys[-1] in names and all(key in names or key in kind.optional_keys for key in kind.keys)
