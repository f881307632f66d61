"""A plan's production and purchase orders, to read, print and download."""

from typing import NamedTuple

from flask import Response, render_template, request
from flask.typing import ResponseReturnValue

from lotcore._platform.plans import (
    ProductionOrder,
    PurchaseOrder,
    picking_list,
    production_orders,
    purchase_orders,
    report_file,
)
from lotcore_web.pages.downloads import attachment
from lotcore_web.pages.job import chosen, with_plan
from lotcore_web.pages.paging import page_of
from lotcore_web.pages.plan_view import PlanView

ORDERS_PER_PAGE = 50


class Selection(NamedTuple):
    period: int | None
    resource: int | None
    search: str
    made: list[ProductionOrder]
    bought: list[PurchaseOrder]


def orders(job_id: str) -> ResponseReturnValue:
    stored, view = with_plan(job_id)
    # The orders to release next are those of the first period that has any.
    first = int(view.analysis.ledger.plan.production.any(axis=0).argmax())
    selection = _selection(view, None if request.args.get("period") == "all" else first)
    return render_template(
        "orders.html",
        stored=stored,
        job=stored.job,
        view=view,
        selection=selection,
        lines=view.analysis.routes.lines,
        buys=(view.analysis.ledger.plan.production.any(axis=1) & view.analysis.routes.is_purchase).any(),
        made=page_of(selection.made, ORDERS_PER_PAGE),
        bought=page_of(selection.bought, ORDERS_PER_PAGE, "purchases"),
    )


def order_file(job_id: str, name: str) -> Response:
    stored, view = with_plan(job_id)
    selection, (kind, suffix) = _selection(view, None), name.split(".")
    made, bought = production_orders(selection.made), purchase_orders(selection.bought)
    if kind == "orders":
        tables = [table for table in (made, picking_list(selection.made), bought) if table.rows] or [made]
    else:
        tables = [made if kind == "production-orders" else bought]
    period = "" if selection.period is None else view.instance.periods[selection.period]
    content = report_file(tables, f".{suffix}", stored.job.name, stored.job.ended_at or stored.job.created_at)
    return attachment(content, f"{stored.job.name} {kind} {period}", suffix)


def _selection(view: PlanView, usual_period: int | None) -> Selection:
    names, periods, orders = view.instance.resources.names, range(view.instance.period_count), view.analysis.orders
    period, resource = chosen("period", periods, usual_period), chosen("resource", range(len(names)))
    search = request.args.get("search", "").strip()
    is_whole_name = search in view.instance.items.names

    def is_wanted(item: str, where: str | None) -> bool:
        matches = item == search if is_whole_name else search.casefold() in item.casefold()
        return matches and (resource is None or where == names[resource])

    shown = periods if period is None else [period]
    made = [order for each in shown for order in orders.production(each) if is_wanted(order.item, order.line)]
    bought = [order for each in shown for order in orders.purchases(each) if is_wanted(order.item, order.supplier)]
    return Selection(period, resource, search, made, bought)
