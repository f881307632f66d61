"""How a notebook shows a result."""

from collections.abc import Iterable
from html import escape
from typing import TYPE_CHECKING

from lotcore._base.figures import number, percent, plural

if TYPE_CHECKING:
    from lotcore._problem.result import ProductionPlan, Result

MOST_ITEMS, MOST_PERIODS = 15, 16


def periods_of(plan: "ProductionPlan") -> list[str]:
    return plan.periods or [str(number) for number, _ in enumerate(plan.items[0].production if plan.items else [], 1)]


def headline(result: "Result") -> str:
    parts: list[str] = [result.status if result.cost is None else f"{result.status} plan, cost {number(result.cost)}"]
    if result.bound and result.gap:
        parts.append(f"at most {percent(result.gap)} above the best")
    return (f"{result.instance}: " if result.instance else "") + ", ".join(parts)


def as_html(result: "Result") -> str:
    lines = [result.reason, result.remedy and f"Fix: {result.remedy}"]
    if result.costs:
        lines.append(
            ", ".join(f"{kind.replace('_', ' ')} {number(cost)}" for kind, cost in result.costs.items() if cost)
        )
    paragraphs = "".join(f"<p>{escape(line)}</p>" for line in lines if line)
    return f"<p><b>{escape(headline(result))}</b></p>{paragraphs}{_lots(result.plan) if result.plan else ''}"


def _lots(plan: "ProductionPlan") -> str:
    periods = periods_of(plan)
    rows = [_row("Lots", periods[:MOST_PERIODS], "th")]
    for item in plan.items[:MOST_ITEMS]:
        rows.append(_row(item.name, (number(lot) if lot else "" for lot in item.production[:MOST_PERIODS]), "td"))
    table = f"<table>{''.join(rows)}</table>"
    if len(plan.items) <= MOST_ITEMS and len(periods) <= MOST_PERIODS:
        return table
    size = f"{plural(len(plan.items), 'item')} and {plural(len(periods), 'period')}"
    return f"{table}<p>The first of {size}; <code>lotcore.to_tables</code> gives them all.</p>"


def _row(name: str, cells: Iterable[str], tag: str) -> str:
    return f"<tr><th>{escape(name)}</th>{''.join(f'<{tag}>{escape(cell)}</{tag}>' for cell in cells)}</tr>"
