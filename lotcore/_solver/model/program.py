"""A mixed-integer program as arrays, and the ways to narrow it."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import sparse

from lotcore._base.arrays import Flags, Floats

# What HiGHS allows a row of a mixed-integer program.
ROW_TOLERANCE = 1e-6


@dataclass(frozen=True, eq=False)
class Program:
    """Minimises `cost @ x + offset` with `row_lower <= matrix @ x <= row_upper` and `lower <= x <= upper`."""

    matrix: sparse.csc_array
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats
    is_integer: Flags
    cost: Floats
    offset: float = 0.0

    @property
    def is_open(self) -> Flags:
        return self.lower < self.upper

    def fixing(self, columns: Flags, values: Floats) -> Self:
        lower, upper = np.where(columns, values, self.lower), np.where(columns, values, self.upper)
        return replace(self, lower=lower, upper=upper)

    def relaxed(self) -> Self:
        return replace(self, is_integer=np.zeros_like(self.is_integer))

    def capping(self, coefficients: Floats, limit: float) -> Self:
        """Adds the row `coefficients @ x <= limit`."""
        return replace(
            self,
            matrix=sparse.vstack([self.matrix, sparse.csc_array(coefficients[None])], format="csc"),
            row_lower=np.append(self.row_lower, -np.inf),
            row_upper=np.append(self.row_upper, limit),
        )

    def around(self, values: Floats, is_free: Flags) -> Self:
        """Holds all other columns at `values`. One whose value is NaN is left out, and so are its rows."""
        is_unknown = np.isnan(values) & ~is_free
        matters = self._rows_of(is_free & self.is_open) & ~self._rows_of(is_unknown)
        return replace(
            self.fixing(~is_free, np.nan_to_num(values)),
            row_lower=np.where(matters, self.row_lower, -np.inf),
            row_upper=np.where(matters, self.row_upper, np.inf),
        )

    def reduced(self) -> Self | None:
        """The program in its open columns alone. None if the fixed ones already break a row."""
        is_open = self.is_open
        constants = np.where(is_open, 0.0, self.lower)
        activity = self.matrix @ constants
        row_lower, row_upper = self.row_lower - activity, self.row_upper - activity
        is_live = self._rows_of(is_open)
        if (~is_live & (np.maximum(row_lower, -row_upper) > ROW_TOLERANCE + 1e-12 * np.abs(activity))).any():
            return None
        # Many rows are left with nothing to say that the columns' bounds do not.
        matrix = self.matrix[:, is_open]
        rises, entry_column = matrix.data > 0, np.repeat(np.flatnonzero(is_open), np.diff(matrix.indptr))
        least, most = (
            np.bincount(
                matrix.indices, matrix.data * np.where(rises, near[entry_column], far[entry_column]), len(activity)
            )
            for near, far in ((self.lower, self.upper), (self.upper, self.lower))
        )
        rows = np.flatnonzero(is_live & ((least < row_lower) | (most > row_upper)))
        return type(self)(
            matrix=matrix[rows],
            row_lower=row_lower[rows],
            row_upper=row_upper[rows],
            lower=self.lower[is_open],
            upper=self.upper[is_open],
            is_integer=self.is_integer[is_open],
            cost=self.cost[is_open],
            offset=self.objective(constants),
        )

    def expanded(self, open_values: Floats) -> Floats:
        """A solution of `reduced()`, with the fixed columns put back."""
        values = self.lower.copy()
        values[self.is_open] = open_values
        return values

    def objective(self, values: Floats) -> float:
        # Not `@`: BLAS would start threads, and its sum depends on how many.
        return float((self.cost * values).sum()) + self.offset

    def violation(self, values: Floats) -> float:
        activity = self.matrix @ values
        return float(np.maximum(self.row_lower - activity, activity - self.row_upper).max(initial=0.0))

    def is_off_a_vertex(self, values: Floats) -> bool:
        """Whether a column or a row misses its limit by a hair, as when a search leaves 1.30000023 for 1.3."""
        activity = self.matrix @ values
        slacks = values - self.lower, self.upper - values, activity - self.row_lower, self.row_upper - activity
        return any(((np.abs(slack) > 1e-3 * ROW_TOLERANCE) & (slack < 10 * ROW_TOLERANCE)).any() for slack in slacks)

    def _rows_of(self, columns: Flags) -> Flags:
        rows = np.zeros(len(self.row_lower), bool)
        rows[self.matrix.indices[np.repeat(columns, np.diff(self.matrix.indptr))]] = True
        return rows
