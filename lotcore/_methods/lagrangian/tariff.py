"""A stronger bound for one resource with few lots in a period.

Prices keep each period's load within capacity on average, so they are content with lots that could never share a
period. A tariff adds a surcharge for each item, period and lot size. Any tariff gives a valid bound: what the items pay
at least, less what the periods can earn at most.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from lotcore._arrays import Floats
from lotcore._execution import Clock, Workbench, remote
from lotcore._kernels.single_item.program import Desk
from lotcore._kernels.tariff.tuning import Outlook, sweep
from lotcore._kernels.tariff.verify import least_cost_through, most_earned
from lotcore._methods.anneal.pace import between
from lotcore._methods.lagrangian.relaxation import Relaxation
from lotcore._methods.lagrangian.tariff_grid import Steps, grid_around
from lotcore._plan import Plan

SOURCE = "lot-size tariff"
SWEEPS = 20
SOFTNESS = (0.1, 0.02)  # in the gap for each lot, from the first sweep to the last
# On a coarser grid, rounding costs more than the tariff gains; on a finer one, little more is gained.
STEPS_PER_LOT = (60, 250)
MOST_STEPS = 800
# For each item, period and squared step. Verifying looks at all stock levels, so it grows with the horizon too.
TUNING_SECONDS, VERIFYING_SECONDS_PER_PERIOD = 3.3e-8, 1.6e-9
MOST_PIECES = 8192


class Sizing(NamedTuple):
    steps: int  # in the largest capacity
    amount: float  # of the budget


def sizing_within(plan: Plan, amount: float) -> Sizing | None:
    """The finest useful grid that `amount` of the budget pays for, if there is one."""
    lots_per_period = max(plan.setup.sum(axis=0).mean(), 1)
    pace = (TUNING_SECONDS + VERIFYING_SECONDS_PER_PERIOD * plan.setup.shape[1]) * plan.setup.size
    steps = int(min(math.sqrt(amount / pace), STEPS_PER_LOT[1] * lots_per_period, MOST_STEPS))
    return Sizing(steps, pace * steps**2) if steps >= STEPS_PER_LOT[0] * lots_per_period else None


@remote
def bound_by_tariff(
    workbench: Workbench, clock: Clock, *, prices: Floats, plan: Plan, gap: float, steps: int
) -> dict[str, Any]:
    """`gap` is how much more the `plan` costs than the `prices` prove."""
    tariff = Tariff(workbench.tool(Relaxation), prices, steps)
    return {"bound": tariff.bound(tariff.tuned(plan, gap, clock), clock), "is_finished": False}


class Tariff:
    """For an instance whose quantities are a flow, without overtime. Surcharges are by item, period and steps taken."""

    def __init__(self, relaxation: Relaxation, prices: Floats, steps: int) -> None:
        self._relaxation, self._prices = relaxation, prices
        self._steps = Steps.cutting(relaxation.links.limit[0], steps)
        terms = relaxation.terms
        stocks, lots = terms.stocks.copy(), terms.lots.copy()
        stocks["holding_cost"] += relaxation.links.volume.T @ prices[1:]
        lots["setup_cost"] += prices[0] * terms.uses["setup_time"]
        lots["unit_cost"] += prices[0] * terms.uses["unit_time"]
        self._terms = terms._replace(stocks=stocks, lots=lots)

    def tuned(self, plan: Plan, gap: float, clock: Clock) -> Floats:
        unit = gap / max(plan.setup.sum(), 1)
        grid = grid_around(plan, self._terms, self._steps, self._prices[0], unit)
        outlook, surcharge = Outlook.for_grid(grid), np.zeros_like(grid.lot_cost)
        for done in np.linspace(0, 1, SWEEPS):
            clock.raise_if_expired()
            sweep(grid, outlook, surcharge, between(SOFTNESS, done))
        return unit * surcharge.astype(float)

    def bound(self, surcharge: Floats, clock: Clock) -> float:
        terms, steps, paid = self._terms, self._steps, 0.0
        surcharge = surcharge - surcharge[:, :, :1]  # making nothing is free
        desk = Desk.for_terms(terms, MOST_PIECES)
        for item, opening in enumerate(terms.initial_stock):
            desk.stock_terms[:], desk.lot_terms[0] = terms.stocks[item], terms.lots[item]
            for period, step_time in enumerate(steps.time):
                clock.raise_if_expired()
                cost = least_cost_through(desk, opening, period, terms.uses[item], surcharge[item, period], step_time)
            paid += cost
        earned = most_earned(surcharge, self._prices[0] * steps.time, steps.in_period, np.zeros(surcharge.shape[2]))
        return paid - earned - self._relaxation.worth_of_limits(self._prices)
