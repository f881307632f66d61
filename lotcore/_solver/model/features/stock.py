"""The stock balance, within each item's limits. Components, by-products, receipts and scrap are a part of it."""

import numpy as np

from lotcore._solver.model.builder import Builder
from lotcore._solver.model.model import Scope


def add(model: Builder) -> None:
    items = model.instance.items
    model.stock = model.variables(
        "stock", Scope.ITEM, items.stock_ceiling, lower=items.min_stock, cost=items.holding_cost
    )
    most_scrap = np.where(items.may_scrap[:, None], np.inf, np.zeros_like(items.demand))
    model.scrap = model.variables("scrap", Scope.ITEM, most_scrap, cost=items.scrap_cost)
    model.require(
        "balance", model.arrived + model.previous_stock - model.stock - model.drawn - model.scrap, at_least=0, at_most=0
    )
