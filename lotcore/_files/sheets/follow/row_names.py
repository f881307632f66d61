"""Reads what a row is about: its names and its period."""

import re

from lotcore._files.sheets.cells import Cell, Row, Unusable
from lotcore._files.sheets.findings import Choice, Findings
from lotcore._files.sheets.follow.table import Source, Table
from lotcore._files.sheets.mapping import SUBTRACT, USE, decision_at
from lotcore._files.sheets.moments import COUNTING_WORDS
from lotcore._files.sheets.numbers import is_figure
from lotcore._files.sheets.vocabulary import words_in

# A row cannot do without the first of these that its table has.
MAIN_KEYS = ("from", "operation", "item", "group", "storage", "state", "resource", "to", "component")


class RowNames:
    def __init__(self, table: Table, findings: Findings) -> None:
        self._table, self._findings, self._header = table, findings, table.block.header
        self.main_key = next((key for key in MAIN_KEYS if key in table.keys), None)
        self.lead = table.keys[self.main_key][0] if self.main_key else table.period
        """The column that names the rows."""
        self._above: dict[str, Cell] = {}
        self._nameless: list[Row] = []
        self._parents: list[tuple[int, Cell]] = []

    def of(self, row: Row, marks: dict[int, Source]) -> dict[str, Cell]:
        table, names = self._table, dict(self._table.names)
        is_figure_row = self.lead in marks and marks[self.lead].role.meaning not in (USE, SUBTRACT)
        for key, columns in table.keys.items():
            parts = [row[column] for column in columns if column in row and not (is_figure_row and column == self.lead)]
            if len(parts) > 1:
                names[key] = parts[0]._replace(value=" ".join(part.text for part in parts))
            elif parts:
                names[key] = parts[0]
        if self.main_key in names:
            self._above = names
        elif table.mapping.fill_down or (marks and table.period_columns):
            return self._above | names
        return names

    def with_parent(self, row: Row, names: dict[str, Cell], level: int) -> dict[str, Cell] | None:
        """In an indented bill, where the depth is written 2, ..2 or 1.3. None for a row at the top."""
        text = row[level].text if level in row else ""
        if "component" not in names or not re.fullmatch(r"[.* ]*[0-9]{1,3}(\.[0-9]{1,3})*", text):
            self._findings.fault(self._table.empty_cell(row, level), "this row needs a level and a component")
            return None
        outline = text.lstrip(".* ").split(".")
        depth = len(outline) if self._is_outline(level) else int(outline[0])
        while self._parents and self._parents[-1][0] >= depth:
            self._parents.pop()
        self._parents.append((depth, names["component"]))
        if len(self._parents) > 1:
            return names | {"item": self._parents[-2][1]}
        if any(row[column].text not in ("0", "1") for column in self._table.columns["quantity"] if column in row):
            self._findings.warn(names["component"], "no row above is its parent, so this quantity was not used")
        return None

    def _is_outline(self, level: int) -> bool:
        return any(re.match(r"[0-9]+\.[0-9]", row[level].text) for row in self._table.block.rows[:20] if level in row)

    def are_complete(self, row: Row, names: dict[str, Cell]) -> bool:
        table = self._table
        for cell in (*names.values(), *([row[table.period]] if table.period in row else [])):
            if isinstance(cell.value, Unusable):
                self._findings.fault(cell, str(cell.value))
                return False
        if self.main_key and self.main_key not in names:
            self._nameless.append(row)
        elif table.period is not None and table.period not in row:
            self._findings.fault(table.empty_cell(row, table.period), "this row has numbers but no period")
        elif "to" in table.keys and "to" not in names:
            column = table.keys["to"][0]
            self._findings.fault(
                table.empty_cell(row, column), f"this row has nothing under {self._header[column].shown}"
            )
        else:
            return True
        return False

    def period(self, row: Row) -> Cell | None:
        table = self._table
        if table.period is None:
            return None
        cell = row[table.period]
        if table.year not in row or not (cell.text.isalnum() and len(cell.text) < 10):
            return cell
        words = words_in(self._header[table.period].text)
        unit = "W" if "week" in map(COUNTING_WORDS.get, words) else "Q" if "quarter" in words else ""
        number = unit + cell.text.zfill(1 if unit == "Q" else 2) if cell.text.isdigit() else cell.text
        return cell._replace(value=f"{row[table.year].text}-{number}")

    def tell_of_nameless(self) -> None:
        table, rows = self._table, self._nameless
        if not rows or self.lead is None:
            return
        cells, key = (
            [table.empty_cell(row, self.lead) for row in rows],
            self.main_key if self.main_key != "from" else "name",
        )
        has_label = any(column != table.period and not is_figure(cell) for column, cell in rows[0].items())
        if not self._above and len(rows) > 1:
            header = self._header[self.lead]
            self._findings.fault(header, f"the column {header.shown} is empty, so no row has its {key}")
        elif self._above and table.mapping.fill_down is None and (len(rows) > 1 or has_label):
            choice = Choice("Yes", decision_at(("tables", table.name, "fill_down"), True))
            count = "1 row has" if len(rows) == 1 else f"{len(rows):,} rows have"
            question = f"{count} no {key}. Does each belong to the one above it?"
            self._findings.ask(cells[0], question, [choice], topic=(table.name, "fill_down"))
        else:
            for cell in cells:
                self._findings.fault(cell, f"this row has numbers but no {key}")
