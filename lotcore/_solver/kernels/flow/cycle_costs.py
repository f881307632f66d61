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
    periods, longest, levels = flow.cycles.shape[1:]
    for item, row in enumerate(flow.items):
        if not (row.is_plain and row.is_curved):
            continue
        terms, curves, cost = flow.terms[item], flow.curves[item], 0.0
        for last in range(periods):
            flow.opening_costs[item, last] = cost
            left = row.initial_stock - flow.demand_so_far[item, last]
            cost += cost_on(curves[last], left) if left >= terms[last].floor - DUST else NEVER
            for level in range(levels):
                stock = max(curves[last, level].end, terms[last].floor, left)
                flow.cycle_supplies[item, last, level], total = stock + flow.demand_so_far[item, last], 0.0
                for length in range(min(longest, last + 1)):
                    total += cost_on(curves[last - length], stock)
                    flow.cycles[item, last, length, level] = total
                    stock += terms[last - length].demand
        flow.opening_costs[item, periods] = cost


@inlined
def _unit_cost(flow: Flow, item: int, period: int) -> float:
    return flow.terms[item, period].unit_cost + flow.periods[period].price


@inlined
def cycle_cost(flow: Flow, item: int, start: int, end: int) -> float:
    """With its setup. A lot is paid for as its cumulative supply less the last cycle's. NaN if it is too long."""
    if end - start > flow.cycles.shape[2]:
        return math.nan
    costs, supplies = flow.cycles[item, end - 1, end - start - 1], flow.cycle_supplies[item, end - 1]
    price, least = _unit_cost(flow, item, start) - _unit_cost(flow, item, end), NEVER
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
    return cost + flow.opening_costs[item, end] - _unit_cost(flow, item, end) * flow.items[item].initial_stock
