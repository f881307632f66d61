"""The stock balance, within each item's limits. Components, lead times and receipts are part of what it balances."""

from lotcore._solver.model.builder import Builder
from lotcore._solver.model.model import Scope


def add(model: Builder) -> None:
    items = model.instance.items
    model.stock = model.variables(
        "stock", Scope.ITEM, items.stock_ceiling, lower=items.min_stock, cost=items.holding_cost
    )
    model.require("balance", model.arrived + model.previous_stock - model.stock - model.drawn, at_least=0, at_most=0)
