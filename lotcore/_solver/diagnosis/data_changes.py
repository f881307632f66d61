"""Writes a remedy, which is found on an instance's tables, as changes to its document that a planner can take over."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from lotcore._base.arrays import Floats
from lotcore._base.errors import InputError
from lotcore._problem.checker import Ledger, broken_rules
from lotcore._problem.instance import Instance
from lotcore._problem.instance.documents import process_keys
from lotcore._problem.result import DataChange, TriedRemedy
from lotcore._problem.result.amending import amended
from lotcore._solver.diagnosis.trials import Trial

# By kind of record: its table, and the columns that a remedy may move.
LIMITS = {
    "resource": ("resources", ("capacity", "max_overtime")),
    "storage": ("storages", ("capacity", "min_volume")),
    "item": (
        "items",
        (
            "min_stock",
            "max_stock",
            "max_ending_stock",
            "receipts",
            "expiring_stock",
            "shelf_life",
            "fill_rate",
            "max_deviation",
        ),
    ),
    "process": (
        "processes",
        ("min_lot", "max_lot", "lot_multiple", "min_run", "initial_run", "min_campaign", "max_campaign", "firm_lot"),
    ),
}
PERMISSIONS = {"may_backlog": "backlog_cost", "may_lose": "lost_sale_cost", "may_scrap": "scrap_cost"}


def tried_remedy(trial: Trial) -> TriedRemedy:
    """It has changes only if the checker passes the trial's plan on the document that they give."""
    instance, remedy = trial.ledger.instance, trial.remedy
    for rounds_up in (True, False):
        changes = [*_limits(instance, remedy.instance, rounds_up), *_permissions(instance, remedy.instance)]
        try:
            if not broken_rules(Ledger(amended(instance, changes), trial.ledger.plan)):
                return TriedRemedy(advice=remedy.advice, changes=changes)
        except InputError:
            continue
    return TriedRemedy(advice=remedy.advice)


def _limits(old: Instance, new: Instance, rounds_up: bool) -> Iterator[DataChange]:
    # What the document says once for all processes, it must now say for each.
    shorthands = {"lot_multiple": ("whole_units", False), "firm_lot": ("frozen_periods", 0)}
    for record, (table, columns) in LIMITS.items():
        names = process_keys(old) if record == "process" else [(name, None) for name in getattr(old, table).names]
        for column in columns:
            before, after = (getattr(getattr(each, table), column) for each in (old, new))
            if before is after or np.array_equal(before, after, equal_nan=True):
                continue
            is_changed = ~np.isclose(before, after, rtol=0, atol=0, equal_nan=True).reshape(len(names), -1).all(axis=1)
            if column in shorthands and getattr(old.spec, shorthands[column][0]):
                yield DataChange(record="instance", field=shorthands[column][0], value=shorthands[column][1])
                is_changed[:] = True
            for row in np.flatnonzero(is_changed).tolist():
                place: dict[str, Any] = {"record": record, "name": names[row][0], "process": names[row][1]}
                values = _rounded_up(before[row], after[row]) if rounds_up and after.ndim == 2 else after[row]
                yield DataChange(**place, field=column.replace("firm_lot", "firm_lots"), value=_value(column, values))
                if column == "max_overtime" and old.spec.resources[row].overtime_cost is None:
                    yield DataChange(**place, field="overtime_cost", value=_price(old, of_time=True), is_suggested=True)
    for field in ("min_total_ending_stock", "within_period"):
        if getattr(old, field) != getattr(new, field):
            yield DataChange(record="instance", field=field, value=getattr(new, field))


def _rounded_up(before: Floats, after: Floats) -> Floats:
    """A raised limit goes up by what the advice says, which is rounded up."""
    rounded = after.copy()
    for period in np.flatnonzero((after > before) & np.isfinite(after)):
        step = after[period] - before[period]
        decimals = max(2, 2 - math.floor(math.log10(step)))
        rounded[period] = float(f"{before[period] + math.ceil(round(step * 10**decimals, 3)) / 10**decimals:.14g}")
    return rounded


def _value(column: str, values: Floats) -> Any:
    if column == "firm_lot":
        return [None if math.isnan(lot) else lot for lot in values.tolist()]
    if column in ("lot_multiple", "shelf_life", "fill_rate"):
        return values.tolist() or None
    return None if np.isinf(values).all() else values.tolist()


def _permissions(old: Instance, new: Instance) -> Iterator[DataChange]:
    names, price = old.items.names, _price(old)
    for flag, field in PERMISSIONS.items():
        for row in np.flatnonzero(getattr(new.items, flag) & ~getattr(old.items, flag)).tolist():
            yield DataChange(record="item", name=names[row], field=field, value=price, is_suggested=True)
    for row in np.flatnonzero(new.items.may_end_late & ~old.items.may_end_late).tolist():
        yield DataChange(record="item", name=names[row], field="open_backlog", value=True)


def _price(instance: Instance, *, of_time: bool = False) -> float:
    """A round figure that makes it a last resort: above what any unit costs to make and keep, or any setup."""
    items, processes = instance.items, instance.processes
    setup = processes.setup_cost.max(axis=1) + instance.states.setup_cost.max(initial=0)
    making = processes.unit_cost.max(axis=1) + setup / instance.magnitudes.item.largest[processes.item]
    costs = setup if of_time else making + items.holding_cost.sum(axis=1)[processes.item]
    return float(f"{2 * costs.max() or 1:.1g}")
