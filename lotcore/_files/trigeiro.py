"""The text layout of Trigeiro, Thomas and McClain (1989).

Numbers of items and periods; a 1; the capacity; for each item its unit time, holding cost, setup time and setup cost;
the demand, a line for each period; then free text.
"""

import io
import re
from collections.abc import Iterator
from typing import Any

from lotcore._base.errors import Fault, InputError
from lotcore._problem.instance.schema import MOST_PERIODS

# The demand is printed in blocks this wide: all periods of the first items, then all periods of the next.
ITEMS_PER_BLOCK = 15
ITEM_FIELDS = ("unit_time", "holding_cost", "setup_time", "setup_cost")
NUMBER = re.compile(r"[-+]?(\d++\.?\d*+|\.\d++)([eE][-+]?\d++)?", re.ASCII)
OPENING = re.compile(r"\s*+\d++\.?[ \t]++\d++\.?[ \t]*+[\r\n]\s*+\d", re.ASCII)


def is_trigeiro(text: str) -> bool:
    return OPENING.match(text) is not None


def parse_trigeiro(text: str, name: str) -> dict[str, Any]:
    """The `lotcore/1` document for a Trigeiro file's text."""
    numbers = _Numbers(text)
    item_count, period_count = numbers.count("the number of items"), numbers.count("the number of periods")
    if period_count > MOST_PERIODS:
        raise numbers.error(f"there may be {MOST_PERIODS:,} periods at most")
    numbers.take("the 1 on the second line")
    capacity = numbers.take("the capacity")
    items: list[dict[str, Any]] = []
    for item in range(1, item_count + 1):
        fields = {field: numbers.take(f"the {field.replace('_', ' ')} of item {item}") for field in ITEM_FIELDS}
        items.append({"name": str(item), **fields, "demand": []})
    for first in range(0, item_count, ITEMS_PER_BLOCK):
        for period in range(1, period_count + 1):
            for record in items[first : first + ITEMS_PER_BLOCK]:
                record["demand"].append(numbers.take(f"the demand of item {record['name']} in period {period}"))
    numbers.expect_end(f"{item_count} items over {period_count} periods")
    resources = [{"name": "line", "capacity": capacity}]
    return {"name": name, "periods": period_count, "resources": resources, "items": items}


class _Numbers:
    def __init__(self, text: str) -> None:
        # Files from DOS end at Ctrl-Z, whatever follows it.
        lines = io.StringIO(text.partition("\x1a")[0], newline=None)
        self._words: Iterator[tuple[int, str]] = (
            (number, word) for number, line in enumerate(lines, 1) for word in line.split()
        )
        self._line = 1

    def take(self, what: str) -> float:
        self._line, word = next(self._words, (self._line, ""))
        if not NUMBER.fullmatch(word):
            raise self.error(f"expected {what}, found " + (repr(word[:40]) if word else "the end of the file"))
        return float(word)

    def count(self, what: str) -> int:
        number = self.take(what)
        if number < 1 or not number.is_integer():
            raise self.error(f"{what} must be a whole number above 0, not {number:g}")
        return int(number)

    def expect_end(self, size: str) -> None:
        self._line, word = next(self._words, (self._line, ""))
        if NUMBER.fullmatch(word):
            raise self.error(f"there are more numbers than {size} need")

    def error(self, cause: str) -> InputError:
        return InputError(Fault(f"line {self._line}", cause))
