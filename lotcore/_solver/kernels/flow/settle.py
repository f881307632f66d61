"""Builds the optimal flow for given setups."""

import math

from lotcore._solver.kernels import inlined, kernel, subroutine
from lotcore._solver.kernels.curves import cost_on, segment_above
from lotcore._solver.kernels.flow.balance import balance, measure_imbalance
from lotcore._solver.kernels.flow.cycle_costs import unit_cost_at
from lotcore._solver.kernels.flow.network import (
    DUST,
    NEVER,
    Flow,
    commit,
    refresh_curved_stock,
    refresh_lost,
    refresh_lot,
    refresh_stock,
    set_margins,
    touch,
)
from lotcore._solver.kernels.flow.reprice import reprice
from lotcore._solver.kernels.terms import stock_cost

PROHIBITIVE = 1e5  # in typical prices: dearer than any way to stay within capacity
MOST_ROUTES = 2000  # if they are not enough, the moves that follow finish the job
NEW_SETUPS, NEW_CURVES, NO_CHANGE = range(3)  # since the flow was last settled
# In typical demands of 100 and prices of 1. Below that imbalance, routes are quicker than repricing every item.
ROUGH_BALANCE, FIRST_PRICE_STEP, MOST_PRICE_STEPS = 1000.0, 0.01, 40
SAME_WAY, TURNING = 1.5, 0.5


@kernel
def settle(flow: Flow, change: int, most_routes: int) -> bool:
    """Works towards the best quantities for `flow.is_set_up` within the real capacity. True when it is done.

    Call it again, with `NO_CHANGE`, to go on. It is also done if an item is stranded.
    """
    if change == NEW_SETUPS:
        flow.chain[0].first, flow.chain[0].end = 0, len(flow.periods)
        for period in flow.periods:
            period.price = period.centre
            set_margins(period, PROHIBITIVE, math.inf)
        _make_as_needed(flow)
    is_stranded = change != NO_CHANGE and not _reprice_all(flow)
    if change != NO_CHANGE and not is_stranded and flow.curves.size:
        _balance_roughly(flow)
    is_done = is_stranded or balance(flow, math.inf, most_routes) < math.inf
    commit(flow)
    return is_done


@inlined
def reoptimise(flow: Flow) -> None:
    """Makes the flow optimal again after its penalties have changed."""
    _reprice_all(flow)
    balance(flow, math.inf, MOST_ROUTES)
    commit(flow)


@inlined
def _balance_roughly(flow: Flow) -> None:
    """A route ends at the next breakpoint of any item's curve, so many items would need very many routes.

    Each price moves against its period's imbalance instead, by steps that grow until it turns (resilient propagation).
    """
    for period in flow.periods:
        period.price_step = 0.0
    for _ in range(MOST_PRICE_STEPS):
        if measure_imbalance(flow) < ROUGH_BALANCE:
            return
        for index, period in enumerate(flow.periods):
            excess, last = flow.nodes[index].excess, period.price_step
            if excess != 0:
                size = abs(last) * (SAME_WAY if last * excess > 0 else TURNING) if last else FIRST_PRICE_STEP
                period.price_step = math.copysign(size, excess)
                period.price += period.price_step
        _reprice_all(flow)


@subroutine
def _reprice_all(flow: Flow) -> bool:
    for period in flow.periods:
        period.price = min(max(period.price, period.resale), period.penalty)
    has_plans = True
    for item, row in enumerate(flow.items):
        row.may_have_losses, row.is_stranded = True, math.isinf(reprice(flow, item))
        has_plans &= not row.is_stranded
    return has_plans


@inlined
def _make_as_needed(flow: Flow) -> None:
    """Makes each demand in its own period, set up or not. Repricing then moves it to the lots that exist.

    On a curve that would take a step for each breakpoint, so a stochastic item starts from whole lot cycles.
    """
    chain, ending = flow.chain[0], len(flow.periods) - 1
    chain.cost = 0.0
    for index, period in enumerate(flow.periods):
        period.load, flow.member_count[index] = 0.0, 0
    for item, row in enumerate(flow.items):
        stock = row.initial_stock
        for period in range(ending + 1):
            cell, terms, is_set_up = flow.cells[item, period], flow.terms[item, period], flow.is_set_up[item, period]
            least = _stock_for_cycle(flow, item, period) if terms.is_curved else terms.min_stock
            cell.net_stock = min(max(stock - terms.demand, least, terms.floor), terms.ceiling)
            cell.lot, cell.lost, stock = cell.net_stock + terms.demand - stock, 0.0, cell.net_stock
            refresh_lot(cell, terms, is_set_up)
            refresh_lost(cell, terms)
            if terms.is_curved:
                refresh_curved_stock(cell, terms, flow.curves[item, period])
                chain.cost += cost_on(flow.curves[item, period], stock)
            else:
                refresh_stock(cell, terms)
            chain.cost += stock_cost(terms, stock) + terms.unit_cost * cell.lot + terms.setup_cost * is_set_up
            flow.periods[period].load += cell.lot + terms.setup_time * is_set_up
            if is_set_up:
                flow.members[period, flow.member_count[period]] = item
                flow.member_count[period] += 1
        touch(flow, item, 0, ending)


@inlined
def _stock_for_cycle(flow: Flow, item: int, start: int) -> float:
    """About the best net stock after a lot here: its cycle ends at the first breakpoint where more does not pay."""
    if not flow.is_set_up[item, start]:
        return -NEVER
    terms, curves, due, last = flow.terms[item], flow.curves[item], flow.demand_so_far[item], start
    while not flow.is_set_up[item, last + 1]:
        last += 1
    price = unit_cost_at(flow, item, start) - unit_cost_at(flow, item, last + 1)
    low, high = 0, curves.shape[1] - 2
    while low < high:
        middle, slope = (low + high) // 2, price
        supply = curves[last, middle].end + due[last] + DUST
        for period in range(start, last + 1):
            slope += curves[period, segment_above(curves[period], supply - due[period])].slope
        low, high = (middle + 1, high) if slope < 0 else (low, middle)
    return max(curves[last, low].end, terms[last].floor) + due[last] - due[start]
