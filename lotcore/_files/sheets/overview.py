"""What each table was taken for, with its first rows, to be shown and corrected."""

from collections.abc import Iterator
from typing import NamedTuple

from lotcore._files.sheets.cells import Sheet, first
from lotcore._files.sheets.findings import Findings
from lotcore._files.sheets.follow.dimensions import USUAL_UNITS
from lotcore._files.sheets.instance_reader import Spreadsheet
from lotcore._files.sheets.layout import Block
from lotcore._files.sheets.mapping import ACROSS, SELECTOR, USE, Mapping, Role, TableMapping
from lotcore._files.sheets.moments import is_period
from lotcore._files.sheets.places import layout_of, without_digits
from lotcore._files.sheets.shapes import labels_of, oriented

ROWS_SHOWN, LAST_ACROSS_SHOWN, FIRST_ACROSS_SHOWN, MOST_COLUMNS, MOST_KINDS_OF_ROW = 4, 1, 3, 60, 40


class Column(NamedTuple):
    label: str
    role: Role
    texts: list[str]
    hidden_after: int
    """How many more columns across are not shown."""


class RowKind(NamedTuple):
    column: str
    text: str
    role: Role


class TableOverview(NamedTuple):
    name: str
    mapping: TableMapping
    holds: Role | None
    corner: str
    row_count: int
    columns: list[Column]
    row_kinds: list[RowKind]


def overview_of(spreadsheet: Spreadsheet) -> Iterator[TableOverview]:
    for name, table in spreadsheet.mapping.tables.items():
        found = spreadsheet.layout.blocks[name]
        block = oriented(found, is_turned=bool(table.turned))
        roles = {column: (label, Role.parse(table.columns[label])) for column, label in labels_of(block).items()}
        across = [column for column, (_, role) in roles.items() if role.meaning == ACROSS]
        hidden = across[FIRST_ACROSS_SHOWN:-LAST_ACROSS_SHOWN] if len(across) > 2 * FIRST_ACROSS_SHOWN else []
        columns = [
            Column(
                *roles[column],
                [row[column].text[:40] if column in row else "" for row in block.rows[:ROWS_SHOWN]],
                len(hidden) if hidden and column == across[FIRST_ACROSS_SHOWN - 1] else 0,
            )
            for column in sorted(roles.keys() - hidden)[:MOST_COLUMNS]
        ]
        corner, holds = first(found.header).place.rpartition("!")[2], Role.parse(table.holds) if table.holds else None
        yield TableOverview(name, table, holds, corner, len(block.rows), columns, list(_row_kinds(block, table, roles)))


def _row_kinds(block: Block, table: TableMapping, roles: dict[int, tuple[str, Role]]) -> Iterator[RowKind]:
    """In a table by period, any row among the names may be something else: the first and the last are offered."""
    for column, (label, role) in roles.items():
        stated = table.rows.get(label, {})
        texts = list(dict.fromkeys(row[column].text for row in block.rows if column in row))
        if role.meaning == "item" and table.across == "period":
            texts = [text for text in texts if text in stated or text in (*texts[:2], *texts[-3:])]
        elif role.meaning != SELECTOR:
            texts = list(stated)
        yield from (RowKind(label, text, Role.parse(stated.get(text, USE))) for text in texts[:MOST_KINDS_OF_ROW])


def units_for(role: Role) -> list[str]:
    usual = USUAL_UNITS.get(role.meaning, ())
    return list(dict.fromkeys([role.unit, *usual, "plain"])) if usual or role.unit else []


def shape_of(sheets: list[Sheet]) -> list[str]:
    """What stays the same from one week's export to the next: the sheets' names, and the headers but for periods."""
    shape = set()
    for block in layout_of(sheets, Mapping(), Findings(), lambda *_: None).blocks.values():
        sheet = without_digits(block.sheet.title) if block.sheet.separator is None else ""
        header = oriented(block, is_turned=block.runs_sideways).header.values()
        shape |= {sheet, *(f"{sheet}/{cell.text[:80]}" for cell in header if not is_period(cell.value))}
    return sorted(shape - {""})[:1000]
