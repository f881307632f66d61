"""The changes that a what-if makes to an instance: to capacity, demand and firm lots, and to what may be short."""

import math
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from flask import request

from lotcore import InputError, Instance
from lotcore._platform.plans import limit_of
from lotcore._platform.replanning import Routes, process_records, spell_out_frozen_periods
from lotcore._platform.text import Fault, number, suggestion, value_of

TITLES = {"capacity": "Capacity", "demand": "Demand", "lot": "Firm lot", "shortage": "Shortages"}
SHORTAGES = {
    "backlog": "{} may be late, at {} a unit and period",
    "open": "{} may be late, even beyond the last period, at {} a unit and period",
    "lost": "{} may be lost, at {} a unit",
}
OPEN = "open"
MOST_SWEEPING_CHANGES = 100


class Change(NamedTuple):
    """A row of the form, as it was typed."""

    what: str
    name: str = ""
    """Empty: all resources, or all items."""
    first: str = ""
    last: str = ""
    how: str = "add"
    """add, percent or set; for a shortage, its kind."""
    amount: str = ""


def sent_changes() -> list[Change]:
    columns = (request.values.getlist(field) for field in Change._fields)
    return [Change(*row) for row in zip(*columns, strict=False) if row[0] in TITLES]


@lru_cache(maxsize=2)
def lot_names(instance: Instance) -> dict[str, int]:
    """Each process, by the name under which the forms offer it."""
    names, routes = dict[str, int](), Routes(instance)
    for row, item in enumerate(instance.items.names):
        first, end = instance.items.first_process[row : row + 2].tolist()
        ways = [item] if end - first == 1 else [f"{item} ({label})" for label in routes.labels(row)]
        for process, name in enumerate(ways, first):
            names[f"{name} #{process + 1}" if name in names else name] = process
    return names


def changed(instance: Instance, changes: Sequence[Change]) -> tuple[Instance, list[str]]:
    """The instance after the changes, and each change in words. Raises InputError with every fault."""
    if not changes:
        return instance, []
    if sum(not change.name for change in changes) > MOST_SWEEPING_CHANGES:
        raise InputError(Fault("", f"make at most {MOST_SWEEPING_CHANGES} changes to all items or resources at a time"))
    document, told, faults = instance.to_dict(), [], []
    if any(change.what == "lot" and change.amount.lower() == OPEN for change in changes):
        spell_out_frozen_periods(document, instance.period_count)
    names, processes = lot_names(instance), process_records(document)
    for change in changes:
        try:
            if change.what == "lot":
                process = names[_known(change.name, names, "item")]
                told.append(_fix_lot(instance, process, processes[process], change))
            else:
                told.append((_allow_shortage if change.what == "shortage" else _adjust)(instance, document, change))
        except ValueError as error:
            faults.append(Fault(TITLES[change.what], str(error)))
    if faults:
        raise InputError(*faults)
    return Instance.from_dict(document), told


def _adjust(instance: Instance, document: dict[str, Any], change: Change) -> str:
    kind = "resource" if change.what == "capacity" else "item"
    records = {record["name"]: record for record in document[f"{kind}s"]}
    # "All items" are those that are sold: a component's need follows from its parents'.
    everyone = [record for record in records.values() if change.what in record]
    chosen = [records[_known(change.name, records, kind)]] if change.name else everyone
    amount, (periods, when) = _number(change.amount), _periods(instance, change)
    for record in chosen:
        values = np.full(instance.period_count, record.get(change.what, 0), float)
        now = values[periods]
        if kind == "resource" and change.how in ("add", "percent") and limit_of(now.max()) is None:
            if change.name or len(chosen) == 1:
                raise ValueError(f"{record['name']!r} has no limit to change; set one")
            continue
        values[periods] = {"add": now + amount, "percent": now * (100 + amount) / 100}.get(change.how, amount)
        if values.min() < 0:
            raise ValueError(f"the {change.what} of {record['name']!r} would fall below 0")
        record[change.what] = values.tolist()
        for part in record.keys() & {"urgent_demand", "max_deviation"}:
            record[part] = np.minimum(record[part], values).tolist()
    step = f"{'up' if amount >= 0 else 'down'} by {number(abs(amount))}"
    effect = {"add": step, "percent": f"{step}%"}.get(change.how, f"set to {number(amount)}")
    whose = change.name or f"every {kind}{'' if len(everyone) == len(records) else ' that has one'}"
    return f"{TITLES[change.what]} of {whose} {effect} {when}"


