"""What an instance asks of its resources, worked out before any solving, and what looks amiss in it."""

from collections.abc import Iterator
from graphlib import TopologicalSorter
from typing import NamedTuple

import numpy as np

from lotcore import Instance
from lotcore._platform.files import ITEM, PROCESS, USE, heading
from lotcore._platform.jobs import Diagnosis, Feature, Floats, evident_infeasibility, sum_by
from lotcore._platform.text import percent
from lotcore_web.pages.charts import Chart, load_chart

RESOURCES_SHOWN = 6
ITEMS_SHOWN = 4


class Preview(NamedTuple):
    loads: list[tuple[str, float | None]]
    """The busiest resources, each with the share of its capacity that making the demand takes."""
    chart: Chart
    """Of the busiest."""
    is_shared_out: bool
    infeasibility: Diagnosis | None
    warnings: list[str]
    first_items: dict[str, list[float | None]]
    """For each field that they have, its value in the first period."""


def preview_of(instance: Instance) -> Preview:
    uses, resources, item = instance.uses, instance.resources, instance.processes.item
    lots = (_needed(instance) / np.diff(instance.items.first_process)[:, None])[item]
    run_time = sum_by(uses.resource, uses.unit_time * lots[uses.process], len(resources))
    shares = [share_of(used, room) for used, room in zip(run_time.sum(1), resources.capacity.sum(1), strict=True)]
    order = sorted(range(len(resources)), key=lambda resource: -(shares[resource] or 0))
    loads = [(resources.names[resource], shares[resource]) for resource in order[:RESOURCES_SHOWN]]
    infeasibility = evident_infeasibility(instance)
    return Preview(
        loads,
        load_chart(instance.periods, resources.capacity[order[0]].tolist(), run_time[order[0]].tolist()),
        Feature.ALTERNATIVE_PROCESSES in instance.features,
        infeasibility,
        [*(() if infeasibility else _overloads(loads)), *_missing_costs(instance)],
        _first_items(instance),
    )


def share_of(part: float, whole: float) -> float | None:
    return float(part / whole) if whole else None


def _first_items(instance: Instance) -> dict[str, list[float | None]]:
    items = instance.spec.items[:ITEMS_SHOWN]
    given = {name for item in items for name in item.model_fields_set}
    columns = {
        name: [getattr(item, name) for item in items]
        for name in ITEM.fields | PROCESS.fields | USE.fields
        if name in given
    }
    return {
        heading(name): [each[0] if isinstance(each, list) else each for each in values]
        for name, values in columns.items()
    }


def _needed(instance: Instance) -> Floats:
    """[item, period]: what customers and parent items take, beyond the opening stock and receipts."""
    items, materials = instance.items, instance.materials
    needed = items.demand.copy()
    components: dict[int, list[int]] = {item: [] for item in range(len(items))}
    parents: dict[int, list[int]] = {item: [] for item in components}
    for line, (parent, component) in enumerate(
        zip(materials.parent.tolist(), materials.component.tolist(), strict=True)
    ):
        components[parent].append(line)
        parents[component].append(parent)
    for item in TopologicalSorter(parents).static_order():
        uncovered = np.cumsum(needed[item] - items.receipts[item]) - items.initial_stock[item]
        needed[item] = np.diff(np.maximum.accumulate(uncovered.clip(0, 1e30)), prepend=0)
        for line in components[item]:
            needed[materials.component[line]] += materials.quantity[line] * needed[item]
    return needed


def _overloads(loads: list[tuple[str, float | None]]) -> Iterator[str]:
    for name, share in loads:
        if share is not None and share > 1:
            yield f"The demand takes {percent(share, 0)} of the capacity of {name}, before any setup."


def _missing_costs(instance: Instance) -> Iterator[str]:
    setups = (instance.processes.setup_cost, instance.groups.setup_cost, instance.states.setup_cost)
    times = (instance.uses.setup_time, instance.groups.use_time, instance.states.setup_time)
    if not any(table.any() for table in (*setups, *times)):
        yield "Setups cost nothing and take no time, so there is no reason to make larger lots."
    if not instance.items.holding_cost.any():
        yield "Stock costs nothing to hold, so the plan may make everything early."
    if not instance.items.demand.any():
        yield "There is no demand in any period."
    if (instance.items.may_lose & ~instance.items.lost_sale_cost.any(axis=1)).any() and instance.objective == "cost":
        yield "Some items have a lost sale cost of 0, so none need be made. Leave it empty to forbid lost sales."
