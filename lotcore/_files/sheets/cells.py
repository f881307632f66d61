"""Cells that know where they stand, so that every message can say so."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from functools import lru_cache, reduce
from itertools import islice, product
from typing import NamedTuple

from lotcore._files.csv_text import is_formula
from lotcore._files.sheets.vocabulary import KEY_WORDS, PERHAPS_TOTAL, SETTINGS, Word, spelling, word_of

MOST_MERGED_CELLS = 500_000
INVISIBLE = re.compile(r"[\x00-\x08\x0e-\x1f\x7f\u200b\ufeff]")
RESERVED = {*KEY_WORDS, *SETTINGS}
TRUTH = dict.fromkeys(("yes", "y", "true", "1", "x", "ja", "oui", "si", "sí", "sim", "tak"), True) | dict.fromkeys(
    ("no", "n", "false", "0", "nein", "non", "não", "nee", "nie"), False
)

Value = str | float | date


class Verbatim(str):
    """Text that stood behind an apostrophe: a name, whatever it looks like."""


class Unusable(str):
    """In place of a value: why the cell has none."""


class Cell(NamedTuple):
    value: Value
    sheet: str
    row: int
    """From 1. What stands on no sheet has 0."""
    column: int
    """From 0."""

    @property
    def place(self) -> str:
        return f"{self.sheet}!{letters_of(self.column)}{self.row}" if self.row else self.sheet

    @property
    def text(self) -> str:
        if isinstance(self.value, float) and self.value.is_integer():
            return str(int(self.value))
        return str(self.value)

    @property
    def shown(self) -> str:
        return repr(self.text if len(self.text) <= 40 else self.text[:37] + "...")

    @property
    def word(self) -> Word | None:
        return word_of(self.value) if type(self.value) is str else None


Row = dict[int, Cell]
"""The cells that are not empty, by column."""


@dataclass
class Sheet:
    name: str
    title: str
    """The name without a file's suffix."""
    separator: str | None = None
    """Of a CSV file."""
    rows: list[Row] = field(default_factory=list)
    widths: dict[int, int] = field(default_factory=dict)
    """In a CSV file, how many fields each row has."""

    merged: dict[tuple[int, int], Cell] = field(default_factory=dict)
    """By row and column: the cell that covers an empty one."""
    hidden_rows: set[int] = field(default_factory=set)
    """Those that were hidden one by one, rather than by a filter or an outline."""
    shows_formats: bool = True
    """Whether a percentage can be told from a plain number."""

    def merge(self, ranges: Iterable[tuple[int, int, int, int]]) -> None:
        """Each range is the first and last row, and the first and last column."""
        rows = {first(row).row: row for row in self.rows}
        last_row = max(rows, default=0)
        for top, bottom, left, right in ranges:
            if (cell := rows.get(top, {}).get(left)) and len(self.merged) < MOST_MERGED_CELLS:
                covered = product(range(top, min(bottom, last_row) + 1), range(left, min(right, left + 1000) + 1))
                self.merged |= dict.fromkeys(islice(covered, 1, MOST_MERGED_CELLS), cell)

    def add_row(self, number: int, values: Iterable[Value | None]) -> None:
        row = {}
        for column, value in enumerate(values):
            if type(value) is str:
                value = _as_meant(value)
            if value is not None and value != "":
                row[column] = Cell(value, self.name, number, column)
        if row:
            self.rows.append(row)


def first(row: Row) -> Cell:
    return next(iter(row.values()))


def letters_of(column: int) -> str:
    letters, rest = "", column + 1
    while rest:
        rest, letter = divmod(rest - 1, 26)
        letters = chr(ord("A") + letter) + letters
    return letters


def column_of(letters: str) -> int:
    return reduce(lambda number, letter: 26 * number + ord(letter) - ord("A") + 1, letters, 0) - 1


def plain_value(value: object) -> Value:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, datetime):
        return value.date()
    if isinstance(value, time):
        value = datetime.combine(date.min, value) - datetime.min
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds(), 3), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}".removesuffix(".000")
    if isinstance(value, int) and value.bit_length() > 128:
        return Unusable("this number is too large")
    return value if isinstance(value, int | float | date) else str(value)


def tidy(text: str) -> str:
    if text.isascii() and text.isprintable() and "  " not in text:
        return text.strip()
    return " ".join(unicodedata.normalize("NFC", INVISIBLE.sub("", text)).split())


def loosely(name: str) -> str:
    """A spreadsheet drops the zeros of 00123, and people vary the case."""
    return name.casefold().lstrip("0")


def protected(name: str) -> str:
    """A name as it must be written to be read back unchanged."""
    word = word_of(name)
    is_reserved = (
        spelling(name) in RESERVED
        or PERHAPS_TOTAL.search(name)
        or (word is not None and word.meaning in ("total", "capacity"))
    )
    return f"'{name}" if is_reserved or name != tidy(name) or name.startswith(("'", "#")) else name


@lru_cache(maxsize=2**14)  # a long list repeats its names and periods
def _as_meant(text: str) -> str:
    rest = text[1:]
    if text.startswith("'") and (protected(rest) != rest or is_formula(rest) or rest[:1].isdigit() or word_of(rest)):
        return Verbatim(rest)
    return tidy(text)
