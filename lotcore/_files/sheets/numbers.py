"""Reads numbers that are stored as text. Whether 1,234 is a thousand or a one is settled by the numbers around it."""

import math
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable
from functools import lru_cache

from lotcore._files.sheets.cells import Cell, Sheet, Unusable
from lotcore._files.sheets.findings import Findings, setting_choices
from lotcore._files.sheets.units import NO_UNIT, unit_of
from lotcore._problem.instance.schema import LARGEST_NUMBER

POINT, COMMA = "point", "comma"
LONGEST_NUMBER = 60
# With each decimal mark: digits in threes, or Indian twos and a three, or not grouped at all.
SHAPES = {
    mark: re.compile(
        rf"[-+]?(?:(?:[1-9]\d{{0,2}}(?:(?:[{group} ']\d{{3}})+|(?:{group}\d\d)+{group}\d{{3}})|\d+)(?:{decimal}\d*)?"
        rf"|{decimal}\d+)(?:[eE][-+]?\d+)?",
        re.ASCII,
    )
    for mark, decimal, group in ((POINT, r"\.", ","), (COMMA, ",", r"\."))
}
CURRENCY_CODES = "EUR|USD|GBP|CHF|PLN|BRL|SEK|NOK|DKK|CZK|HUF|RON|CAD|AUD|MXN|JPY|CNY|INR|ZAR"
DASHES = ("-", "\u2013", "\u2014")
CURRENCY = re.compile(r"^(?:R\$|US\$|[€$£¥₹]|CODES) ?| ?(?:R\$|[€$£¥₹]|zł|CODES)$".replace("CODES", CURRENCY_CODES))
WITH_UNIT = re.compile(r"([-+]?[\d.,' ]*\d) ?([%/]|[^\W\d])(.{0,40})")
DURATION = re.compile(r"(?:(\d{1,5}) (?:days?,? )?)?(\d{1,6}):([0-5]\d)(?::([0-5]\d(?:\.\d{1,6})?))?")


def readings(text: str) -> dict[str, float]:
    """The number that the text is under each decimal mark that it can have."""
    return {} if len(text) > LONGEST_NUMBER else _readings(text)


@lru_cache(maxsize=2**14)
def _readings(text: str) -> dict[str, float]:
    text = unicodedata.normalize("NFKC", text).replace("\u2212", "-").replace("\u2019", "'")
    text = CURRENCY.sub("", text.strip())
    if text in DASHES:  # an accountant's zero
        return dict.fromkeys(SHAPES, 0.0)
    text = re.sub(r"^\((.*)\)$|^(.*\d)-$", r"-\1\2", text)
    plain = {POINT: re.sub("[, ']", "", text), COMMA: re.sub("[. ']", "", text).replace(",", ".")}
    return {mark: float(plain[mark]) for mark, shape in SHAPES.items() if shape.fullmatch(text)}


def is_number(cell: Cell) -> bool:
    return isinstance(cell.value, int | float) or (isinstance(cell.value, str) and bool(readings(cell.value)))


def plain_amount(cell: Cell) -> float | None:
    """Of a cell about which there is nothing to decide or to tell."""
    value = cell.value
    if type(value) is str and len(value) < 10 and value.isascii() and value.isdigit():
        return float(value)
    return float(value) if isinstance(value, int | float) and 0 <= value <= LARGEST_NUMBER else None


def is_figure(cell: Cell) -> bool:
    """A number, perhaps with a unit."""
    return is_number(cell) or bool(without_unit(cell)[1])


def without_unit(cell: Cell, column_time: str | None = None) -> tuple[Cell, str]:
    """The number and the unit of "30 min", "20%" or "1:30". Any other cell comes back as it is."""
    if type(cell.value) is not str or readings(cell.value) or len(cell.value) > LONGEST_NUMBER:
        return cell, ""
    if clock := DURATION.fullmatch(cell.value):
        days, hours, minutes, seconds = (float(part or 0) for part in clock.groups())
        unit = "min" if column_time == "minute" and clock[4] is None else "h"
        return cell._replace(value=24 * days + hours + minutes / 60 + seconds / 3600), unit
    parts = WITH_UNIT.fullmatch(cell.value)
    if parts and readings(parts[1]) and (read := unit_of(parts[2] + parts[3])).is_understood and read != NO_UNIT:
        return cell._replace(value=parts[1]), parts[2] + parts[3]
    return cell, ""


class Numbers:
    def __init__(self, cells: Iterable[Cell], sheets: list[Sheet], stated_mark: str | None, findings: Findings) -> None:
        """`cells` are all that will be read as numbers."""
        self._findings, self._stated_mark = findings, stated_mark
        self._separators = {sheet.name: sheet.separator for sheet in sheets}
        self._marks: dict[str, set[str]] = defaultdict(set)
        for cell in cells:
            if isinstance(cell.value, str) and not cell.value.isdigit() and len(found := readings(cell.value)) == 1:
                self._marks[cell.sheet].update(found)

    def amount(self, cell: Cell, *, is_signed: bool = False) -> float:
        """The cell's number. After a fault it is 0, so that the other cells can still be checked."""
        number = self._number(cell)
        if number is None:
            return 0.0
        if math.isnan(number) or abs(number) > LARGEST_NUMBER:
            self._findings.fault(cell, f"{cell.shown} is not a number up to {LARGEST_NUMBER:,.0f}")
        elif number < 0 and not is_signed:
            self._findings.fault(cell, f"{cell.shown} is negative")
        else:
            return float(number)
        return 0.0

    def _number(self, cell: Cell) -> float | None:
        if isinstance(cell.value, int | float):
            return cell.value
        if isinstance(cell.value, Unusable):
            self._findings.fault(cell, str(cell.value))
            return None
        found = readings(cell.text)
        if not found:
            what = "is a date, not a number" if not isinstance(cell.value, str) else "is not a number"
            self._findings.fault(cell, f"{cell.shown} {what}")
            return None
        if len(set(found.values())) == 1:
            return next(iter(found.values()))
        if mark := self._mark(cell):
            return found[mark]
        small, large = sorted(found.values())
        question = f"{cell.shown} can be {large:g} or {small:g}. Which is the decimal mark?"
        self._findings.ask(cell, question, setting_choices("decimal_mark"), topic="decimal_mark")
        return None

    def _mark(self, cell: Cell) -> str | None:
        if self._stated_mark:
            return self._stated_mark
        marks, separator = self._marks[cell.sheet], self._separators.get(cell.sheet)
        if not marks and separator == ",":
            if "," in cell.text:
                self._findings.note(cell.sheet, "commas in numbers were read as thousands separators")
            return POINT
        alike = (self._marks[sheet] for sheet, other in self._separators.items() if other == separator)
        marks = marks or set().union(*alike)
        return next(iter(marks)) if len(marks) == 1 else None
