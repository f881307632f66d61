"""What the three views of a period have in common."""

from collections.abc import Callable, Iterable

import numpy as np

from lotcore._base.arrays import Flags, Floats
from lotcore._solver.model.builder import Builder, Terms, total_by, weighted_total
from lotcore._solver.model.pace import ceilings, floors, is_on_the_clock

Moments = Callable[[Flags], Iterable[Floats]]
"""For the items in a storage: the moments, one for each period, at which to hold a limit."""
Level = Callable[[Floats], Terms]
"""Each item's stock at a moment."""


class Period:
    def __init__(self, model: Builder) -> None:
        self._model, items = model, model.instance.items
        self.floor = floors(items.min_stock, items.initial_stock)
        self.ceiling = ceilings(items.max_stock, items.initial_stock)
        self.opening = model.previous_stock + np.where(items.lead_time[:, None] > 0, model.arrived, model.given)
        """The stock at moment 0, with the receipts, the by-products and the lots that had a lead time."""

    def made(self, lots: Terms) -> Terms:
        """[item, period]: the total of those lots that come in during their own period."""
        instance = self._model.instance
        return total_by(instance.processes.item, np.where(is_on_the_clock(instance), lots, 0), len(instance.items))

    def limit_before_scrap(self) -> None:
        """Goods are written off when the period is over, so the limits inside it hold for them too."""
        model, instance = self._model, self._model.instance
        closing, storages = model.stock + model.scrap, instance.storages
        model.require("ceiling_before_scrap", closing, at_most=self.ceiling, where=instance.items.may_scrap[:, None])
        volumes = np.array([weighted_total(volume, closing) for volume in storages.volume], object)
        ceiling = ceilings(storages.capacity, storages.volume @ instance.items.initial_stock)
        model.require("storage_before_scrap", volumes.reshape(ceiling.shape), at_most=ceiling)

    def limit_storages(self, low_moments: Moments, lowest: Level, high_moments: Moments, highest: Level) -> None:
        model, storages = self._model, self._model.instance.storages
        opening = (storages.volume * model.instance.items.initial_stock).sum(axis=1)
        limits = zip(floors(storages.min_volume, opening), ceilings(storages.capacity, opening), strict=True)
        for number, (volume, (floor, ceiling)) in enumerate(zip(storages.volume, limits, strict=True), 1):
            if floor.any():
                low = self._volumes(volume, low_moments, lowest)
                model.require(f"storage_{number}_floor_inside", low, at_least=floor, where=floor > 0)
            if np.isfinite(ceiling).any():
                high = self._volumes(volume, high_moments, highest)
                model.require(f"storage_{number}_ceiling_inside", high, at_most=ceiling)

    def _volumes(self, volume: Floats, moments: Moments, level: Level) -> Terms:
        rows = []
        for moment in moments(volume > 0):
            self._model.clock.raise_if_expired()
            rows.append(weighted_total(volume, level(np.broadcast_to(moment, self.floor.shape))))
        return np.array(rows, object).reshape(-1, self.floor.shape[1])
