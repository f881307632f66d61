"""Tells from prices that there is no plan: at them, the least that the items can take is worth more than the limits."""

from dataclasses import replace
from typing import Any

import numpy as np

from lotcore._base.arrays import Floats
from lotcore._problem.instance import Instance
from lotcore._solver.methods.bounds.relaxation import Relaxation

CLEARLY = 1e-5  # of what the limits are worth


def proves_infeasibility(instance: Instance, prices: Floats, shares: Floats) -> bool:
    """Without costs every plan costs 0, so a bound above 0 leaves none."""
    relaxation = Relaxation(_without_costs(instance))
    prices = np.where(np.isinf(relaxation.coupling.extra), 0.0, prices)
    columns = relaxation.price(prices, shares, np.array([0, len(instance.items)]))
    scale = np.abs(prices[relaxation.is_limited] * relaxation.coupling.limit[relaxation.is_limited]).sum()
    return bool(relaxation.bound(prices, columns) > CLEARLY * scale > 0)


def _without_costs(instance: Instance) -> Instance:
    def free(table: Any) -> Any:
        costs = {name: column for name, column in vars(table).items() if name.endswith("_cost")}
        return replace(table, **{name: np.zeros_like(column) for name, column in costs.items()})

    tables = {name: free(getattr(instance, name)) for name in ("items", "processes", "resources", "groups")}
    return replace(instance, **tables, ending_shortfall_cost=instance.ending_shortfall_cost and 0.0)
