"""Rounds an instance to whole steps of time, for tuning the decomposition's multipliers."""

from typing import NamedTuple, Self

import numpy as np

from lotcore._base.arrays import Floats, Indices, RoughFloats
from lotcore._problem.plan import Plan
from lotcore._solver.kernels.decomposition.soft_minimum import FORBIDDEN
from lotcore._solver.kernels.decomposition.tuning import Grid
from lotcore._solver.kernels.terms import Terms

WINDOW_LOTS = 2.3  # the stock levels on the grid span this many of the plan's largest lots
# How fast an item's regret may grow over a typical lot. A real lot lies between steps, and would exploit a cliff.
STEEPEST_REGRET = 8.0


class Steps(NamedTuple):
    """Each period's capacity, cut into steps of nearly the same length."""

    in_period: Indices  # [period]
    time: Floats  # [period]

    @classmethod
    def cutting(cls, capacity: Floats, most: int) -> Self:
        capacity = capacity.clip(min=1e-9)
        count = np.rint(most * capacity / capacity.max()).clip(min=1).astype(np.int64)
        return cls(count, capacity / count)


def grid_around(plan: Plan, terms: Terms, steps: Steps, prices: Floats, unit: float) -> Grid:
    """For stock levels near the plan's. The `terms` include the `prices`, and costs come out in multiples of `unit`."""

    def rough(cost: Floats) -> RoughFloats:
        return (cost / unit).clip(max=FORBIDDEN).astype(np.float32)

    most, step_time = steps.in_period.max(), steps.time[steps.in_period.argmax()]
    quantity = step_time / terms.uses["unit_time"][:, :1, None]  # [item, 1, 1]: what a step makes
    setup_steps = np.rint(terms.uses["setup_time"] / step_time).clip(max=most).astype(np.int64)
    levels = int(WINDOW_LOTS * (plan.production / quantity[:, 0]).max()) + 2
    stocks = terms.stocks[:, :, None]
    # Rounding the running totals keeps the errors from adding up.
    needed = np.rint((stocks["demand"].cumsum(axis=1) - terms.initial_stock[:, None, None]) / quantity)
    supplied = np.rint((plan.production + plan.lost).cumsum(axis=1)[:, :, None] / quantity)
    lowest = np.maximum(supplied - levels // 2, needed + np.rint(stocks["floor"] / quantity))
    most_lost = np.ceil(stocks["max_lost"] / quantity).clip(max=levels)
    lost, spare = np.arange(most_lost.max() + 1), np.arange(most + 1) - (most - steps.in_period[:, None])
    return Grid(
        lot_cost=rough(_lot_cost(terms, quantity, steps.in_period - setup_steps, most)),
        lost_cost=rough(np.where(lost <= most_lost, stocks["lost_cost"] * lost * quantity, np.inf)),
        stock_cost=rough(_stock_cost(terms, quantity, (lowest - needed + np.arange(levels)) * quantity)),
        spare_cost=rough(np.where(spare >= 0, spare * prices[:, None] * step_time, np.inf)),
        setup_steps=setup_steps,
        window_shift=np.diff(lowest[:, :, 0], prepend=0).astype(np.int64),
        steepest_regret=STEEPEST_REGRET * max(int(plan.setup.sum()), 1) / int(steps.in_period.sum()),
    )


def _lot_cost(terms: Terms, quantity: Floats, room: Indices, most: int) -> Floats:
    """Lot limits are rounded outwards."""
    lots, made = terms.lots[:, :, None], np.arange(most + 1)
    fits = ((made + 1) * quantity > lots["min_lot"]) & ((made - 1) * quantity < lots["max_lot"])
    fits &= (lots["min_lot"] <= lots["max_lot"]) & (made <= room[:, :, None])
    cost = np.where(fits, lots["setup_cost"] + lots["unit_cost"] * made * quantity, np.inf)
    cost[:, :, 0] = np.where(terms.lots["is_forced"], np.inf, 0.0)
    return cost


def _stock_cost(terms: Terms, quantity: Floats, net_stock: Floats) -> Floats:
    """Each level at which the cost bends is moved to the nearest step. The ceiling leaves a step for rounding."""
    stocks = terms.stocks[:, :, None]
    least, safety = (np.rint(stocks[field] / quantity) * quantity for field in ("min_stock", "safety_stock"))
    stock = np.maximum(net_stock, least)
    cost = stocks["holding_cost"] * stock + stocks["deficit_cost"] * (safety - stock).clip(min=0)
    cost += stocks["backlog_cost"] * (stock - net_stock)
    return np.where(net_stock <= stocks["ceiling"] + quantity, cost, np.inf)
