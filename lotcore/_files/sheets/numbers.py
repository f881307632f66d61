"""Reads numbers that are stored as text. Whether 1,234 is a thousand or a one is settled by the numbers around it."""

import math
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable
from functools import lru_cache

from lotcore._files.sheets.cells import Cell, Findings, Sheet, Unusable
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
DASHES = ("-", "\u2013", "\u2014")


def readings(text: str) -> dict[str, float]:
    """The number that the text is under each decimal mark that it can have."""
    return {} if len(text) > LONGEST_NUMBER else _readings(text)


@lru_cache(maxsize=2**14)
def _readings(text: str) -> dict[str, float]:
    text = unicodedata.normalize("NFKC", text).replace("\u2212", "-").replace("\u2019", "'").strip("€$£¥ ")
    if text in DASHES:  # an accountant's zero
        return dict.fromkeys(SHAPES, 0.0)
    text = re.sub(r"^\((.*)\)$|^(.*\d)-$", r"-\1\2", text)
    plain = {POINT: re.sub("[, ']", "", text), COMMA: re.sub("[. ']", "", text).replace(",", ".")}
    return {mark: float(plain[mark]) for mark, shape in SHAPES.items() if shape.fullmatch(text)}


def is_number(cell: Cell) -> bool:
    return isinstance(cell.value, int | float) or (isinstance(cell.value, str) and bool(readings(cell.value)))


class Numbers:
    def __init__(self, cells: Iterable[Cell], sheets: list[Sheet], stated_mark: str | None, findings: Findings) -> None:
        """`cells` are all that will be read as numbers."""
        self._findings, self._stated_mark = findings, stated_mark
        self._separators = {sheet.name: sheet.separator for sheet in sheets}
        self._marks: dict[str, set[str]] = defaultdict(set)
        for cell in cells:
            if isinstance(cell.value, str) and not cell.value.isdigit() and len(found := readings(cell.value)) == 1:
                self._marks[cell.sheet].update(found)

    def amount(self, cell: Cell) -> float:
        """The cell's number. After a fault it is 0, so that the other cells can still be checked."""
        number = self._number(cell)
        if number is None:
            return 0.0
        if math.isnan(number) or number > LARGEST_NUMBER:
            self._findings.fault(cell, f"{cell.shown} is not a number up to {LARGEST_NUMBER:,.0f}")
        elif number < 0:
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
        advice = f"write {large:g}, or add the setting 'Decimal mark' with 'point' or 'comma'"
        self._findings.fault(cell, f"{cell.shown} can be {large:g} or {small:g}; {advice}")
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
