"""Fits a table's rows to its header: fills in merged cells, and tells of cells that stand under none."""

from lotcore._files.sheets.cells import Cell, Row, first
from lotcore._files.sheets.findings import Findings
from lotcore._files.sheets.follow.table import Table
from lotcore._files.sheets.mapping import VALUE
from lotcore._files.sheets.numbers import is_number

# A merged cell of these would count in each of its rows.
ADDED_UP = ("demand", "urgent_demand", "receipts", "expiring_stock", "overdue", "initial_stock")


class RowShape:
    def __init__(self, table: Table, findings: Findings) -> None:
        self._table, self._findings, self._header = table, findings, table.block.header
        counted = {column for column, source in table.fields.items() if source.role.meaning in ADDED_UP}
        self._mergeable = self._header.keys() - counted - table.across.keys() - {table.column(VALUE)}
        self._stray_columns: set[int] = set()
        self._refuse_bad_headers()

    def unmerged(self, row: Row) -> Row:
        merged, start = self._table.block.sheet.merged, first(row)
        spots = (
            {column: (self._header[column].row, start.column) for column in self._mergeable}
            if self._table.block.is_turned
            else {column: (start.row, column) for column in self._mergeable}
        )
        # Only from above: a title that is merged across the table is still one cell.
        covered = {column: merged[spot] for column, spot in spots.items() if spot in merged and merged[spot] != start}
        return dict(sorted((covered | row).items()))

    def check(self, row: Row, *, may_be_short: bool) -> None:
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
        for source in self._table.sources:
            if self._table.owner(source.role.meaning) is None:
                cause = f"{source.header.shown} is to be a {source.role.meaning}, but no column says of what"
                self._findings.fault(source.header, cause)
