"""The floor, hard or soft, on the sum of all items' last stock."""

import numpy as np

from lotcore._solver.model.builder import Builder, weighted_total
from lotcore._solver.model.model import Scope


def add(model: Builder) -> None:
    floor, price = model.instance.min_total_ending_stock, model.instance.ending_shortfall_cost
    most_short = np.zeros((1, model.instance.period_count))
    most_short[0, -1] = 0 if price is None else floor
    shortfall = model.variables("ending_shortfall", Scope.PLANT, most_short, cost=price or 0.0)
    total = weighted_total(model.instance.items.weight, model.stock[:, -1:])
    model.require("ending_stock", total + shortfall[:, -1], at_least=floor, where=floor > 0)
