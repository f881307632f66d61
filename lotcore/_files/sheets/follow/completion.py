"""Works out the fields of an item that its other figures only imply."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from lotcore._base.arrays import Floats
from lotcore._files.sheets.cells import Cell
from lotcore._files.sheets.findings import Findings
from lotcore._files.sheets.follow.dimensions import COVERED, SPREADS
from lotcore._files.sheets.kinds import heading

Document = dict[str, Any]


def complete(document: Document, periods: int, cell_of: Callable[[int, str], Cell], findings: Findings) -> None:
    """`cell_of` gives the cell of an item's field."""
    needs = cache(lambda: _needs(document["items"], periods))
    for item in document["items"]:
        for way in (item, *item.get("processes", ())):
            _price_setup_time(way, item["name"], findings)
    dearest_setup = max(_all_values(document, "setup_cost"), default=0.0)
    for number, item in enumerate(document["items"]):
        value = item.pop("unit_value", None)
        if "holding_rate" in item:
            _hold_at_rate(item, value, cell_of(number, "holding_rate"), findings)
        for field in (field for field in COVERED if f"{field}_cover" in item):
            cell = cell_of(number, f"{field}_cover")
            item[field] = _covered(needs()[item["name"]], np.broadcast_to(item.pop(f"{field}_cover"), periods))
            remark = f"the {heading(field).lower()} is the demand of the time that follows each period"
            findings.note(cell.sheet, f"{remark}; after the last, demand was taken to go on at its average")
        for field in (field for field in SPREADS if f"{field}_share" in item):
            item[field] = _tidy(np.multiply(item.pop(f"{field}_share"), item.get("demand", 0.0)))
        if np.any(item.get("safety_stock", 0)) and "deficit_cost" not in item:
            item["deficit_cost"] = cost = _deficit_cost(item, dearest_setup, periods)
            remark = f"{item['name']!r} has no deficit cost, and was given {cost:g}"
            findings.note(cell_of(number, "safety_stock"), f"{remark} for each unit and period below its safety stock")


def _price_setup_time(way: Document, item: str, findings: Findings) -> None:
    if (rate := way.pop("setup_rate", None)) is None or "setup_cost" in way:
        return
    times = [use["setup_time"] for use in (way, *way.get("uses", {}).values()) if "setup_time" in use]
    if times:
        way["setup_cost"] = _tidy(np.multiply(rate, sum(map(np.asarray, times))))
        findings.note("", "a setup cost by the hour was multiplied by the setup time")
    else:
        findings.warn("", f"{item!r} has a setup cost by the hour but no setup time, so its setups cost nothing")


def _hold_at_rate(item: Document, value: float | None, cell: Cell, findings: Findings) -> None:
    rate, costs = (
        item.pop("holding_rate"),
        [way["unit_cost"] for way in (item, *item.get("processes", ())) if "unit_cost" in way],
    )
    if value is None and not costs:
        question = (
            f"A holding cost in percent needs a value, and {item['name']!r} has no unit cost. What is a unit worth?"
        )
        findings.ask(cell, question, blank=("defaults", "unit_value"))
    worth = min(costs, key=np.mean, default=0.0) if value is None else value
    item["holding_cost"] = _tidy(np.multiply(rate, worth))


def _tidy(values: Floats) -> Any:
    return np.vectorize(lambda value: float(f"{value:.12g}"))(values).tolist()


def _needs(items: list[Document], periods: int) -> dict[str, Floats]:
    """What customers and parents take of each item, were all made lot for lot."""
    own = {item["name"]: np.broadcast_to(item.get("demand", 0.0), periods).astype(float) for item in items}
    needs, level = dict(own), own
    for _ in range(min(len(items), 50)):  # a cycle is refused later
        below: dict[str, Floats] = {}
        for item in (item for item in items if item["name"] in level):
            for name, quantity in item.get("components", {}).items():
                below[name] = below.get(name, 0.0) + quantity * level[item["name"]]
        needs, level = needs | {name: needs[name] + more for name, more in below.items()}, below
    return needs


def _covered(demand: Floats, cover: Floats) -> list[float]:
    ends, total = np.arange(1, len(demand) + 1), demand.cumsum()
    beyond = (ends + cover - len(demand)).clip(min=0)
    return _tidy(np.interp(ends + cover, ends, total) + beyond * demand.mean() - total)


def _deficit_cost(item: Document, dearest_setup: float, periods: int) -> float:
    """One unit short costs more than to make and hold it, but less than to fail a customer for it."""
    making = dearest_setup + max(_all_values(item, "unit_cost"), default=0.0)
    cost = max(making + periods * float(np.max(item.get("holding_cost", 0))), 1.0)
    limits = [
        np.min(item[name]) / share
        for name, share in (("backlog_cost", 2), ("lost_sale_cost", 2 * periods))
        if name in item
    ]
    return float(f"{min([cost, *limits]):.3g}")


def _all_values(record: Any, field: str) -> list[float]:
    if isinstance(record, list):
        return [value for each in record if isinstance(each, dict) for value in _all_values(each, field)]
    own = [float(np.max(record[field]))] if field in record else []
    return own + [value for each in record.values() if isinstance(each, list) for value in _all_values(each, field)]
