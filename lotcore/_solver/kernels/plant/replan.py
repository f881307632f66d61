"""Replans one item over some periods, against the loads that all other lots leave."""

import math

from lotcore._base.arrays import Indices
from lotcore._solver.kernels import Records, inlined, kernel, record, subroutine
from lotcore._solver.kernels.plant.state import (
    SearchState,
    commit,
    marginal_price,
    penalty,
    set_lot,
    set_position,
    undo,
)
from lotcore._solver.kernels.random_numbers import uniform
from lotcore._solver.kernels.single_item.dynamic_program import Workspace, plan_item
from lotcore._solver.kernels.terms import IMPOSSIBLE

# Periods `first` to `end - 1` are replanned; the stock before and after them stays.
# A strict replan keeps within the limits. Shared setups that are closed are considered with `opening_chance`.
WINDOW = record(first=int, end=int, is_strict=bool, opening_chance=float, forced_process=int, forced_period=int)
NO_PROCESS = -1
BALANCE_TOLERANCE = 1e-6


@subroutine
def replan(state: SearchState, workspace: Workspace, item: int, window: Records) -> bool:
    """False if the item has no plan; the state must then be undone."""
    terms, first, end = state.terms, window.first, window.end
    first_process, ways = terms.first_process[item], terms.first_process[item + 1] - terms.first_process[item]
    for way in range(ways):
        for period in range(first, end):
            lot = state.lots[first_process + way, period]
            workspace.lots[way, period] = lot
            if lot.is_set_up:
                set_lot(state, first_process + way, period, 0.0, False)
    for way in range(ways):
        for period in range(first, end):
            _price_lot(state, workspace, item, way, period, window)
    _price_stock(state, workspace, item, window)
    stock = state.positions[item, first - 1].net_stock if first else terms.initial_stock[item]
    if math.isinf(plan_item(workspace, ways, first, end, stock)):
        return False
    for period in range(first, end):
        position = workspace.positions[period]
        stock += position.lost - terms.stocks[item, period].demand
        for way in range(ways):
            if workspace.lots[way, period].is_set_up:
                set_lot(state, first_process + way, period, workspace.lots[way, period].quantity, True)
                stock += workspace.lots[way, period].quantity
        if abs(stock - position.net_stock) > BALANCE_TOLERANCE + 1e-12 * abs(stock):
            return False  # the program ran out of room and only gave a bound
        set_position(state, item, period, position.net_stock, position.lost)
    return True


@inlined
def _price_stock(state: SearchState, workspace: Workspace, item: int, window: Records) -> None:
    closing = state.positions[item, window.end - 1].net_stock if window.end < len(workspace.stock_terms) else math.inf
    highest = closing
    for period in range(window.end - 1, window.first - 1, -1):
        workspace.stock_terms[period] = state.terms.stocks[item, period]
        terms = workspace.stock_terms[period]
        terms.ceiling = min(terms.ceiling, highest)
        highest += terms.demand
        for store in range(len(state.volume)):
            limit, volume = (
                state.limits[len(state.limits) - len(state.volume) + store, period],
                state.volume[store, item],
            )
            terms.holding_cost += volume * marginal_price(limit)
            if window.is_strict and volume != 0 and limit.hard_limit < math.inf:
                stock = max(state.positions[item, period].net_stock, terms.min_stock)
                fits = stock + (limit.hard_limit - limit.load) / volume
                # An item does what it can about an overfull store or a short ending stock; the next does the rest.
                if volume > 0:
                    terms.ceiling = min(terms.ceiling, max(fits, terms.min_stock))
                else:
                    terms.floor = max(terms.floor, min(fits, terms.ceiling))
    if closing < math.inf:
        workspace.stock_terms[window.end - 1].floor = closing


