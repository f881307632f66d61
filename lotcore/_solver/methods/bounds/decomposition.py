"""Lagrangian decomposition: a stronger bound for one resource with few lots in a period.

Prices keep each period's load within capacity on average, so they are content with lots that could never share a
period. Here the items and the periods each choose their own copy of the lot sizes, with a multiplier for each item,
period and size. Any multipliers give a valid bound: what the items pay at least, less what the periods earn at most.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from lotcore._base.arrays import Floats
from lotcore._problem.plan import Plan
from lotcore._solver.execution import Clock, Workbench, remote
from lotcore._solver.execution.pace import between
from lotcore._solver.kernels.decomposition.tuning import Messages, sweep
from lotcore._solver.kernels.decomposition.verify import least_cost_through, most_earned
from lotcore._solver.kernels.single_item.dynamic_program import Workspace
from lotcore._solver.methods.bounds.decomposition_grid import Steps, grid_around
from lotcore._solver.methods.bounds.relaxation import Relaxation

SOURCE = "Lagrangian decomposition"
SWEEPS = 20
SOFTNESS = (0.1, 0.02)  # in the gap for each lot, from the first sweep to the last
# On a coarser grid, rounding costs more than the decomposition gains; on a finer one, little more is gained.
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
def bound_by_decomposition(
    workbench: Workbench, clock: Clock, *, prices: Floats, plan: Plan, gap: float, steps: int
) -> dict[str, Any]:
    """`gap` is how much more the `plan` costs than the `prices` prove."""
    decomposition = Decomposition(workbench.tool(Relaxation), prices, steps)
    return {"bound": decomposition.bound(decomposition.tuned(plan, gap, clock), clock), "is_finished": False}


class Decomposition:
    """For an instance whose quantities are a flow, without overtime. Multipliers: [item, period, steps taken]."""

    def __init__(self, relaxation: Relaxation, prices: Floats, steps: int) -> None:
        self._relaxation, self._prices = relaxation, prices
        self._steps = Steps.cutting(relaxation.coupling.limit[0], steps)
        terms = relaxation.terms
        stocks, lots = terms.stocks.copy(), terms.lots.copy()
        stocks["holding_cost"] += relaxation.coupling.volume.T @ prices[1:]
        lots["setup_cost"] += prices[0] * terms.uses["setup_time"]
        lots["unit_cost"] += prices[0] * terms.uses["unit_time"]
        self._terms = terms._replace(stocks=stocks, lots=lots)

    def tuned(self, plan: Plan, gap: float, clock: Clock) -> Floats:
        unit = gap / max(plan.setup.sum(), 1)
        grid = grid_around(plan, self._terms, self._steps, self._prices[0], unit)
        messages, multipliers = Messages.for_grid(grid), np.zeros_like(grid.lot_cost)
        for done in np.linspace(0, 1, SWEEPS):
            clock.raise_if_expired()
            sweep(grid, messages, multipliers, between(SOFTNESS, done))
        return unit * multipliers.astype(float)

    def bound(self, multipliers: Floats, clock: Clock) -> float:
        terms, steps, paid = self._terms, self._steps, 0.0
        multipliers = multipliers - multipliers[:, :, :1]  # making nothing is free
        workspace = Workspace.for_terms(terms, MOST_PIECES)
        for item, opening in enumerate(terms.initial_stock):
            workspace.stock_terms[:], workspace.lot_terms[0] = terms.stocks[item], terms.lots[item]
            for period, step_time in enumerate(steps.time):
                clock.raise_if_expired()
                cost = least_cost_through(
                    workspace, opening, period, terms.uses[item], multipliers[item, period], step_time
                )
            paid += cost
        earned = most_earned(multipliers, self._prices[0] * steps.time, steps.in_period, np.zeros(multipliers.shape[2]))
        return paid - earned - self._relaxation.worth_of_limits(self._prices)
