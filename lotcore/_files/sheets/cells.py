"""Cells that know where they stand, so that every message can say so."""

import re
import unicodedata
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from typing import NamedTuple

from lotcore._base.errors import Fault, InputError
from lotcore._files.csv_text import is_formula
from lotcore._files.limits import MOST_SHEET_CELLS
from lotcore._files.sheets.vocabulary import KEY_WORDS, PERHAPS_TOTAL, SETTINGS, Word, spelling, word_of

MOST_FAULTS = 1000
MOST_NOTES = 100
INVISIBLE = re.compile(r"[\x00-\x08\x0e-\x1f\x7f\u200b\ufeff]")
RESERVED = {*KEY_WORDS, *SETTINGS}

Value = str | float | date


class Verbatim(str):
    """Text that stood behind an apostrophe: a name, whatever it looks like."""


class Unusable(str):
    """In place of a value: why the cell has none."""


class Cell(NamedTuple):
    value: Value
    sheet: str
    row: int
    column: int
    """From 0."""

    @property
    def place(self) -> str:
        letters, rest = "", self.column + 1
        while rest:
            rest, letter = divmod(rest - 1, 26)
            letters = chr(ord("A") + letter) + letters
        return f"{self.sheet}!{letters}{self.row}"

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

    def add_row(self, number: int, values: list[Value | None]) -> None:
        row = {}
        for column, value in enumerate(values):
            if type(value) is str:
                value = _as_meant(value)
            if value is not None and value != "":
                row[column] = Cell(value, self.name, number, column)
        if row:
            self.rows.append(row)


def plain_value(value: object) -> Value:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, datetime):
        return value.date()
    if isinstance(value, time | timedelta):
        return Unusable(f"{value} is a time; write a plain number, such as 1.5 for an hour and a half")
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


def _as_meant(text: str) -> str:
    rest = text[1:]
    if text.startswith("'") and (protected(rest) != rest or is_formula(rest) or rest[:1].isdigit() or word_of(rest)):
        return Verbatim(rest)
    return tidy(text)


class Findings:
    """Collects faults and notes, so that all can be reported at once."""

    def __init__(self) -> None:
        self._faults: dict[str, Fault] = {}
        self._notes: dict[str, None] = {}
        self._cells_left = MOST_SHEET_CELLS

    def fault(self, where: Cell | str, cause: str) -> None:
        """Only a cell's first fault counts: later ones follow from it."""
        place = where if isinstance(where, str) else where.place
        self._faults.setdefault(place or cause, Fault(place, cause))
        if len(self._faults) >= MOST_FAULTS:
            self.raise_faults()

    def note(self, where: Cell | str, remark: str) -> None:
        self._notes[str(Fault(where if isinstance(where, str) else where.place, remark))] = None

    def count_cells(self, count: int, sheet: str) -> None:
        self._cells_left -= count
        if self._cells_left < 0:
            raise InputError(Fault(sheet, f"the tables have more than {MOST_SHEET_CELLS:,} cells"))

    def raise_faults(self) -> None:
        if self._faults:
            raise InputError(*sorted(self._faults.values(), key=_reading_order))

    @property
    def notes(self) -> list[str]:
        notes = list(self._notes)
        return notes if len(notes) <= MOST_NOTES else [*notes[:MOST_NOTES], f"and {len(notes) - MOST_NOTES} more notes"]


def _reading_order(fault: Fault) -> tuple[str, int, int, str]:
    cell = re.fullmatch(r"(.*)!([A-Z]+)([0-9]{1,9})", fault.place)
    return (cell[1], int(cell[3]), len(cell[2]), cell[2]) if cell else (fault.place, 0, 0, "")
