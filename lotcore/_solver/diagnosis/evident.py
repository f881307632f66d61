"""Proofs of infeasibility that need no solver, only running totals. They run before every solve."""

from dataclasses import replace

import numpy as np

from lotcore._problem.instance import Feature, Instance
from lotcore._solver.diagnosis.overload import overloaded, overloaded_by_firm_lots
from lotcore._solver.diagnosis.totals import Totals, earliest, excess_over
from lotcore._solver.diagnosis.wording import Diagnosis, amount, item_names, named, period_name


def evident_infeasibility(instance: Instance) -> Diagnosis | None:
    """For those who look at an instance without solving it. No change has been tried, so none is offered."""
    reason = evident_reason(instance)
    return Diagnosis(reason, "solve it, to get the nearest plan and changes that have been tried") if reason else None


def evident_reason(instance: Instance) -> str | None:
    totals = Totals(instance)
    surplus = _too_much_stock(totals) or _expiring(totals) or _too_little_room(totals)
    return surplus or overloaded_by_firm_lots(totals) or _out_of_reach(totals)


def _too_much_stock(totals: Totals) -> str | None:
    instance, items = totals.instance, totals.instance.items
    if np.isinf(ceiling := items.stock_ceiling).all():
        return None
    excess = excess_over(totals.stock_left(totals.most_taken), ceiling, instance.magnitudes.item.tolerance)
    if (first := earliest(excess)) is None:
        return None
    has_firm_lots = totals.firm_lots[instance.processes.item == first.row, : first.period + 1].any()
    made = "only its firm lots are" if has_firm_lots else "none is"
    return (
        f"item {items.names[first.row]} is {amount(first.size, 'unit')} over its stock limit in"
        f" {period_name(instance.periods, first.period)}, even if {made} made"
    )


def _expiring(totals: Totals) -> str | None:
    instance = totals.instance
    if Feature.SHELF_LIFE not in instance.features:
        return None
    expired = totals.expired(totals.most_taken)
    if (first := earliest(excess_over(expired, np.zeros_like(expired), instance.magnitudes.item.tolerance))) is None:
        return None
    return (
        f"item {instance.items.names[first.row]} has {amount(first.size, 'unit')} that cannot be used within the shelf"
        f" life, by {period_name(instance.periods, first.period)}, and may not be written off"
    )


def _too_little_room(totals: Totals) -> str | None:
    instance, storages = totals.instance, totals.instance.storages
    if not len(storages):
        return None
    volume = storages.volume @ np.maximum(totals.stock_left(totals.most_taken), instance.items.min_stock)
    tolerance = instance.magnitudes.storage.tolerance + storages.volume @ instance.magnitudes.item.tolerance
    if (first := earliest(excess_over(volume, storages.capacity, tolerance))) is None:
        return None
    return (
        f"{storages.names[first.row]} is {amount(first.size, 'unit')} over its capacity in"
        f" {period_name(instance.periods, first.period)}, even with the least stock that there can be"
    )


def _out_of_reach(totals: Totals) -> str | None:
    """Says so if it is the minimum stocks, and not the demand, that cannot be reached."""
    instance, items = totals.instance, totals.instance.items
    reason = _too_soon(totals) or overloaded(totals)
    if reason is None or not items.min_stock.any():
        return reason
    bare = Totals(replace(instance, items=replace(items, min_stock=np.zeros_like(items.min_stock))))
    if _too_soon(bare) or overloaded(bare):
        return reason
    opens_short = items.initial_stock < items.min_stock[:, 0]
    if opens_short.any():
        return f"{reason}; the opening stock of {named(item_names(instance), opens_short)} is under its minimum stock"
    return (
        f"{reason}; that includes the minimum stock of {named(item_names(instance), items.min_stock.max(axis=1) > 0)}"
    )


def _too_soon(totals: Totals) -> str | None:
    instance, items, processes = totals.instance, totals.instance.items, totals.instance.processes
    is_short = totals.shortage.any(axis=1)
    if not is_short.any():
        return None
    # Further down, a shortage may only be that of a parent over again.
    first = earliest(totals.shortage * (totals.level == totals.level[is_short].min())[:, None])
    assert first is not None
    item, period, size = first
    own, started_by = processes.item == item, slice(max(0, period + 1 - items.lead_time[item]))
    causes = {
        "lead time": items.lead_time[item] > 0,
        "firm lots": np.isfinite(processes.firm_lot[own, started_by]).any(),
        "maximum lots": np.isfinite(processes.max_lot[own, started_by]).any(),
    }
    cause = " and ".join(name for name, applies in causes.items() if applies)
    reason = f"item {items.names[item]} is {amount(size, 'unit')} short by {period_name(instance.periods, period)}"
    needs_it = np.isin(np.arange(len(items)), instance.materials.parent[instance.materials.component == item])
    needs_it &= totals.required.started[:, period] > 0
    use = f"; it is needed by then to start {named(item_names(instance), needs_it)}" if needs_it.any() else ""
    return f"{reason}, because of its {cause}{use}"
