"""Reads the rows of a changeover matrix, in either shape, into pairs."""

from collections.abc import Iterator
from typing import NamedTuple

from lotcore._files.sheets.cells import Cell, Findings, Row, loosely
from lotcore._files.sheets.changeover_headers import GridHeader, PairsHeader
from lotcore._files.sheets.layout import Block, first
from lotcore._files.sheets.numbers import DASHES, is_number


class Pair(NamedTuple):
    resource: Cell | None
    source: Cell
    target: Cell
    figures: dict[str, Cell]
    """By field."""


class Matrix(NamedTuple):
    corner: Cell
    header: PairsHeader | GridHeader
    pairs: list[Pair]
    time_headings: list[Cell]
    """What may give the unit of its times."""


def matrix_of(block: Block, header: PairsHeader | GridHeader, findings: Findings) -> Matrix:
    corner, own = first(block.header), [cell.value for cell in block.header.values()]
    rows = [row for row in block.rows if [cell.value for cell in row.values()] != own]
    if isinstance(header, PairsHeader):
        pairs = list(_listed_pairs(block.header, header, rows, findings))
        headings = [block.header[column] for column, figure in header.figures.items() if figure == "setup_time"]
    else:
        pairs = list(_grid_pairs(corner, header, rows, findings))
        headings = [corner._replace(value=title) for title in header.titles if header.figure == "setup_time"]
    return Matrix(corner, header, pairs, headings)


def _listed_pairs(headings: Row, header: PairsHeader, rows: list[Row], findings: Findings) -> Iterator[Pair]:
    columns: dict[str, int] = {}
    for column, cell in headings.items():
        if figure := header.figures.get(column):
            if (earlier := columns.setdefault(figure, column)) != column:
                findings.fault(cell, f"{cell.shown} means the same as {headings[earlier].place}")
        elif column not in (header.resource, header.source, header.target):
            findings.note(cell, f"the column {cell.shown} was not used")
    for row in rows:
        figures = {figure: row[column] for figure, column in columns.items() if column in row}
        missing = [column for column in (header.source, header.target) if column not in row]
        if not missing:
            _refuse_strays(row, {*headings}, findings)
            yield Pair(_resource(row, header), row[header.source], row[header.target], figures)
        elif _is_remark(row, figures, findings):
            continue
        else:
            findings.fault(
                first(row)._replace(column=missing[0]), f"this row has nothing under {headings[missing[0]].shown}"
            )


def _grid_pairs(corner: Cell, header: GridHeader, rows: list[Row], findings: Findings) -> Iterator[Pair]:
    if not header.figure:
        advice = "call its sheet, or a line above it, 'Changeover times' or 'Changeover costs'"
        if header.is_titled:
            findings.fault(corner, f"nothing says whether this grid holds times or costs; {advice}")
        else:
            findings.note(corner, f"this grid was not used; if it holds changeovers, {advice}")
        return
    seen: dict[str, Cell] = {}
    for cell in header.targets.values():
        if (earlier := seen.setdefault(cell.text, cell)) is not cell:
            findings.fault(cell, f"{cell.shown} is in {earlier.place} already; put a second grid below the first")
            return
    columns = list(_state_columns(header, rows, findings))
    for row in rows:
        figures = {column: row[column] for column in columns if column in row}
        if (label := row.get(header.labels)) is None or _is_total(label):
            if not _is_remark(row, figures, findings):
                findings.fault(first(row)._replace(column=header.labels), "this row has numbers but no name")
            continue
        _refuse_strays(row, {*range(header.labels + 1), *header.targets}, findings)
        for column, cell in figures.items():
            ends = (header.targets[column], label) if header.rows_are == "to" else (label, header.targets[column])
            yield Pair(_resource(row, header), *ends, {header.figure: cell})


def _state_columns(header: GridHeader, rows: list[Row], findings: Findings) -> Iterator[int]:
    """All but those of totals and remarks."""
    labels = {loosely(row[header.labels].text) for row in rows if header.labels in row}
    for column, name in header.targets.items():
        cells = [row[column] for row in rows if column in row]
        is_text = cells and not any(map(is_number, cells)) and loosely(name.text) not in labels
        if is_text or _is_total(name):
            findings.note(name, f"the column {name.shown} was not used")
        else:
            yield column


def _resource(row: Row, header: PairsHeader | GridHeader) -> Cell | None:
    return None if header.resource is None else row.get(header.resource)


def _is_total(label: Cell) -> bool:
    return label.word is not None and label.word.role == "total"


def _is_remark(row: Row, figures: dict[str, Cell] | Row, findings: Findings) -> bool:
    label = first(row)
    if _is_total(label):
        findings.note(label, f"the row {label.shown} was left out, as a total")
    elif not any(is_number(cell) and cell.text not in DASHES for cell in figures.values()):
        findings.note(label, f"the row {label.shown} has no numbers and was left out")
    else:
        return False
    return True


def _refuse_strays(row: Row, columns: set[int], findings: Findings) -> None:
    for column, cell in row.items():
        if column not in columns and is_number(cell):
            findings.fault(cell, f"{cell.shown} stands where the table has no header")
