"""Proofs of infeasibility that need no solver, only running totals."""

import numpy as np

from lotcore._base.arrays import Floats, sum_by
from lotcore._problem.instance import Instance
from lotcore._problem.periods import later
from lotcore._solver.diagnosis.wording import Diagnosis, amount


def evident_infeasibility(instance: Instance) -> Diagnosis | None:
    required = _required_arrivals(instance)
    return _too_much_stock(instance) or _too_soon(instance, required) or _too_much_load(instance, required)


def _first_excess(needed: Floats, available: Floats, tolerance: Floats) -> tuple[int, int, float] | None:
    """Row, period and size of the earliest excess that is beyond the checker's tolerance, even added up."""
    is_over = needed > available * (1 + 1e-6) + 2 * tolerance[:, None] * np.arange(1, needed.shape[1] + 1)
    if not is_over.any():
        return None
    period, row = np.argwhere(is_over.T)[0]
    return row, period, needed[row, period] - available[row, period]


def _required_arrivals(instance: Instance) -> Floats:
    """[item, period]: what must have come from production by then."""
    items = instance.items
    due = items.demand.cumsum(axis=1) * ~items.may_lose[:, None]
    due[items.may_wait] = 0
    due[instance.by_products.component] = -np.inf
    net = due + items.min_stock - items.initial_stock[:, None] - items.receipts.cumsum(axis=1)
    return np.maximum.accumulate(net.clip(min=0), axis=1)


def _too_much_stock(instance: Instance) -> Diagnosis | None:
    items = instance.items
    unavoidable = items.initial_stock[:, None] + (items.receipts - items.demand).cumsum(axis=1)
    unavoidable -= items.initial_backlog[:, None]
    unavoidable[instance.materials.component] = unavoidable[items.may_scrap] = 0
    if (excess := _first_excess(unavoidable, items.stock_ceiling, instance.magnitudes.item.tolerance)) is None:
        return None
    item, period, size = excess
    return Diagnosis(
        f"item {items.names[item]} is {amount(size, 'unit')} over its stock limit in period {instance.periods[period]}"
        ", even if none is made",
        f"raise that limit by {amount(size, 'unit')}, or lower the opening stock or the receipts",
    )


def _too_soon(instance: Instance, required: Floats) -> Diagnosis | None:
    items, processes = instance.items, instance.processes
    allowed = np.where(np.isnan(processes.firm_lot), processes.max_lot, processes.firm_lot)
    most = later(sum_by(processes.item, allowed, len(items)), items.lead_time).cumsum(axis=1)
    if (excess := _first_excess(required, most, instance.magnitudes.item.tolerance)) is None:
        return None
    item, period, size = excess
    own = processes.item == item
    causes = {
        "lead time": items.lead_time[item] > 0,
        "firm lots": np.isfinite(processes.firm_lot[own]).any(),
        "maximum lots": np.isfinite(processes.max_lot[own]).any(),
    }
    cause = " and ".join(name for name, applies in causes.items() if applies)
    return Diagnosis(
        f"item {items.names[item]} is {amount(size, 'unit')} short by period {instance.periods[period]},"
        f" because of its {cause}",
        f"give it {amount(size, 'unit')} more opening stock, relax its {cause}, or allow it lost sales or backlog",
    )


def _too_much_load(instance: Instance, required: Floats) -> Diagnosis | None:
    items, uses, resources = instance.items, instance.uses, instance.resources
    pairs, pair_of, ways = np.unique(
        instance.processes.item[uses.process] * len(resources) + uses.resource, return_inverse=True, return_counts=True
    )
    item, resource = np.divmod(pairs, len(resources))

    def least_so_far(time: Floats) -> Floats:
        least = np.full((len(pairs), instance.period_count), np.inf)
        np.minimum.at(least, pair_of, time)
        return np.minimum.accumulate(least, axis=1)

    is_unavoidable = ways == np.diff(items.first_process)[item]
    made = np.maximum.accumulate(later(required, -items.lead_time), axis=1)[item] * is_unavoidable[:, None]
    is_made = made > 20 * instance.magnitudes.item.tolerance[item, None]
    load = made * least_so_far(uses.unit_time) + is_made * least_so_far(uses.setup_time)
    available = (resources.capacity + resources.max_overtime).cumsum(axis=1)
    if (
        excess := _first_excess(
            sum_by(resource, load, len(resources)), available, instance.magnitudes.resource.tolerance
        )
    ) is None:
        return None
    name, label, hours = resources.names[excess[0]], instance.periods[excess[1]], amount(excess[2], "hour")
    return Diagnosis(
        f"{name} is {hours} short by period {label}",
        f"add at least {hours} of capacity or overtime to {name} by period {label}, or allow lost sales or backlog",
    )
