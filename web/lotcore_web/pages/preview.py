"""What an instance asks of its resources, worked out before any solving, and what looks amiss in it."""

from collections import defaultdict
from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from typing import Any, NamedTuple

import numpy as np

from lotcore import Instance
from lotcore._platform.files import ITEM, PROCESS, USE, heading
from lotcore._platform.jobs import Diagnosis, Feature, Floats, evident_infeasibility, sum_by
from lotcore._platform.text import percent
from lotcore_web.pages.charts import Chart, load_chart

RESOURCES_SHOWN = 6
ITEMS_SHOWN = 4
NO_LIMIT = 1e12

Lines = dict[int, list[tuple[int, float]]]
"""By item: other items, each with what a unit started adds to the need for it."""


class Preview(NamedTuple):
    loads: list[tuple[str, float | None]]
    """The busiest resources, each with the share of its capacity that making the demand takes."""
    chart: Chart
    """Of the busiest."""
    is_shared_out: bool
    has_limit: bool
    infeasibility: Diagnosis | None
    warnings: list[str]
    first_items: dict[str, list[float | None]]
    """For each field that they have, its value in the first period."""


def preview_of(instance: Instance) -> Preview:
    uses, resources, lots = instance.uses, instance.resources, _lots(instance, _even_shares(instance))
    run_time = sum_by(uses.resource, uses.unit_time * lots[uses.process], len(resources))
    shares = [share_of(used, room) for used, room in zip(run_time.sum(1), resources.capacity.sum(1), strict=True)]
    order = sorted(range(len(resources)), key=lambda resource: -(shares[resource] or 0))
    loads = [(resources.names[resource], shares[resource]) for resource in order[:RESOURCES_SHOWN]]
    infeasibility = evident_infeasibility(instance)
    return Preview(
        loads,
        load_chart(instance.periods, resources.capacity[order[0]].tolist(), run_time[order[0]].tolist()),
        Feature.ALTERNATIVE_PROCESSES in instance.features,
        bool((resources.capacity < NO_LIMIT).any()),
        infeasibility,
        [*(() if infeasibility else _overloads(loads)), *_missing_costs(instance)],
        _first_items(instance),
    )


def share_of(part: float, whole: float) -> float | None:
    return float(part / whole) if whole else None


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
    """[process]: its share of its item, such that the busiest resource has least to do."""
    uses, ways, room = instance.uses, instance.processes, instance.resources.capacity.sum(axis=1)
    may_run = np.sign(ways.max_lot.max(axis=1))
    equal = may_run / sum_by(ways.item, may_run, len(instance.items)).clip(min=1)[ways.item]
    if Feature.ALTERNATIVE_PROCESSES not in instance.features:
        return equal
    from scipy.optimize import linprog
    from scipy.sparse import coo_array, hstack

    alone = _lots(instance, equal) / equal.clip(min=1e-9)[:, None]
    shares = (uses.unit_time * alone[uses.process]).sum(axis=1) / room.clip(min=1e-6 * (room.max() or 1))[uses.resource]
    load = coo_array((shares, (uses.resource, uses.process)), (len(room), len(equal)))
    whole = coo_array((np.ones(len(equal)), (ways.item, np.arange(len(equal)))), (len(instance.items), len(equal) + 1))
    best = linprog(
        np.append(1e-3 * load.sum(axis=0), 1),
        hstack([load, -np.ones((len(room), 1))]),
        np.zeros(len(room)),
        whole,
        whole @ np.append(equal, 0),
        [*((0, float(each)) for each in may_run), (0, None)],
        options={"time_limit": 5},
    )
    return best.x[:-1] if best.success else equal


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
    for name, share in loads:
        if share is not None and share > 1:
            yield f"The demand takes {percent(share, 0)} of the capacity of {name}, before any setup."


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
