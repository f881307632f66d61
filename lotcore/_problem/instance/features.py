"""Which kinds of constraint an instance has, so that a method can refuse those it would not honour."""

from collections.abc import Callable
from enum import StrEnum
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

if TYPE_CHECKING:
    from lotcore._problem.instance import Instance


class Feature(StrEnum):
    SETUP_TIMES = "setup times"
    LOST_SALES = "lost sales"
    OPENING_STOCK = "opening stock"
    ENDING_STOCK = "ending stock"
    SOFT_ENDING_STOCK = "a soft ending stock"
    SAFETY_STOCK = "safety stock"
    STOCK_LIMITS = "stock limits"
    BACKLOG = "backlog"
    OVERTIME = "overtime"
    MIN_LOTS = "minimum lots"
    MAX_LOTS = "maximum lots"
    FIRM_LOTS = "firm lots"
    SEVERAL_RESOURCES = "several resources"
    ALTERNATIVE_PROCESSES = "alternative processes"
    GROUP_SETUPS = "group setups"
    SHARED_STORAGE = "shared storage"
    STORAGE_MINIMUM = "a minimum on shared storage"
    WITHIN_PERIOD = "stock limits within periods"
    SETUP_STATES = "setup states"
    MIN_RUNS = "minimum runs"
    PRIORITIES = "priorities"
    MATERIALS = "bills of materials"
    LEAD_TIMES = "lead times"
    RECEIPTS = "receipts"
    SHELF_LIFE = "shelf life"
    CHANGEOVER_MATRICES = "changeover matrices"
    MIN_CAMPAIGNS = "minimum campaigns"
    MAX_CAMPAIGNS = "maximum campaigns"
    LOT_MULTIPLES = "lot multiples"
    YIELD = "yield"
    BY_PRODUCTS = "by-products"
    SCRAP = "scrap"
    OPENING_BACKLOG = "opening backlog"
    OPEN_BACKLOG = "backlog beyond the last period"
    MOVE_COSTS = "costs on moving lots"
    UNCERTAIN_DEMAND = "uncertain demand"
    FILL_RATES = "fill rates"
    DEVIATION_BUDGETS = "budgets of deviations"


STOCHASTIC = frozenset({Feature.UNCERTAIN_DEMAND, Feature.FILL_RATES})
UNCERTAINTY = STOCHASTIC | {Feature.DEVIATION_BUDGETS}


class Definition(NamedTuple):
    fields: str
    """The document's fields that the feature stands for, as `record.field` or, for all of a record's, `record.*`."""
    is_in: Callable[["Instance"], object]


