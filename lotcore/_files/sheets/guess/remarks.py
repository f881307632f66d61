"""Guesses the units that headers lack from what stands around them: remarks, and a column of units."""

import re
from collections.abc import Iterator

from lotcore._files.sheets.cells import Cell, Row, Sheet, first
from lotcore._files.sheets.guess.qualifiers import holds_units_of_time
from lotcore._files.sheets.guess.table import TableGuess
from lotcore._files.sheets.guess.thousands import take_thousands
from lotcore._files.sheets.kinds import READ_FIELDS, heading
from lotcore._files.sheets.mapping import Role
from lotcore._files.sheets.numbers import is_figure
from lotcore._files.sheets.setting_rows import column_of_units
from lotcore._files.sheets.shapes import covering
from lotcore._files.sheets.units import HOURS, folded, unit_of

# All without case and accents.
STATEMENT = re.compile(r"(.*?)(?:\b(?:in|en|em|w|unit:?) |[(\[])([a-z]+)[.)\]]*")
SUBJECTS = {
    "setup_time": re.compile(r"set.?up|change.?over|rust|reglage|preparac|omstel"),
    "unit_time": re.compile(r"\brun|cycle|processing|unit time|stuckzeit|bearbeitung|ciclo"),
}
ALL_TIMES = re.compile(
    r"(note: )?(all |alle |tous les )?"
    r"(times?|durations?|zeiten|temps|tiempos|tempos|tempi|tijden)( are| sind)?( given)? ?"
)
LONGEST_REMARK = 200
# Remarks stand at the head or the foot of a sheet.
ROWS_SEARCHED = 30


def guess_units_from_remarks(tables: list[TableGuess], sheets: list[Sheet]) -> None:
    """A remark holds for its own sheet or, if that has no table, for all."""
    with_tables = {table.block.sheet.name for table in tables if table.use}
    general = [remark for sheet in sheets if sheet.name not in with_tables for remark in _remarks(sheet)]
    for table in (table for table in tables if table.use):
        _take_column_of_units(table)
        remarks = [*_remarks(table.block.sheet), *general]
        take_thousands(table, remarks)
        for column in table.columns(*SUBJECTS):
            if not table.is_given(column):
                over = covering(table.block.above, column)
                table.roles[column] = _with_unit(table, table.roles[column], [over, *remarks] if over else remarks)
        if table.holds and table.holds.meaning in SUBJECTS and not table.given.holds:
            table.holds = _with_unit(table, table.holds, remarks)


def _remarks(sheet: Sheet) -> Iterator[Cell]:
    def is_remark(row: Row) -> bool:
        return len(row) <= 2 and not any(map(is_figure, row.values()))

    for row in filter(is_remark, (*sheet.rows[:ROWS_SEARCHED], *sheet.rows[ROWS_SEARCHED:][-ROWS_SEARCHED:])):
        yield first(row)._replace(value=" ".join(cell.text for cell in row.values())[:LONGEST_REMARK])


def _with_unit(table: TableGuess, role: Role, remarks: list[Cell]) -> Role:
    for remark in remarks if not role.unit else ():
        if unit := _unit_stated(remark.text, role.meaning):
            table.findings.note(remark, f"the {heading(role.meaning).lower()} was read in {unit}, as this says")
            return role._replace(unit=unit)
    return role


def _unit_stated(remark: str, field: str) -> str | None:
    """In "Setup times in minutes, run times in seconds" or "All times (min)"."""
    for clause in re.split(r"[,;.] ", folded(remark)):
        parts = STATEMENT.fullmatch(clause)
        is_about_field = parts and (SUBJECTS[field].search(parts[1]) or ALL_TIMES.fullmatch(parts[1]))
        if parts and is_about_field and (time := unit_of(parts[2]).time) in HOURS:
            return f"{time}s"
    return None


def _take_column_of_units(table: TableGuess) -> None:
    """Of "Resource | Unit | W1 | W2"."""
    if table.is_wide and table.holds == Role("capacity") and not table.columns(*READ_FIELDS, "unit"):
        column = column_of_units(table.block.header)
        if column is not None and column in table.undecided and holds_units_of_time(table, column):
            table.roles[column] = Role("unit")
