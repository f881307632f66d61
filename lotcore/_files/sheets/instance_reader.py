"""Reads an instance from sheets."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

from lotcore._base.errors import Fault, InputError
from lotcore._files.sheets.calendar import Calendar, Source, calendar_of
from lotcore._files.sheets.cells import Cell, Findings, Sheet
from lotcore._files.sheets.changeover_tables import Matrix, matrix_of
from lotcore._files.sheets.changeovers import with_changeovers
from lotcore._files.sheets.columns import Table, listed_periods, table_of
from lotcore._files.sheets.csv_file import read_csv
from lotcore._files.sheets.document import DocumentBuilder
from lotcore._files.sheets.entries import Entry, drop_idle_keys, entries_of
from lotcore._files.sheets.layout import Block, Setting, find_blocks
from lotcore._files.sheets.numbers import Numbers
from lotcore._files.sheets.records import Records, value_of
from lotcore._files.sheets.vocabulary import (
    FIELDS,
    INSTANCE_SETTINGS,
    READING_SETTINGS,
    RESOURCE,
    UNIT,
    spelling,
    words_in,
)
from lotcore._problem.instance import Instance
from lotcore._problem.instance.consistency import MOST_CELLS
from lotcore._problem.instance.schema import MOST_PERIODS

TIME_FIELDS = ("capacity", "unit_time", "setup_time", "max_overtime")
TIME_UNITS = {
    word: unit
    for unit, words in {"seconds": "s sec second", "minutes": "min minute", "hours": "h hr hour std"}.items()
    for word in words.split()
}
NO_DEMAND = (
    "no demand was found; give the items a column for each period, headed by a number, week, month or date, "
    "or add a table called Demand"
)
NO_TABLE = (
    "no table of items was found; lotcore reads Excel workbooks (.xlsx) and CSV files that have a header such as "
    "Item, lotcore/1 JSON, and Trigeiro files"
)


def read_spreadsheets(files: Sequence[tuple[str, str | bytes]], name: str, on_note: Callable[[str], None]) -> Instance:
    """Each file is CSV text or a workbook's bytes."""
    findings, sheets = Findings(), []
    for file_name, content in files:
        if isinstance(content, str):
            sheets.append(read_csv(content, file_name, findings))
        else:
            from lotcore._files.sheets.workbook_file import read_workbook

            sheets += read_workbook(content, file_name, findings, f"[{file_name}]" if len(files) > 1 else "")
    return read_sheets(sheets, name, findings, on_note)


def read_sheets(sheets: list[Sheet], name: str, findings: Findings, on_note: Callable[[str], None]) -> Instance:
    found = [find_blocks(sheet, findings) for sheet in sheets]
    blocks = [block for blocks, _ in found for block in blocks]
    matrices = [matrix_of(block, block.changeovers, findings) for block in blocks if block.changeovers]
    blocks = [block for block in blocks if not block.changeovers]
    settings = _settings([setting for _, settings in found for setting in settings], findings)
    choices = {name: _choice(name, settings.pop(name), findings) for name in READING_SETTINGS if name in settings}
    stated = next(filter(None, map(listed_periods, blocks)), [])
    tables = _tables(blocks, {cell.text for cell in stated}, findings)
    entries = [entry for table in tables for entry in entries_of(table, findings)]
    if "capacity" in settings:
        entries.append(Entry(None, RESOURCE, {}, "capacity", [(None, settings.pop("capacity"))]))
    _require_demand(entries, sheets, findings)
    _require_one_unit_of_time(tables, matrices, findings)

    numbers = Numbers(_numeric_cells(entries, matrices), sheets, choices.get("decimal_mark"), findings)
    given = {name: (_setting_value(name, cell, numbers, findings), cell) for name, cell in settings.items()}
    calendar = _calendar(entries, stated, given.pop("periods", None), choices, findings)
    _require_modest_size(entries, calendar)
    builder = DocumentBuilder(Records(entries, calendar, numbers, findings), calendar.labels, findings)
    try:
        instance = Instance.from_dict({"name": name, **builder.build(given)})
        if matrices:
            instance = with_changeovers(instance, matrices, numbers, findings)
    except InputError as error:
        for fault in error.faults:
            builder.report(fault)
    findings.raise_faults()
    for note in findings.notes:
        on_note(note)
    return instance


def _numeric_cells(entries: list[Entry], matrices: list[Matrix]) -> Iterator[Cell]:
    for entry in entries:
        if entry.field and FIELDS[entry.field].value_type is not str:
            yield from (cell for _, cell in entry.values)
    yield from (cell for matrix in matrices for pair in matrix.pairs for cell in pair.figures.values())


def _settings(settings: list[Setting], findings: Findings) -> dict[str, Cell]:
    cells: dict[str, Cell] = {}
    for name, cell in settings:
        if (earlier := cells.setdefault(name, cell)).value != cell.value:
            findings.fault(cell, f"this setting is {earlier.shown} in {earlier.place}")
    return cells


def _choice(name: str, cell: Cell, findings: Findings) -> str:
    text = {",": "comma", ".": "point", "weekly": "week", "monthly": "month", "daily": "day"}.get(cell.text, cell.text)
    for choice in READING_SETTINGS[name]:
        if spelling(text) == spelling(choice):
            return choice
    findings.fault(cell, f"must be {' or '.join(map(repr, READING_SETTINGS[name]))}, not {cell.shown}")
    return READING_SETTINGS[name][0]


