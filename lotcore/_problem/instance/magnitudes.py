"""How large each item's quantities, each resource's times and each storage's volumes are, and so what is rounding.

Every figure here follows the data's unit: counted in grams, it is a thousand times what it is in kilograms.
"""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from lotcore._base.arrays import Floats

if TYPE_CHECKING:
    from lotcore._problem.instance import Instance

# Rounding is at most these shares of the largest figure, and of the smallest that must not get lost in it.
OF_LARGEST, OF_SMALLEST, OF_A_BATCH = 1e-7, 1e-4, 1e-3
# A double that has been added up over the horizon is no more exact than this share of the total.
OF_TOTAL = 1e-14
# A demand that is this small beside another is what is left of someone else's subtraction.
RESIDUE = 1e-14


class Magnitude(NamedTuple):
    largest: Floats
    tolerance: Floats


class Magnitudes(NamedTuple):
    item: Magnitude
    resource: Magnitude
    storage: Magnitude


def magnitudes_of(instance: "Instance") -> Magnitudes:
    item = _of_items(instance)
    return Magnitudes(item, _of_resources(instance, item), _of_storages(instance, item))


def _of_items(instance: "Instance") -> Magnitude:
    items, processes, materials = instance.items, instance.processes, instance.materials
    lots = np.fmax(np.maximum(processes.min_lot, processes.earlier_lot), processes.firm_lot).max(axis=1)
    lots = np.maximum.reduce([lots, processes.min_run, processes.min_campaign, processes.lot_multiple])
    tables = np.maximum.reduce([items.due, items.demand_sd, items.receipts, items.min_stock, items.safety_stock]).max(
        axis=1
    )
    largest = np.maximum.reduce([tables, items.initial_stock, np.maximum.reduceat(lots, items.first_process[:-1])])
    smallest = items.due.min(axis=1, where=items.due > RESIDUE * largest[:, None], initial=np.inf)
    sources, outputs, shares = vars(instance.by_products).values()
    np.maximum.at(largest, sources, largest[outputs] / shares)
    np.maximum.at(largest, outputs, largest[sources] * shares)
    level = materials.levels(len(items))[materials.component]
    by_level = [level == depth for depth in np.unique(level)]
    for lines in by_level:
        parent, component, quantity = materials.parent[lines], materials.component[lines], materials.quantity[lines]
        np.add.at(largest, component, quantity * largest[parent])
        np.minimum.at(smallest, component, quantity * smallest[parent])
    # An item that nobody asks for may still be made, to fill a store or to use up its components.
    is_unasked, asked_of_any = np.isinf(smallest), _asked_of_any_item(instance)
    largest[is_unasked] = np.maximum(largest, asked_of_any)[is_unasked]
    for lines in reversed(by_level):
        parent, component, quantity = materials.parent[lines], materials.component[lines], materials.quantity[lines]
        np.maximum.at(largest, parent, is_unasked[parent] * largest[component] / quantity)
    largest[largest == 0] = largest.max() or 1.0
    smallest = np.minimum(smallest, np.where(asked_of_any > 0, asked_of_any, np.inf))
    is_batched = processes.lot_multiple > 0
    np.minimum.at(smallest, processes.item[is_batched], OF_A_BATCH / OF_SMALLEST * processes.lot_multiple[is_batched])
    total = instance.period_count * largest + asked_of_any
    return Magnitude(largest, np.minimum(OF_LARGEST * largest, OF_SMALLEST * smallest).clip(min=OF_TOTAL * total))


def _asked_of_any_item(instance: "Instance") -> Floats:
    """[item]: the stock that would meet the floors on totals all alone."""
    storages = instance.storages
    fills = storages.min_volume.max(axis=1)[:, None] / np.where(storages.volume > 0, storages.volume, np.inf)
    return np.maximum(fills.max(axis=0, initial=0), instance.min_total_ending_stock / instance.items.weight)


def _of_resources(instance: "Instance", item: Magnitude) -> Magnitude:
    uses, groups, states = instance.uses, instance.groups, instance.states
    unit_time, item_of = uses.unit_time.max(axis=1), instance.processes.item[uses.process]
    load, tolerance = np.zeros((2, len(instance.resources)))
    np.add.at(load, uses.resource, unit_time * item.largest[item_of])
    np.maximum.at(tolerance, uses.resource, unit_time * item.tolerance[item_of])
    for resource, time in (
        (uses.resource, uses.setup_time),
        (groups.use_resource, groups.use_time),
        (states.resource, states.setup_time),
        (states.resource[instance.changeovers.target], np.nan_to_num(instance.changeovers.setup_time)[:, None]),
    ):
        np.add.at(load, resource, time.max(axis=1))
        np.maximum.at(tolerance, resource, OF_LARGEST * time.max(axis=1))
    return _within_limits(load, tolerance, instance.resources.capacity)


def _of_storages(instance: "Instance", item: Magnitude) -> Magnitude:
    storages = instance.storages
    limits = np.where(np.isfinite(storages.capacity), storages.capacity, storages.min_volume)
    load, tolerance = (storages.volume * item.largest).sum(axis=1), (storages.volume * item.tolerance).max(axis=1)
    return _within_limits(load, tolerance, limits)


def _within_limits(load: Floats, tolerance: Floats, limits: Floats) -> Magnitude:
    """What the items' own figures come to, unless the limit is smaller. A huge limit only stands for none."""
    limit, is_unused = limits.max(axis=1), load == 0
    limit = np.where(limit > 0, limit, np.where(is_unused, 1.0, load))
    largest = np.where(is_unused, limit, np.minimum(load, limit))
    return Magnitude(largest, np.where(is_unused, np.inf, tolerance).clip(max=OF_LARGEST * largest))
