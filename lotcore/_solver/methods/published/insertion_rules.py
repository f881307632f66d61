"""Almeder's five rules, which add one demand to a plan, and the search over the order of the demands."""

import math
from typing import NamedTuple

from lotcore._base.arrays import Floats
from lotcore._solver.kernels import Records, inlined, kernel, record, subroutine
from lotcore._solver.methods.published.one_line import DUST, Line, Schedule, change_lot, change_stock, room_for

DEMAND = record(item=int, period=int, quantity=float)
# Where the search stands, and the best order's score: its overtime beyond what is allowed, and then its cost.
PROGRESS = record(position=int, swaps_since_gain=int, excess=float, cost=float, max_overtime=float, overtime_cost=float)


class Drafts(NamedTuple):
    prefix: Schedule
    """Has the demands before the search's position."""
    trial: Schedule
    other_trial: Schedule
    best: Floats  # the production of the best order


@subroutine
def insert(line: Line, schedule: Schedule, demand: Records) -> None:
    """Rule 1: stock serves the demand first, which leaves the next period short of as much."""
    item, period, quantity = demand.item, demand.period, demand.quantity
    while quantity > 0:
        taken = min(quantity, schedule.stock[item, period]) if schedule.stock[item, period] > DUST else 0.0
        schedule.stock[item, period] -= taken
        if quantity > taken + DUST:
            _produce(line, schedule, item, period, quantity - taken)
        period, quantity = period + 1, taken


@inlined
def _produce(line: Line, schedule: Schedule, item: int, period: int, quantity: float) -> None:
    """Rules 2 to 5. What is handed to the period before skips rule 1, which would only hand it back."""
    while period > 0:
        room = room_for(line, schedule, item, period)
        if not schedule.production[item, period]:
            # Rule 3 weighs a new lot here against the earlier lots. If it does not fit, rule 4 weighs one before.
            start = (
                period if room >= quantity - DUST else _last_period_with_room(line, schedule, item, period, quantity)
            )
            new_cost = math.inf
            if start >= 0:
                new_cost = line.setup_cost[item, start] + quantity * _unit_cost(line, item, start, period)
            if _cost_in_earlier_lots(line, schedule, item, period, quantity) < new_cost:
                _add_to_earlier_lots(line, schedule, item, period, quantity)
                return
            if start >= 0:
                _add(line, schedule, item, start, period, quantity)
                return
        # Rule 2 extends the period's lot as far as it can; rule 5 does the same with a new one.
        if room >= quantity - DUST:
            break
        if room > DUST:
            change_lot(line, schedule, item, period, room)
            quantity -= room
        period -= 1
        schedule.stock[item, period] += quantity
    change_lot(line, schedule, item, period, quantity)


@inlined
def _last_period_with_room(line: Line, schedule: Schedule, item: int, due: int, quantity: float) -> int:
    for period in range(due - 1, -1, -1):
        if not schedule.production[item, period] and room_for(line, schedule, item, period) >= quantity - DUST:
            return period
    return -1


@inlined
def _cost_in_earlier_lots(line: Line, schedule: Schedule, item: int, due: int, quantity: float) -> float:
    cost = 0.0
    for period in range(due - 1, -1, -1):
        cost += quantity * line.holding_cost[item, period]
        if schedule.production[item, period]:
            added = min(quantity, room_for(line, schedule, item, period))
            cost += added * line.unit_cost[item, period]
            quantity -= added
            if quantity <= DUST:
                return cost
    return math.inf


@inlined
def _add_to_earlier_lots(line: Line, schedule: Schedule, item: int, due: int, quantity: float) -> None:
    for period in range(due - 1, -1, -1):
        if quantity > DUST and schedule.production[item, period]:
            added = min(quantity, room_for(line, schedule, item, period))
            _add(line, schedule, item, period, due, added)
            quantity -= added


@inlined
def _add(line: Line, schedule: Schedule, item: int, period: int, due: int, quantity: float) -> None:
    change_lot(line, schedule, item, period, quantity)
    change_stock(schedule, item, period, due, quantity)


