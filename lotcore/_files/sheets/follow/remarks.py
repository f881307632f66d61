"""Tells totals, footnotes and repeated headers from a table's own rows."""

from lotcore._files.sheets.cells import Cell, Row, Value, first
from lotcore._files.sheets.findings import Findings
from lotcore._files.sheets.follow.table import Table
from lotcore._files.sheets.follow.totals import RunningTotals
from lotcore._files.sheets.mapping import IGNORE
from lotcore._files.sheets.numbers import is_figure
from lotcore._files.sheets.vocabulary import PERHAPS_TOTAL, means

SUBTOTALS = {"total", "subtotal", "sum", "result", "summe", "gesamt", "ergebnis", "totale", "totaal", "razem", "suma"}


class Remarks:
    def __init__(self, table: Table, lead: int | None, findings: Findings) -> None:
        """`lead` is the column that names the rows."""
        self._table, self._lead, self._findings, self._header = table, lead, findings, table.block.header
        self._header_values = _values(self._header)
        self._others = [*table.columns[IGNORE], *table.columns["period"]] if self._has_demand() else []
        self.totals = RunningTotals(table.across or table.columns["demand"])

    def is_remark(self, row: Row, above: Row) -> bool:
        """Each gets a note."""
        label = row.get(self._lead) if self._lead is not None else None
        shown = label or first(row)
        if self._is_total(label, row) or self._is_total_of_item(label, row, above):
            self.totals.end_section()
            self._findings.note(shown, f"the row {shown.shown} was left out, as a total")
        elif self._repeats_header(row):
            self._findings.note(shown, "this row repeats the header and was left out")
        elif self._is_only_text(label, row, above):
            self._findings.note(shown, f"the row {shown.shown} has no numbers and was left out")
        else:
            return False
        return True

    def _has_demand(self) -> bool:
        return any(source.role.meaning == "demand" for source in self._table.sources)

    def _repeats_header(self, row: Row) -> bool:
        column, cell = next(iter(row.items()))
        return self._header_values.get(column) == cell.value and _values(row) == self._header_values

    def _is_total_of_item(self, label: Cell | None, row: Row, above: Row) -> bool:
        """With "Total" in the place of a customer or a period."""
        for column in self._others:
            cell = row.get(column)
            if cell and type(cell.value) is str and cell.value.casefold() in SUBTOTALS:
                ends_item = label is not None and label.value == getattr(above.get(label.column), "value", None)
                return (
                    column == self._table.period
                    or (ends_item and _values(above).get(column) != cell.value)
                    or self.totals.are_given_by(row)
                )
        return False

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
