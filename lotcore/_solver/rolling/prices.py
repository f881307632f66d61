"""Prices that steer a window's plan, and are never paid."""

import numpy as np

from lotcore._problem.instance import Instance
from lotcore._solver.rolling.schedule import Span

# Below 1, so that no sale is lost for the sake of the ending stock.
SHORTFALL_PER_LOST_SALE = 0.9


def default_shortfall_cost(instance: Instance, span: Span) -> float:
    items = instance.items
    if items.may_lose.any():
        return SHORTFALL_PER_LOST_SALE * float(items.lost_sale_cost[items.may_lose].min())
    return dearest_unit(instance, span)


def dearest_unit(instance: Instance, span: Span) -> float:
    """More than it costs to make a unit and to keep it to the window's end."""
    items, processes = instance.items, instance.processes
    demand = items.demand.mean(axis=1)[processes.item].clip(min=1)
    setup_cost = processes.setup_cost.max(axis=1) + np.nanmax(instance.changeovers.setup_cost, initial=0)
    making = (processes.unit_cost + processes.move_cost).max(axis=1) / processes.good_share + setup_cost / demand
    return 1 + 2 * float(np.max(making + span.periods * items.holding_cost.max(axis=1)[processes.item]))
