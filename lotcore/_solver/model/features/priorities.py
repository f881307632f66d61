"""The levels of the objective that come before the cost: urgent lost sales, then other lost sales."""

from lotcore._solver.model.builder import Builder, weighted_total
from lotcore._solver.model.model import Scope


def add(model: Builder) -> None:
    items = model.instance.items
    ordinary = items.demand - items.urgent_demand
    most = items.urgent_demand.copy()
    most[:, -1] += (items.initial_backlog + items.demand[:, :-1].sum(axis=1)) * items.may_backlog
    most *= items.may_lose[:, None]
    urgent = model.variables("urgent_lost", Scope.ITEM, most)
    model.require("ordinary_is_lost_first", model.lost - urgent, at_least=0, at_most=ordinary, where=most > 0)
    urgent_total, total = (sum(weighted_total(items.weight, lost)) for lost in (urgent, model.lost))
    model.priorities = [urgent_total, total - urgent_total]
