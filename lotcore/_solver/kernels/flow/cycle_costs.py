"""What the lot cycles of a stochastic item cost at the present prices: a table lookup that turns most moves away.

A cycle's supply is taken to end at a breakpoint of its last period's curve, and not to be bound by the other cycles'.
"""

import math

from lotcore._solver.kernels import inlined, kernel
from lotcore._solver.kernels.curves import cost_on
from lotcore._solver.kernels.flow.network import DUST, NEVER, Flow


@kernel
def tabulate_cycles(flow: Flow) -> None:
    """For the curves as they are."""
    periods = flow.cycles.shape[1]
    for item, row in enumerate(flow.items):
        if not (row.is_plain and row.is_curved):
            continue
        terms, curves, cost = flow.terms[item], flow.curves[item], 0.0
        for last in range(periods):
            flow.opening_costs[item, last] = cost
            left = row.initial_stock - flow.demand_so_far[item, last]
            cost += cost_on(curves[last], left) if left >= terms[last].floor - DUST else NEVER
            _tabulate_ending_in(flow, item, last, max(terms[last].floor, left))
        flow.opening_costs[item, periods] = cost


@inlined
def _tabulate_ending_in(flow: Flow, item: int, last: int, least_stock: float) -> None:
    costs, supplies, due = flow.cycles[item, last], flow.cycle_supplies[item, last], flow.demand_so_far[item]
    for level in range(len(supplies)):
        supplies[level] = max(flow.curves[item, last, level].end, least_stock) + due[last]
    for length in range(min(len(costs), last + 1)):
        curve = flow.curves[item, last - length]
        segment = len(curve) - 1
        for level in range(len(supplies) - 1, -1, -1):
            stock = supplies[level] - due[last - length]
            while segment > 0 and curve[segment - 1].end > stock:
                segment -= 1
            shorter = costs[length - 1, level] if length else 0.0
            costs[length, level] = shorter + curve[segment].intercept + curve[segment].slope * stock


@inlined
def unit_cost_at(flow: Flow, item: int, period: int) -> float:
    return flow.terms[item, period].unit_cost + flow.periods[period].price


@inlined
def cycle_cost(flow: Flow, item: int, start: int, end: int) -> float:
    """With its setup. A lot is paid for as its cumulative supply less the last cycle's. NaN if it is too long."""
    if end - start > flow.cycles.shape[2]:
        return math.nan
    costs, supplies = flow.cycles[item, end - 1, end - start - 1], flow.cycle_supplies[item, end - 1]
    price, least = unit_cost_at(flow, item, start) - unit_cost_at(flow, item, end), NEVER
    for level in range(len(costs)):
        least = min(least, costs[level] + price * supplies[level])
    terms = flow.terms[item, start]
    return least + terms.setup_cost + flow.periods[start].price * terms.setup_time


@inlined
def cost_of_cycles(flow: Flow, item: int) -> float:
    """Of all that the item's setups make."""
    end, cost = len(flow.periods) - 1, 0.0
    for start in range(end - 1, -1, -1):
        if flow.is_set_up[item, start]:
            cost, end = cost + cycle_cost(flow, item, start, end), start
    return cost + flow.opening_costs[item, end] - unit_cost_at(flow, item, end) * flow.items[item].initial_stock