def _allow_shortage(instance: Instance, document: dict[str, Any], change: Change) -> str:
    items, cost = {item["name"]: item for item in document["items"]}, _number(change.amount)
    if change.how not in SHORTAGES or cost < 0:
        raise ValueError("choose late or lost, and give a cost of 0 or more")
    sold = [item for item in items.values() if "demand" in item]
    for item in [items[_known(change.name, items, "item")]] if change.name else sold:
        item["lost_sale_cost" if change.how == "lost" else "backlog_cost"] = cost
        if change.how == "open":
            item["open_backlog"] = True
    return SHORTAGES[change.how].format(f"Demand for {change.name or 'every item'}", number(cost))


def _fix_lot(instance: Instance, process: int, record: dict[str, Any], change: Change) -> str:
    quantity = None if change.amount.lower() == OPEN else _number(change.amount)
    periods, when = _periods(instance, change)
    if quantity and (cause := _unfit(instance, process, periods, quantity)):
        raise ValueError(f"{change.name!r} {cause} ({number(quantity)} {when})")
    lots = record["firm_lots"] = record.get("firm_lots") or [None] * instance.period_count
    lots[periods] = [quantity] * len(lots[periods])
    effect = "left open" if quantity is None else f"fixed at {number(quantity)}" if quantity else "forbidden"
    return f"Lot of {change.name} {effect} {when}"


def _unfit(instance: Instance, process: int, periods: slice, quantity: float) -> str | None:
    """Why the process can have no such lot."""
    processes = instance.processes
    multiple, lead_time = processes.lot_multiple[process], instance.items.lead_time[processes.item[process]]
    if quantity < 0:
        return "cannot have a lot below 0"
    if multiple and not math.isclose(quantity / multiple, round(quantity / multiple)):
        nearest = (f"{multiple * rounded(quantity / multiple):,.10g}" for rounded in (math.floor, math.ceil))
        return f"is made in multiples of {multiple:,.10g}; write {' or '.join(nearest)}"
    if quantity < (least := processes.min_lot[process, periods].max()):
        return f"has a minimum lot of {least:,.10g}"
    if quantity > (most := processes.max_lot[process, periods].min()):
        return f"has a maximum lot of {most:,.10g}"
    if range(instance.period_count)[periods][-1] + lead_time >= instance.period_count:
        return f"has a lead time of {lead_time}, so the lot would arrive after the last period"
    return None


def _known(name: str, names: Iterable[str], kind: str) -> str:
    if name not in names:
        raise ValueError(
            f"there is no {kind} called {name[:60]!r}{suggestion(name, names)}" if name else f"name the {kind}"
        )
    return name


def _number(text: str) -> float:
    value = value_of(text[:40])
    if isinstance(value, str | bool) or not math.isfinite(value):
        raise ValueError(f"{text[:40]!r} is not a number such as 12.5")
    return float(value)


def _periods(instance: Instance, change: Change) -> tuple[slice, str]:
    """Without a last period, the first alone; without either, all."""
    labels = instance.periods
    if not change.first and not change.last:
        return slice(None), "in every period"
    first, last = (
        labels.index(_known(label, labels, "period"))
        for label in (change.first or labels[0], change.last or change.first)
    )
    if last < first:
        raise ValueError(f"period {change.last} comes before period {change.first}")
    prefix = "period " if labels[first].isdigit() else ""
    when = f"in {prefix}{labels[first]}" if first == last else f"from {prefix}{labels[first]} to {labels[last]}"
    return slice(first, last + 1), when
