"""Serves a demand that is not the forecast from lots that stay as planned. With the forecast, it gives the plan."""

from typing import NamedTuple

import numpy as np

from lotcore._base.arrays import Floats, Indices
from lotcore._problem.checker import Ledger
from lotcore._problem.periods import from_here_on, later


class Closing(NamedTuple):
    """How a period ends. Each is [row, future], or has one column that stands for all futures."""

    stock: Floats
    backlog: Floats
    lost: Floats
    scrap: Floats
    missed: Floats
    """The part of the period's own demand that was not met from stock."""


class Fulfilment:
    """Parents' lots and the minimum stock, now or later, come first. Then the backlog, and then new demand."""

    def __init__(self, ledger: Ledger) -> None:
        items, plan = ledger.instance.items, ledger.plan
        self._items, self._plan, self._planned_stock = items, plan, ledger.stock
        self._inflow = ledger.arrived - (ledger.drawn - ledger.delivered)
        supply = items.initial_stock[:, None] + self._inflow.cumsum(axis=1)
        self._reserved = supply - from_here_on(supply - items.min_stock, np.minimum)
        self._planned_shortage = plan.lost + plan.backlog
        self._most_lost = np.where(items.may_wait, plan.lost, np.inf)
        self._most_lost[~items.may_lose] = 0
        ceiling = np.where(items.may_scrap[:, None], items.stock_ceiling, np.inf)
        self._most_kept = np.minimum(_within_shelf_life(ledger), ceiling)

    def opening(self, rows: Indices) -> Closing:
        nothing = np.zeros((len(rows), 1))
        return Closing(self._items.initial_stock[rows, None], self._items.initial_backlog[rows, None], *[nothing] * 3)

    def serve(self, rows: Indices, period: int, before: Closing, demand: Floats) -> Closing:
        """A negative demand is a return."""
        cells, nothing = (rows, slice(period, period + 1)), np.zeros((len(rows), 1))
        on_hand, wanted = before.stock + self._inflow[cells], before.backlog + demand
        gap = wanted - np.maximum(on_hand - self._reserved[cells], 0)
        if (planned := self._planned_shortage[cells]).any():
            # A plan may fall short on purpose, to keep stock for a dearer period. It still does, but by no more.
            offered = np.maximum(on_hand - self._planned_stock[cells] - self._plan.scrap[cells], 0)
            gap = np.maximum(gap, np.minimum(np.where(planned > 0, planned, -np.inf), wanted - offered))
        shortage = np.maximum(gap, 0)
        stock, backlog, lost, scrap = on_hand - wanted + shortage, shortage, nothing, nothing
        if (most_lost := self._most_lost[cells]).any():
            # Only the last period may give up what has waited.
            is_last = period == self._inflow.shape[1] - 1
            lost = np.minimum(shortage, most_lost if is_last else np.minimum(most_lost, np.maximum(demand, 0)))
            backlog = shortage - lost
        if np.isfinite(most_kept := self._most_kept[cells]).any():
            scrap = np.maximum(stock - most_kept, 0)
        if (planned := self._plan.scrap[cells]).any():
            scrap = np.maximum(scrap, np.minimum(planned, stock - self._planned_stock[cells]))
        if scrap is not nothing:
            stock = stock - scrap
        return Closing(stock, backlog, lost, scrap, missed=shortage - np.maximum(gap - demand, 0))


def _within_shelf_life(ledger: Ledger) -> Floats:
    """[item, period]: the most stock that can still be fresh, as goods leave oldest first. Returns are old."""
    items = ledger.instance.items
    arrived_by = items.initial_stock[:, None] + ledger.arrived.cumsum(axis=1)
    stale = np.maximum(later(arrived_by, items.shelf_life), items.expiring_stock.cumsum(axis=1))
    is_due = (stale > 0) | (np.arange(ledger.instance.period_count) >= items.shelf_life[:, None])
    return np.where(is_due, arrived_by - stale, np.inf)
