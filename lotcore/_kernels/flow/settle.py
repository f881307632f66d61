"""Builds the optimal flow for given setups."""

import math

from lotcore._kernels import inlined, kernel, subroutine
from lotcore._kernels.flow.balance import balance
from lotcore._kernels.flow.network import Flow, commit, refresh_lost, refresh_lot, refresh_stock, set_margins, touch
from lotcore._kernels.flow.reprice import reprice
from lotcore._kernels.terms import stock_cost

PROHIBITIVE = 1e5  # in typical prices: dearer than any way to stay within capacity
ROUTES_PER_CELL = 10  # far more than are needed: it only guards against going round in circles


@kernel
def settle(flow: Flow) -> bool:
    """Finds the best quantities for `flow.is_set_up` within the real capacity, as far as that can be done.

    False if an item is stranded.
    """
    flow.chain[0].first, flow.chain[0].end = 0, len(flow.periods)
    for period in flow.periods:
        period.price = period.centre
        set_margins(period, PROHIBITIVE, math.inf)
    _make_as_needed(flow)
    return reoptimise(flow)


@subroutine
def reoptimise(flow: Flow) -> bool:
    """Makes the flow optimal again after its penalties have changed."""
    for period in flow.periods:
        period.price = min(max(period.price, period.resale), period.penalty)
    has_plans = True
    for item, row in enumerate(flow.items):
        row.may_have_losses, row.is_stranded = True, math.isinf(reprice(flow, item))
        has_plans &= not row.is_stranded
    if has_plans:
        balance(flow, math.inf, 1000 + ROUTES_PER_CELL * flow.cells.size)
    commit(flow)
    return has_plans


@inlined
def _make_as_needed(flow: Flow) -> None:
    """Makes each demand in its own period, set up or not. Repricing then moves it to the lots that exist."""
    chain, ending = flow.chain[0], len(flow.periods) - 1
    chain.cost = 0.0
    for index, period in enumerate(flow.periods):
        period.load, flow.member_count[index] = 0.0, 0
    for item, row in enumerate(flow.items):
        stock = row.initial_stock
        for period in range(ending + 1):
            cell, terms, is_set_up = flow.cells[item, period], flow.terms[item, period], flow.is_set_up[item, period]
            cell.net_stock = min(max(stock - terms.demand, terms.min_stock), terms.ceiling)
            cell.lot, cell.lost, stock = cell.net_stock + terms.demand - stock, 0.0, cell.net_stock
            refresh_lot(cell, terms, is_set_up)
            refresh_lost(cell, terms)
            refresh_stock(cell, terms)
            chain.cost += stock_cost(terms, stock) + terms.unit_cost * cell.lot + terms.setup_cost * is_set_up
            flow.periods[period].load += cell.lot + terms.setup_time * is_set_up
            if is_set_up:
                flow.members[period, flow.member_count[period]] = item
                flow.member_count[period] += 1
        touch(flow, item, 0, ending)
