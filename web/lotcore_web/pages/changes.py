"""The changes that a what-if makes to an instance: to capacity, to demand and to firm lots."""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from lotcore import InputError, Instance
from lotcore._platform.text import Fault, number, suggestion, value_of

TITLES = {"capacity": "Capacity", "demand": "Demand", "lot": "Firm lot"}
OPEN = "open"


class Change(NamedTuple):
    """A row of the form, as it was typed."""

    what: str
    name: str = ""
    """Empty: all resources, or all items."""
    first: str = ""
    last: str = ""
    how: str = "add"
    """add, percent or set."""
    amount: str = ""


def lot_names(instance: Instance) -> dict[str, tuple[int, int]]:
    """The item's row and the process's place in it, by the name under which the form offers it."""
    names: dict[str, tuple[int, int]] = {}
    for row, name in enumerate(instance.items.names):
        ways = instance.processes.names[slice(*instance.items.first_process[row : row + 2])]
        names |= {name if len(ways) == 1 else f"{name} ({way})": (row, place) for place, way in enumerate(ways)}
    return names


def changed(instance: Instance, changes: Iterable[Change]) -> tuple[Instance, list[str]]:
    """The instance after the changes, and each change in words. Raises InputError with every fault."""
    document, told, faults = instance.to_dict(), [], []
    for change in changes:
        try:
            told.append((_fix_lot if change.what == "lot" else _adjust)(instance, document, change))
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
        values[periods] = {"add": now + amount, "percent": now * (100 + amount) / 100}.get(change.how, amount)
        if values.min() < 0:
            raise ValueError(f"the {change.what} of {record['name']!r} would fall below 0")
        record[change.what] = values.tolist()
        if "urgent_demand" in record:
            record["urgent_demand"] = np.minimum(record["urgent_demand"], values).tolist()
    step = f"{'up' if amount >= 0 else 'down'} by {number(abs(amount))}"
    effect = {"add": step, "percent": f"{step}%"}.get(change.how, f"set to {number(amount)}")
    whose = change.name or f"every {kind}{'' if len(everyone) == len(records) else ' that has one'}"
    return f"{TITLES[change.what]} of {whose} {effect} {when}"


def _fix_lot(instance: Instance, document: dict[str, Any], change: Change) -> str:
    names = lot_names(instance)
    row, place = names[_known(change.name, names, "item")]
    item = document["items"][row]
    process = item["processes"][place] if item.get("processes") else item
    quantity = None if change.amount.lower() == OPEN else _number(change.amount)
    multiple = instance.processes.lot_multiple[instance.items.first_process[row] + place]
    if quantity and multiple and not math.isclose(quantity / multiple, round(quantity / multiple)):
        nearest = (f"{multiple * rounded(quantity / multiple):,.10g}" for rounded in (math.floor, math.ceil))
        raise ValueError(f"{change.name!r} is made in multiples of {multiple:,.10g}; write {' or '.join(nearest)}")
    periods, when = _periods(instance, change)
    lots = process["firm_lots"] = process.get("firm_lots") or [None] * instance.period_count
    lots[periods] = [quantity] * len(lots[periods])
    effect = "left open" if quantity is None else f"fixed at {number(quantity)}" if quantity else "forbidden"
    return f"Lot of {change.name} {effect} {when}"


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
