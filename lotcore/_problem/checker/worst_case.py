"""The adversary of a robust plan: the demand within an item's budget of deviations that costs it most.

The cost is convex in the demand, so the worst lies at a vertex of the budget polytope, where each period deviates fully
or not at all. A dynamic program goes through the periods, by the number of deviations so far, for many items at once.
"""

from typing import NamedTuple

import numpy as np

from lotcore._base.arrays import Floats, Indices
from lotcore._problem.instance.tables import Items
from lotcore._problem.periods import from_here_on

ITEMS_AT_ONCE = 100  # it bounds the memory


class _Paths(NamedTuple):
    """Demands up to some period."""

    item: Indices
    used: Indices
    """Of the budget."""
    excess: Floats
    """Of the demand so far over its forecast."""
    cost: Floats
    before: Indices
    """Its place among those of the period before."""

    def at(self, places: Indices) -> "_Paths":
        return _Paths._make(column[places] for column in self)


def worst_excess(items: Items, net_stock: Floats) -> Floats:
    """[item, period]: how far the worst demand so far exceeds the forecast, given the net stock that this leaves."""
    excess, robust = np.zeros(net_stock.shape), np.flatnonzero(items.is_robust)
    for first in range(0, len(robust), ITEMS_AT_ONCE):
        rows = robust[first : first + ITEMS_AT_ONCE]
        excess[rows] = _worst_paths(items, rows, net_stock)
    return excess


def _worst_paths(items: Items, rows: Indices, net_stock: Floats) -> Floats:
    periods = net_stock.shape[1]
    budget = from_here_on(items.deviation_budget.clip(max=periods), np.minimum)
    # With no more used than this, every later period can still deviate, so the count no longer matters.
    ample = from_here_on(budget - np.arange(periods), np.minimum).astype(int) + np.arange(periods)
    paths, trail = _Paths(rows, 0 * rows, np.zeros(len(rows)), np.zeros(len(rows)), rows), []
    for period in range(periods):
        paths = _extended(paths, items.max_deviation[:, period], budget[:, period])
        left, item = net_stock[paths.item, period] - paths.excess, paths.item
        cost = np.maximum(items.holding_cost[item, period] * left, -items.backlog_cost[item, period] * left)
        paths = _upper_hulls(paths._replace(used=paths.used.clip(min=ample[item, period]), cost=paths.cost + cost))
        trail.append((paths.excess, paths.before))
    worst = np.lexsort((-paths.cost, paths.item))[np.searchsorted(paths.item, rows)]
    excess = np.zeros((len(rows), periods))
    for period, (reached, before) in reversed(list(enumerate(trail))):
        excess[:, period], worst = reached[worst], before[worst]
    return excess


def _extended(paths: _Paths, deviation: Floats, budget: Floats) -> _Paths:
    """Each path goes on with the forecast and, if it can afford to, above and below it."""
    free = np.flatnonzero((paths.used < budget[paths.item]) & (deviation[paths.item] > 0))
    before = np.concatenate([np.arange(len(paths.item)), free, free])
    direction = np.repeat([0, 1, -1], [len(paths.item), len(free), len(free)])
    item, used, excess, cost, _ = paths.at(before)
    return _Paths(item, used + np.abs(direction), excess + direction * deviation[item], cost, before)


def _upper_hulls(paths: _Paths) -> _Paths:
    """What is still to come is convex in the excess, so a path below a line between two others never ends worst."""
    state = paths.item * (paths.used.max() + 1) + paths.used
    kept = np.lexsort((paths.excess, state))
    while True:
        is_same, run, rise = (np.diff(column[kept]) for column in (state, paths.excess, paths.cost))
        is_same = is_same == 0
        is_below = np.zeros(len(kept), bool)
        is_below[1:-1] = is_same[:-1] & is_same[1:] & (rise[:-1] * run[1:] < rise[1:] * run[:-1])
        is_twin = is_same & (run == 0)
        is_below[1:] |= is_twin & (rise <= 0)
        is_below[:-1] |= is_twin & (rise > 0)
        if not is_below.any():
            return paths.at(kept)
        # Never two neighbours at once: by rounding, each of two that nearly coincide can seem to be below the other.
        is_below[1::2] &= ~(is_below[:-1:2] | np.append(is_below[2::2], False)[: len(kept) // 2])
        kept = kept[~is_below]
