"""Net requirements: how much of each item must have been made by each period, for customers and for its parents.

For every plan, item and period: made so far + relief so far + shortfall >= the requirement so far. *Relief* is what
takes the place of a lot for good: lost sales and by-products. A *shortfall* is made up later, if ever: backlog and a
deficit of safety stock. Both count an item's own and, through the bills of materials, its parents'. This is the echelon
stock of the literature, netted level by level. Periods are those in which lots are made, not those of their arrival.
"""

from dataclasses import dataclass

import numpy as np

from lotcore._base.arrays import Flags, Floats, Indices, sum_by
from lotcore._problem.instance import Instance
from lotcore._problem.instance.tables import NO_STATE


@dataclass(frozen=True, eq=False)
class Requirements:
    so_far: Floats  # [item, period], ascending
    arrival: Indices  # [item, period]: when a lot arrives, or the last period
    usage: Floats  # [line of the bills of materials]: the least of the component for a good unit of the parent
    level: Indices  # [item]
    may_fall_short: Flags  # [item]
    may_be_relieved: Flags  # [item]

    @property
    def by_period(self) -> Floats:
        return np.diff(self.so_far, prepend=0.0)


def requirements_of(instance: Instance) -> Requirements:
    items, materials, processes = instance.items, instance.materials, instance.processes
    level, first_process = materials.levels(len(items)), items.first_process[:-1]
    usage = materials.quantity * np.minimum.reduceat(processes.started_share, first_process)[materials.parent]
    arrival = (np.arange(instance.period_count) + items.lead_time[:, None]).clip(max=instance.period_count - 1)
    own = (items.due - items.receipts).cumsum(axis=1) - items.initial_stock[:, None]
    own += np.maximum(items.min_stock, items.safety_stock)
    may_fall_short = items.may_backlog | items.safety_stock.any(axis=1)
    may_be_relieved = items.may_lose | np.isin(np.arange(len(items)), instance.by_products.component)
    so_far, multiple = np.zeros_like(own), _common_multiple(instance)
    for depth in range(level.max() + 1):
        for flags in (may_fall_short, may_be_relieved):
            flags[materials.component[flags[materials.parent]]] = True
        gross = own + sum_by(materials.component, usage[:, None] * so_far[materials.parent], len(items))
        net = np.take_along_axis(gross, arrival, axis=1).clip(min=0)
        # A receipt can clear a backlog, so what was short once need not be made at all.
        lasting = np.minimum.accumulate(net[:, ::-1], axis=1)[:, ::-1]
        net = np.where(may_fall_short[:, None], lasting, np.maximum.accumulate(net, axis=1))
        is_batched = (multiple > 0) & ~may_fall_short & ~may_be_relieved
        batch, tolerance = multiple[is_batched, None], instance.magnitudes.item.tolerance[is_batched, None]
        net[is_batched] = batch * np.ceil((net[is_batched] - tolerance).clip(min=0) / batch)
        so_far[level == depth] = net[level == depth]
    return Requirements(so_far, arrival, usage, level, may_fall_short, may_be_relieved)


def needs_setup(instance: Instance) -> Flags:
    """[process]: whether a lot takes anything that does not grow with it."""
    processes, uses = instance.processes, instance.uses
    needs = processes.setup_cost.max(axis=1) > 0
    needs[uses.process[uses.setup_time.any(axis=1) | (uses.state != NO_STATE)]] = True
    needs[instance.groups.member_process] = True
    return needs


def _common_multiple(instance: Instance) -> Floats:
    """[item]: the lot multiple that all its processes share, or 0."""
    multiple, first = instance.processes.lot_multiple, instance.items.first_process[:-1]
    least = np.minimum.reduceat(multiple, first)
    return np.where(least == np.maximum.reduceat(multiple, first), least, 0.0)
