"""A result as a planner wants to read it: the verdict, what is short, where money and hours go, what to make."""

import textwrap
from collections.abc import Iterator, Sequence

from lotcore._cli.roll_summary import policy_lines, roll_lines
from lotcore._cli.terminal import COLUMN_GAP, INDENT, duration, harmless, line_width, number, percent, plural, table
from lotcore._files.sheets.plan_tables import cost_name, cost_title
from lotcore._problem.result import Break, NearestPlan, ProductionPlan, ResourcePlan, Result

MOST_ROWS = 30
MOST_SHORTAGES = 10
MOST_BREAKS = 20
MOST_PERIODS_NAMED = 6
# Less than this is a solver's rounding.
FULL_LOAD = 0.995


def summary(result: Result) -> list[str]:
    lines = list(_verdict(result))
    sections: dict[str, list[str]] = {}
    if result.plan is not None:
        sections = {"Rolling horizon": roll_lines(result), "Priorities": _priorities(result)}
        sections |= _plan_sections(result.plan, result.costs or {}, "--out plan.xlsx")
    elif committed := roll_lines(result):
        sections = {"Rolling horizon": committed}
    elif nearest := result.nearest:
        sections = {_nearest_title(nearest): _breaks(nearest.breaks)}
        sections |= _plan_sections(nearest.plan, nearest.costs, "--out result.json")
    if policies := policy_lines(result):
        sections = {"Replanning as demand comes in": policies}
    for title, rows in sections.items():
        if rows:
            lines += ["", title, *(" " * INDENT + row for row in rows)]
    return lines


def _plan_sections(plan: ProductionPlan, costs: dict[str, float], flag_for_all: str) -> dict[str, list[str]]:
    return {
        "Expected fill rate": _fill_rates(plan),
        "Shortages": _shortages(plan),
        "Written off": _scrap(plan),
        "Cost": _costs(costs),
        "Load": _load(plan),
        "Production": _production(plan, flag_for_all),
    }


def _nearest_title(nearest: NearestPlan) -> str:
    return (
        f"The nearest plan costs {number(nearest.cost)} and breaks the rules in {plural(len(nearest.breaks), 'place')}"
    )


def _breaks(breaks: Sequence[Break]) -> list[str]:
    rows = [(each.subject, each.period, number(each.amount), each.description) for each in breaks[:MOST_BREAKS]]
    others = [f"and {len(breaks) - len(rows):,} more: --json lists them all"] if len(breaks) > len(rows) else []
    return [*table(("", "period", "by", ""), rows, "<<><", INDENT), *others]


def _verdict(result: Result) -> Iterator[str]:
    effort = f"({result.method}, {duration(result.seconds)})"
    if result.status == "optimal":
        yield f"{result.instance}: optimal plan, {cost_title(result.plan)} {number(result.cost)} {effort}"
    elif result.status == "feasible":
        yield f"{result.instance}: feasible plan, {cost_title(result.plan)} {number(result.cost)} {effort}"
    else:
        yield f"{result.instance}: {'infeasible' if result.status == 'infeasible' else 'no plan found'} {effort}"
        for label, text in (("Why: ", result.reason), ("Fix: ", result.remedy)):
            yield from textwrap.wrap(text or "", line_width(), initial_indent=label, subsequent_indent=" " * len(label))
        return
    rival = "No plan that loses as little" if result.priorities else "No plan"
    if not result.gap:
        yield f"{rival} costs less."
    elif result.bound:
        yield f"{rival} costs less than {number(result.bound)}: at most {percent(result.gap)} could still be saved."
    else:
        yield "Nothing is proved yet of how much less a plan could cost."


def _priorities(result: Result) -> list[str]:
    rows = [(level.name, number(level.value), number(level.bound)) for level in result.priorities or ()]
    return table(("", "this plan", "no better than"), rows, "<>", INDENT) if rows else []


def _shortages(plan: ProductionPlan) -> list[str]:
    rows = []
    for item in plan.items:
        if sum(item.lost) > 0:
            rows.append((0, -sum(item.lost), item.name, f"lost, in {_named(plan, item.lost)}"))
        if item.backlog and item.backlog[-1] > 0:
            rows.append((1, -item.backlog[-1], item.name, "still owed at the end"))
        if item.backlog and max(item.backlog[:-1], default=0) > 0:
            rows.append((2, -max(item.backlog), item.name, f"late at worst, in {_named(plan, item.backlog)}"))
    is_uncertain = any(item.expected_stock or item.worst_demand for item in plan.items)
    return _worst_first(rows) or [f"None: {'the forecast' if is_uncertain else 'all demand'} is met on time."]