def _setting_value(name: str, cell: Cell, numbers: Numbers, findings: Findings) -> Any:
    value = value_of(cell, INSTANCE_SETTINGS[name], numbers, findings)
    return value.lower().replace(" ", "-") if isinstance(value, str) and name != "name" else value


def _tables(blocks: list[Block], stated_periods: set[str], findings: Findings) -> list[Table]:
    if len(blocks) == 1 and not blocks[0].has_caption:
        blocks = [replace(blocks[0], subject=None)]  # a lone table is the whole problem, whatever its file is called
    tables = [table_of(block, stated_periods, findings) for block in blocks]
    has_groups = any("group" in table.keys and "item" not in table.keys for table in tables)
    named = {name for table in tables if not table.is_presumed for name in (*table.fields, table.period_field)}
    used = []
    for table in tables:
        if table.is_presumed and {*table.fields, table.period_field} - {None} <= named & {"demand", "capacity"}:
            findings.note(table.block.sheet.name, "this table was not used: its name does not say what it holds")
        else:
            drop_idle_keys(table, has_groups, findings)
            used.append(table)
    # Records keep the order of the tables that list them, whatever the order of the files.
    return sorted(
        used, key=lambda table: (table.has_periods and not table.fields, "item" in table.keys, len(table.keys))
    )


def _require_demand(entries: list[Entry], sheets: list[Sheet], findings: Findings) -> None:
    if any(entry.field == "demand" for entry in entries):
        return
    place = sheets[0].name if len(sheets) == 1 else ""
    if any("item" in entry.names for entry in entries):
        findings.fault(place, NO_DEMAND)
    else:
        findings.fault(place, NO_TABLE)
    findings.raise_faults()


def _require_one_unit_of_time(tables: list[Table], matrices: list[Matrix], findings: Findings) -> None:
    headings: list[Cell] = []
    for table in tables:
        labels = (row[column] for row in table.block.rows for column in table.keys.values() if column in row)
        cells = (*table.block.header.values(), *(labels if table.period_columns else ()))
        headings += [cell for cell in cells if cell.word and cell.word.meaning in TIME_FIELDS]
    seen: dict[str, Cell] = {}
    for cell in (*headings, *(cell for matrix in matrices for cell in matrix.time_headings)):
        words = words_in(UNIT.sub(r" \1 ", cell.text[:80]))
        for unit in [TIME_UNITS[word] for word in words if word in TIME_UNITS][:1]:
            seen.setdefault(unit, cell)
    units = list(seen)
    for unit in units[1:]:
        cause = f"{seen[unit].shown} is in {unit}, but {seen[units[0]].place} is in {units[0]}"
        findings.fault(seen[unit], f"{cause}; give all times in one unit")


def _calendar(
    entries: list[Entry],
    stated: list[Cell],
    count: tuple[int, Cell] | None,
    choices: dict[str, str],
    findings: Findings,
) -> Calendar:
    tables = dict.fromkeys(entry.table for entry in entries if entry.table)
    mentions = [cell for table in tables for cell in table.period_columns.values()]
    mentions += [
        period
        for entry in entries
        if entry.table and entry.table.period is not None
        for period, _ in entry.values
        if period
    ]
    cells, source = (stated, "stated") if stated else _horizon(entries)
    if count and not cells:
        cells = [count[1]._replace(value=number) for number in range(1, min(count[0], MOST_PERIODS + 1) + 1)]
    try:
        if not cells:
            raise InputError(Fault("", "no periods were found; give the demand by period, or add the setting Periods"))
        calendar = calendar_of(cells, source, mentions, choices, findings)  # type: ignore[arg-type]
    except InputError as error:
        findings.fault(*error.faults[0])
        findings.raise_faults()
    if count and count[0] != len(calendar.labels):
        findings.fault(count[1], f"is {count[0]}, but the tables have {len(calendar.labels)} periods")
    return calendar


def _horizon(entries: list[Entry]) -> tuple[list[Cell], Source]:
    """The cells that say which periods there are: the demand's columns, else the capacity's periods, else any."""

    def columns(name: str | None) -> list[Cell]:
        tables = (entry.table for entry in entries if entry.table and name in (entry.field, None))
        return next((list(table.period_columns.values()) for table in tables if table.period_columns), [])

    def rows(name: str | None) -> list[Cell]:
        periods = (period for entry in entries if name in (entry.field, None) for period, _ in entry.values if period)
        return list({period.value: period for period in periods}.values())

    if cells := columns("demand"):
        return cells, "columns"
    if not _capacity_lists_exceptions(entries) and (cells := columns("capacity") or rows("capacity")):
        return cells, "columns"
    if cells := rows("demand"):
        return cells, "rows"
    return columns(None) or rows(None), "columns"


def _capacity_lists_exceptions(entries: list[Entry]) -> bool:
    """Whether a resource has a usual capacity too, so that its periods need not be all."""
    usual: set[str | None] = set()
    by_period: set[str | None] = set()
    for entry in entries:
        if entry.field == "capacity" and entry.values:
            resource = entry.names.get("resource")
            (by_period if entry.values[0][0] else usual).add(resource.text if resource else None)
    return bool(usual & by_period) or (bool(usual) and None in usual | by_period)


def _require_modest_size(entries: list[Entry], calendar: Calendar) -> None:
    """One cell of a long table can stand for a whole row of periods."""
    rows = {(entry.field, *(cell.value for cell in entry.names.values())) for entry in entries}
    if len(rows) * len(calendar.labels) > MOST_CELLS:
        size = f"{len(rows):,} rows over {len(calendar.labels):,} periods"
        raise InputError(Fault("", f"{size} are more than an instance may have"))
