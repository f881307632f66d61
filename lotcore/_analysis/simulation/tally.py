"""Plays a plan through its futures, a few items at a time, and keeps only what the report needs."""

from collections import defaultdict
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from lotcore._analysis.simulation.records import PERCENTILES
from lotcore._base.arrays import Floats, Indices
from lotcore._problem.checker import Ledger
from lotcore._problem.futures.demand import forecast_errors
from lotcore._problem.futures.fulfilment import Closing, Fulfilment
from lotcore._problem.instance import Instance
from lotcore._problem.instance.tables import Items

# Items times futures. A block's arrays then stay in the processor's cache.
BLOCK_CELLS = 30_000
THREADS = 2  # more would mostly wait for the interpreter's lock
# The kinds of cost that follow from the lots alone.
FIXED_COSTS = ("setup", "group_setup", "changeover", "production", "overtime", "moved_lots")


def storage_cells(instance: Instance, futures: int) -> int:
    """The only table that grows with both the periods and the futures."""
    return len(instance.storages) * instance.period_count * futures


class BlockTotals(NamedTuple):
    """By future, over a block's items."""

    costs: dict[str, Floats]
    missed: Floats
    ending_stock: Floats


class Tally:
    def __init__(self, ledger: Ledger, items: Items, futures: int, seed: int) -> None:
        """`items` are the ledger's, with the spread to draw from."""
        instance, shape = ledger.instance, items.demand.shape
        self.ledger, self.items, self.futures, self._seed = ledger, items, futures, seed
        self.tolerance = instance.magnitudes.item.tolerance
        self.costs = {kind: cost if kind in FIXED_COSTS else 0.0 for kind, cost in ledger.costs.items()}
        """The mean by kind."""
        self.cost = np.full(futures, sum(self.costs.values()))
        self.missed, self.ending_stock = np.zeros((2, futures))
        """By future, over all items."""
        self.missed_mean, self.missed_sd, self.overfull_chance, self.expiry_chance = np.zeros((4, len(items)))
        self.short_chance, self.short_units = np.zeros((2, *shape))
        self.stock_percentiles = np.zeros((len(PERCENTILES), *shape))
        self.volume = np.zeros((len(instance.storages), instance.period_count, futures))
        self._fulfilment, self._ceiling = Fulfilment(ledger), items.stock_ceiling
        # Sums are taken in the blocks' order, so that they repeat exactly. The storages' are too large to hand over.
        with ThreadPoolExecutor(1 if len(instance.storages) else THREADS) as threads:
            for totals in threads.map(self._play, self._blocks()):
                self.missed += totals.missed
                self.ending_stock += totals.ending_stock
                for kind, cost in totals.costs.items():
                    self._charge(kind, cost)
        if instance.ending_shortfall_cost:
            shortfall = np.maximum(instance.min_total_ending_stock - self.ending_stock, 0)
            self._charge("ending_shortfall", instance.ending_shortfall_cost * shortfall)

    def _blocks(self) -> Iterator[Indices]:
        is_uncertain, size = self.items.demand_sd.any(axis=1), max(1, BLOCK_CELLS // self.futures)
        if not is_uncertain.all():
            yield np.flatnonzero(~is_uncertain)
        uncertain = np.flatnonzero(is_uncertain)
        yield from (uncertain[first : first + size] for first in range(0, len(uncertain), size))

    def _demands(self, rows: Indices) -> Iterator[Floats]:
        """Where demand is certain, one future stands for all."""
        forecast, sd = self.items.demand[rows], self.items.demand_sd[rows]
        if not sd.any():
            yield from forecast.T[:, :, None]
            return
        for period, error in enumerate(forecast_errors(self.items, rows, self.futures, self._seed)):
            yield forecast[:, [period]] + sd[:, [period]] * error

    def _play(self, rows: Indices) -> BlockTotals:
        closing, tolerance = self._fulfilment.opening(rows), self.tolerance[rows, None]
        costs: dict[str, Floats] = defaultdict(lambda: np.zeros(self.futures))
        missed = np.zeros((len(rows), 1))
        was_overfull = has_expired = np.zeros((len(rows), 1), bool)
        for period, demand in enumerate(self._demands(rows)):
            closing = self._fulfilment.serve(rows, period, closing, demand)
            for kind, price, quantity in self._priced(rows, period, closing):
                if price.any():
                    costs[kind] += _weighted_sum(price, quantity)
            self._observe(rows, period, closing)
            missed = missed + closing.missed
            has_expired = has_expired | (closing.scrap > tolerance)
            if np.isfinite(ceiling := self._ceiling[rows, period, None]).any():
                was_overfull = was_overfull | (closing.stock > ceiling + tolerance)
        self.missed_mean[rows], self.missed_sd[rows] = missed.mean(axis=1), missed.std(axis=1)
        self.overfull_chance[rows] = was_overfull.mean(axis=1)
        self.expiry_chance[rows] = has_expired.mean(axis=1) * ~self.items.may_scrap[rows]
        return BlockTotals(costs, missed.sum(axis=0), closing.stock.sum(axis=0))

    def _priced(self, rows: Indices, period: int, closing: Closing) -> Iterator[tuple[str, Floats, Floats]]:
        """Each kind of cost, with its prices and the quantities that pay them."""
        items = self.items
        yield "holding", items.holding_cost[rows, period], closing.stock
        yield "backlog", items.backlog_cost[rows, period], closing.backlog
        yield "lost_sales", items.lost_sale_cost[rows, period], closing.lost
        yield "scrap", items.scrap_cost[rows, period], closing.scrap
        if (safety_stock := items.safety_stock[rows, period, None]).any():
            yield "safety_deficit", items.deficit_cost[rows, period], np.maximum(safety_stock - closing.stock, 0)

    def _charge(self, kind: str, cost: Floats) -> None:
        self.cost += cost
        self.costs[kind] += float(cost.mean())

    def _observe(self, rows: Indices, period: int, closing: Closing) -> None:
        shortage = closing.backlog + closing.lost
        count = shortage.shape[1]
        self.short_chance[rows, period] = np.count_nonzero(shortage > self.tolerance[rows, None], axis=1) / count
        self.short_units[rows, period] = shortage.mean(axis=1)
        # NumPy's vectorised sort is faster than its selection of five ranks.
        net_stock = (closing.stock - shortage).astype(np.float32)
        net_stock.sort(axis=1)
        self.stock_percentiles[:, rows, period] = net_stock[:, np.array(PERCENTILES) * count // 100].T
        volume = self.ledger.instance.storages.volume[:, rows]
        for storage in np.flatnonzero(volume.any(axis=1)):
            self.volume[storage, period] += _weighted_sum(volume[storage], closing.stock)


def _weighted_sum(weight: Floats, table: Floats) -> Floats:
    # Not `@`: BLAS would start threads, and its sum depends on how many.
    return np.einsum("i,ij->j", weight, table)
