"""Tells totals, footnotes and repeated headers from a table's own rows."""

from lotcore._files.sheets.cells import Cell, Row, Value, first
from lotcore._files.sheets.findings import Findings
from lotcore._files.sheets.follow.table import Table
from lotcore._files.sheets.follow.totals import RunningTotals
from lotcore._files.sheets.numbers import is_figure
from lotcore._files.sheets.vocabulary import PERHAPS_TOTAL, means


class Remarks:
    def __init__(self, table: Table, lead: int | None, findings: Findings) -> None:
        """`lead` is the column that names the rows."""
        self._table, self._lead, self._findings, self._header = table, lead, findings, table.block.header
        self._header_values = _values(self._header)
        self.totals = RunningTotals(table.across or table.columns["demand"])

    def is_remark(self, row: Row, above: Row) -> bool:
        """Each gets a note."""
        label = row.get(self._lead) if self._lead is not None else None
        shown = label or first(row)
        if self._is_total(label, row):
            self.totals.end_section()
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
            return not any(is_figure(cell) and cell.text != "-" for cell in row.values())
        if len(row) > 1 or len(self._header) == 1 or (self._table.across and not self._table.holds):
            return False
        # In a list of items, a name alone is an item, unless it stands apart.
        return first(row).row > first(above).row + 1 or self._table.has_periods or "from" in self._table.keys

    def _is_total(self, label: Cell | None, row: Row) -> bool:
        if means((label or first(row)).word, "total"):
            return True
        if self._table.period in row:
            return False  # an order that happens to equal those before it
        if label is None:
            return self.totals.count > 1 and self.totals.are_given_by(row)
        if type(label.value) is not str or not PERHAPS_TOTAL.search(label.value):
            return False
        is_total = self.totals.are_given_by(row)
        if not is_total and self._table.has_periods and "total" in label.value.casefold():
            self._findings.note(label, f"{label.shown} does not add up the rows above, and was read as a name")
        return is_total


def _values(row: Row) -> dict[int, Value]:
    return {column: cell.value for column, cell in row.items() if cell.value != ""}
