"""The rules for lots, demand, stock and capacity."""

from collections.abc import Iterator

import numpy as np

from lotcore._problem.checker.ledger import Ledger
from lotcore._problem.checker.limits import Breach, Rows, each_item, each_process, each_resource, each_storage
from lotcore._problem.checker.registry import enforces
from lotcore._problem.instance import Feature


@enforces(Feature.MIN_LOTS, Feature.MAX_LOTS, Feature.ALTERNATIVE_PROCESSES)
def lot_sizes(ledger: Ledger) -> Iterator[Breach]:
    processes, plan, lots = ledger.instance.processes, ledger.plan, each_process(ledger.instance)
    yield from lots.at_least(plan.production, 0, "makes {value}")
    yield from lots.never((plan.production > 0) & ~plan.setup, "produces without a setup")
    least = processes.min_lot * plan.setup
    yield from lots.at_least(plan.production, least, "makes {value}, below the minimum lot of {limit}")
    yield from lots.at_most(plan.production, processes.max_lot, "makes {value}, above the maximum lot of {limit}")


@enforces(Feature.LOT_MULTIPLES)
def lot_multiples(ledger: Ledger) -> Iterator[Breach]:
    multiple, production = ledger.instance.processes.lot_multiple[:, None], ledger.plan.production
    if multiple.any():
        whole = (production / np.where(multiple > 0, multiple, 1)).round() * multiple
        odd = np.abs(production - whole) * (multiple > 0)
        yield from each_process(ledger.instance).at_most(odd, 0, "the lot is {value} off a whole multiple")


@enforces(Feature.SCRAP)
def scrap(ledger: Ledger) -> Iterator[Breach]:
    may_scrap, scrapped, rows = ledger.instance.items.may_scrap, ledger.plan.scrap, each_item(ledger.instance)
    yield from rows.at_least(scrapped, 0, "writes off {value}")
    yield from rows.at_most(scrapped * ~may_scrap[:, None], 0, "writes off {value}, but has no scrap cost")


@enforces(Feature.FIRM_LOTS)
def firm_lots(ledger: Ledger) -> Iterator[Breach]:
    firm_lot, plan, lots = ledger.instance.processes.firm_lot, ledger.plan, each_process(ledger.instance)
    required = np.where(np.isnan(firm_lot), plan.production, firm_lot)
    yield from lots.at_least(plan.production, required, "makes {value}, but the lot is firm at {limit}")
    yield from lots.at_most(plan.production, required, "makes {value}, but the lot is firm at {limit}")
    yield from lots.never((firm_lot == 0) & plan.setup, "is set up, but the lot is forbidden")


@enforces(Feature.LEAD_TIMES)
def lead_times(ledger: Ledger) -> Iterator[Breach]:
    instance = ledger.instance
    arrival = np.arange(instance.period_count) + instance.items.lead_time[instance.processes.item, None]
    too_late = ledger.plan.setup & (arrival >= instance.period_count)
    yield from each_process(instance).never(too_late, "the lot would arrive after the last period")


@enforces(Feature.LOST_SALES, Feature.BACKLOG, Feature.OPENING_BACKLOG, Feature.OPEN_BACKLOG)
def demand(ledger: Ledger) -> Iterator[Breach]:
    items, plan, rows = ledger.instance.items, ledger.plan, each_item(ledger.instance)
    yield from rows.at_least(plan.lost, 0, "loses {value}")
    yield from rows.at_least(plan.backlog, 0, "has a backlog of {value}")
    yield from rows.at_most(plan.lost * ~items.may_lose[:, None], 0, "loses {value}, but its demand must be met")
    yield from rows.at_most(plan.backlog * ~items.may_wait, 0, "has a backlog of {value} where none is allowed")
    # What is still in backlog going into the last period may be lost there.
    losable = items.demand.copy()
    losable[:, -1] += np.column_stack([items.initial_backlog * items.may_backlog, plan.backlog])[:, -2]
    yield from rows.at_most(plan.lost, losable, "loses {value}, but only {limit} is due")
    yield from rows.at_most(items.due - ledger.delivered, items.due, "loses or delays {value}, but only {limit} is due")


@enforces(
    Feature.STOCK_LIMITS, Feature.OPENING_STOCK, Feature.RECEIPTS, Feature.MATERIALS, Feature.YIELD, Feature.BY_PRODUCTS
)
def stock_limits(ledger: Ledger) -> Iterator[Breach]:
    items, rows = ledger.instance.items, each_item(ledger.instance)
    yield from rows.at_least(ledger.stock, items.min_stock, "the stock is {value}, below {limit}")
    yield from rows.at_most(ledger.stock, items.stock_ceiling, "the stock is {value}, above {limit}")


@enforces(Feature.ENDING_STOCK)
def ending_stock(ledger: Ledger) -> Iterator[Breach]:
    instance = ledger.instance
    if instance.min_total_ending_stock and instance.ending_shortfall_cost is None:
        floor = np.full(instance.period_count, -np.inf)
        floor[-1] = instance.min_total_ending_stock
        total = (instance.items.weight[:, None] * ledger.stock).sum(axis=0, keepdims=True)
        rows = Rows(instance, lambda _: "all items", (instance.items.weight * instance.magnitudes.item.tolerance).max())
        yield from rows.at_least(total, floor, "the stock is {value}, below {limit}")


@enforces(Feature.SHELF_LIFE)
def shelf_life(ledger: Ledger) -> Iterator[Breach]:
    """Goods leave oldest first, and the opening stock counts as having arrived in the first period."""
    items, periods = ledger.instance.items, ledger.instance.period_count
    if Feature.SHELF_LIFE not in ledger.instance.features:
        return
    arrived_by = items.initial_stock[:, None] + ledger.arrived.cumsum(axis=1)
    last_stale_period = np.arange(periods) - items.shelf_life[:, None]
    stale = np.take_along_axis(arrived_by, last_stale_period.clip(min=0), axis=1) * (last_stale_period >= 0)
    stale = np.maximum(stale, items.expiring_stock.cumsum(axis=1))
    yield from each_item(ledger.instance).at_most(
        ledger.stock, arrived_by - stale, "the stock is {value}, but only {limit} is within its shelf life"
    )


@enforces(Feature.SHARED_STORAGE, Feature.STORAGE_MINIMUM)
def shared_storage(ledger: Ledger) -> Iterator[Breach]:
    storages = ledger.instance.storages
    rows, volume = each_storage(ledger.instance), storages.volume @ ledger.stock
    yield from rows.at_most(volume, storages.capacity, "holds {value}, but has room for {limit}")
    yield from rows.at_least(volume, storages.min_volume, "holds {value}, below its minimum of {limit}")


@enforces(Feature.SETUP_TIMES, Feature.OVERTIME, Feature.SEVERAL_RESOURCES, Feature.GROUP_SETUPS)
def capacity(ledger: Ledger) -> Iterator[Breach]:
    resources = ledger.instance.resources
    load, available = ledger.setup_time + ledger.run_time, resources.capacity + resources.max_overtime
    yield from each_resource(ledger.instance).at_most(load, available, "the load is {value}, but {limit} is available")
