"""What an instance asks of its resources, worked out before any solving, and what looks amiss in it."""

from collections import defaultdict
from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from typing import Any, NamedTuple

import numpy as np

from lotcore import Instance
from lotcore._platform.files import ITEM, PROCESS, USE, heading
from lotcore._platform.jobs import Diagnosis, Feature, Floats, evident_infeasibility, sum_by
from lotcore._platform.plans import OVER, limit_of, utilisation
from lotcore._platform.text import percent, plural
from lotcore_web.pages.charts import Chart, load_chart

RESOURCES_SHOWN = 6
ITEMS_SHOWN = 4
# The loads at which more load gets dearer, when items are shared among their processes.
LOAD_STEPS = np.arange(76) / 50
SHARING_SECONDS = 5

Lines = dict[int, list[tuple[int, float]]]
"""By item: other items, each with what a unit started adds to the need for it."""


class Preview(NamedTuple):
    loads: list[tuple[str, float | None]]
    """The busiest resources, each with the share of its capacity that making the demand takes."""
    chart: Chart | None
    """Of the busiest. None if no resource has a limit."""
    is_shared_out: bool
    infeasibility: Diagnosis | None
    warnings: list[str]
    first_items: dict[str, list[float | None]]
    """For each field that they have, its value in the first period."""


def preview_of(instance: Instance) -> Preview:
    uses, resources, lots = instance.uses, instance.resources, _lots(instance, _even_shares(instance))
    run_time = sum_by(uses.resource, uses.unit_time * lots[uses.process], len(resources))
    capacity = resources.capacity.tolist()
    shares = [utilisation(*rows) for rows in zip(run_time.tolist(), capacity, strict=True)]
    limited = [row for row, limits in enumerate(capacity) if limit_of(min(limits)) is not None]
    order = sorted(limited, key=lambda resource: -(shares[resource] or 0))
    loads = [(resources.names[resource], shares[resource]) for resource in order]
    infeasibility = evident_infeasibility(instance)
    return Preview(
        loads[:RESOURCES_SHOWN],
        load_chart(instance.periods, capacity[order[0]], run_time[order[0]].tolist()) if order else None,
        Feature.ALTERNATIVE_PROCESSES in instance.features,
        infeasibility,
        [*(() if infeasibility else _overloads(loads)), *_missing_costs(instance)],
        _first_items(instance),
    )


def _first_items(instance: Instance) -> dict[str, list[float | None]]:
    items = instance.spec.items[:ITEMS_SHOWN]
    given = {"demand"}.union(*(_flat(item.model_dump(exclude_unset=True)) for item in items))
    records = [_flat(item.model_dump(warnings=False)) for item in items]
    columns = {
        name: [record[name] for record in records]
        for name in ITEM.fields | PROCESS.fields | USE.fields
        if name in given
    }
    return {
        heading(name): [each[0] if isinstance(each, list) else each for each in values]
        for name, values in columns.items()
    }


def _flat(item: dict[str, Any]) -> dict[str, Any]:
    """With the fields of its first process, and of that one's first resource."""
    process = (item.get("processes") or [{}])[0]
    return {**item, **process, **next(iter(process.get("uses", {}).values()), {})}


