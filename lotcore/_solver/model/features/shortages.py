"""Demand that is lost, or delivered late."""

from lotcore._problem.periods import earlier
from lotcore._solver.model.builder import Builder
from lotcore._solver.model.model import Scope


def add(model: Builder) -> None:
    items = model.instance.items
    may_wait = items.due.cumsum(axis=1) * items.may_wait
    # What has waited until the last period may be lost there.
    losable = items.demand.copy()
    losable[:, -1] += earlier(may_wait, items.initial_backlog * items.may_backlog)[:, -1]
    model.lost = model.variables("lost", Scope.ITEM, losable * items.may_lose[:, None], cost=items.lost_sale_cost)
    model.backlog = model.variables("backlog", Scope.ITEM, may_wait, cost=items.backlog_cost)
    lost, backlog = model.lost[items.may_backlog], model.backlog[items.may_backlog]
    model.require("only_demand_waits", lost + backlog - earlier(backlog), at_most=items.due[items.may_backlog])
