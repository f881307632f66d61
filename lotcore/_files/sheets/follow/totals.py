"""Tells a total by its numbers, where its label leaves doubt."""

import math
from collections import Counter
from collections.abc import Collection

from lotcore._files.sheets.cells import Row
from lotcore._files.sheets.numbers import SHAPES, readings

# A total of figures that are shown rounded.
ROUNDING = 1e-3


class RunningTotals:
    """The sums of some columns, over all rows so far and over those since the last total."""

    def __init__(self, columns: Collection[int]) -> None:
        self._columns = columns
        self._rows: list[Row] = []  # only added up when somebody asks
        self._overall: Counter[tuple[int, str]] = Counter()
        self._section: Counter[tuple[int, str]] = Counter()
        self.count = 0

    def add(self, row: Row) -> None:
        self._rows.append(row)
        self.count += 1

    def are_given_by(self, row: Row) -> bool:
        for numbers in map(self._numbers, self._rows):
            self._overall.update(numbers)
            self._section.update(numbers)
        self._rows.clear()
        own = Counter(self._numbers(row))
        return any(own.values()) and any(
            all(math.isclose(own[column, mark], sums[column, mark], rel_tol=ROUNDING) for column in self._columns)
            for sums in (self._overall, self._section)
            for mark in SHAPES
        )

    def end_section(self) -> None:
        self.are_given_by({})
        self._section.clear()

    def _numbers(self, row: Row) -> dict:
        """Under each decimal mark, as that is settled later."""
        numbers: dict = {}
        for column in self._columns:
            if (cell := row.get(column)) is not None:
                found = dict.fromkeys(SHAPES, cell.value) if isinstance(cell.value, float) else readings(cell.text)
                numbers |= {(column, mark): number for mark, number in found.items()}
        return numbers
