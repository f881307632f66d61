"""Looks for the prices of a linear program's rows, in rounds of the primal-dual hybrid gradient method.

A round works on the rows and columns that matter near the present point, with steps to suit each one's present size.
Neither choice can spoil the bound, which is always worked out from the whole program.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from lotcore._base.arrays import Flags, Floats
from lotcore._solver.kernels.primal_dual import Side, ascend_by_rows, iterate
from lotcore._solver.methods.bounds.linear.sparse_program import SparseProgram

LEAST_SIZE = 0.15  # of a variable's usual size
# In shares of how far they could well move in a round: a reduced cost, and a row's slack, that still count as near 0.
NEAR_REDUCED_COST, NEAR_SLACK = 0.05, 0.6
SWEEPS = 4
ROUNDING = 1e-12  # relative to the terms of a bound


class Point(NamedTuple):
    values: Floats  # [column]
    prices: Floats  # [row]


def improved(
    program: SparseProgram, point: Point, usual_cost: float, iterations: int, balance: float
) -> tuple[Point, int]:
    """The point after a round, and how many entries, rows and columns took part in it.

    Below 1, `balance` shortens the prices' steps and lengthens the values', which settles the prices.
    """
    (columns, rows, (row, column, value)), (values, prices) = program, point
    reduced_cost, magnitude = _reduced_cost(program, prices), np.abs(value)
    shortage = rows.least - np.bincount(row, value * values[column], len(prices))
    size = LEAST_SIZE * columns.size + (values - columns.lower)
    worth = usual_cost / rows.size + np.abs(prices)
    cost_play = np.bincount(column, magnitude * worth[row], len(values))
    is_free = (values > columns.lower) | (reduced_cost < NEAR_REDUCED_COST * cost_play)
    is_free &= (is_open := columns.lower < columns.upper)
    # A broken row needs some variable that can mend it.
    is_stuck = np.bincount(row, is_free[column], len(prices)) == 0
    is_free[column[(is_stuck & (shortage != 0) & (rows.is_equation | (shortage > 0)))[row]]] = True
    is_free &= is_open
    free_size = (size * is_free)[column]
    play = np.bincount(row, magnitude * free_size, len(prices))
    could_fall = np.bincount(
        row, np.where(value < 0, -value * free_size, value * (values - columns.lower)[column]), len(prices)
    )
    is_live = (rows.is_equation | (prices > 0) | (shortage > -NEAR_SLACK * could_fall)) & (play > 0)

    counts = is_free[column] & is_live[row]
    row, column = _renumbered(is_live)[row[counts]], _renumbered(is_free)[column[counts]]
    value = value[counts]
    size, worth, play = size[is_free], worth[is_live], play[is_live]
    free_cost_play = np.bincount(column, np.abs(value) * worth[row], len(size)) + 1e-6 * usual_cost / size
    lowest = np.where(rows.is_equation, -np.inf, -prices)[is_live]
    room = (columns.lower - values)[is_free], (columns.upper - values)[is_free]
    primal = _side(*room, -reduced_cost[is_free], size / free_cost_play / balance)
    dual = _side(lowest, np.full(len(lowest), np.inf), shortage[is_live], balance * worth / play)
    iterate(row, column, value.astype(np.float32), primal, dual, iterations)

    values, prices = values.copy(), prices.copy()
    values[is_free] = _moved(values[is_free], primal, columns.lower[is_free]).clip(max=columns.upper[is_free])
    prices[is_live] = _moved(prices[is_live], dual, np.where(rows.is_equation[is_live], -np.inf, 0.0))
    return Point(values, prices), len(value) + len(size) + len(worth)


def bound_near(program: SparseProgram, prices: Floats) -> float:
    """What the prices prove, after each has been moved to its best with the others held."""
    columns, rows, (row, column, value) = program
    matrix = sparse.csr_array((value, (row, column)), shape=(len(prices), len(columns.cost)))
    matrix.eliminate_zeros()
    prices, reduced_cost, order = prices.copy(), _reduced_cost(program, prices), np.arange(len(prices))
    tables = matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64), matrix.data, rows.least, rows.is_equation
    for _ in range(SWEEPS):
        order = order[::-1].copy()
        ascend_by_rows(*tables, columns.lower, columns.upper, order, prices, reduced_cost)
    return proved_by(program, prices)


def proved_by(program: SparseProgram, prices: Floats) -> float:
    """The Lagrangian bound, less what rounding could have added."""
    columns, rows, (row, column, value) = program
    prices = np.where(rows.is_equation, prices, prices.clip(min=0))
    error = ROUNDING * (np.bincount(column, np.abs(value * prices[row]), len(columns.cost)) + np.abs(columns.cost))
    reduced_cost, earned = _reduced_cost(program, prices) - error, rows.least * prices
    paid = np.minimum(reduced_cost * columns.lower, reduced_cost * columns.upper)
    return float(earned.sum() + paid.sum() - ROUNDING * np.abs(earned).sum())


def _reduced_cost(program: SparseProgram, prices: Floats) -> Floats:
    columns, _, (row, column, value) = program
    return columns.cost - np.bincount(column, value * prices[row], len(columns.cost))


def _renumbered(is_kept: Flags) -> np.ndarray:
    """Unsigned, so that the kernel need not test for a negative index."""
    return (is_kept.cumsum() - 1).astype(np.uint32)


def _side(*tables: Floats) -> Side:
    return Side(*(table.astype(np.float32) for table in tables), *np.zeros((3, len(tables[0])), np.float32))


def _moved(start: Floats, side: Side, lowest: Floats) -> Floats:
    """What has gone to its limit in single precision is exactly there."""
    return np.where(side.change <= side.lower * np.float32(1 - 1e-6), lowest, start + side.change)
