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
from lotcore._problem.plan import Plan

FIRST_STEP, SMALLEST_STEP = 0.12, 0.015  # of a chance


def stock_costs(instance: Instance, net_stock: Floats) -> Floats:
    """[item], over all periods."""
    return np.maximum(instance.items.holding_cost * net_stock, -instance.items.backlog_cost * net_stock).sum(axis=-1)


class TwoScenarios:
    """Stock is counted as the low demand would leave it. Up to what the high one takes more, it is a safety stock."""

    def __init__(self, instance: Instance) -> None:
        self._instance, items = instance, instance.items
        self.may_wait = items.is_robust & items.may_backlog
        self.high, self.low = _furthest(items, items.backlog_cost), -_furthest(items, items.holding_cost)
        """[item, period]: of the demand so far over its forecast."""
        # A storage's limit is on the forecast's stock, which backlog does not let one count from another level.
        self.low[instance.storages.volume.any(axis=0) & self.may_wait] = 0.0
        self.shift = -self.low * self.may_wait[:, None]
        """[item, period]: how much more stock `instance()` counts than the forecast would leave."""
        self.chance = np.where(self.may_wait, 0.5, 0.0)
        """[item]: of the high demand. It cannot be the worse one for an item that is never short."""
        self._step = np.full(len(items), -FIRST_STEP)

    def instance(self) -> Instance:
        instance, items, shift = self._instance, self._instance.items, self.shift
        floor = np.where(self.may_wait[:, None], shift * ~items.may_wait, largest_excess(items))
        rate = self.chance[:, None] * (items.holding_cost + items.backlog_cost)
        certain = replace(
            items,
            demand=(items.demand - np.diff(shift, prepend=0)).clip(min=0),
            max_deviation=np.zeros_like(shift),
            safety_stock=np.where(self.may_wait[:, None], self.high - self.low, items.safety_stock),
            deficit_cost=np.where(self.may_wait[:, None], rate, items.deficit_cost),
            min_stock=np.where(items.is_robust[:, None], floor, items.min_stock),
            max_stock=items.max_stock + shift,
            max_ending_stock=items.max_ending_stock + shift[:, -1],
        )
        ending = instance.min_total_ending_stock
        return replace(instance, items=certain, min_total_ending_stock=ending and ending + items.weight @ shift[:, -1])

    def offset(self) -> float:
        """What a plan's mean cost is above its cost in `instance()`."""
        mean = self.low + self.chance[:, None] * (self.high - self.low)
        return -float((self._instance.items.holding_cost * (self.shift + mean)).sum())

    def restored(self, plan: Plan) -> Plan:
        """A plan of `instance()`, with the backlog that the forecast would leave."""
        backlog = (-Ledger(self._instance, plan).net_stock).clip(min=0)
        return replace(plan, backlog=np.where(self.may_wait[:, None], backlog, plan.backlog))

    def reweigh(self, net_stock: Floats) -> None:
        """Makes each item's dearer demand likelier, by a step that is halved whenever it turns."""
        high, low = stock_costs(self._instance, net_stock - np.array([self.high, self.low]))
        direction = np.sign(high - low) * self.may_wait
        size = np.where(direction * self._step < 0, 0.5, 1.0) * np.abs(self._step)
        self._step = np.copysign(size.clip(min=SMALLEST_STEP), direction)
        self.chance = (self.chance + direction * np.abs(self._step)).clip(SMALLEST_STEP * self.may_wait, 1)


def _furthest(items: Items, price: Floats) -> Floats:
    """[item, period]: the excess of the demand so far whose sum at these prices is largest.

    The budgets are nested, so it is best to take the deviations in the order of their worth.
    """
    worth = items.max_deviation * price[:, ::-1].cumsum(axis=1)[:, ::-1]
    left, is_taken, rows = items.deviation_budget.copy(), np.zeros(worth.shape, bool), np.arange(len(items))
    for period in np.argsort(-worth, axis=1, kind="stable").T:
        is_later = np.arange(worth.shape[1]) >= period[:, None]
        is_taken[rows, period] = fits = ((left >= 1) | ~is_later).all(axis=1)
        left = left - (is_later & fits[:, None])
    return (items.max_deviation * is_taken).cumsum(axis=1)
