"""An instance's data as arrays: a row for each record and, where a value can vary, a column for each period.

What is absent has the value that makes it harmless: a limit is infinite, a cost is zero beside a false flag.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lotcore._base.arrays import Flags, Floats, Indices
from lotcore._problem.instance.columns import (
    Costs,
    CostsPerTime,
    CostsPerUnit,
    CountLimits,
    OptionalCost,
    OptionalQuantity,
    OptionalTime,
    Quantities,
    Quantity,
    QuantityLimit,
    QuantityLimits,
    Ratio,
    Times,
    TimesPerUnit,
)

NO_STATE = -1


@dataclass(frozen=True, eq=False)
class Items:
    names: tuple[str, ...]
    demand: Quantities
    demand_sd: Quantities
    demand_correlation: Ratio
    fill_rate: Ratio  # 0 without a target
    max_deviation: Quantities
    deviation_budget: CountLimits
    urgent_demand: Quantities
    holding_cost: CostsPerUnit
    initial_stock: Quantity
    may_lose: Flags  # [item]
    lost_sale_cost: CostsPerUnit
    may_backlog: Flags  # [item]; it has a backlog cost, or a fill rate
    backlog_cost: CostsPerUnit
    initial_backlog: Quantity
    may_end_late: Flags  # [item]
    may_scrap: Flags  # [item]
    scrap_cost: CostsPerUnit
    safety_stock: Quantities
    deficit_cost: CostsPerUnit
    min_stock: Quantities
    max_stock: QuantityLimits
    max_ending_stock: QuantityLimit
    lead_time: Indices  # [item]
    receipts: Quantities
    shelf_life: Indices  # [item]; the number of periods for what keeps
    expiring_stock: Quantities
    weight: Floats  # [item]; what a unit counts for in a total over items: 1, until items get units of their own
    first_process: Indices  # [item + 1]; an item's processes are first_process[item] to first_process[item + 1] - 1

    def __len__(self) -> int:
        return len(self.names)

    @property
    def due(self) -> Floats:
        """The demand, with the opening backlog as a part of the first period's."""
        due = self.demand.copy()
        due[:, 0] += self.initial_backlog
        return due

    @cached_property
    def is_stochastic(self) -> Flags:
        """[item]: its stock and backlog are priced at their expected values."""
        return self.demand_sd.any(axis=1) | (self.fill_rate > 0)

    @cached_property
    def is_robust(self) -> Flags:
        """[item]: they are priced at their worst case."""
        return self.max_deviation.max(axis=1) > 0

    @property
    def is_uncertain(self) -> Flags:
        return self.is_stochastic | self.is_robust

    @property
    def may_wait(self) -> Flags:
        """[item, period]: where there may be backlog at the period's end."""
        may_wait = np.repeat(self.may_backlog[:, None], self.demand.shape[1], axis=1)
        may_wait[:, -1] = self.may_end_late
        return may_wait

    @property
    def stock_ceiling(self) -> Floats:
        """The most stock at the end of each period, with the limit on the ending stock."""
        ceiling = self.max_stock.copy()
        ceiling[:, -1] = ceiling[:, -1].clip(max=self.max_ending_stock)
        return ceiling


@dataclass(frozen=True, eq=False)
class Timing:
    """When each item's demand leaves, in shares of the period."""

    start: Floats
    end: Floats
    latest_start: Floats
    latest_end: Floats


@dataclass(frozen=True, eq=False)
class Processes:
    names: tuple[str, ...]
    item: Indices  # [process], ascending
    setup_cost: Costs
    unit_cost: CostsPerUnit
    min_lot: Quantities
    max_lot: QuantityLimits
    min_run: Quantity
    initial_run: Quantity
    lot_multiple: Quantity  # 0 where any lot will do
    min_campaign: Quantity
    max_campaign: QuantityLimit
    initial_campaign: OptionalQuantity
    # [process]: what a unit of a lot adds to the stock, and how many units it starts. In a document a lot is what
    # is started; in the solver's units it is what reaches the stock, so that a yield only shows in the materials.
    good_share: Floats
    started_share: Floats
    firm_lot: Quantities  # NaN where the lot is open; 0 where it is forbidden or frozen
    # Both are 0 where there is no earlier lot, or no cost on leaving it.
    earlier_lot: Quantities
    move_cost: CostsPerUnit

    def __len__(self) -> int:
        return len(self.names)

    @property
    def has_campaigns(self) -> Flags:
        return (self.min_campaign > 0) | np.isfinite(self.max_campaign)


@dataclass(frozen=True, eq=False)
class Resources:
    names: tuple[str, ...]
    capacity: Times
    overtime_cost: CostsPerTime
    max_overtime: Times  # 0 without overtime

    def __len__(self) -> int:
        return len(self.names)


@dataclass(frozen=True, eq=False)
class Uses:
    """A row for each resource that a process uses."""

    process: Indices  # ascending
    resource: Indices
    state: Indices  # a row of States, or NO_STATE
    unit_time: TimesPerUnit
    setup_time: Times


@dataclass(frozen=True, eq=False)
class Groups:
    names: tuple[str, ...]
    setup_cost: Costs
    member_process: Indices  # [membership], ascending
    member_group: Indices  # [membership]
    use_group: Indices  # [use], ascending: a row for each resource that a group's setup takes time from
    use_resource: Indices  # [use]
    use_time: Times  # [use, period]

    def __len__(self) -> int:
        return len(self.names)


@dataclass(frozen=True, eq=False)
class States:
    names: tuple[str, ...]
    resource: Indices  # [state], ascending
    is_initial: Flags  # [state]
    setup_cost: Costs
    setup_time: Times

    def __len__(self) -> int:
        return len(self.names)


@dataclass(frozen=True, eq=False)
class Changeovers:
    """A row for each listed pair of states, by ascending source and then target."""

    source: Indices
    target: Indices
    setup_time: OptionalTime
    setup_cost: OptionalCost


@dataclass(frozen=True, eq=False)
class Storages:
    names: tuple[str, ...]
    capacity: QuantityLimits
    min_volume: Quantities
    volume: Floats  # [storage, item]

    def __len__(self) -> int:
        return len(self.names)


@dataclass(frozen=True, eq=False)
class Materials:
    """A row for each line of the bills of materials: a unit of `parent` takes `quantity` units of `component`.

    In the table of by-products, it gives them.
    """

    parent: Indices
    component: Indices
    quantity: Floats

    def levels(self, item_count: int) -> Indices:
        """[item]: the low-level code, which is 0 for an end item and above that of every parent."""
        level, lines = np.zeros(item_count, np.int64), np.ones(len(self.parent), bool)
        while lines.any():
            level[self.component[lines]] += 1
            lines = np.isin(self.parent, self.component[lines])
        return level
