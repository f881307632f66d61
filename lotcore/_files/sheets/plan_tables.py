"""Lays a result out as tables. With the instance, they show the demand and what falls short of it too."""

from collections.abc import Iterator
from typing import NamedTuple

from lotcore._base.errors import Fault, InputError
from lotcore._files.sheets.output import OutputTable
from lotcore._files.sheets.vocabulary import heading
from lotcore._problem.instance import Instance
from lotcore._problem.result import ProductionPlan, ResourcePlan, Result

# Less than this is a solver's noise.
COST_NAMES = {
    "setup": "Setups",
    "group_setup": "Shared setups",
    "changeover": "Changeovers",
    "backlog": "Late delivery",
} | {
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


def periods_of(plan: ProductionPlan) -> list[str]:
    return plan.periods or [str(number) for number, _ in enumerate(plan.items[0].production if plan.items else [], 1)]


def shortages(plan: ProductionPlan, instance: Instance | None) -> list[Shortage]:
    """Lost sales, then late deliveries, then stock below its safety level; each by period."""
    safety = instance.items.safety_stock.tolist() if instance else [[] for _ in plan.items]
    tables = {
        "Lost": [item.lost for item in plan.items],
        "Late": [item.backlog or [] for item in plan.items],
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
        "No plan costs less than": result.bound,
        "Gap (%)": None if result.gap is None else 100 * result.gap,
        **{f"Priority {rank}: {level.name}": level.value for rank, level in enumerate(result.priorities or [], 1)},
        "Method": result.method,
        "Seconds": result.seconds,
    }
    return OutputTable("Summary", ["Figure", "Value"], [[*fact] for fact in facts.items() if fact[1] is not None])


def plan_table(plan: ProductionPlan, instance: Instance | None) -> OutputTable:
    """A row for each item and period."""
    periods = periods_of(plan)
    header = ["Item", "Period", *(["Demand"] if instance else []), "Production", "Setup", "Stock", "Lost", "Backlog"]
    rows: list[list] = []
    for row, item in enumerate(plan.items):
        demand = [instance.items.demand[row].tolist()] if instance else []
        columns = (
            periods,
            *demand,
            item.production,
            item.setup,
            item.stock,
            item.lost,
            item.backlog or [0.0] * len(periods),
        )
        rows += ([item.name, *values] for values in zip(*columns, strict=True))
    return OutputTable("Plan", header, rows, 2)


def plan_tables(result: Result, instance: Instance | None, *, wide: bool) -> list[OutputTable]:
    """`wide` tables, with a column for each period, are for people; the others are for programs."""
    tables = [summary_table(result)]
    if (plan := result.plan) is None:
        return tables
    require_fit(plan, instance)
    periods = periods_of(plan)
    short = OutputTable("Shortages", ["Item", "Period", "Kind", "Quantity"], [*map(list, shortages(plan, instance))], 3)
    if wide:
        by_item = {"Production": [item.production for item in plan.items], "Stock": [item.stock for item in plan.items]}
        by_item |= {"Demand": instance.items.demand.tolist()} if instance else {}
        tables += [short] if short.rows else []
        for title, values in by_item.items():
            rows = [[item.name, *row] for item, row in zip(plan.items, values, strict=True)]
            tables.append(OutputTable(title, ["Item", *periods], rows))
    else:
        tables += [plan_table(plan, instance), short]
    return [*tables, OutputTable("Lots", ["Period", "Item", "Process", "Quantity"], list(_lots(plan)), 3), _load(plan)]


def require_fit(plan: ProductionPlan, instance: Instance | None) -> None:
    rows = (row for item in plan.items for row in (item.production, item.setup, item.stock, item.lost))
    if {len(row) for row in rows} - {len(periods_of(plan))}:
        raise InputError(Fault("plan", "its rows do not all have one number for each period"))
    if instance and (instance.items.names, instance.period_count) != (
        tuple(item.name for item in plan.items),
        len(periods_of(plan)),
    ):
        raise InputError(Fault("plan", "this is not a plan for this instance"))


def _lots(plan: ProductionPlan) -> Iterator[list]:
    for period, label in enumerate(periods_of(plan)):
        for item in plan.items:
            for way in item.processes:
                if way.setup[period]:
                    yield [label, item.name, way.name, way.production[period]]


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
