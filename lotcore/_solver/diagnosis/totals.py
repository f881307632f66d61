"""Running totals that hold for every plan: the least that must be made, and the most that can be.

Every table is [item, period], and counts from the start of the horizon to the end of the period.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lotcore._base.arrays import Floats, Indices, sum_by
from lotcore._problem.instance import Instance
from lotcore._problem.periods import later


class Requirements(NamedTuple):
    arrived: Floats
    """From the item's own lots."""
    started: Floats
    taken: Floats
    """As a component."""
    tolerance: Floats  # [item]: its own, and what its parents' comes to


class Excess(NamedTuple):
    row: int
    period: int
    size: float


def excess_over(needed: Floats, available: Floats, tolerance: Floats) -> Floats:
    """Zero unless it is beyond the checker's tolerance, even added up."""
    is_over = needed > available + 1e-6 * np.abs(available) + 2 * tolerance[:, None] * np.arange(1, needed.shape[1] + 1)
    return np.subtract(needed, available, out=np.zeros_like(needed), where=is_over)


def earliest(excess: Floats) -> Excess | None:
    if not excess.any():
        return None
    period = int(excess.any(axis=0).argmax())
    row = int(excess[:, period].argmax())
    return Excess(row, period, excess[row, period])


@dataclass(frozen=True, eq=False)
class Totals:
    instance: Instance

    @cached_property
    def required(self) -> Requirements:
        """Explodes the demand that must be met, level by level, through lead times and the best yield."""
        instance, items, materials = self.instance, self.instance.items, self.instance.materials
        owed = items.due.cumsum(axis=1)
        # Of an item that may lose sales, only an opening backlog that may not wait has to be delivered.
        owed[items.may_lose] = (items.initial_backlog * ~items.may_backlog)[items.may_lose, None]
        net = owed * ~items.may_wait + items.min_stock - self._supplied
        net[instance.by_products.component] = -np.inf
        best_yield = np.maximum.reduceat(instance.processes.good_share, items.first_process[:-1])
        arrival = (np.arange(instance.period_count) + items.lead_time[:, None]).clip(max=instance.period_count - 1)
        arrived, taken, started = np.zeros_like(net), np.zeros_like(net), self._by_item(self.firm_lots)
        tolerance = instance.magnitudes.item.tolerance.copy()
        for depth in range(self.level.max() + 1):
            rows, lines = self.level == depth, self.level[materials.parent] == depth
            arrived[rows] = np.maximum.accumulate((net[rows] + taken[rows]).clip(min=0), axis=1)
            in_time = np.take_along_axis(arrived[rows], arrival[rows], axis=1)
            started[rows] = np.maximum(started[rows], in_time / best_yield[rows, None])
            tolerance[rows] /= best_yield[rows]
            parent, component, quantity = (column[lines] for column in vars(materials).values())
            np.add.at(taken, component, quantity[:, None] * started[parent])
            np.add.at(tolerance, component, quantity * tolerance[parent])
        return Requirements(arrived, started, taken, tolerance)

    @cached_property
    def level(self) -> Indices:
        return self.instance.materials.levels(len(self.instance.items))

    @cached_property
    def firm_lots(self) -> Floats:
        """[process, period], and no running total."""
        return np.nan_to_num(self.instance.processes.firm_lot)

    @cached_property
    def shortage(self) -> Floats:
        """What is required but cannot have arrived, with all the time in the world."""
        required = self.required
        return excess_over(required.arrived, self._arrivals(self._largest_lots), required.tolerance)

    @cached_property
    def most_taken(self) -> Floats:
        """As a component, if each parent had its resources to itself."""
        instance, materials, uses = self.instance, self.instance.materials, self.instance.uses
        if not len(materials.parent):
            return np.zeros_like(instance.items.demand)
        time = (instance.resources.capacity + instance.resources.max_overtime)[uses.resource]
        fits = np.divide(time, uses.unit_time, out=np.full_like(time, np.inf), where=uses.unit_time > 0)
        lots = self._largest_lots.copy()
        np.minimum.at(lots, uses.process, fits)
        taken = materials.quantity[:, None] * self._by_item(lots)[materials.parent]
        return sum_by(materials.component, taken, len(instance.items))

    def stock_left(self, taken: Floats) -> Floats:
        """If only firm lots are made, all demand is met and parents take this much. None of what may be scrapped."""
        return self._left_of(self._unavoidable, taken)

    def expired(self, taken: Floats) -> Floats:
        """The part of that stock which is past its shelf life."""
        items = self.instance.items
        stale = np.maximum(later(self._unavoidable, items.shelf_life), items.expiring_stock.cumsum(axis=1))
        return self._left_of(stale, taken)

    def _left_of(self, goods: Floats, taken: Floats) -> Floats:
        items = self.instance.items
        return (goods - items.due.cumsum(axis=1) - taken).clip(min=0) * ~items.may_scrap[:, None]

    @cached_property
    def _supplied(self) -> Floats:
        return self.instance.items.initial_stock[:, None] + self.instance.items.receipts.cumsum(axis=1)

    @cached_property
    def _unavoidable(self) -> Floats:
        return self._supplied + self._arrivals(self.firm_lots) if self.firm_lots.any() else self._supplied

    @cached_property
    def _largest_lots(self) -> Floats:
        processes = self.instance.processes
        return np.where(np.isnan(processes.firm_lot), processes.max_lot, processes.firm_lot)

    def _arrivals(self, lots: Floats) -> Floats:
        good = lots * self.instance.processes.good_share[:, None]
        return later(self._by_item(good), self.instance.items.lead_time)

    def _by_item(self, lots: Floats) -> Floats:
        return np.add.reduceat(lots, self.instance.items.first_process[:-1]).cumsum(axis=1)
