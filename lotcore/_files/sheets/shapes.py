"""Brings a block into one shape: a header of one row, over a row for each record."""

import re
from collections import Counter
from dataclasses import replace

from lotcore._files.sheets.cells import Cell, Row, first, letters_of
from lotcore._files.sheets.layout import Block
from lotcore._files.sheets.moments import is_period
from lotcore._files.sheets.numbers import is_figure, is_number
from lotcore._files.sheets.setting_rows import column_of_units
from lotcore._files.sheets.units import NO_UNIT, unit_of
from lotcore._files.sheets.vocabulary import UNIT, counts_goods, means, word_of


def with_whole_header(block: Block) -> Block:
    """Joins a header that takes two rows, and a row of units under it."""
    block = block if block.changeovers else _with_bare_periods(block)
    if block.rows and not block.changeovers and _has_figures_under_periods(block.header, block.rows[0]):
        block = replace(block, header=_with_periods(block.header, block.rows[0]), rows=block.rows[1:])
    elif block.rows and not block.changeovers and _is_lower_header(block.header, block.rows[0]):
        upper, lower = block.header, block.rows[0]
        over = next((covering(upper, column) for column, cell in lower.items() if is_period(cell.value)), None)
        subject = over.word if over and over.word and over.word.role == "field" else block.subject
        header = dict(sorted((upper | lower).items()))
        block = replace(block, subject=subject, header=header, rows=block.rows[1:], above=upper)
    block = replace(block, header={column: _under(block.above, cell) for column, cell in block.header.items()})
    if block.rows and _is_row_of_units(block.header, block.rows[0]):
        units, header = _units_in(block.rows[0]), _with_units(block.header, block.rows[0])
        in_common = {unit for column, unit in units.items() if column in header and not header[column].word} - {"-"}
        unit = in_common.pop() if len(in_common) == 1 else block.unit
        block = replace(block, header=header, rows=block.rows[1:], unit=unit)
    return block


def _with_bare_periods(block: Block) -> Block:
    """Of "W1 (t) | W2 (t)", if all have the same unit."""
    bare = {column: cell._replace(value=UNIT.sub("", cell.text).strip()) for column, cell in block.header.items()}
    periods = {column: cell for column, cell in bare.items() if is_period(cell.value) or period_after_demand(cell)}
    units = {" ".join(UNIT.findall(block.header[column].text)) for column in periods}
    if len(units) != 1 or not (unit := units.pop()) or not unit_of(unit).is_understood or unit_of(unit) == NO_UNIT:
        return block
    return replace(block, header=block.header | periods, unit=unit)


def oriented(block: Block, *, is_turned: bool) -> Block:
    """Its cells keep their places on the sheet. A first column without a header gets an empty one."""
    if is_turned:
        lines: dict[int, Row] = {}
        for position, row in enumerate((block.header, *block.rows)):
            for column, cell in row.items():
                lines.setdefault(column, {})[position] = cell
        corner = next((column for column, cell in block.header.items() if means(cell.word, "period")), min(lines))
        header = lines.pop(corner)
        if (units := column_of_units(block.header)) in lines and not any(map(is_number, lines[units].values())):
            header = _with_units(header, lines.pop(units))
        block = replace(block, header=header, rows=[lines[column] for column in sorted(lines)], is_turned=True)
    start = min((min(row) for row in block.rows), default=min(block.header))
    if start >= min(block.header):
        return block
    blank = first(block.header)._replace(value="")
    blank = blank._replace(row=blank.row - 1) if is_turned else blank._replace(column=start)
    return replace(block, header={start: blank} | block.header)


def labels_of(block: Block) -> dict[int, str]:
    """How a mapping calls each column."""
    labels, seen = {}, Counter[str]()
    for column, cell in block.header.items():
        text = cell.text[:200] or ("first row" if block.is_turned else f"column {letters_of(column)}")
        seen[text] += 1
        labels[column] = text if seen[text] == 1 else f"{text} #{seen[text]}"
    return labels


def period_after_demand(header: Cell) -> Cell | None:
    """Of a header such as "Demand W12"."""
    figure, period = figure_and_period(header)
    return header._replace(value=period) if _may_be_demand(figure) else None


