"""A linear program that is written a table at a time, in which every variable has finite limits.

That makes any prices on its rows prove a bound, however far they are from the best.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from lotcore._base.arrays import Flags, Floats, Indices

# The column that is always 0, and the row that holds nothing. They stand for all that do not exist.
ABSENT = 0


class Entries(NamedTuple):
    row: Indices
    column: Indices
    value: Floats

    def at(self, chosen: Flags | Indices) -> "Entries":
        return Entries(self.row[chosen], self.column[chosen], self.value[chosen])


class Columns(NamedTuple):
    lower: Floats
    upper: Floats
    cost: Floats
    size: Floats
    """A usual value, which scales the steps."""


class Rows(NamedTuple):
    least: Floats
    is_equation: Flags
    size: Floats
    """A usual value of its largest term."""


class SparseProgram(NamedTuple):
    columns: Columns
    rows: Rows
    entries: Entries


def pairs_with(keys: Indices, ascending: Indices) -> tuple[Indices, Indices]:
    """All pairs of positions at which the two have the same value."""
    first = np.searchsorted(ascending, keys)
    count = np.searchsorted(ascending, keys, side="right") - first
    position = np.repeat(np.arange(len(keys)), count)
    return position, first[position] + np.arange(len(position)) - (count.cumsum() - count)[position]


def joined(parts: list[Any]) -> Any:
    return type(parts[0])(*map(np.concatenate, zip(*parts, strict=True)))


class ProgramWriter:
    def __init__(self) -> None:
        self._columns = [Columns(np.zeros(1), np.zeros(1), np.zeros(1), np.ones(1))]
        self._rows = [Rows(np.zeros(1), np.zeros(1, bool), np.ones(1))]
        self._entries: list[Entries] = []
        self._column_count = self._row_count = 1

    def variables(
        self, upper: ArrayLike, *, lower: ArrayLike = 0.0, cost: ArrayLike = 0.0, size: ArrayLike = 1.0
    ) -> Indices:
        """A table of columns. Where both limits are 0 there is none."""
        tables = np.broadcast_arrays(lower, upper, cost, size)
        exists = (tables[0] > 0) | (tables[1] > 0)
        self._columns.append(Columns(*(table[exists].astype(float) for table in tables)))
        assert np.isfinite(self._columns[-1].upper).all()
        columns = _numbered(exists, self._column_count)
        self._column_count += int(exists.sum())
        return columns

    def rows(
        self, where: Flags, *terms: tuple[ArrayLike, Indices], least: ArrayLike = 0.0, exactly: bool = False
    ) -> Indices:
        """A table of rows, each saying that its terms, a factor times a column each, add up to at least `least`."""
        limits = np.broadcast_to(least, where.shape)[where].astype(float)
        self._rows.append(Rows(limits, np.full(len(limits), exactly), np.zeros(len(limits))))
        rows = _numbered(where, self._row_count)
        self._row_count += len(limits)
        for factor, columns in terms:
            self.add(rows, factor, columns)
        return rows

    def add(self, rows: Indices, factor: ArrayLike, columns: Indices) -> None:
        """One more term in rows that exist already. A row may be named several times."""
        row, column, value = np.broadcast_arrays(rows, columns, factor)
        counts = (row != ABSENT) & (column != ABSENT) & (value != 0)
        self._entries.append(Entries(row[counts], column[counts], value[counts].astype(float)))

    def finished(self) -> SparseProgram:
        columns, rows, entries = joined(self._columns), joined(self._rows), joined(self._entries)
        np.maximum.at(rows.size, entries.row, np.abs(entries.value) * columns.size[entries.column])
        rows.size[rows.size == 0] = 1.0
        return SparseProgram(columns, rows, entries)


def _numbered(exists: Flags, first: int) -> Indices:
    numbers = np.full(exists.shape, ABSENT)
    numbers[exists] = first + np.arange(np.count_nonzero(exists))
    return numbers
