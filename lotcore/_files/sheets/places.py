"""Finds the tables that a mapping speaks of. Next week's file may have other names for them, and more rows."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

from lotcore._base.errors import suggestion
from lotcore._files.sheets.cells import Sheet, first
from lotcore._files.sheets.findings import Findings
from lotcore._files.sheets.layout import Block, block_in, find_blocks
from lotcore._files.sheets.mapping import Mapping, TableMapping
from lotcore._files.sheets.setting_rows import Setting
from lotcore._files.sheets.shapes import with_whole_header

NUMBERED = re.compile(r"(.*?)(?: #([0-9]{1,3}))?", re.DOTALL)


class Layout(NamedTuple):
    sheets: list[Sheet]
    blocks: dict[str, Block]
    """By the name that a mapping has for each."""
    settings: list[Setting]
    mapping: Mapping
    """The one that was given, with its tables under these names."""


def layout_of(sheets: list[Sheet], given: Mapping, findings: Findings, on_misfit: Callable[[str, str], None]) -> Layout:
    found = {}
    for sheet in sheets:
        if given.settings.hidden_rows != "use":
            sheet = _without_hidden_rows(sheet, findings)
        while sheet.name in found:  # two files of one name
            sheet = replace(sheet, name=f"{sheet.name}+")
        found[sheet.name] = sheet, *find_blocks(sheet, findings)
    blocks = {_name(name, number): block for name, (_, own, _) in found.items() for number, block in enumerate(own, 1)}
    tables: dict[str, TableMapping] = {}
    for name, table in given.tables.items():
        title, number = NUMBERED.fullmatch(name).groups("1")  # type: ignore[union-attr]
        others = [sheet for sheet, *_ in found.values() if sheet.name == title or sheet.name not in given.tables]
        sheet_meant = next(_sheets_like(title, others, table, blocks), None)
        own = _name(sheet_meant.name, int(number)) if sheet_meant else name
        if sheet_meant and table.range and (block := block_in(sheet_meant, table.range)):
            blocks[own] = block
        if own in blocks:
            tables[own] = table
        elif table.use is not False:
            on_misfit(name, f"the mapping speaks of this table, but the files have none{suggestion(name, blocks)}")
    in_use = {block.sheet.name for name, block in blocks.items() if name not in tables or tables[name].use is not False}
    settings = [each for name, (_, own, stated) in found.items() if name in in_use or not own for each in stated]
    whole = {name: with_whole_header(block) for name, block in blocks.items()}
    return Layout(sheets, whole, settings, given.model_copy(update={"tables": tables}))


def without_digits(name: str) -> str:
    return re.sub(r"[\W\d_]+", "", name.casefold())


def _name(sheet: str, number: int) -> str:
    return sheet if number == 1 else f"{sheet} #{number}"


def _sheets_like(title: str, sheets: list[Sheet], table: TableMapping, blocks: dict[str, Block]) -> Iterator[Sheet]:
    """The only one that passes each test, from the strictest."""

    def has_its_columns(sheet: Sheet) -> bool:
        headers = {cell.text for cell in blocks[sheet.name].header.values()} if sheet.name in blocks else set()
        is_file = sheet.separator is not None or len(sheets) == 1
        return is_file and table.use is not False and headers >= {*table.columns, *table.rows}

    tests: tuple[Callable[[Sheet], bool], ...] = (
        lambda sheet: sheet.name == title,
        lambda sheet: sheet.title.casefold() == title.casefold(),
        lambda sheet: without_digits(sheet.name) == without_digits(title),
        has_its_columns,
    )
    for test in tests:
        if len(alike := list(filter(test, sheets))) == 1:
            yield alike[0]


def _without_hidden_rows(sheet: Sheet, findings: Findings) -> Sheet:
    if not sheet.hidden_rows:
        return sheet
    for label in (first(row) for row in sheet.rows if first(row).row in sheet.hidden_rows):
        findings.warn(label, f"row {label.row}, {label.shown}, is hidden and was not used")
    return replace(sheet, rows=[row for row in sheet.rows if first(row).row not in sheet.hidden_rows])