def _may_be_demand(figure: str) -> bool:
    return means(word_of(figure), "demand") or counts_goods(figure)


def figure_and_period(header: Cell) -> tuple[str, str]:
    """Of a header such as "Closing stock W12". Both are empty for any other."""
    parts = re.fullmatch(r"([^\W\d_]{3,20})[ _-]?(.{1,30})", header.text)
    words = header.text.split(maxsplit=4)
    splits = [(" ".join(words[:cut]), " ".join(words[cut:])) for cut in range(1, len(words))]
    return next(
        (pair for pair in [*([(parts[1], parts[2])] if parts else []), *splits] if is_period(pair[1])), ("", "")
    )


def covering(upper: Row, column: int) -> Cell | None:
    """The header of the group that a column is in."""
    return next((cell for other, cell in reversed(upper.items()) if other <= column), None)


def _has_figures_under_periods(upper: Row, lower: Row) -> bool:
    """As "Forecast" and "Actual" stand under each month."""
    start = next((column for column, cell in upper.items() if is_period(cell.value)), None)
    under = [cell for column, cell in lower.items() if start is not None and column >= start]
    return any(_may_be_demand(cell.text) for cell in under) and not any(map(is_figure, lower.values()))


def _with_periods(upper: Row, lower: Row) -> Row:
    header = upper | lower
    for column, cell in lower.items():
        if (over := covering(upper, column)) and is_period(over.value):
            header[column] = cell._replace(value=f"{cell.text} {over.text}")
    return dict(sorted(header.items()))


def _is_lower_header(upper: Row, lower: Row) -> bool:
    keys = [column for column, cell in upper.items() if cell.word and cell.word.role == "key"]
    upper_periods, lower_periods = (sum(is_period(cell.value) for cell in row.values()) for row in (upper, lower))
    if any(column in lower for column in keys or range(min(upper) + 1)):
        return False
    if upper_periods:  # months over their weeks
        is_text = not any(map(is_figure, lower.values()))
        return is_text and lower_periods > upper_periods
    if (
        sum(is_figure(cell) and column in upper and upper[column].word is not None for column, cell in lower.items())
        > 1
    ):
        return False  # the figures of a row that lacks its name
    is_named = not any(map(is_figure, lower.values())) and not _is_row_of_units(upper, lower)
    return lower_periods > 1 or (bool(keys) and is_named and any(_under(upper, cell).word for cell in lower.values()))


def _under(upper: Row, cell: Cell) -> Cell:
    """ "Setup" under "Cost" is "Setup cost"."""
    over = covering(upper, cell.column)
    if over is None or over.row == cell.row or type(cell.value) is not str or is_period(cell.value):
        return cell
    for text in (f"{cell.text} {over.text}", f"{over.text} {cell.text}"):
        word = word_of(text)
        # "Values" and "Quantities" group anything, and would turn the header under them into a unit.
        if (
            word
            and word.role == "field"
            and (not cell.word or (cell.word.role == "field" and word.meaning != "quantity"))
        ):
            return cell._replace(value=text)
    return cell


def _is_row_of_units(header: Row, row: Row) -> bool:
    texts = [cell.text.strip("()[]") for column, cell in row.items() if cell.text != "-" and column != min(header)]
    is_named = min(header) in row and row[min(header)].text.casefold() not in ("-", "unit", "units", "uom", "einheit")
    if is_named or not texts or any(is_figure(cell) and cell.text != "-" for cell in row.values()):
        return False
    return 2 * sum(unit_of(text).is_understood and unit_of(text) != NO_UNIT for text in texts) >= len(texts)


def _units_in(row: Row) -> dict[int, str]:
    return {column: cell.text.strip("()[]") for column, cell in row.items()}


def _with_units(header: Row, row: Row) -> Row:
    units = _units_in(row)
    return {
        column: cell._replace(value=f"{cell.text} [{units[column]}]") if _takes(cell, units.get(column)) else cell
        for column, cell in header.items()
    }


def _takes(header: Cell, unit: str | None) -> bool:
    return unit not in (None, "-") and header.word is not None and header.word.role == "field"
