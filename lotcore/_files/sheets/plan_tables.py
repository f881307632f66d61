"""Lays a result out as tables. With the instance, they show the demand and what falls short of it too."""

from collections.abc import Iterator
from itertools import repeat
from typing import NamedTuple

from lotcore._analysis.analysis import Analysis
from lotcore._analysis.routes import Routes
from lotcore._base.errors import Fault, InputError
from lotcore._files.sheets.kinds import heading
from lotcore._files.sheets.load_tables import load_table, utilisation_table
from lotcore._files.sheets.order_tables import order_tables
from lotcore._files.sheets.output import Mark, OutputTable
from lotcore._files.sheets.plan_figures import changeovers, good_lots, good_quantities, scrapped, still_owed
from lotcore._problem.instance import Instance
from lotcore._problem.result import ItemPlan, NearestPlan, ProductionPlan, Result
from lotcore._problem.result.display import periods_of

STILL_OWED, GOOD = "Still owed at the end", "Good quantity"
WIDE_TABLES = ("Production", GOOD, "Stock", "Scrap", "Demand")
MARKED_TABLES = ("Production", "Stock", "Demand")
SHORTAGE_LEGEND = "Red: lost, or still owed at the end. Amber: late, or below safety stock."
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


def cost_title(plan: ProductionPlan | None) -> str:
    """What kind of figure the plan's cost is."""
    items = plan.items if plan else []
    is_expected, is_worst = any(item.expected_stock for item in items), any(item.worst_demand for item in items)
    kinds = ["expected"] * is_expected + ["worst-case"] * is_worst
    return f"{' and '.join(kinds)} cost".lstrip()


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
        "Cost of the nearest plan": result.nearest and result.nearest.cost,
        "Breaks in the nearest plan": result.nearest and len(result.nearest.breaks),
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
    """`wide` tables, with a column for each period, are for people; the others are for programs.

    Programs rely on the order of the tables and of their columns, so new ones go last.
    """
    tables = [summary_table(result)]
    if (plan := result.plan) is None:
        return tables + (_nearest_tables(result.nearest) if result.nearest else [])
    require_fit(plan, instance)
    analysis, found = Analysis(instance, plan) if instance else None, shortages(plan, instance)
    short = _shortages(plan, found, analysis)
    if wide:
        figures = _item_figures(plan, instance)
        # Backwards, so that the gravest of a period's shortages has the last word.
        worst = [*zip(_places(plan, found), found, strict=True)][::-1]
        marks = {(row, column + 1): _mark(each) for (row, column), each in worst}
        tables += [short] if short.rows else []
        for title in filter(figures.__contains__, WIDE_TABLES):
            table = _by_period(title, plan, figures[title])
            tables.append(table._replace(marks=marks, legend=SHORTAGE_LEGEND) if title in MARKED_TABLES else table)
    else:
        tables += [plan_table(plan, instance), short]
    tables += [_lots(plan, instance, analysis.routes if analysis and wide else None), load_table(plan)]
    if any(resource.changeovers for resource in plan.resources):
        tables.append(_changeovers(plan, analysis))
    if wide and plan.resources:
        tables.append(utilisation_table(plan))
    if wide and analysis and analysis.taken_by_parents.any():
        taken = _by_period("Used as a component", plan, analysis.taken_by_parents.tolist())
        tables.append(taken._replace(rows=[row for row in taken.rows if any(row[1:])]))
    return [*tables, *(order_tables(analysis) if analysis else []), *_risk_tables(plan, instance)]


