"""Finds the tables and the settings on a sheet, among titles, remarks and empty rows."""

import math
import re
from dataclasses import dataclass, field
from itertools import dropwhile, pairwise, takewhile

from lotcore._files.sheets.cells import Cell, Row, Sheet, column_of, first
from lotcore._files.sheets.changeover_headers import (
    TOPIC,
    GridHeader,
    PairsHeader,
    changeover_header,
    is_early_period,
    names_resources,
)
from lotcore._files.sheets.findings import Findings
from lotcore._files.sheets.mapping import RANGE
from lotcore._files.sheets.moments import Convention, is_period, moment_of
from lotcore._files.sheets.numbers import is_figure, is_number
from lotcore._files.sheets.setting_rows import (
    SETTINGS_TITLES,
    Setting,
    column_of_units,
    heads_settings,
    is_settings_title,
    report_stray,
    setting_in,
)
from lotcore._files.sheets.vocabulary import SETTINGS, UNITS_HEADER, Word, means, spelling, word_in_title

# The second header of a list of settings.
VALUE_HEADER = re.compile(r".*(value|wert|valeur|valor|valore|waarde|wartosc|description)")
MOST_ROWS_OF_REMARKS = 6
MOST_TABLES_ABREAST = 20
MOST_CAPTIONS = 3
ROWS_COMPARED = 200


@dataclass(eq=False)
class Block:
    """A header and the rows under it."""

    sheet: Sheet
    subject: Word | None
    """What the line above it, or else the sheet's name, says that it holds."""
    header: Row
    has_caption: bool = False
    rows: list[Row] = field(default_factory=list)
    above: Row = field(default_factory=dict)
    """The row just over the header, which may group its columns."""
    is_recognised: bool = True
    """Whether anything in its header was known."""
    runs_sideways: bool = False
    is_turned: bool = False
    unit: str = ""
    """That of the figures under its periods, by their headers or a row of units."""
    changeovers: PairsHeader | GridHeader | None = None
    """What its header says, if it is a changeover matrix."""

    @property
    def titles(self) -> list[str]:
        """Its sheet's name, and the lines of text at the top of the sheet."""
        lines = takewhile(lambda row: len(row) == 1 and row is not self.header, self.sheet.rows[:MOST_CAPTIONS])
        return [self.sheet.title, *(first(row).text for row in lines)]

    @property
    def may_be_remark(self) -> bool:
        """A title such as "Products", or "Week | 12", looks like a header until a wider one follows."""
        is_small = len(self.header) <= 2 and len(self.rows) <= MOST_ROWS_OF_REMARKS
        if not is_small or self.changeovers or self.runs_sideways:
            return False
        return _count_words(self.header) < 2 and not _are_two_periods(self.header)


def find_blocks(sheet: Sheet, findings: Findings) -> tuple[list[Block], list[Setting]]:
    blocks: list[Block] = []
    settings: list[Setting] = []
    subject = word_in_title(sheet.title)
    among_settings = any(spelling(sheet.title).endswith(title) for title in SETTINGS_TITLES)
    is_by_period = subject is not None and subject.role == "field"
    above: Row | None = None
    units = None
    for index, row in enumerate(sheet.rows):
        if not blocks and first(row).text.startswith("# "):
            continue
        block = blocks[-1] if blocks and not among_settings else None
        follows_gap = above is None or first(row).row > first(above).row + 1
        caption = first(above).word if above and len(above) == 1 else None
        is_outside = block is None or block.may_be_remark
        if block and above and len(above) > 1 and not (is_outside or follows_gap):  # the bulk of a large table
            block.rows.append(above := row)
            continue
        below = sheet.rows[index + 1 : index + 1 + MOST_ROWS_OF_REMARKS]
        if (is_outside or follows_gap) and not is_by_period and _runs_sideways(row, below):
            blocks.append(Block(sheet, None, row, runs_sideways=True))
            among_settings = False
        elif follows_gap and heads_settings(row, below):
            among_settings, units = True, column_of_units(row)
        elif (is_outside or follows_gap or len(above or ()) == 1) and _starts_changeovers(
            sheet, index, blocks, findings
        ):
            among_settings = False
        elif (follows_gap or (is_outside and not (block and is_by_period))) and (
            setting := _setting(row, units if among_settings else None, among_settings, block)
        ):
            settings.append(setting)
        elif _starts_block(row, block, subject, follows_gap, caption is not None) and (
            follows_gap or not among_settings
        ):
            if block and block.may_be_remark and len(row) > len(block.header):
                blocks.pop()
            elif block and caption and block.rows:
                block.rows.pop()
            blocks.append(
                Block(sheet, caption or subject, row, caption is not None, above={} if follows_gap else above or {})
            )
            among_settings = False
        elif block and above and len(above) == 1 and _begins_anew(row, below, block):
            block.rows.pop()
            own = word_in_title(first(above).text)
            blocks.append(Block(sheet, own if own and own.role == "field" else subject, row, has_caption=True))
        elif follows_gap and not (among_settings or is_outside) and _lacks_corner(row, below):
            blocks.append(Block(sheet, None, row, is_recognised=False))
        elif block is not None:
            block.rows.append(row)
        elif len(row) > 1 and (among_settings or (len(row) == 2 and is_number([*row.values()][1]))):
            report_stray(row, among_settings, findings)
        above = row
    if not blocks and not settings and not among_settings:
        return _unrecognised(sheet), []
    return [part for block in blocks for part in _side_by_side(block)], settings


