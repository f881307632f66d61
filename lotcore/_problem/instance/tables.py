"""An instance's data as arrays: a row for each record and, where a value can vary, a column for each period.

What is absent has the value that makes it harmless: a limit is infinite, a cost is zero beside a false flag.
"""

from dataclasses import dataclass

from lotcore._base.arrays import Flags, Floats, Indices

NO_STATE = -1


@dataclass(frozen=True, eq=False)
class Items:
    names: tuple[str, ...]
    demand: Floats
    urgent_demand: Floats
    holding_cost: Floats
    initial_stock: Floats  # [item]
    may_lose: Flags  # [item]
    lost_sale_cost: Floats
    may_backlog: Flags  # [item]
    backlog_cost: Floats
    safety_stock: Floats
    deficit_cost: Floats
    min_stock: Floats
    max_stock: Floats
    max_ending_stock: Floats  # [item]
    lead_time: Indices  # [item]
    receipts: Floats
    shelf_life: Indices  # [item]; the number of periods for what keeps
    first_process: Indices  # [item + 1]; an item's processes are first_process[item] to first_process[item + 1] - 1

    def __len__(self) -> int:
        return len(self.names)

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
    setup_cost: Floats
    unit_cost: Floats
    min_lot: Floats
    max_lot: Floats
    min_run: Floats  # [process]
    firm_lot: Floats  # NaN where the lot is open; 0 where it is forbidden or frozen

    def __len__(self) -> int:
        return len(self.names)


@dataclass(frozen=True, eq=False)
class Resources:
    names: tuple[str, ...]
    capacity: Floats
    overtime_cost: Floats
    max_overtime: Floats  # 0 without overtime

    def __len__(self) -> int:
        return len(self.names)


@dataclass(frozen=True, eq=False)
class Uses:
    """A row for each resource that a process uses."""

    process: Indices  # ascending
    resource: Indices
    state: Indices  # a row of States, or NO_STATE
    unit_time: Floats
    setup_time: Floats


@dataclass(frozen=True, eq=False)
class Groups:
    names: tuple[str, ...]
    setup_cost: Floats
    member_process: Indices  # [membership], ascending
    member_group: Indices  # [membership]
    use_group: Indices  # [use], ascending: a row for each resource that a group's setup takes time from
    use_resource: Indices  # [use]
    use_time: Floats  # [use, period]

    def __len__(self) -> int:
        return len(self.names)


@dataclass(frozen=True, eq=False)
class States:
    names: tuple[str, ...]
    resource: Indices  # [state], ascending
    is_initial: Flags  # [state]
    setup_cost: Floats
    setup_time: Floats

    def __len__(self) -> int:
        return len(self.names)


@dataclass(frozen=True, eq=False)
class Storages:
    names: tuple[str, ...]
    capacity: Floats
    min_volume: Floats
    volume: Floats  # [storage, item]

    def __len__(self) -> int:
        return len(self.names)


@dataclass(frozen=True, eq=False)
class Materials:
    """A row for each line of the bills of materials: a unit of `parent` takes `quantity` units of `component`."""

    parent: Indices
    component: Indices
    quantity: Floats
