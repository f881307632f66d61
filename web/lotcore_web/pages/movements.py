"""What enters and leaves one item's stock under a plan, beside its own lots and its demand."""

from typing import NamedTuple

import numpy as np

from lotcore import Instance
from lotcore._platform.jobs import Floats, ProductionPlan

# A common part can go into hundreds of items.
MOST_ITEMS_NAMED = 5

Series = list[float]


class Movements(NamedTuple):
    good: Series | None
    """The part of the item's lots that is good, if that is not all."""
    arriving: Series
    """The same, by the period in which it reaches the stock."""
    by_product_of: dict[str, Series]
    """By the item that gives it, as it arrives."""
    used_for: dict[str, Series]
    delivered: Series
    gives: dict[str, Series]
    """The by-products of its own lots, as they arrive."""
    takes: dict[str, Series]
    """The components of its own lots."""


def movements_of(instance: Instance, plan: ProductionPlan, row: int, good: Series | None) -> Movements:
    items, own, bill, extra = instance.items, plan.items[row], instance.materials, instance.by_products

    def started(item: int) -> Floats:
        return np.array(plan.items[item].production)

    def on_arrival(item: int, made: Floats) -> Floats:
        return np.concatenate([np.zeros(items.lead_time[item]), made])[: instance.period_count]

    used_for = {
        items.names[bill.parent[line]]: bill.quantity[line] * started(bill.parent[line])
        for line in np.flatnonzero(bill.component == row)
    }
    takes = {
        items.names[bill.component[line]]: bill.quantity[line] * started(row)
        for line in np.flatnonzero(bill.parent == row)
    }
    by_product_of, gives = {}, {}
    for source, output, quantity in zip(extra.parent, extra.component, extra.quantity, strict=True):
        if output == row:
            by_product_of[items.names[source]] = on_arrival(source, quantity * started(source))
        if source == row:
            gives[items.names[output]] = on_arrival(row, quantity * started(row))
    has_yield = (instance.processes.good_share[instance.processes.item == row] < 1).any()
    delivered = items.due[row] - own.lost - np.diff(own.backlog or np.zeros(instance.period_count), prepend=0)
    return Movements(
        good if has_yield else None,
        on_arrival(row, np.array(good or own.production)).tolist(),
        _largest(by_product_of),
        _largest(used_for),
        np.where(delivered > instance.magnitudes.item.tolerance[row], delivered, 0).tolist(),
        {name: series.tolist() for name, series in gives.items()},
        {name: series.tolist() for name, series in takes.items()},
    )


def _largest(by_item: dict[str, Floats]) -> dict[str, Series]:
    names = sorted(by_item, key=lambda name: -by_item[name].sum())
    others = names[MOST_ITEMS_NAMED:] if len(names) > MOST_ITEMS_NAMED + 1 else []
    rows = {name: by_item[name].tolist() for name in names[: len(names) - len(others)]}
    if others:
        rows[f"{len(others):,} other items"] = np.sum([by_item[name] for name in others], axis=0).tolist()
    return rows