def block_in(sheet: Sheet, cell_range: str) -> Block | None:
    """The first row in the range is the header."""
    left, top, right, bottom = RANGE.fullmatch(cell_range).groups()  # type: ignore[union-attr]
    start, end = column_of(left), column_of(right) if right else math.inf
    rows = [row for row in sheet.rows if int(top) <= first(row).row <= (int(bottom) if bottom else math.inf)]
    rows = [part for row in rows if (part := {column: cell for column, cell in row.items() if start <= column <= end})]
    if not rows:
        return None
    changeovers = changeover_header(rows[0], rows[1 : 1 + len(rows[0])], [sheet.title])
    return Block(
        sheet,
        word_in_title(sheet.title),
        rows[0],
        rows=rows[1:],
        changeovers=changeovers,
        runs_sideways=_runs_sideways(rows[0], rows[1:10]),
    )


def _runs_sideways(header: Row, rows: list[Row]) -> bool:
    """Whether names stand across, over rows such as "Setup cost" and "Holding cost"."""
    if not rows or len(rows[0]) < 2:
        return False
    labels = first(rows[0]).column
    names = [
        cell for column, cell in header.items() if column > labels and not UNITS_HEADER.fullmatch(spelling(cell.text))
    ]
    corner = header.get(labels)
    if not names or means(corner and corner.word, "period") or (corner and _is_field(corner)):
        return False
    if any(_is_field(cell) or is_early_period(cell) or VALUE_HEADER.fullmatch(spelling(cell.text)) for cell in names):
        return False
    has_corner = corner is None or means(corner.word, "item", "resource", "name") or is_settings_title(corner)
    fields = [row for row in rows if _is_field(first(row)) and any(map(is_figure, row.values()))]
    is_keyed = any(cell.word and cell.word.role == "key" and cell.word.meaning != "resource" for cell in names)
    return not is_keyed and rows[0] in fields and (has_corner or (len(names) > 1 and len(fields) > 1))


def _is_field(cell: Cell) -> bool:
    return cell.word is not None and cell.word.role == "field"


def _setting(row: Row, units: int | None, among_settings: bool, block: Block | None) -> Setting | None:
    """Under a table's header, the name of a field may as well be that of a row."""
    setting = setting_in(row, units, among_settings=among_settings)
    if block is None or setting is None or spelling(setting.label.text) in SETTINGS:
        return setting
    word = setting.label.word
    return setting if block.may_be_remark and word and word.meaning == "capacity" and not word.is_foreign else None


def _begins_anew(row: Row, below: list[Row], block: Block) -> bool:
    """Whether the same periods stand over the same items again: these are other figures, and no further rows."""
    if not (block.rows and below) or [cell.text for cell in row.values()] != [
        cell.text for cell in block.header.values()
    ]:
        return False
    is_repeated = any(first(other).text == first(below[0]).text for other in block.rows[:ROWS_COMPARED])
    return is_repeated and any(is_period(cell.value) for cell in row.values())


def _lacks_corner(row: Row, below: list[Row]) -> bool:
    is_text = len(row) > 1 and not any(map(is_figure, row.values()))
    return is_text and bool(below) and min(below[0]) == min(row) - 1 and any(map(is_figure, below[0].values()))


def _unrecognised(sheet: Sheet) -> list[Block]:
    """A sheet in which no header is known is one table, from its first row that is about as wide as the others."""
    width = max(map(len, sheet.rows[:50]), default=0)
    start = next((index for index, row in enumerate(sheet.rows) if len(row) >= max(2, 0.6 * width)), None)
    if start is None:
        return []
    caption = word_in_title(first(sheet.rows[start - 1]).text) if start else None
    subject, rows = caption or word_in_title(sheet.title), sheet.rows[start + 1 :]
    return [Block(sheet, subject, sheet.rows[start], rows=rows, is_recognised=False)]


def _starts_changeovers(sheet: Sheet, index: int, blocks: list[Block], findings: Findings) -> bool:
    """Adds a block if this row is the header of a changeover matrix, and takes its captions off the block before."""
    row, before = sheet.rows[index], blocks[-1] if blocks else None
    if len(row) < 2 or (before and _continues_grid(row, before)):
        return False
    captions = _captions(sheet.rows, index)
    headline = [sheet.rows[0]] if len(sheet.rows[0]) == 1 else []
    titles = [*dict.fromkeys([*caption.values()][-1].text for caption in (*captions, *headline)), sheet.title]
    header = changeover_header(row, sheet.rows[index + 1 : index + 1 + len(row)], titles)
    if isinstance(header, GridHeader) and header.may_be_by_period:
        if all(
            _is_nil(other.get(column)) for other, column in zip(sheet.rows[index + 1 :], header.targets, strict=False)
        ):
            findings.note(first(row), "this table was read by period; for changeovers, write From in its corner")
        return False
    if header is None:
        return False
    if before and before.header in captions:
        blocks.pop()
    elif before:
        before.rows[-MOST_CAPTIONS:] = [other for other in before.rows[-MOST_CAPTIONS:] if other not in captions]
    blocks.append(Block(sheet, None, row, changeovers=header))
    return True


