"""Lays a result out as tables. With the instance, they show the demand and what falls short of it too."""

from collections.abc import Iterator
from typing import NamedTuple

from lotcore._base.errors import Fault, InputError
from lotcore._files.sheets.output import OutputTable
from lotcore._files.sheets.plan_figures import changeovers, good_lots, good_quantities, periods_of, scrapped, still_owed
from lotcore._files.sheets.vocabulary import heading
from lotcore._problem.instance import Instance
from lotcore._problem.result import ItemPlan, ProductionPlan, ResourcePlan, Result

STILL_OWED, GOOD = "Still owed at the end", "Good quantity"
WIDE_TABLES = ("Production", GOOD, "Stock", "Scrap", "Demand")
COST_NAMES = {
    "setup": "Setups",
    "group_setup": "Shared setups",
    "changeover": "Changeovers",
    "backlog": "Late delivery",
    "safety_deficit": "Below safety stock",
    "holding": "Holding stock",
}


class Shortage(NamedTuple):
    item: str
    period: str
    kind: str
    quantity: float


def cost_name(kind: str) -> str:
    return COST_NAMES.get(kind, heading(kind))


def shortages(plan: ProductionPlan, instance: Instance | None) -> list[Shortage]:
    """Lost sales, then what is owed at the end, then late deliveries, then stock below its safety level."""
    safety = instance.items.safety_stock.tolist() if instance else [[] for _ in plan.items]
    backlogs = [item.backlog or [] for item in plan.items]
    tables = {
        "Lost": [item.lost for item in plan.items],
        STILL_OWED: [[0.0] * len(owed[:-1]) + owed[-1:] for owed in backlogs],
        "Late": [[*owed[:-1], 0.0] for owed in backlogs],
        "Below safety stock": [
            [target - stock for target, stock in zip(targets, item.stock, strict=False)] if any(targets) else []
            for item, targets in zip(plan.items, safety, strict=True)
        ],
    }
    found = []
    for kind, rows in tables.items():
        short = [(item.name, row) for item, row in zip(plan.items, rows, strict=True) if any(row)]
        for period, label in enumerate(periods_of(plan)):
            found += [Shortage(name, label, kind, row[period]) for name, row in short if row[period] > 0]
    return found


def summary_table(result: Result) -> OutputTable:
    facts = {
        "Instance": result.instance,
        "Status": result.status,
        "Reason": result.reason,
        "Remedy": result.remedy,
        "Cost": result.cost,
        **{f"Cost of {cost_name(kind).lower()}": cost for kind, cost in (result.costs or {}).items() if cost},
        "Units still owed at the end": (result.plan and still_owed(result.plan)) or None,
        "Units scrapped": (result.plan and scrapped(result.plan)) or None,
        "No plan costs less than": result.bound,
        "Gap (%)": None if result.gap is None else 100 * result.gap,
        **{f"Priority {rank}: {level.name}": level.value for rank, level in enumerate(result.priorities or [], 1)},
        "Method": result.method,
        "Seconds": result.seconds,
    }
    return OutputTable("Summary", ["Figure", "Value"], [[*fact] for fact in facts.items() if fact[1] is not None])


def plan_table(plan: ProductionPlan, instance: Instance | None) -> OutputTable:
    """A row for each item and period."""
    figures, periods = _item_figures(plan, instance), periods_of(plan)
    rows = [
        [item.name, *values]
        for item, *columns in zip(plan.items, *figures.values(), strict=True)
        for values in zip(periods, *columns, strict=True)
    ]
    return OutputTable("Plan", ["Item", "Period", *figures], rows, 2)


def _item_figures(plan: ProductionPlan, instance: Instance | None) -> dict[str, list[list]]:
    """By title, a row of periods for each item."""
    items, nothing = plan.items, [0.0] * len(periods_of(plan))
    figures: dict[str, list | None] = {
        "Demand": instance.items.demand.tolist() if instance else None,
        "Production": [item.production for item in items],
        GOOD: good_quantities(plan, instance) if instance else None,
        "Setup": [item.setup for item in items],
        "Stock": [item.stock for item in items],
        "Lost": [item.lost for item in items],
        "Backlog": [item.backlog or nothing for item in items],
        "Scrap": [item.scrap or nothing for item in items] if any(item.scrap for item in items) else None,
    }
    return {title: rows for title, rows in figures.items() if rows is not None}


