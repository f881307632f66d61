"""A relaxation that is an ordinary instance: each robust item meets a high demand with some chance, or else a low one.

No mean of two costs is above the worst, so its bounds hold. With the chances at which both demands cost a plan the
same, it is nearly tight, and its setups suit the worst case too.
"""

from dataclasses import replace

import numpy as np

from lotcore._base.arrays import Floats
from lotcore._problem.checker import Ledger
from lotcore._problem.instance import Instance
from lotcore._problem.instance.tables import Items
from lotcore._problem.instance.uncertainty import largest_excess
from lotcore._problem.periods import from_here_on
from lotcore._problem.plan import Plan

FIRST_CYCLE = 2.0  # in periods, for the first chances
LEAST_WEIGHT = 0.3  # of the latest plan's chances


def on_forecast(instance: Instance, safety_stock: Floats, deficit_cost: Floats) -> Instance:
    """The certain instance that allows the same plans. The tables are for the robust items that may wait."""
    items = instance.items
    may_wait, must_meet = ((items.is_robust & flags)[:, None] for flags in (items.may_backlog, ~items.may_backlog))
    certain = replace(
        items,
        max_deviation=np.zeros_like(items.demand),
        safety_stock=np.where(may_wait, safety_stock, items.safety_stock),
        deficit_cost=np.where(may_wait, deficit_cost, items.deficit_cost),
        min_stock=np.where(must_meet, largest_excess(items), items.min_stock),
    )
    return replace(instance, items=certain)


def held_to(instance: Instance, net_stock: Floats) -> Instance:
    """The same, where it does not pay to have less than this."""
    return on_forecast(instance, net_stock.clip(min=0), instance.items.holding_cost + instance.items.backlog_cost)


def worst_in_each_period(instance: Instance) -> Instance:
    """The same, where every period meets its own worst demand. That overstates the cost, so it gives no bound."""
    items = instance.items
    rate = items.holding_cost + items.backlog_cost
    # With this much, the highest and the lowest demand so far cost the same.
    level = largest_excess(items) * (items.backlog_cost - items.holding_cost) / np.where(rate > 0, rate, 1.0)
    return held_to(instance, level)


class TwoScenarios:
    """Stock is counted as the low demand would leave it. What the high one takes more is a safety stock."""

    def __init__(self, instance: Instance) -> None:
        self._instance, items = instance, instance.items
        self.may_wait = items.is_robust & items.may_backlog
        self.high, self.low = _furthest(items, items.backlog_cost), -_furthest(items, items.holding_cost)
        """[item, period]: the excess of the demand so far over its forecast."""
        self._shift = -self.low * self.may_wait[:, None]
        holding, rate = items.holding_cost.sum(axis=1), (items.holding_cost + items.backlog_cost).sum(axis=1)
        # At this chance, a unit more in a lot saves as much at the end of its cycle as it costs to hold.
        self.chance = (FIRST_CYCLE * holding / np.where(rate > 0, rate, 1.0)).clip(max=0.5) * self.may_wait
        """[item]: of the high demand, which cannot be the worse one for an item that is never short."""
        self._weighings = 0

    def instance(self) -> Instance:
        """It allows the same plans, except that what an item owes seems to free room in a storage."""
        rate, shift = self._instance.items.holding_cost + self._instance.items.backlog_cost, self._shift
        certain = on_forecast(self._instance, self.high - self.low, self.chance[:, None] * rate)
        items, storages, ending = certain.items, certain.storages, certain.min_total_ending_stock
        items = replace(
            items,
            demand=(items.demand - np.diff(shift, prepend=0)).clip(min=0),
            min_stock=items.min_stock + shift * ~items.may_wait,
            max_stock=items.max_stock + shift,
            max_ending_stock=items.max_ending_stock + shift[:, -1],
        )
        return replace(
            certain,
            items=items,
            storages=replace(storages, capacity=storages.capacity + storages.volume @ shift),
            min_total_ending_stock=ending and ending + float(items.weight @ shift[:, -1]),
        )

    def offset(self) -> float:
        """What a plan's mean cost is above its cost in `instance()`."""
        mean = self.low + self.chance[:, None] * (self.high - self.low)
        return -float((self._instance.items.holding_cost * (self._shift + mean)).sum())

    def restored(self, plan: Plan) -> Plan:
        """A plan of `instance()`, with the backlog that the forecast would leave."""
        backlog = (-Ledger(self._instance, plan).net_stock).clip(min=0)
        return replace(plan, backlog=np.where(self.may_wait[:, None], backlog, plan.backlog))

    def reweigh(self, chance: Floats) -> None:
        """Towards the chances that suit one plan's setups. A mean of several suits all setups better."""
        self._weighings += 1
        self.chance += (chance.clip(0, 1) * self.may_wait - self.chance) * max(1 / self._weighings, LEAST_WEIGHT)


def _furthest(items: Items, price: Floats) -> Floats:
    """[item, period]: the excess of the demand so far whose sum at these prices is largest.

    The budgets are nested, so it is best to take the deviations in the order of their worth.
    """
    worth = items.max_deviation * from_here_on(price)
    left, is_taken, rows = items.deviation_budget, np.zeros(worth.shape, bool), np.arange(len(items))
    for period in np.argsort(-worth, axis=1, kind="stable").T:
        is_later = np.arange(worth.shape[1]) >= period[:, None]
        is_taken[rows, period] = fits = ((left >= 1) | ~is_later).all(axis=1)
        left = left - (is_later & fits[:, None])
    return (items.max_deviation * is_taken).cumsum(axis=1)