@inlined
def _price_lot(state: SearchState, workspace: Workspace, item: int, way: int, period: int, window: Records) -> None:
    """Fits two straight lines to what a lot would pay, meeting at the size that it had or is likely to have."""
    process, chain = state.terms.first_process[item] + way, state.chain[0]
    workspace.lot_terms[way, period] = state.terms.lots[process, period]
    option, earlier = workspace.lot_terms[way, period], workspace.lots[way, period]
    option.is_forced |= process == window.forced_process and period == window.forced_period
    for member in range(state.groups.first_membership[process], state.groups.first_membership[process + 1]):
        group_setup = state.group_setups[state.groups.member_group[member], period]
        is_wanted = group_setup.users > 0 or earlier.is_set_up or option.is_forced
        if group_setup.is_barred or not (is_wanted or uniform(chain) < window.opening_chance):
            option.max_lot = IMPOSSIBLE
    if window.is_strict and option.max_lot >= option.min_lot:
        option.max_lot = min(option.max_lot, _room(state, process, period))
    if option.max_lot < option.min_lot:
        return
    knee = earlier.quantity if earlier.quantity > 0 else state.typical_lot[item]
    knee = max(min(max(knee, option.min_lot), option.max_lot), 1e-3 * state.typical_lot[item])
    reach = knee * (0.1 + 0.8 * uniform(chain))
    shared_cost, below, at_knee, above = _penalties(state, process, period, knee - reach, knee, knee + reach)
    slope, steep_slope = (at_knee - below) / reach, (above - at_knee) / reach
    if steep_slope - slope > 0.2 * state.terms.stocks[item, period].holding_cost:
        option.knee = knee
    else:
        slope = steep_slope = (slope + steep_slope) / 2
    option.setup_cost += shared_cost + max(at_knee - slope * knee, 0.0)
    option.unit_cost, option.steep_cost = option.unit_cost + slope, option.unit_cost + steep_slope


@inlined
def _penalties(
    state: SearchState, process: int, period: int, small: float, middle: float, large: float
) -> tuple[float, float, float, float]:
    """The cost of the shared setups that a lot would open, and what three sizes of it would pay for their time."""
    terms, groups = state.terms, state.groups
    shared_cost = for_small = for_middle = for_large = 0.0
    for member in range(groups.first_membership[process], groups.first_membership[process + 1]):
        group = groups.member_group[member]
        if state.group_setups[group, period].users == 0:
            shared_cost += groups.setup_cost[group, period]
            for use in range(groups.first_use[group], groups.first_use[group + 1]):
                limit = state.limits[groups.use_resource[use], period]
                shared_cost += penalty(limit, limit.load + groups.use_time[use, period]) - penalty(limit, limit.load)
    for use in range(terms.first_use[process], terms.first_use[process + 1]):
        limit, time = state.limits[terms.use_resource[use], period], terms.uses[use, period]
        start = limit.load + _opening_time(state, process, period, terms.use_resource[use])
        paid = penalty(limit, start)
        for_small += penalty(limit, start + time.setup_time + time.unit_time * small) - paid
        for_middle += penalty(limit, start + time.setup_time + time.unit_time * middle) - paid
        for_large += penalty(limit, start + time.setup_time + time.unit_time * large) - paid
    return shared_cost, for_small, for_middle, for_large


@inlined
def _opening_time(state: SearchState, process: int, period: int, resource: int) -> float:
    """What the shared setups that a lot would open take from a resource."""
    groups, time = state.groups, 0.0
    for member in range(groups.first_membership[process], groups.first_membership[process + 1]):
        group = groups.member_group[member]
        if state.group_setups[group, period].users == 0:
            for use in range(groups.first_use[group], groups.first_use[group + 1]):
                time += groups.use_time[use, period] * (groups.use_resource[use] == resource)
    return time


@inlined
def _room(state: SearchState, process: int, period: int) -> float:
    terms, room = state.terms, math.inf
    for use in range(terms.first_use[process], terms.first_use[process + 1]):
        resource, time = terms.use_resource[use], terms.uses[use, period]
        limit = state.limits[resource, period]
        free = limit.hard_limit - limit.load - time.setup_time - _opening_time(state, process, period, resource)
        if free < 0:
            return IMPOSSIBLE
        if time.unit_time > 0:
            room = min(room, free / time.unit_time)
    return room


@kernel
def replan_all(state: SearchState, workspace: Workspace, order: Indices, windows: Records) -> bool:
    """Replans items in turn. A strict plan is only taken if it is better. False if another kind is not found."""
    for item in order:
        before, window = state.chain[0].energy, windows[0]
        has_plan = replan(state, workspace, item, window)
        if has_plan and not (window.is_strict and state.chain[0].energy > before):
            commit(state)
        else:
            undo(state)
        if not (has_plan or window.is_strict):
            return False
    return True