def _even_shares(instance: Instance) -> Floats:
    """[process]: its share of its item, such that the loads are even and, if that can be, within the capacities."""
    uses, ways, item_count = instance.uses, instance.processes, len(instance.items)
    may_run = np.sign(ways.max_lot.max(axis=1))
    equal = may_run / sum_by(ways.item, may_run, item_count).clip(min=1)[ways.item]
    if Feature.ALTERNATIVE_PROCESSES not in instance.features:
        return equal
    from scipy.optimize import linprog
    from scipy.sparse import block_array, coo_array, eye_array, kron

    whole_item = _lots(instance, equal) / equal.clip(min=1e-9)[:, None]
    hours, room = (uses.unit_time * whole_item[uses.process]).sum(axis=1), instance.resources.capacity.sum(axis=1)
    # A resource that is closed throughout is only very small, so that an item with no other way is still made.
    shares = hours / np.maximum(room[uses.resource], 1e-4 * hours).clip(min=1e-30)
    load = coo_array((shares, (uses.resource, uses.process)), (len(room), len(equal)))
    of_item = coo_array((np.ones(len(equal)), (ways.item, np.arange(len(equal)))), (item_count, len(equal)))
    # Each step of a load costs more than the one below. To lower only the highest load would let the others rise to it.
    steps = kron(eye_array(len(room)), np.ones((1, len(LOAD_STEPS))))
    prices = np.exp(6 * LOAD_STEPS) * np.where(LOAD_STEPS < 1, 1, 100)
    widths = np.diff(LOAD_STEPS, append=np.inf)
    best = linprog(
        np.append(np.zeros(len(equal)), np.tile(prices, len(room))),
        A_eq=block_array([[load, -steps], [of_item, None]]),
        b_eq=np.append(np.zeros(len(room)), of_item @ equal),
        bounds=[(0, most) for most in (*may_run, *np.tile(widths, len(room)))],
        options={"time_limit": SHARING_SECONDS},
    )
    return best.x[: len(equal)] if best.success else equal


def _lots(instance: Instance, shares: Floats) -> Floats:
    """[process, period]: what customers and parent items take, beyond stock, receipts and by-products."""
    items, ways = instance.items, instance.processes
    needed, lots = items.due - items.receipts, np.zeros(ways.max_lot.shape)
    takes = _lines(instance.materials.parent, instance.materials.component, instance.materials.quantity)
    gives = _lines(instance.by_products.parent, instance.by_products.component, -instance.by_products.quantity)
    try:
        order = _from_the_top(len(items), takes, gives)
    except CycleError:  # a by-product that goes back into the item that gives it
        order = _from_the_top(len(items), takes)
    for item in order:
        uncovered = np.cumsum(needed[item]) - items.initial_stock[item]
        short = np.diff(np.maximum.accumulate(uncovered.clip(0, 1e30)), prepend=0)
        own = [way for way in range(*items.first_process[item : item + 2]) if ways.max_lot[way].any()]
        lots[own] = short * (shares / ways.good_share)[own, None]
        for other, quantity in (*takes[item], *gives[item]):
            needed[other] += quantity * lots[own].sum(axis=0)
    return lots


def _lines(*columns: np.ndarray) -> Lines:
    lines: Lines = defaultdict(list)
    for parent, other, quantity in zip(*(column.tolist() for column in columns), strict=True):
        lines[parent].append((other, quantity))
    return lines


def _from_the_top(count: int, *tables: Lines) -> list[int]:
    below = {item: [other for lines in tables for other, _ in lines[item]] for item in range(count)}
    return [*TopologicalSorter(below).static_order()][::-1]


def _overloads(loads: list[tuple[str, float | None]]) -> Iterator[str]:
    over = [(name, share) for name, share in loads if share is not None and share > OVER]
    if over:
        (name, share), others = over[0], len(over) - 1
        also = f" It is also beyond that of {plural(others, 'other resource')}." if others else ""
        yield f"The demand takes {percent(share, 0)} of the capacity of {name}, before any setup.{also}"


def _missing_costs(instance: Instance) -> Iterator[str]:
    setups = (instance.processes.setup_cost, instance.groups.setup_cost, instance.states.setup_cost)
    times = (instance.uses.setup_time, instance.groups.use_time, instance.states.setup_time)
    listed = (instance.changeovers.setup_cost, instance.changeovers.setup_time)
    if not any((table > 0).any() for table in (*setups, *times, *listed)):
        yield "Setups cost nothing and take no time, so there is no reason to make larger lots."
    if not instance.items.holding_cost.any():
        yield "Stock costs nothing to hold, so the plan may make everything early."
    if not instance.items.due.any():
        yield "There is no demand in any period."
    if (instance.items.may_lose & ~instance.items.lost_sale_cost.any(axis=1)).any() and instance.objective == "cost":
        yield "Some items have a lost sale cost of 0, so none need be made. Leave it empty to forbid lost sales."
