"""Zangwill's recursion: uncapacitated lot sizing with backlog, for items with any number of sources."""

import math
from typing import NamedTuple

from lotcore._base.arrays import Floats, Indices
from lotcore._solver.kernels import Records, kernel, record

# Row p is for the requirements before period p: their least cost, and the lot that serves the last of them.
COVER = record(cost=float, source=int, period=int, first=int, waited=float)
NO_SOURCE = -1


class Sources(NamedTuple):
    first: Indices  # [item + 1]
    setup_cost: Floats  # [source, period]; infinite where it can make nothing
    unit_cost: Floats  # [source, period], with all the holding that a unit causes


class Needs(NamedTuple):
    quantity: Floats  # [item, period]
    waiting_cost: Floats  # [item, period], for a unit that is still awaited at the period's end; may be infinite


@kernel
def plan_items(sources: Sources, needs: Needs, covers: Records, lots: Floats) -> float:
    """Returns the least cost of all items, and adds their best plans to `lots` [source, period]."""
    total, periods = 0.0, needs.quantity.shape[1]
    for item in range(len(needs.quantity)):
        needed, waiting_cost = needs.quantity[item], needs.waiting_cost[item]
        for period in range(periods + 1):
            covers[period].cost = math.inf if period else 0.0
        for period in range(periods + 1):
            # What it costs for the requirements from `first` on to wait until now.
            late, wait = 0.0, 0.0
            covers[period].waited = 0.0
            for first in range(period - 1, -1, -1):
                wait += waiting_cost[first]
                if needed[first] > 0:
                    late += wait * needed[first]
                covers[first].waited = late
            if period == periods:
                break
            if needed[period] == 0 and covers[period].cost <= covers[period + 1].cost:
                cover = covers[period + 1]
                cover.cost, cover.source, cover.first = covers[period].cost, NO_SOURCE, period
            for source in range(sources.first[item], sources.first[item + 1]):
                unit_cost, cost, start, made = sources.unit_cost[source, period], covers[period].cost, period, 0.0
                for first in range(period - 1, -1, -1):
                    made += needed[first] * unit_cost
                    if covers[first].cost + covers[first].waited + made < cost:
                        cost, start = covers[first].cost + covers[first].waited + made, first
                cost += sources.setup_cost[source, period]
                for last in range(period, periods):
                    cost += needed[last] * unit_cost
                    if cost < covers[last + 1].cost:
                        cover = covers[last + 1]
                        cover.cost, cover.source, cover.period, cover.first = cost, source, period, start
        end = periods  # the requirements from here on are never met
        for first in range(periods):
            if covers[first].cost + covers[first].waited < covers[end].cost + covers[end].waited:
                end = first
        total += covers[end].cost + covers[end].waited
        while end > 0 and total < math.inf:
            cover = covers[end]
            for period in range(cover.first, end if cover.source != NO_SOURCE else 0):
                lots[cover.source, cover.period] += needed[period]
            end = cover.first
    return total
