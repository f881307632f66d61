"""The primal simplex method on the master, with a dense inverse of the basis.

A column that a node forbids stays in the basis at a penalty until it leaves, so the basis is always feasible. No bound
rests on this arithmetic: it only proposes prices.
"""

from lotcore._solver.kernels import Records, inlined, subroutine
from lotcore._solver.kernels.branching.tables import DIRECTION, FIRST_BASIS, NO_ITEM
from lotcore._solver.kernels.branching.vectors import combine_rows

SMALLEST_PIVOT, INFEASIBILITY, NEGLIGIBLE = 1e-8, 1e-11, 1e-14
WORTH_ENTERING = 1e-11  # a reduced cost


@inlined
def weights_at(tree: Records, level: int) -> int:
    """The vector that holds the weights of the basic columns. The inverse follows it, a vector for each master row."""
    return FIRST_BASIS + level * (len(tree.prices) + 1)


@subroutine
def reset_basis(tree: Records, level: int) -> None:
    """Slack in every row, and a barred column that makes nothing for every item."""
    rows, size, weights = len(tree.rows), len(tree.prices), weights_at(tree, level)
    for row in range(size):
        column, limit = tree.basis[level, row], tree.rows[row].limit if row < rows else 1.0
        column.item, column.setups, column.is_barred = max(row - rows, NO_ITEM), 0, row >= rows
        column.cost = tree.rows[row].overrun_cost if limit < 0 else 0.0
        tree.vectors[weights, row] = abs(limit)
        for position in range(size):
            tree.vectors[weights + 1 + row, position] = (position == row) * (-1.0 if limit < 0 else 1.0)


@subroutine
def copy_basis(tree: Records, source: int, target: int) -> None:
    vectors, old, new = tree.vectors, weights_at(tree, source), weights_at(tree, target)
    for vector in range(len(tree.prices) + 1):
        combine_rows(vectors, new + vector, old + vector, 0.0, old + vector)
    for position in range(len(tree.prices)):
        _copy_column(tree.basis[source, position], tree.basis[target, position])


@inlined
def _copy_column(source: Records, target: Records) -> None:
    target.item, target.setups, target.cost = source.item, source.setups, source.cost
    target.is_barred = source.is_barred


@subroutine
def compute_prices(tree: Records, level: int, penalty: float) -> None:
    vectors, prices, inverse = tree.vectors, tree.prices, weights_at(tree, level) + 1
    for row in range(len(prices)):
        prices[row] = 0.0
    for position in range(len(prices)):
        column = tree.basis[level, position]
        cost = column.cost + penalty * column.is_barred
        if cost != 0:
            for row in range(len(prices)):
                prices[row] -= cost * vectors[inverse + row, position]


@subroutine
def enter_slacks(tree: Records, level: int) -> None:
    """Brings in slack and overrun until every price is between 0 and its row's overrun cost."""
    for _ in range(len(tree.prices)):
        least, row = -WORTH_ENTERING, -1
        for other in range(len(tree.rows)):
            reduced_cost = min(tree.prices[other], tree.rows[other].overrun_cost - tree.prices[other])
            if reduced_cost < least:
                least, row = reduced_cost, other
        if row < 0:
            return
        is_slack, vector = tree.prices[row] < 0, weights_at(tree, level) + 1 + row
        combine_rows(tree.vectors, DIRECTION, vector, 0.0 if is_slack else -2.0, vector)
        position = _pivot(tree, level, least)
        if position < 0:
            return
        column = tree.basis[level, position]
        column.item, column.is_barred = NO_ITEM, False
        column.cost = 0.0 if is_slack else tree.rows[row].overrun_cost


@subroutine
def enter_column(tree: Records, level: int, item: int) -> bool:
    """Brings in the item's column if it lowers the master's value at the present prices."""
    vectors, loads, rows, inverse = tree.vectors, tree.loads, tree.rows, weights_at(tree, level) + 1
    convexity = len(rows) + item
    reduced_cost = tree.columns[item].cost + tree.prices[convexity]
    for row in range(len(rows)):
        reduced_cost += tree.prices[row] * loads[item, rows[row].period]
    if reduced_cost >= -WORTH_ENTERING:
        return False
    combine_rows(vectors, DIRECTION, inverse + convexity, 0.0, inverse)
    for row in range(len(rows)):
        load = loads[item, rows[row].period]
        if load != 0:
            combine_rows(vectors, DIRECTION, DIRECTION, load, inverse + row)
    position = _pivot(tree, level, reduced_cost)
    if position >= 0:
        _copy_column(tree.columns[item], tree.basis[level, position])
    return position >= 0


@subroutine
def _pivot(tree: Records, level: int, reduced_cost: float) -> int:
    """Moves along the direction. Returns the position that is freed, by Harris's ratio test; -1 if there is none."""
    vectors, prices, weights = tree.vectors, tree.prices, weights_at(tree, level)
    steepest, leaving, pivot = 0.0, -1, SMALLEST_PIVOT
    for position in range(len(prices)):
        fall = vectors[DIRECTION, position]
        steepest = max(steepest, (fall > SMALLEST_PIVOT) * fall / (abs(vectors[weights, position]) + INFEASIBILITY))
    for position in range(len(prices)):
        fall = vectors[DIRECTION, position]
        if (fall > pivot) & (vectors[weights, position] * steepest <= fall):
            leaving, pivot = position, fall
    if leaving < 0:
        return leaving
    vectors[DIRECTION, leaving] -= 1.0
    combine_rows(vectors, weights, weights, -max(vectors[weights, leaving], 0.0) / pivot, DIRECTION)
    for row in range(len(prices)):
        vector = weights + 1 + row
        factor = vectors[vector, leaving] * (1 / pivot)
        if abs(factor) > NEGLIGIBLE:
            prices[row] -= reduced_cost * factor
            combine_rows(vectors, vector, vector, -factor, DIRECTION)
    return leaving
