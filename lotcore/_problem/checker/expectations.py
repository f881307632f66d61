"""The backlog and the shortage to expect when demand is normal, from the net stock that the forecast would leave.

A plan is priced and held to its fill rates by piecewise-linear functions: the chords of the exact ones between
`BREAKPOINTS`, made steeper where that is needed to keep them convex.
"""

from typing import NamedTuple

import numpy as np

from lotcore._base.arrays import Floats
from lotcore._base.caching import cached_by_owner
from lotcore._problem.instance.tables import Items
from lotcore._problem.instance.uncertainty import BREAKPOINTS, cumulative_sd, normal_loss
from lotcore._problem.periods import earlier


class Expectations(NamedTuple):
    """Each is [item, period]."""

    backlog: Floats
    shortage: Floats
    """The part of the period's own demand that is not met from stock."""


def exact_expectations(items: Items, net_stock: Floats) -> Expectations:
    sd = cumulative_sd(items)
    backlog = normal_loss(net_stock, sd)
    return Expectations(backlog, backlog - normal_loss(net_stock + items.demand, earlier(sd)))


def linearised_expectations(items: Items, net_stock: Floats) -> Expectations:
    levels, *functions = _at_breakpoints(items)
    # How much of each stretch between two breakpoints lies above the stock.
    width = np.diff(levels, axis=0)
    share = ((levels[1:] - net_stock) / np.where(width > 0, width, 1.0)).clip(0, 1)
    below_all = (levels[0] - net_stock).clip(min=0)
    return Expectations(*(last + (falls * share).sum(axis=0) + below_all for last, falls in functions))


def fill_rates(items: Items, shortage: Floats) -> Floats:
    """[item]; 1 where there is no demand."""
    demand = items.demand.sum(axis=1)
    return (1 - shortage.sum(axis=1) / np.where(demand > 0, demand, np.inf)).clip(0, 1)


@cached_by_owner
def _at_breakpoints(items: Items) -> tuple[Floats, tuple[Floats, Floats], tuple[Floats, Floats]]:
    """The levels [breakpoint, item, period] and, for both functions, the last value and the falls on the way to it."""
    levels = BREAKPOINTS[:, None, None] * cumulative_sd(items)
    backlog, shortage = exact_expectations(items, levels)
    # A period cannot be short of more than its demand, so the true shortage levels off. Here it goes on as steeply.
    steps = np.diff(BREAKPOINTS)[:, None, None]
    steepness = np.maximum.accumulate((-np.diff(shortage, axis=0) / steps)[::-1])[::-1].clip(min=0)
    return levels, (backlog[-1], -np.diff(backlog, axis=0)), (shortage[-1].clip(min=0), steepness * steps)