def _fill_rates(plan: ProductionPlan) -> list[str]:
    rates = sorted((item.fill_rate, item.name) for item in plan.items if item.fill_rate is not None)
    rows = [(name, percent(rate, 1)) for rate, name in rates[:MOST_SHORTAGES]]
    others = [f"and {len(rates) - len(rows):,} more, none lower"] if len(rates) > len(rows) else []
    return [*table((), rows, "<>", INDENT), *others]


def _scrap(plan: ProductionPlan) -> list[str]:
    scrapped = [(item.name, item.scrap) for item in plan.items if item.scrap and sum(item.scrap) > 0]
    return _worst_first([(0, -sum(scrap), name, f"in {_named(plan, scrap)}") for name, scrap in scrapped])


def _worst_first(rows: list[tuple[int, float, str, str]]) -> list[str]:
    """Each row has its rank, its quantity negated, its item and a remark."""
    worst = [(name, number(-size), remark) for _, size, name, remark in sorted(rows)[:MOST_SHORTAGES]]
    others = [f"and {len(rows) - len(worst):,} more"] if len(rows) > len(worst) else []
    return [*table((), worst, "<><", INDENT), *others]


def _costs(costs: dict[str, float]) -> list[str]:
    total = sum(costs.values())
    kinds = sorted(costs.items(), key=lambda kind: -kind[1])
    rows = [
        (cost_name(kind).lower(), f"{amount:,.{0 if total >= 1000 else 2}f}", percent(amount / total, 0))
        for kind, amount in kinds
        if amount > 1e-9 * total > 0
    ]
    return table((), rows, "<>", INDENT)


def _load(plan: ProductionPlan) -> list[str]:
    def row(resource: ResourcePlan) -> tuple[str, ...]:
        load = [setups + runs for setups, runs in zip(resource.setup_time, resource.run_time, strict=True)]
        is_full = [used >= FULL_LOAD * limit > 0 for used, limit in zip(load, resource.capacity, strict=True)]
        available = sum(resource.capacity)
        shares = [percent(sum(time) / available if available else None, 0) for time in (load, resource.setup_time)]
        overtime = number(sum(resource.overtime)) if sum(resource.overtime) > 0 else "-"
        return resource.name, *shares, overtime, _named(plan, is_full) or "-"

    rows = [row(resource) for resource in plan.resources[:MOST_ROWS]]
    others = [f"and {len(plan.resources) - len(rows):,} more"] if len(plan.resources) > len(rows) else []
    return [*table(("", "used", "on setups", "overtime", "full in"), rows, "<>>><", INDENT), *others] if rows else []


def _production(plan: ProductionPlan, flag_for_all: str) -> list[str]:
    """As much of the table as fits, from the first period on."""
    from rich.cells import cell_len

    items = plan.items[:MOST_ROWS]
    rows = [["", *plan.periods], *([item.name, *map(_lot, item.production)] for item in items)]
    room, columns = line_width(), 0
    for column in zip(*rows, strict=True):
        room -= max(cell_len(harmless(cell)) for cell in column) + COLUMN_GAP
        if room < 0 and columns > 1:
            break
        columns += 1
    left_out = [
        plural(count, f"more {noun}")
        for noun, count in (("item", len(plan.items) - len(items)), ("period", len(rows[0]) - columns))
        if count
    ]
    footnote = [f"and {' and '.join(left_out)}: {flag_for_all} writes the whole plan"] if left_out else []
    return [*table((), [row[:columns] for row in rows], "<>", INDENT), *footnote]


def _lot(quantity: float) -> str:
    return "." if quantity <= 0 else number(round(quantity) if quantity >= 100 else quantity)


def _named(plan: ProductionPlan, amounts: Sequence[float]) -> str:
    """The periods with an amount."""
    labels = [label for label, amount in zip(plan.periods, amounts, strict=True) if amount > 0]
    others = f" and {len(labels) - MOST_PERIODS_NAMED} more" if len(labels) > MOST_PERIODS_NAMED else ""
    return ", ".join(labels[:MOST_PERIODS_NAMED]) + others