# What every method must know.
CORE_FIELDS = (
    "instance.format instance.name instance.periods instance.items resource.name resource.capacity item.name"
    " item.demand item.holding_cost process.name process.uses lot.setup_cost lot.unit_cost use.unit_time"
)
DEFINITIONS = {
    Feature.SETUP_TIMES: Definition("use.setup_time", lambda instance: instance.uses.setup_time.any()),
    Feature.LOST_SALES: Definition("item.lost_sale_cost", lambda instance: instance.items.may_lose.any()),
    Feature.OPENING_STOCK: Definition("item.initial_stock", lambda instance: instance.items.initial_stock.any()),
    Feature.ENDING_STOCK: Definition(
        "instance.min_total_ending_stock item.max_ending_stock",
        lambda instance: instance.min_total_ending_stock or np.isfinite(instance.items.max_ending_stock).any(),
    ),
    Feature.SOFT_ENDING_STOCK: Definition(
        "instance.ending_shortfall_cost",
        lambda instance: instance.min_total_ending_stock and instance.ending_shortfall_cost is not None,
    ),
    Feature.SAFETY_STOCK: Definition(
        "item.safety_stock item.deficit_cost", lambda instance: instance.items.safety_stock.any()
    ),
    Feature.STOCK_LIMITS: Definition(
        "item.min_stock item.max_stock",
        lambda instance: instance.items.min_stock.any() or np.isfinite(instance.items.max_stock).any(),
    ),
    Feature.BACKLOG: Definition("item.backlog_cost", lambda instance: instance.items.may_backlog.any()),
    Feature.OVERTIME: Definition(
        "resource.overtime_cost resource.max_overtime", lambda instance: instance.resources.max_overtime.any()
    ),
    Feature.MIN_LOTS: Definition("lot.min_lot", lambda instance: instance.processes.min_lot.any()),
    Feature.MAX_LOTS: Definition("lot.max_lot", lambda instance: np.isfinite(instance.processes.max_lot).any()),
    Feature.FIRM_LOTS: Definition(
        "lot.firm_lots instance.frozen_periods", lambda instance: np.isfinite(instance.processes.firm_lot).any()
    ),
    Feature.SEVERAL_RESOURCES: Definition("instance.resources", lambda instance: len(instance.resources) > 1),
    Feature.ALTERNATIVE_PROCESSES: Definition(
        "item.processes", lambda instance: len(instance.processes) > len(instance.items)
    ),
    Feature.GROUP_SETUPS: Definition(
        "instance.groups lot.groups group.*", lambda instance: len(instance.groups.member_group)
    ),
    Feature.SHARED_STORAGE: Definition(
        "instance.storages item.volume storage.name storage.capacity", lambda instance: len(instance.storages)
    ),
    Feature.STORAGE_MINIMUM: Definition("storage.min_volume", lambda instance: instance.storages.min_volume.any()),
    Feature.WITHIN_PERIOD: Definition(
        "instance.within_period item.timing timing.*", lambda instance: instance.within_period
    ),
    Feature.SETUP_STATES: Definition(
        "resource.states resource.carry_over resource.initial_state use.state state.*",
        lambda instance: len(instance.states),
    ),
    Feature.MIN_RUNS: Definition("lot.min_run lot.initial_run", lambda instance: instance.processes.min_run.any()),
    Feature.PRIORITIES: Definition(
        "instance.objective item.urgent_demand", lambda instance: instance.objective == "priorities"
    ),
    Feature.MATERIALS: Definition("item.components", lambda instance: len(instance.materials.parent)),
    Feature.LEAD_TIMES: Definition("item.lead_time", lambda instance: instance.items.lead_time.any()),
    Feature.RECEIPTS: Definition("item.receipts", lambda instance: instance.items.receipts.any()),
    Feature.SHELF_LIFE: Definition(
        "item.shelf_life item.expiring_stock",
        lambda instance: (
            (instance.items.shelf_life < instance.period_count).any() or instance.items.expiring_stock.any()
        ),
    ),
    Feature.CHANGEOVER_MATRICES: Definition(
        "resource.changeovers changeover.*", lambda instance: instance.has_matrix.any()
    ),
    Feature.MIN_CAMPAIGNS: Definition(
        "lot.min_campaign lot.initial_campaign", lambda instance: instance.processes.min_campaign.any()
    ),
    Feature.MAX_CAMPAIGNS: Definition(
        "lot.max_campaign", lambda instance: np.isfinite(instance.processes.max_campaign).any()
    ),
    Feature.LOT_MULTIPLES: Definition(
        "lot.lot_multiple instance.whole_units", lambda instance: instance.processes.lot_multiple.any()
    ),
    Feature.YIELD: Definition(
        "lot.yield", lambda instance: (instance.processes.good_share != instance.processes.started_share).any()
    ),
    Feature.BY_PRODUCTS: Definition("item.by_products", lambda instance: len(instance.by_products.parent)),
    Feature.SCRAP: Definition("item.scrap_cost", lambda instance: instance.items.may_scrap.any()),
    Feature.OPENING_BACKLOG: Definition("item.initial_backlog", lambda instance: instance.items.initial_backlog.any()),
    Feature.OPEN_BACKLOG: Definition("item.open_backlog", lambda instance: instance.items.may_end_late.any()),
    Feature.MOVE_COSTS: Definition(
        "lot.earlier_lots lot.move_cost", lambda instance: instance.processes.move_cost.any()
    ),
    Feature.UNCERTAIN_DEMAND: Definition(
        "item.demand_sd item.demand_correlation", lambda instance: instance.items.demand_sd.any()
    ),
    Feature.FILL_RATES: Definition("item.fill_rate", lambda instance: instance.items.fill_rate.any()),
    Feature.DEVIATION_BUDGETS: Definition(
        "item.max_deviation item.deviation_budget", lambda instance: instance.items.max_deviation.any()
    ),
}


def features_of(instance: "Instance") -> frozenset[Feature]:
    return frozenset(feature for feature in Feature if DEFINITIONS[feature].is_in(instance))
