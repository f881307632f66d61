"""The backward and forward passes of the AKS heuristic: Absi and Kedad-Sidhoum (2009), section 4."""

import math

from lotcore._base.arrays import Floats
from lotcore._solver.kernels import kernel, subroutine
from lotcore._solver.methods.published.one_line import DUST, Line, Schedule, room_for, shift_lot


@kernel
def relieve(line: Line, schedule: Schedule, prices: Floats, source: int, is_backward: bool, most_moves: int) -> int:
    """Shifts production into periods that have room, the lowest ratio first, until this one fits or nothing can move.

    Returns how many shifts it made.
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
            for target in range(source) if is_backward else range(source + 1, source + 2):
                most = min(movable, room_for(line, schedule, item, target))
                if most <= DUST:
                    continue
                for quantity in (most, min(most, overload / line.unit_time[item, source])):
                    ratio = _ratio(line, schedule, prices, item, source, target, quantity)
                    if ratio < best_ratio:
                        best_ratio, best = ratio, (item, target, quantity)
        if best_ratio == math.inf:
            return moves
        shift_lot(line, schedule, best[0], source, best[1], best[2])
    return most_moves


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
    if freed <= DUST:
        return math.inf
    change = quantity if target < source else -quantity
    for period in range(min(source, target), max(source, target)):
        deficit = line.safety_stock[item, period] - schedule.stock[item, period]
        cost += change * line.holding_cost[item, period]
        cost += (max(deficit - change, 0.0) - max(deficit, 0.0)) * line.deficit_cost[item, period]
    return (cost + prices[target] * taken - prices[source] * freed) / min(freed, -schedule.free[source])
