"""Bounds one node of the tree by column generation, from its parent's basis."""

from lotcore._solver.kernels import Records, inlined, subroutine
from lotcore._solver.kernels.branching.carry_over import cheapest_carried_plan, has_carry_over, write_carried_column
from lotcore._solver.kernels.branching.shortest_path import cheapest_plan, write_column
from lotcore._solver.kernels.branching.simplex import (
    WORTH_ENTERING,
    compute_prices,
    enter_column,
    enter_slacks,
    weights_at,
)
from lotcore._solver.kernels.branching.tables import NEVER, NO_ITEM, OFF, ON

MOST_ROUNDS = 2000  # far more than are needed: it only guards against cycling
# In the node's distance from the cutoff. A low penalty keeps the prices near the parent's, which saves most pivots.
FIRST_PENALTY = 2.0
LOWEST_PENALTY, PENALTY_GROWTH, HIGHEST_PENALTY = 1e-3, 10.0, 1e9
SMALLEST_WEIGHT = 1e-9


@subroutine
def solve_node(tree: Records, level: int, tolerance: float) -> None:
    """Raises the node's bound, until what is left to gain is under `tolerance` of its distance from the cutoff."""
    node, progress = tree.nodes[level], tree.progress
    penalty = max(FIRST_PENALTY * (progress.cutoff - node.bound), LOWEST_PENALTY)
    _bar_columns(tree, level)
    compute_prices(tree, level, penalty)
    for _ in range(MOST_ROUNDS):
        enter_slacks(tree, level)
        to_gain = _price_items(tree, level)
        node.bound = max(node.bound, progress.latest_bound)
        if node.bound >= progress.cutoff:
            return
        is_settled = to_gain <= tolerance * (progress.cutoff - node.bound) or not _enter_columns(tree, level)
        if is_settled:
            if penalty >= HIGHEST_PENALTY or _barred_weight(tree, level) <= SMALLEST_WEIGHT:
                return
            penalty *= PENALTY_GROWTH
            compute_prices(tree, level, penalty)
    _price_items(tree, level)  # fixing needs the bound of the last prices


@inlined
def _bar_columns(tree: Records, level: int) -> None:
    for position in range(len(tree.prices)):
        column = tree.basis[level, position]
        if column.item != NO_ITEM:
            closed, forced = tree.fixed[level, OFF, column.item], tree.fixed[level, ON, column.item]
            column.is_barred |= (column.setups & closed | ~column.setups & forced) != 0


@inlined
def _barred_weight(tree: Records, level: int) -> float:
    weight = 0.0
    for position in range(len(tree.prices)):
        weight += tree.basis[level, position].is_barred * tree.vectors[weights_at(tree, level), position]
    return weight


@subroutine
def _price_items(tree: Records, level: int) -> float:
    """Notes the Lagrangian bound of the present prices, and returns how far the master's value is above it."""
    rows, bound, to_gain = len(tree.rows), 0.0, 0.0
    for period in range(len(tree.period_prices)):
        tree.period_prices[period] = 0.0
    for row in range(rows):
        # Any price in this range gives a valid bound, whatever rounding has done to the master.
        price = min(max(tree.prices[row], 0.0), tree.rows[row].overrun_cost)
        tree.period_prices[tree.rows[row].period] += price
        bound -= price * tree.rows[row].limit
    for item in range(len(tree.columns)):
        cost = cheapest_carried_plan(tree, level, item) if has_carry_over(tree) else cheapest_plan(tree, level, item)
        reduced_cost = tree.reduced_costs[item] = cost + tree.prices[rows + item]
        bound += cost
        if reduced_cost < -WORTH_ENTERING:
            to_gain -= reduced_cost
            if has_carry_over(tree):
                write_carried_column(tree, item)
            else:
                write_column(tree, level, item)
    tree.progress.latest_bound = min(bound, NEVER)
    tree.progress.pricings += 1
    return to_gain


@inlined
def _enter_columns(tree: Records, level: int) -> bool:
    """Offers each new column to the master, the most promising first. False if it takes none."""
    has_entered = False
    while True:
        least, item = -WORTH_ENTERING, NO_ITEM
        for other in range(len(tree.columns)):
            if tree.reduced_costs[other] < least:
                least, item = tree.reduced_costs[other], other
        if item == NO_ITEM:
            return has_entered
        tree.reduced_costs[item] = 0.0
        has_entered |= enter_column(tree, level, item)