def _continues_grid(row: Row, block: Block) -> bool:
    grid = block.changeovers
    if not isinstance(grid, GridHeader) or grid.labels not in row:
        return False
    return any(cell.text == row[grid.labels].text for cell in grid.targets.values())


def _is_nil(cell: Cell | None) -> bool:
    return cell is None or cell.text in ("0", "-")


def _captions(rows: list[Row], index: int) -> list[Row]:
    """The lines of text over a row, the nearest first: those that stand apart from the rows before them."""
    captions: list[Row] = []
    for position in reversed(range(max(index - MOST_CAPTIONS, 0), index)):
        row, word = rows[position], first(rows[position]).word
        is_resource = len(row) == 2 and names_resources(first(row)) and _count_words(row) == 1
        if not (is_resource or len(row) == 1) or (word and word.meaning in ("period", "item")):
            break
        captions.append(row)
        if position == 0 or first(row).row > first(rows[position - 1]).row + 1:
            return captions
    return [row for row in captions[:1] if TOPIC.search(first(row).text)]


def _side_by_side(block: Block) -> list[Block]:
    """An empty column, and then another key, begins another table."""
    runs: list[Row] = []
    for column, cell in block.header.items():
        if column - 1 not in block.header:
            runs.append({})
        runs[-1][column] = cell
    starts = [
        min(run) for run in runs if len(run) > 1 and any(cell.word and cell.word.role == "key" for cell in run.values())
    ]
    if block.changeovers or not 1 < len(starts) <= MOST_TABLES_ABREAST:
        return [block]
    parts = []
    for start, end in pairwise([0, *starts[1:], math.inf]):
        header, *rows = (
            {column: cell for column, cell in row.items() if start <= column < end}
            for row in (block.header, *block.rows)
        )
        parts.append(Block(block.sheet, None, header, rows=[row for row in rows if row]))
    return parts


def _starts_block(row: Row, block: Block | None, subject: Word | None, follows_gap: bool, has_caption: bool) -> bool:
    if block and not (block.may_be_remark or follows_gap or has_caption):
        return False
    keys = {cell.text: word for cell in row.values() if (word := cell.word) and word.role == "key"}
    if block and all(word.is_foreign for word in keys.values()) and _count_words(row) < 2:
        keys = {}  # "Linie" or "Produkt" is as likely to be a name
    if len(row) == 1:
        return block is None and subject is not None and [word.meaning for word in keys.values()] == [subject.meaning]
    if block is None or (block.may_be_remark and len(row) > len(block.header)):
        return any(word.meaning != "year" for word in keys.values()) or _is_row_of_periods(row)
    # Further down, a resource called "line" must not be taken for a header.
    if has_caption and (keys or _is_row_of_periods(row)):
        return True
    return follows_gap and bool(keys) and (_count_words(row) > 1 or not _may_be_names(keys, block.header))


def _may_be_names(keys: dict[str, Word], header: Row) -> bool:
    """Whether these are other words for the header's own keys, as "line" is under "Resource"."""
    own = {cell.word.meaning: cell.text for cell in header.values() if cell.word}
    return all(own.get(word.meaning, text) != text for text, word in keys.items())


def _is_row_of_periods(row: Row) -> bool:
    """A header without a known key. Plain numbers could be figures, so then the corner must be empty or telling."""
    corner, *others = row.values()
    periods = [cell for cell in others if not cell.word]
    after_labels = list(dropwhile(lambda cell: not _is_named_period(cell) and not is_figure(cell), periods))
    if len(after_labels) > 1 and all(map(_is_named_period, after_labels)):
        periods = after_labels
    are_distinct = len({cell.value for cell in periods}) == len(periods)
    if _are_two_periods(row):
        return True
    if len(others) < 2 or not (periods and are_distinct and all(is_period(cell.value) for cell in periods)):
        return False
    has_corner = word_in_title(corner.text) is not None or (corner.column > 0 and is_early_period(corner))
    return has_corner or (len(periods) > 1 and not any(map(is_number, periods)))


def _are_two_periods(row: Row) -> bool:
    """After an empty corner."""
    return len(row) == 2 and min(row) > 0 and all(map(_is_named_period, row.values()))


def _is_named_period(cell: Cell) -> bool:
    """A week or a month. Dates and numbers also stand side by side in a row of orders."""
    return (moment := moment_of(cell.value, Convention())) is not None and moment.length is not None


def _count_words(row: Row) -> int:
    return sum(cell.word is not None for cell in row.values())
