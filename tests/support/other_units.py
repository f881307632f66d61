"""Rewrites a document in other units, by its own account of what each field is measured in."""

import copy
import random

QUANTITIES = (
    *("demand", "urgent_demand", "initial_stock", "safety_stock", "min_stock", "max_stock", "max_ending_stock"),
    *("receipts", "min_lot", "max_lot", "min_run", "firm_lots", "initial_run", "initial_backlog", "expiring_stock"),
    *("lot_multiple", "min_campaign", "max_campaign", "initial_campaign", "earlier_lots", "demand_sd"),
    "max_deviation",
)
COSTS_PER_UNIT = (
    *("holding_cost", "lost_sale_cost", "backlog_cost", "deficit_cost", "unit_cost", "scrap_cost", "move_cost"),
)


def in_other_units(document, seed):
    """Returns the new document, in long form as the given one is, and what a unit of the old money is worth in it."""
    document, chance = copy.deepcopy(document), random.Random(seed)

    def factor():
        return chance.choice([1, 1, 1e-7, 1e-3, 1 / 60, 2.2, 1e4, 1e9])

    money, shared = chance.choice([1, 1e-8, 1e-3, 7.5, 1e5]), factor()
    # Items that are added up must share a unit.
    are_added = document.get("min_total_ending_stock") or document.get("objective") == "priorities"
    quantity = {item["name"]: shared if are_added else factor() for item in document["items"]}
    time = {resource["name"]: min(factor(), 1e4) for resource in document["resources"]}
    volume = {storage["name"]: min(factor(), 1e4) for storage in document.get("storages", [])}
    money = min(money, 1e9 * min(*quantity.values(), *time.values()))

    _multiply(document, min_total_ending_stock=shared, ending_shortfall_cost=money / shared)
    for storage in document.get("storages", []):
        _multiply(storage, capacity=volume[storage["name"]], min_volume=volume[storage["name"]])
    for group in document.get("groups", []):
        _multiply(group, setup_cost=money)
        _multiply(group["setup_time"], **time)
    for resource in document["resources"]:
        own = time[resource["name"]]
        _multiply(resource, capacity=own, max_overtime=own, overtime_cost=money / own)
        for state in resource.get("states", []) + resource.get("changeovers", []):
            _multiply(state, setup_cost=money, setup_time=own)
    for item in document["items"]:
        own = quantity[item["name"]]
        for record in (item, *item["processes"]):
            _multiply(record, **dict.fromkeys(QUANTITIES, own), **dict.fromkeys(COSTS_PER_UNIT, money / own))
            _multiply(record, setup_cost=money)
        _multiply(item.get("volume", {}), **{name: unit / own for name, unit in volume.items()})
        for lines in ("components", "by_products"):
            _multiply(item.get(lines, {}), **{name: unit / own for name, unit in quantity.items()})
        for name, use in (pair for process in item["processes"] for pair in process["uses"].items()):
            _multiply(use, unit_time=time[name] / own, setup_time=time[name])
    return document, money


def _multiply(record, **factors):
    def times(value, factor):
        return [times(one, factor) for one in value] if isinstance(value, list) else value and value * factor

    record.update({field: times(record[field], factors[field]) for field in record.keys() & factors.keys()})
