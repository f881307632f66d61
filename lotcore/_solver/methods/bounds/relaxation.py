"""The Lagrangian relaxation: with a price on each constraint that couples items, every item is planned on its own.

A group's setup is split among its members in shares that add up to one. Any shares and any prices give a valid bound.

A fill rate is priced too, though it ties only one item's periods together. The items' limits on their shortage fill
rows of their own, after the resources', so that steps and columns treat them like any other limit.
"""

from typing import NamedTuple

import numpy as np

from lotcore._base.arrays import Flags, Floats, Indices, sum_by
from lotcore._problem.instance import Instance
from lotcore._problem.instance.uncertainty import allowed_shortage
from lotcore._solver.kernels.pricing import Choices, Duals, price_items
from lotcore._solver.kernels.single_item.dynamic_program import Workspace
from lotcore._solver.kernels.single_item.lot_cycles import CYCLE
from lotcore._solver.kernels.single_item.wagner_whitin import STEP
from lotcore._solver.kernels.terms import Coupling, coupling_of, group_terms, relaxed_terms
from lotcore._solver.stock_curves import guess_for

# In the first guess. A target that cannot be reached would drive its price beyond what sums can bear.
HIGHEST_FILL_PRICE = 1e4


class Columns(NamedTuple):
    """The answer of some blocks of items to a set of prices."""

    values: Floats  # [block]: the least cost with the prices paid; infinite if an item has no plan at all
    usage: Floats  # [block, row, period]
    setup: Flags  # [process of these blocks, period]


class Relaxation:
    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.terms, self.groups, self.coupling = relaxed_terms(instance), group_terms(instance), coupling_of(instance)
        items = instance.items
        has_firm_lot = sum_by(instance.processes.item, self.terms.lots["is_forced"].sum(axis=1), len(items)) > 0
        has_stock_rules = items.may_backlog | items.safety_stock.any(axis=1) | items.min_stock.any(axis=1)
        self.is_plain = (np.diff(items.first_process) == 1) & ~has_firm_lot & (items.is_stochastic | ~has_stock_rules)
        self._cycles = np.zeros(instance.period_count + 1, CYCLE)
        self._targets = np.flatnonzero(items.fill_rate)
        self.coupling, self.fill_cells = _with_fill_rates(self.coupling, instance)
        """Where the targets are among the limits."""
        self._workspace = Workspace.for_terms(self.terms)
        self._steps = np.zeros(instance.period_count + 1, STEP)
        lots = instance.processes.setup_cost.shape
        self.choices = Choices(np.zeros(lots, bool), np.zeros(lots), np.zeros(items.demand.shape), np.zeros(len(items)))
        """Each item's plan when it was last priced."""

        self.is_limited = np.isfinite(self.coupling.limit)
        self._limit = np.where(self.is_limited, self.coupling.limit, 0.0)
        self._extra = np.where(np.isfinite(self.coupling.extra), self.coupling.extra, 0.0)
        # Above the cost of unlimited overtime, a price would make the relaxation unbounded.
        self.highest_price = np.where(np.isinf(self.coupling.extra), self.coupling.extra_cost, np.inf)
        self.highest_price[~self.is_limited] = 0.0
        self.typical_usage = np.maximum(np.abs(self._limit).max(axis=1, keepdims=True), 1e-9)
        self.typical_price = typical_period_cost(instance) / self.typical_usage
        self.first_prices = np.zeros_like(self._limit)
        self.first_prices[self.fill_cells] = guess_for(instance).fill_price[self._targets]
        self.highest_price[self.fill_cells] = HIGHEST_FILL_PRICE * self.first_prices[self.fill_cells]

    def fill_prices(self, prices: Floats) -> Floats:
        """[item]"""
        by_item = np.zeros(len(self.instance.items))
        by_item[self._targets] = prices[self.fill_cells]
        return by_item

    def even_shares(self) -> Floats:
        groups = self.instance.groups
        size = np.bincount(groups.member_group)[groups.member_group]
        return np.repeat(1 / size[:, None], self.instance.period_count, axis=1)

    def price(self, prices: Floats, shares: Floats, first_item: Indices) -> Columns:
        """Plans the items from `first_item[0]` up to `first_item[-1]`, in blocks that start at each entry."""
        values, usage = np.zeros(len(first_item) - 1), np.zeros((len(first_item) - 1, *prices.shape))
        duals = Duals(prices, self.coupling.volume, shares, self.fill_prices(prices))
        price_items(
            self.terms,
            self.groups,
            duals,
            self.is_plain,
            first_item,
            self._workspace,
            self._steps,
            self._cycles,
            values,
            usage,
            self.choices,
        )
        if len(self._targets):
            is_priced = (first_item[0] <= self._targets) & (self._targets < first_item[-1])
            targets, (row, period) = self._targets[is_priced], self.fill_cells
            block = np.searchsorted(first_item, targets, side="right") - 1
            usage[block, row[is_priced], period[is_priced]] = self.choices.shortage[targets]
        first, end = self.terms.first_process[first_item[[0, -1]]]
        return Columns(values, usage, self.choices.setup[first:end].copy())

    def bound(self, prices: Floats, columns: Columns) -> float:
        """The lower bound that the columns of all items prove."""
        return float(columns.values.sum()) - self.worth_of_limits(prices)

    def worth_of_limits(self, prices: Floats) -> float:
        """What all that the limits allow would fetch at these prices, with the extra that is worth buying."""
        return float((prices * self._limit + self._extra * (prices - self.coupling.extra_cost).clip(min=0)).sum())

    def overuse(self, prices: Floats, columns: Columns) -> Floats:
        """The bound's subgradient: how far each limit is overrun, where its price can move that way."""
        overuse = columns.usage.sum(axis=0) - self._limit - self._extra * (prices > self.coupling.extra_cost)
        overuse[np.where(overuse > 0, prices >= self.highest_price, prices <= 0)] = 0.0
        return overuse


def _with_fill_rates(coupling: Coupling, instance: Instance) -> tuple[Coupling, tuple[Indices, Indices]]:
    allowed = allowed_shortage(instance.items)[instance.items.fill_rate > 0]
    row, period = np.divmod(np.arange(len(allowed)), instance.period_count)
    first = len(instance.resources)
    places = np.full(len(np.unique(row)), first)
    limit = np.insert(coupling.limit, places, np.inf, axis=0)
    limit[first + row, period] = allowed
    extra, extra_cost = (np.insert(table, places, 0.0, axis=0) for table in (coupling.extra, coupling.extra_cost))
    return Coupling(limit, extra, extra_cost, coupling.volume), (first + row, period)


def typical_period_cost(instance: Instance) -> float:
    """About what one period of a good plan costs. It only sets the scale of steps, prices and temperatures."""
    items, processes = instance.items, instance.processes
    setup_cost = processes.setup_cost.mean(axis=1)[items.first_process[:-1]]
    holding_cost = items.holding_cost.mean(axis=1) * items.demand.mean(axis=1)
    economic_lots = np.minimum(np.sqrt(2 * setup_cost * holding_cost), setup_cost) + holding_cost / 2
    others = (processes.setup_cost, instance.groups.setup_cost, items.lost_sale_cost * items.demand / 100)
    return float(economic_lots.sum()) or sum(float(cost.sum()) for cost in others) / instance.period_count or 1.0
