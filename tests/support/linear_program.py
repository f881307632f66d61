"""A small linear program with either-or conditions, which it settles by trying both sides. It has no big-M."""

import highspy
import numpy as np

MOST_VARIABLES = 200
TOLERANCE = 1e-7


class Linear:
    """An affine expression. Comparing two gives a list of rows, each of which must be at most 0."""

    __array_ufunc__ = None

    def __init__(self, terms):
        self.terms = terms  # the constant comes first

    @staticmethod
    def of(value):
        return value if isinstance(value, Linear) else Linear(np.eye(1, MOST_VARIABLES + 1)[0] * value)

    def __add__(self, other):
        return Linear(self.terms + Linear.of(other).terms)

    def __mul__(self, factor):
        return Linear(self.terms * factor)

    def __sub__(self, other):
        return self + other * -1.0

    def __rsub__(self, other):
        return self * -1.0 + other

    def __le__(self, other):
        return [] if other == np.inf else [(self - other).terms]

    def __ge__(self, other):
        return [(other - self).terms]

    __radd__, __rmul__ = __add__, __mul__


ZERO = Linear.of(0.0)


def equal(left, right):
    return (left <= right) + (left >= right)


class LinearProgram:
    def __init__(self):
        self.highs = highspy.Highs()
        for option, value in {"output_flag": False, "threads": 1, "presolve": "off"}.items():
            self.highs.setOptionValue(option, value)
        self.alternatives, self.counts = [], []

    def variable(self, upper=np.inf):
        self.highs.addVar(0, upper)
        return Linear(np.eye(1, MOST_VARIABLES + 1, self.highs.getNumCol())[0])

    def fix(self, variable, value):
        self.highs.changeColBounds(int(variable.terms.argmax()) - 1, float(value), float(value))

    def free(self, variable):
        self.highs.changeColBounds(int(variable.terms.argmax()) - 1, 0, np.inf)

    def require(self, rows):
        for terms in rows:
            columns = np.flatnonzero(terms[1:])
            self.highs.addRow(-np.inf, -terms[0], len(columns), columns, terms[1:][columns])

    def either(self, *options):
        self.alternatives.append(options)

    def whole(self, expression):
        self.counts.append(expression)

    def least(self, levels, rows=(), to_beat=None):
        """The lexicographic minimum with these rows added. None if there is none, or none below `to_beat`."""
        count = self.highs.getNumRow()
        self.require(rows)
        score, point = self._minimise(levels)
        found = None
        if score is not None and is_less(score, to_beat):
            unmet = (options for options in self.alternatives if not any(_holds(side, point) for side in options))
            values = ((count, count.terms @ point) for count in self.counts)
            splits = (
                (count <= value // 1, count >= value // 1 + 1) for count, value in values if 1e-6 < value % 1 < 1 - 1e-6
            )
            options = next(unmet, None) or next(splits, None)
            found = score if options is None else None
            for side in options or ():
                found = self.least(levels, side, found or to_beat) or found
        self._keep_rows(count)
        return found

    def _minimise(self, levels):
        highs, score, count = self.highs, [], self.highs.getNumRow()
        columns = highs.getNumCol()
        for level in levels:
            highs.changeColsCost(columns, np.arange(columns), level.terms[1 : columns + 1])
            highs.run()
            if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
                assert not score and highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible
                return None, None
            point = np.concatenate([[1.0], highs.getSolution().col_value, np.zeros(MOST_VARIABLES - columns)])
            score.append(float(level.terms @ point))
            self.require(level <= score[-1] + 1e-9)
        self._keep_rows(count)
        return tuple(score), point

    def _keep_rows(self, count):
        extra = np.arange(count, self.highs.getNumRow())
        self.highs.deleteRows(len(extra), extra)


def _holds(rows, point):
    return all(terms @ point <= TOLERANCE for terms in rows)


def is_less(score, other):
    if other is None:
        return True
    return next((value < rival for value, rival in zip(score, other, strict=True) if abs(value - rival) > 1e-6), False)