def _risk_tables(plan: ProductionPlan, instance: Instance | None) -> Iterator[OutputTable]:
    targets = [target or None for target in instance.items.fill_rate.tolist()] if instance else repeat(None)
    pairs = zip(plan.items, targets, strict=False)
    if rates := [[item.name, target, item.fill_rate] for item, target in pairs if item.fill_rate is not None]:
        yield OutputTable("Fill rates", ["Item", "Target", "Expected fill rate"], rates)
    for field in ("expected_stock", "expected_backlog", "worst_demand"):
        if rows := [[item.name, *values] for item in plan.items if (values := getattr(item, field))]:
            yield OutputTable(heading(field), ["Item", *periods_of(plan)], rows)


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
    risks = (item.expected_stock, item.expected_backlog, item.worst_demand)
    yield from (item.production, item.setup, item.stock, item.lost)
    yield from (row for row in (item.backlog, item.scrap, *risks) if row is not None)


def _lots(plan: ProductionPlan, instance: Instance | None, routes: Routes | None) -> OutputTable:
    """With `routes`, a process without a name is called after its line."""
    good = good_lots(plan, instance) if instance else None
    ways = [
        (item.name, way, label)
        for row, item in enumerate(plan.items)
        for way, label in zip(item.processes, routes.labels(row) if routes else repeat(None), strict=False)
    ]
    rows = []
    for period, when in enumerate(periods_of(plan)):
        for name, way, label in (each for each in ways if each[1].setup[period]):
            rows.append([when, name, label or way.name, way.production[period]])
            if good:
                rows[-1].append(good[name, way.name][period] if (name, way.name) in good else None)
    return OutputTable("Lots", ["Period", "Item", "Process", "Quantity", *([GOOD] if good else [])], rows, 3)


def _changeovers(plan: ProductionPlan, analysis: Analysis | None) -> OutputTable:
    header = ["Resource", "Period", "Order", "From", "To", *(["Setup time", "Setup cost"] if analysis else [])]
    made = changeovers(plan, plan.resources, analysis.ledger if analysis else None)
    return OutputTable("Changeovers", header, [[*each[: len(header)]] for each in made], 2)


def _shortages(plan: ProductionPlan, found: list[Shortage], analysis: Analysis | None) -> OutputTable:
    header, rows = ["Item", "Period", "Kind", "Quantity"], [*map(list, found)]
    if analysis:
        places = _places(plan, found)
        reasons = (
            " ".join(analysis.causes.sentences(*place, each.quantity))
            for each, place in zip(found, places, strict=True)
        )
        header, rows = [*header, "Reason"], [[*row, reason] for row, reason in zip(rows, reasons, strict=True)]
    marks = {(row, 3): _mark(each) for row, each in enumerate(found)}
    return OutputTable("Shortages", header, rows, 3, marks, SHORTAGE_LEGEND)


def _places(plan: ProductionPlan, found: list[Shortage]) -> list[tuple[int, int]]:
    """Each shortage's item and period, by number."""
    rows = {item.name: row for row, item in enumerate(plan.items)}
    columns = {label: column for column, label in enumerate(periods_of(plan))}
    return [(rows[each.item], columns[each.period]) for each in found]


def _mark(shortage: Shortage) -> Mark:
    return "bad" if shortage.kind in ("Lost", STILL_OWED) else "doubtful"


def _by_period(title: str, plan: ProductionPlan, figures: list[list]) -> OutputTable:
    rows = [[item.name, *row] for item, row in zip(plan.items, figures, strict=True)]
    return OutputTable(title, ["Item", *periods_of(plan)], rows)


def _nearest_tables(nearest: NearestPlan) -> list[OutputTable]:
    """Under titles of their own, so that nobody takes them for a plan that keeps the rules."""
    rows = [[each.subject, each.period, heading(each.rule), each.amount, each.description] for each in nearest.breaks]
    marks: dict[tuple[int, int], Mark] = {(row, 3): "bad" for row in range(len(rows))}
    return [
        OutputTable("Breaks", ["Where", "Period", "Rule", "By", "What"], rows, 2, marks),
        _by_period("Nearest production", nearest.plan, [item.production for item in nearest.plan.items]),
        load_table(nearest.plan, "Nearest load"),
    ]