@inlined
def _unit_cost(line: Line, item: int, period: int, due: int) -> float:
    cost = line.unit_cost[item, period]
    for held in range(period, due):
        cost += line.holding_cost[item, held]
    return cost


@kernel
def build(line: Line, demands: Records, drafts: Drafts, progress: Records) -> None:
    """Makes the plan of this order, and starts a search from it."""
    state = progress[0]
    state.position, state.swaps_since_gain, state.excess, state.cost = 0, 0, math.inf, math.inf
    _clear(line, drafts.trial)
    _complete(line, demands, 0, drafts, state)


@kernel
def swap_neighbours(line: Line, demands: Records, drafts: Drafts, progress: Records, effort: int) -> int:
    """Adjacent pairwise interchange with first improvement, for about `effort` insertions. Returns how many it made."""
    state, spent, swaps = progress[0], 0, len(demands) - 1
    while spent < effort and state.swaps_since_gain < swaps:
        if state.position == 0:
            _clear(line, drafts.prefix)
        first, second = demands[state.position], demands[state.position + 1]
        state.swaps_since_gain += 1
        spent += 8
        if _order_matters(line, drafts, first, second):
            spent += len(demands) - state.position + len(demands) // 8
            for item in range(len(drafts.best)):
                if item != first.item and item != second.item:
                    _copy_item(drafts.prefix, drafts.trial, item)
            if _complete(line, demands, state.position + 2, drafts, state):
                first.item, second.item = second.item, first.item
                first.period, second.period = second.period, first.period
                first.quantity, second.quantity = second.quantity, first.quantity
                state.swaps_since_gain = 0
        insert(line, drafts.prefix, first)
        state.position = (state.position + 1) % swaps
    return spent


@inlined
def _order_matters(line: Line, drafts: Drafts, first: Records, second: Records) -> bool:
    """Most swaps change nothing, and the two items alone show it. Leaves their swapped plans in the trial."""
    swapped, kept = drafts.trial, drafts.other_trial
    for draft in (swapped, kept):
        _copy_item(drafts.prefix, draft, first.item)
        _copy_item(drafts.prefix, draft, second.item)
        for period in range(len(draft.free)):
            draft.free[period] = drafts.prefix.free[period]
    insert(line, swapped, second)
    insert(line, swapped, first)
    insert(line, kept, first)
    insert(line, kept, second)
    for item in (first.item, second.item):
        for period in range(len(kept.free)):
            if abs(swapped.production[item, period] - kept.production[item, period]) > DUST:
                return True
    return False


@subroutine
def _complete(line: Line, demands: Records, start: int, drafts: Drafts, state: Records) -> bool:
    """Inserts the remaining demands into the trial, and keeps it if it is the best."""
    trial = drafts.trial
    for position in range(start, len(demands)):
        insert(line, trial, demands[position])
    overtime = max(0.0, -trial.free[0])
    excess, cost = max(0.0, overtime - state.max_overtime - DUST), overtime * state.overtime_cost
    items, periods = trial.production.shape
    for item in range(items):
        for period in range(periods):
            if trial.production[item, period]:
                cost += line.setup_cost[item, period] + trial.production[item, period] * line.unit_cost[item, period]
            cost += trial.stock[item, period] * line.holding_cost[item, period]
    if not (excess < state.excess - DUST or (excess <= state.excess and cost < state.cost * (1 - 1e-10))):
        return False
    state.excess, state.cost = excess, cost
    for item in range(items):
        for period in range(periods):
            drafts.best[item, period] = trial.production[item, period]
    return True


@subroutine
def _clear(line: Line, schedule: Schedule) -> None:
    for period in range(len(schedule.free)):
        schedule.free[period] = line.capacity[period]
        for item in range(len(schedule.production)):
            schedule.production[item, period] = schedule.stock[item, period] = 0.0


@subroutine
def _copy_item(source: Schedule, target: Schedule, item: int) -> None:
    for period in range(len(source.free)):
        target.production[item, period] = source.production[item, period]
        target.stock[item, period] = source.stock[item, period]
