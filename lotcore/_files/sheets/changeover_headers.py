"""Tells the header of a changeover matrix, as a list of pairs or as a from-by-to grid, from any other row.

"From" and "To" mean many things in a planner's files, so they are no words of the vocabulary and count only here.
"""

import re
from dataclasses import dataclass
from typing import Literal

from lotcore._files.sheets.cells import Cell, Row, first, loosely
from lotcore._files.sheets.moments import Convention, is_period, moment_of
from lotcore._files.sheets.vocabulary import LONGEST_HEADER, UNIT, spelling, word_of, words_in

End = Literal["from", "to"]

NOUNS = "(?:item|product|sku|material|article|part|state|family|colou?r|format)"
ENDS: dict[End, re.Pattern[str]] = {
    "from": re.compile(
        rf"(?:changeover|{NOUNS})?from{NOUNS}?|(?:previou|preceding){NOUNS}|predecessor|von|de|desde|da|van|z"
    ),
    "to": re.compile(
        rf"(?:changeover|{NOUNS})?to{NOUNS}?|(?:next|following){NOUNS}|successor|nach|vers|a|hacia|para|naar|na"
    ),
}
TOPIC = re.compile(
    r"change[ _-]?over|set[ _-]?up|clean(?:ing)?|wash(?:ing)?|r[üu]e?st|changement|cambio|troca|omstel|przezbroj",
    re.IGNORECASE,
)
FIGURE_WORDS = {
    "setup_time": {"time", "duration", "hour", "hr", "minute", "min", "second", "h", "temp", "tiempo", "tempo", "cza"},
    "setup_cost": {"cost", "cout", "costo", "coste", "custo", "costi", "koszt"},
}
LAST_DAY_OF_A_YEAR = 366


@dataclass(frozen=True)
class PairsHeader:
    """Over a row for each pair. All integers are columns."""

    titles: list[str]
    """What may name the resource, the nearest first."""
    resource: int | None
    source: int
    target: int
    figures: dict[int, str]


@dataclass(frozen=True)
class GridHeader:
    """Over a row for each state, with a column for each state."""

    titles: list[str]
    resource: int | None
    labels: int
    targets: Row
    rows_are: End | None
    """None: the corner does not say."""

    @property
    def is_titled(self) -> bool:
        return _is_about_changeovers(self.titles)

    @property
    def figure(self) -> str | None:
        return next(filter(None, map(_figure_in, self.titles)), None) if self.is_titled else None

    @property
    def may_be_by_period(self) -> bool:
        """With items called 1, 2 and 3, a table of setup times by period is square too."""
        is_matrix = self.rows_are or any("matrix" in words_in(title) for title in self.titles)
        return not is_matrix and all(map(is_early_period, self.targets.values()))


def changeover_header(row: Row, below: list[Row], titles: list[str]) -> PairsHeader | GridHeader | None:
    """`titles` are the captions over the row, the nearest first, and then the sheet's name."""
    ends = {end: column for column, cell in row.items() if (end := _end(cell))}
    # "A" is "to" in Spanish, but in "From | A | B" over a row "A" it is a name.
    if len(ends) == len(ENDS):
        pairs = _pairs_header(row, ends, titles)
        if pairs or not any(first(other).text == row[ends["to"]].text for other in below):
            return pairs
    return _grid_header(row, below, titles) if below else None


def is_early_period(cell: Cell) -> bool:
    """Beside an empty corner, 1001 is more likely the code of an item."""
    moment = moment_of(cell.value, Convention())
    is_code = moment and isinstance(moment.position, int) and moment.position > LAST_DAY_OF_A_YEAR
    return is_period(cell.value) and not is_code


def names_resources(cell: Cell) -> bool:
    return cell.word is not None and cell.word.meaning == "resource"


def _pairs_header(row: Row, ends: dict[End, int], titles: list[str]) -> PairsHeader | None:
    others = {column: cell for column, cell in row.items() if column not in ends.values()}
    # In "Item | From | To | Setup cost" they are dates, and in "Line | From | To | Hours" the ends of a shift.
    if any(cell.word and cell.word.meaning in ("item", "period", "state", "group") for cell in others.values()):
        return None
    is_titled = _is_about_changeovers([*titles, row[ends["from"]].text])
    figures = {
        column: figure
        for column, cell in others.items()
        if (is_titled or TOPIC.search(cell.text)) and (figure := _figure_of_column(cell, titles))
    }
    resource = next((column for column, cell in others.items() if names_resources(cell)), None)
    return PairsHeader(titles, resource, ends["from"], ends["to"], figures) if figures else None


def _figure_of_column(header: Cell, titles: list[str]) -> str | None:
    if header.word and header.word.meaning == "quantity":  # "Value", on a sheet called Changeover times
        return next(filter(None, map(_figure_in, titles)), None)
    if header.word and header.word.meaning in FIGURE_WORDS:
        return header.word.meaning
    # "Cleaning time in hours" will do, but "Run time" is another thing.
    rest = set(words_in(TOPIC.sub(" ", header.text))) - {"in"}
    return _figure_in(header.text) if any(rest <= words for words in FIGURE_WORDS.values()) else None


def _grid_header(row: Row, below: list[Row], titles: list[str]) -> GridHeader | None:
    cells = list(row.values())
    corner = next(filter(_rows_are, cells), None) or next(filter(_names_states, cells[:2]), None)
    resource = cells.pop(0).column if corner not in (None, cells[0]) and names_resources(cells[0]) else None
    if corner is None and min(below[0]) < cells[0].column:
        labels, rows_are = cells[0].column - 1, None
    else:
        cells.remove(corner := corner or cells[0])
        labels, rows_are, titles = corner.column, _rows_are(corner), [corner.text, *titles]
    grid = GridHeader(titles, resource, labels, {cell.column: cell for cell in cells}, rows_are)
    if not cells or not (rows_are or grid.is_titled):
        return None
    across = {loosely(cell.text) for cell in cells}
    down = {loosely(other[labels].text) for other in below if labels in other}
    # One name in common is no sign: a list of pairs, or a bill of materials, has that too.
    is_square = len(across & down) >= max(2, min(len(across), len(down)) / 2)
    is_marked = rows_are and grid.is_titled and not any(cell.word for cell in cells)
    return grid if is_square or is_marked else None


def _names_states(cell: Cell) -> bool:
    return cell.word is not None and cell.word.meaning in ("item", "state")


def _end(cell: Cell) -> End | None:
    if type(cell.value) is not str or len(cell.value) > LONGEST_HEADER:
        return None
    spelt = spelling(cell.value)
    return next((end for end, pattern in ENDS.items() if pattern.fullmatch(spelt)), None)


def _rows_are(corner: Cell) -> End | None:
    """A corner such as "From / To" names the rows first."""
    if _end(corner) == "from":
        return "from"
    words = words_in(corner.text) if type(corner.value) is str else []
    if {"from", "to"} <= set(words):
        return "from" if words.index("from") < words.index("to") else "to"
    return None


def _is_about_changeovers(titles: list[str]) -> bool:
    return any(TOPIC.search(title) for title in titles)


def _figure_in(title: str) -> str | None:
    if (word := word_of(title)) and word.meaning in FIGURE_WORDS:
        return word.meaning
    words = set(words_in(UNIT.sub(r" \1 ", title[:LONGEST_HEADER])))
    figures = [figure for figure, own in FIGURE_WORDS.items() if own & words]
    return figures[0] if len(figures) == 1 else None
