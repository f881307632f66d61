"""Prices for breaking rules, so high that no ordinary saving is worth a break.

A break counts in shares of its own item's or resource's scale, so the unit of a figure changes nothing.
"""

from typing import NamedTuple

import numpy as np

from lotcore._base.arrays import Floats, sum_by
from lotcore._problem.instance import Instance

# A break of one part in this many costs as much as the dearest lot.
DOMINANCE = 1e3


class Penalties(NamedTuple):
    """Each is [row, 1]."""

    stock: Floats
    """For a unit beyond a stock limit, in one period."""
    goods: Floats
    """For a unit that is late, lost or written off: more than for being beyond a stock limit throughout."""
    time: Floats
    volume: Floats


def penalties_for(instance: Instance) -> Penalties:
    item, resource, storage = (magnitude.largest for magnitude in instance.magnitudes)
    money, throughout = DOMINANCE * _dearest_lot(instance), 2 * instance.period_count
    uses, count = instance.uses, len(instance.resources)
    lot_time = uses.unit_time.max(axis=1) * item[instance.processes.item[uses.process]] + uses.setup_time.max(axis=1)
    typical_time = sum_by(uses.resource, lot_time, count) / np.bincount(uses.resource, minlength=count).clip(min=1)
    typical_time = np.where(typical_time > 0, typical_time, resource)
    prices = (money / item, throughout * money / item, throughout * money / typical_time, money / storage)
    return Penalties(*(price[:, None] for price in prices))


def _dearest_lot(instance: Instance) -> float:
    """About the most that making and keeping one period's worth of an item, or not making it, can cost."""
    items, processes, magnitudes = instance.items, instance.processes, instance.magnitudes
    by_period = (items.holding_cost + items.backlog_cost + items.deficit_cost).sum(axis=1)
    per_unit = by_period + (items.lost_sale_cost + items.scrap_cost).max(axis=1) + (instance.ending_shortfall_cost or 0)
    costs = (
        per_unit * magnitudes.item.largest,
        (processes.unit_cost + 2 * processes.move_cost).max(axis=1) * magnitudes.item.largest[processes.item],
        instance.resources.overtime_cost.max(axis=1) * magnitudes.resource.largest,
        *(table.setup_cost for table in (processes, instance.groups, instance.states, instance.changeovers)),
    )
    return float(sum(np.nanmax(cost, initial=0) for cost in costs)) or 1.0
