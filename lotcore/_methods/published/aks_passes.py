"""The backward and forward passes of the AKS heuristic: Absi and Kedad-Sidhoum (2009), section 4."""

import math

from lotcore._arrays import Floats
from lotcore._kernels import inlined, kernel, subroutine
from lotcore._methods.published.one_line import DUST, Line, Schedule, shift_lot


@kernel
def relieve(line: Line, schedule: Schedule, prices: Floats, source: int, is_backward: bool, most_moves: int) -> int:
    """Shifts production out of the period, the lowest ratio first, until it fits. Returns how many shifts it made.

    As in Trigeiro's heuristic, a shift may overload its target, whose turn comes later in the pass.
    """
    for moves in range(most_moves):
        overload = -schedule.free[source]
        if overload <= DUST:
            return moves
        best_ratio, best = math.inf, (0, 0, 0.0)
        for item in range(len(schedule.production)):
            made = schedule.production[item, source]
            if not made:
                continue
            movable = made if is_backward else min(made, schedule.stock[item, source])
            targets = (source - 1, _previous_lot(schedule, item, source)) if is_backward else (source + 1, source + 1)
            for target in targets:
                for quantity in (movable, min(movable, overload / line.unit_time[item, source])):
                    ratio = _ratio(line, schedule, prices, item, source, target, quantity)
                    if ratio < best_ratio:
                        best_ratio, best = ratio, (item, target, quantity)
        if best_ratio == math.inf:
            return moves
        shift_lot(line, schedule, best[0], source, best[1], best[2])
    return most_moves


@inlined
def _previous_lot(schedule: Schedule, item: int, before: int) -> int:
    for period in range(before - 1, -1, -1):
        if schedule.production[item, period]:
            return period
    return before - 1


@subroutine
def _ratio(
    line: Line, schedule: Schedule, prices: Floats, item: int, source: int, target: int, quantity: float
) -> float:
    """Expression (29): what a shift adds to the Lagrangian cost, for each unit of overload that it removes."""
    freed = quantity * line.unit_time[item, source]
    taken = quantity * line.unit_time[item, target]
    cost = quantity * (line.unit_cost[item, target] - line.unit_cost[item, source])
    if quantity > schedule.production[item, source] - DUST:
        freed += line.setup_time[item, source]
        cost -= line.setup_cost[item, source]
    if not schedule.production[item, target]:
        taken += line.setup_time[item, target]
        cost += line.setup_cost[item, target]
    if quantity <= 0 or freed <= DUST:
        return math.inf
    change = quantity if target < source else -quantity
    for period in range(min(source, target), max(source, target)):
        deficit = line.safety_stock[item, period] - schedule.stock[item, period]
        cost += change * line.holding_cost[item, period]
        cost += (max(deficit - change, 0.0) - max(deficit, 0.0)) * line.deficit_cost[item, period]
    return (cost + prices[target] * taken - prices[source] * freed) / min(freed, -schedule.free[source])