def plan_tables(result: Result, instance: Instance | None, *, wide: bool) -> list[OutputTable]:
    """`wide` tables, with a column for each period, are for people; the others are for programs."""
    tables = [summary_table(result)]
    if (plan := result.plan) is None:
        return tables
    require_fit(plan, instance)
    periods = periods_of(plan)
    short = OutputTable("Shortages", ["Item", "Period", "Kind", "Quantity"], [*map(list, shortages(plan, instance))], 3)
    if wide:
        figures = _item_figures(plan, instance)
        tables += [short] if short.rows else []
        for title in filter(figures.__contains__, WIDE_TABLES):
            rows = [[item.name, *row] for item, row in zip(plan.items, figures[title], strict=True)]
            tables.append(OutputTable(title, ["Item", *periods], rows))
    else:
        tables += [plan_table(plan, instance), short]
    tables += [_lots(plan, instance), _load(plan)]
    if any(resource.changeovers for resource in plan.resources):
        tables.append(_changeovers(plan, instance))
    return tables


def require_fit(plan: ProductionPlan, instance: Instance | None) -> None:
    rows = (row for item in plan.items for row in _rows_of(item))
    if {len(row) for row in rows} - {len(periods_of(plan))}:
        raise InputError(Fault("plan", "its rows do not all have one number for each period"))
    if instance and (instance.items.names, instance.period_count) != (
        tuple(item.name for item in plan.items),
        len(periods_of(plan)),
    ):
        raise InputError(Fault("plan", "this is not a plan for this instance"))


def _rows_of(item: ItemPlan) -> Iterator[list]:
    yield from (item.production, item.setup, item.stock, item.lost)
    yield from (row for row in (item.backlog, item.scrap) if row is not None)


def _lots(plan: ProductionPlan, instance: Instance | None) -> OutputTable:
    good = good_lots(plan, instance) if instance else None
    rows = []
    for period, label in enumerate(periods_of(plan)):
        for name, way in ((item.name, way) for item in plan.items for way in item.processes if way.setup[period]):
            rows.append([label, name, way.name, way.production[period]])
            if good:
                rows[-1].append(good[name, way.name][period] if (name, way.name) in good else None)
    return OutputTable("Lots", ["Period", "Item", "Process", "Quantity", *([GOOD] if good else [])], rows, 3)


def _changeovers(plan: ProductionPlan, instance: Instance | None) -> OutputTable:
    header = ["Resource", "Period", "Order", "From", "To", *(["Setup time", "Setup cost"] if instance else [])]
    return OutputTable("Changeovers", header, [[*each[: len(header)]] for each in changeovers(plan, instance)], 2)


def _load(plan: ProductionPlan) -> OutputTable:
    by_resource = [_load_columns(resource) for resource in plan.resources]
    titles = list(dict.fromkeys(title for columns in by_resource for title in columns))
    rows = [
        [resource.name, label, *(columns[title][period] if title in columns else None for title in titles)]
        for resource, columns in zip(plan.resources, by_resource, strict=True)
        for period, label in enumerate(periods_of(plan))
    ]
    return OutputTable("Load", ["Resource", "Period", *titles], rows, 2)


def _load_columns(resource: ResourcePlan) -> dict[str, list]:
    columns: dict[str, list | None] = {
        "Capacity": resource.capacity,
        "Setup time": resource.setup_time,
        "Run time": resource.run_time,
        "Overtime": resource.overtime,
        "Worth of extra time": resource.price,
        "Opening state": resource.opening_state,
        "Changeovers": resource.changeovers and [", ".join(states) or None for states in resource.changeovers],
    }
    return {title: values for title, values in columns.items() if values}
