"""Which kinds of constraint an instance has, so that a method can refuse those it would not honour."""

from enum import StrEnum
from typing import TYPE_CHECKING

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


def features_of(instance: "Instance") -> frozenset[Feature]:
    items, processes = instance.items, instance.processes
    has_ending_floor = instance.min_total_ending_stock > 0
    present = {
        Feature.SETUP_TIMES: instance.uses.setup_time.any(),
        Feature.LOST_SALES: items.may_lose.any(),
        Feature.OPENING_STOCK: items.initial_stock.any(),
        Feature.ENDING_STOCK: has_ending_floor or np.isfinite(items.max_ending_stock).any(),
        Feature.SOFT_ENDING_STOCK: has_ending_floor and instance.ending_shortfall_cost is not None,
        Feature.SAFETY_STOCK: items.safety_stock.any(),
        Feature.STOCK_LIMITS: items.min_stock.any() or np.isfinite(items.max_stock).any(),
        Feature.BACKLOG: items.may_backlog.any(),
        Feature.OVERTIME: instance.resources.max_overtime.any(),
        Feature.MIN_LOTS: processes.min_lot.any(),
        Feature.MAX_LOTS: np.isfinite(processes.max_lot).any(),
        Feature.FIRM_LOTS: np.isfinite(processes.firm_lot).any(),
        Feature.SEVERAL_RESOURCES: len(instance.resources) > 1,
        Feature.ALTERNATIVE_PROCESSES: len(processes) > len(items),
        Feature.GROUP_SETUPS: len(instance.groups.member_group) > 0,
        Feature.SHARED_STORAGE: len(instance.storages) > 0,
        Feature.STORAGE_MINIMUM: instance.storages.min_volume.any(),
        Feature.WITHIN_PERIOD: instance.within_period is not None,
        Feature.SETUP_STATES: len(instance.states) > 0,
        Feature.MIN_RUNS: processes.min_run.any(),
        Feature.PRIORITIES: instance.objective == "priorities",
        Feature.MATERIALS: len(instance.materials.parent) > 0,
        Feature.LEAD_TIMES: items.lead_time.any(),
        Feature.RECEIPTS: items.receipts.any(),
        Feature.SHELF_LIFE: (items.shelf_life < instance.period_count).any(),
    }
    return frozenset(feature for feature, is_present in present.items() if is_present)
