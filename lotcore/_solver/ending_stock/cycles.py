"""The cyclical model of Charles's thesis, sections 2.3 and 2.4.

Demand and costs are steady, and each item is made once every so many periods: its cycle. The cycles minimise the setup
and holding cost of a period, while the setups fit, on average, in the time that production leaves free.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple, Self

import numpy as np

from lotcore._base.arrays import Floats

ClosedForm = Literal["averages", "own-demand", "own-setups"]

HIGHEST_PRICE = 1e12
BISECTIONS = 60
# With one resource, one sweep is exact. With several, each price is found in turn until none moves.
MOST_SWEEPS = 200


@dataclass(frozen=True, eq=False)
class CyclicalModel:
    demand: Floats  # [item]
    holding_cost: Floats  # [item]
    setup_cost: Floats  # [item]
    setup_time: Floats  # [resource, item]
    free_time: Floats  # [resource]
    longest_cycle: Floats | float = np.inf  # [item]
    overtime: Floats | float = 0.0  # [resource]: the most that can be added to the free time
    overtime_cost: Floats | float = 0.0  # [resource]

    def peak_stock(self, cycles: Floats) -> Floats:
        """What each item holds at the end of a period with a lot (2.9). On average it holds half of that (2.8)."""
        return (cycles - 1) * self.demand

    def simplified(self, form: ClosedForm) -> Self:
        """The model for which theorem 1, 2 or 3 gives the cycles: data that it takes to be alike is averaged."""

        def alike(values: Floats) -> Floats:
            return np.full_like(values, values.mean())

        setup_time = self.setup_time if form == "own-setups" else alike(self.setup_time)
        return replace(
            self,
            demand=alike(self.demand) if form == "averages" else self.demand,
            holding_cost=alike(self.holding_cost),
            setup_cost=self.setup_cost.mean() * _relative(setup_time[0]),
            setup_time=setup_time,
        )


class Cycles(NamedTuple):
    lengths: Floats  # [item], in periods
    prices: Floats  # [resource]: the multipliers, which are what a unit of free time is worth


def closed_form_cycles(model: CyclicalModel) -> Floats:
    """Theorems 1 to 3, for a simplified model with one resource. A cycle below one period is raised to one."""
    is_made = model.demand > 0
    weight, demand = _relative(model.setup_time[0])[is_made], model.demand[is_made]
    spread = np.sqrt(weight * demand).sum()
    setup_cost, setup_time = model.setup_cost.mean(), model.setup_time.mean()
    by_cost = spread * np.sqrt(model.holding_cost.mean() / (2 * setup_cost)) if setup_cost else np.inf
    by_capacity = model.free_time[0] / setup_time if setup_time else np.inf
    setups = min(by_cost, by_capacity)
    cycles = np.ones_like(model.demand)
    cycles[is_made] = spread / setups * np.sqrt(weight / demand) if setups else np.inf
    return cycles.clip(1, model.longest_cycle)


def best_cycles(model: CyclicalModel) -> Cycles:
    """Solves the convex problem (2.48)-(2.50) through its multipliers, with each item's own holding cost."""
    prices = np.zeros_like(model.free_time)
    for _ in range(MOST_SWEEPS):
        before = prices.copy()
        for resource in range(len(prices)):
            prices[resource] = _price(model, prices, resource)
        if len(prices) == 1 or np.allclose(prices, before, rtol=1e-8):
            break
    return Cycles(_economic_cycles(model, model.setup_cost + prices @ model.setup_time), prices)


def _price(model: CyclicalModel, prices: Floats, resource: int) -> float:
    """The least price at which the resource's setups fit, while the other prices stay."""
    setup_time, free_time = model.setup_time[resource], model.free_time[resource]
    other_costs = model.setup_cost + np.delete(prices, resource) @ np.delete(model.setup_time, resource, axis=0)
    overtime = np.broadcast_to(model.overtime, prices.shape)[resource]
    overtime_cost = np.broadcast_to(model.overtime_cost, prices.shape)[resource]

    def fits(price: float) -> bool:
        taken = setup_time * (model.demand > 0) / _economic_cycles(model, other_costs + price * setup_time)
        return bool(taken.sum() <= free_time + (overtime if price >= overtime_cost else 0))

    return 0.0 if fits(0.0) else _least(fits)


def _least(holds: Callable[[float], bool]) -> float:
    low, high = 1 / HIGHEST_PRICE, HIGHEST_PRICE
    for _ in range(BISECTIONS):
        middle = (low * high) ** 0.5
        low, high = (low, middle) if holds(middle) else (middle, high)
    return high


def _economic_cycles(model: CyclicalModel, setup_cost: Floats) -> Floats:
    """Harris's formula. What is free to hold is made as seldom as allowed, unless it is free to set up too."""
    holding = model.holding_cost * model.demand
    limit = np.where((setup_cost > 0) & (model.demand > 0), np.inf, 1.0)
    return np.sqrt(np.divide(2 * setup_cost, holding, out=limit, where=holding > 0)).clip(1, model.longest_cycle)


def _relative(values: Floats) -> Floats:
    return values / values.mean() if values.any() else np.ones_like(values)
