"""The tables of a plan's load: every figure by resource and period, and the utilisation at a glance."""

from lotcore._files.sheets.output import Mark, OutputTable
from lotcore._files.sheets.plan_figures import FULL, NO_LIMIT, OVER, limit_of, utilisation
from lotcore._problem.result import ProductionPlan, ResourcePlan
from lotcore._problem.result.display import periods_of

LEGEND = "Red: beyond the capacity. Amber: full."


def load_table(plan: ProductionPlan, title: str = "Load") -> OutputTable:
    by_resource = [_load_columns(resource) for resource in plan.resources]
    titles = list(dict.fromkeys(title for columns in by_resource for title in columns))
    rows: list[list] = []
    marks = {}
    for resource, columns in zip(plan.resources, by_resource, strict=True):
        for period, (label, used) in enumerate(zip(periods_of(plan), _used(resource), strict=True)):
            if mark := _mark(used, resource.capacity[period]):
                marks[len(rows), 2 + len(titles)] = mark
            figures = (columns[title][period] if title in columns else None for title in titles)
            rows.append([resource.name, label, *figures, _share([used], [resource.capacity[period]])])
    return OutputTable(title, ["Resource", "Period", *titles, "Utilisation"], rows, 2, marks, LEGEND, [2 + len(titles)])


def utilisation_table(plan: ProductionPlan) -> OutputTable:
    rows: list[list] = []
    marks: dict[tuple[int, int], Mark] = {}
    for row, resource in enumerate(plan.resources):
        used = _used(resource)
        periods = list(zip(used, resource.capacity, strict=True))
        shares = [*(_share([time], [limit]) for time, limit in periods), _share(used, resource.capacity)]
        limits = [*resource.capacity, min(resource.capacity)]
        cells = (NO_LIMIT if limit_of(limit) is None else share for share, limit in zip(shares, limits, strict=True))
        rows.append([resource.name, *cells])
        pairs = [*periods, (sum(used), sum(resource.capacity))]
        marks |= {(row, column): mark for column, pair in enumerate(pairs, 1) if (mark := _mark(*pair))}
    header = ["Resource", *periods_of(plan), "In all"]
    return OutputTable("Utilisation", header, rows, 1, marks, LEGEND, range(1, len(header)))


def _used(resource: ResourcePlan) -> list[float]:
    return [setup + run for setup, run in zip(resource.setup_time, resource.run_time, strict=True)]


def _share(used: list[float], capacity: list[float]) -> float | None:
    share = utilisation(used, capacity)
    return None if share is None else round(share, 9)


def _mark(used: float, capacity: float) -> Mark | None:
    return "bad" if used > OVER * capacity else "doubtful" if used and used >= FULL * capacity else None


def _load_columns(resource: ResourcePlan) -> dict[str, list]:
    columns: dict[str, list | None] = {
        "Capacity": [NO_LIMIT if limit_of(each) is None else each for each in resource.capacity],
        "Setup time": resource.setup_time,
        "Run time": resource.run_time,
        "Overtime": resource.overtime,
        "Worth of extra time": resource.price,
        "Opening state": resource.opening_state,
        "Changeovers": resource.changeovers and [", ".join(states) or None for states in resource.changeovers],
    }
    return {title: values for title, values in columns.items() if values}
