"""The Lagrangian heuristic of Charles's thesis (2021), algorithm 4.3.

Its subproblem drops lost sales and shares out the ending stock by a heuristic, so its value bounds nothing. The bound
that is reported comes from the exact relaxation, which the heuristic takes nothing from.
"""

import math

import numpy as np

from lotcore._base.arrays import Floats
from lotcore._problem.instance import Instance
from lotcore._problem.units import Units
from lotcore._solver.methods.anneal.lots.rounding import keeper_for
from lotcore._solver.methods.bounds.dual import Dual
from lotcore._solver.methods.published.one_line import (
    DUST,
    SLICE,
    Schedule,
    line_of,
    net_demand,
    plan_of,
    sample_instance,
    schedule_of,
)
from lotcore._solver.methods.published.parameters import PublishedLagrangianParameters
from lotcore._solver.methods.published.thesis_passes import Endings, shed, smooth
from lotcore._solver.methods.published.uncapacitated import Uncapacitated, filled
from lotcore._solver.search import Search

SOURCE = "thesis heuristic"
ITERATIONS, FIRST_STEP, STEP_SHRINK = 2000, 1.0, 0.96
# A step this much smaller than the prices changes no plan, and nor would any after it.
NEGLIGIBLE_STEP = 1e-13
BOUND_SHARE = 0.1
# In units of work, for each item and period.
WORK_PER_MOVE, WORK_PER_ITERATION = 3e-9, 1e-7
WORK_PER_CALL = 2e-5


def warm_up() -> None:
    heuristic = Heuristic(sample_instance())
    schedule = heuristic.relaxed(np.zeros(2))
    smooth(heuristic.line, schedule, heuristic.endings, np.zeros(2), 0)
    shed(heuristic.line, schedule, np.zeros((1, 2)), np.ones(1, bool), 0)


def run(search: Search, parameters: PublishedLagrangianParameters) -> None:
    heuristic = Heuristic(search.instance)
    if not heuristic.has_room:
        search.is_infeasible = True
        return
    Dual(search, pricing_blocks=1).solve(BOUND_SHARE * search.remaining())
    prices, factor, least_overtime = (
        np.zeros(search.instance.period_count),
        parameters.first_step or FIRST_STEP,
        math.inf,
    )
    for iteration in range(parameters.iterations or ITERATIONS):
        schedule = heuristic.relaxed(prices)
        overtime = float((-schedule.free).clip(min=0).sum())
        step = factor * overtime / math.sqrt(np.square(schedule.free).sum() + DUST) * schedule.free
        prices = (prices - step).clip(min=0)
        factor *= parameters.step_growth if overtime < least_overtime else parameters.step_shrink or STEP_SHRINK
        least_overtime = min(overtime, least_overtime)
        heuristic.repair(search, schedule, prices)
        search.details["iterations"] = iteration + 1
        if search.is_over() or np.abs(step).max() <= NEGLIGIBLE_STEP * prices.max():
            break


class Heuristic:
    def __init__(self, instance: Instance) -> None:
        # The passes trade one item's ending stock for another's, unit for unit.
        self._units = Units.for_adding_items(instance) if instance.min_total_ending_stock else None
        instance = self._units.converted(instance) if self._units else instance
        self._instance, self._items, self.line = instance, instance.items, line_of(instance)
        periods = instance.period_count
        self.endings = Endings(self._items.max_ending_stock, np.zeros(periods, np.int64), np.zeros(periods))
        unsold = (self._items.initial_stock - self._items.demand.sum(axis=1)).clip(min=0)
        floor, ceilings = max(0.0, instance.min_total_ending_stock - unsold.sum()), self.endings.ceiling - unsold
        self.has_room = ceilings.min() >= -DUST and ceilings.sum() >= floor - DUST
        """Whether any ending stock is within the limits at all."""
        floor = floor if floor > DUST else 0.0
        self._subproblem = Uncapacitated(self.line, net_demand(instance), floor, ceilings.clip(min=0))

    def relaxed(self, prices: Floats) -> Schedule:
        production = self._subproblem.production_at(prices)
        return schedule_of(self.line, production, self._items.initial_stock, self._items.demand)

    def repair(self, search: Search, schedule: Schedule, prices: Floats) -> None:
        """Smooths the schedule, turns the overtime that is left into lost sales, and offers the plan."""
        lost = np.zeros_like(schedule.stock)
        search.grant(WORK_PER_ITERATION * lost.size)
        self._smooth(search, schedule, prices)
        for period in range(len(prices)):
            if schedule.free[period] < -DUST:
                shed(self.line, schedule, lost, self._items.may_lose, period)
                # A lot that is cut takes its setup with it, which may leave time for other periods' lots.
                self._smooth(search, schedule, prices)
        if schedule.free.min() >= -DUST and self._restore_ending_stock(schedule, lost):
            plan = plan_of(self._instance, schedule.production, lost)
            keeper = search.workbench.keep(keeper_for, lambda: keeper_for(search))
            keeper.offer(self._units.restored_plan(plan) if self._units else plan, SOURCE)

    def _smooth(self, search: Search, schedule: Schedule, prices: Floats) -> None:
        work_per_move = WORK_PER_MOVE * schedule.stock.size
        most_moves = moves = 1 + int(SLICE / work_per_move)
        while moves == most_moves and not search.is_over():
            moves = smooth(self.line, schedule, self.endings, prices, most_moves)
            search.grant(WORK_PER_CALL + work_per_move * (moves + 3))

    def _restore_ending_stock(self, schedule: Schedule, lost: Floats) -> bool:
        """Where lots for the ending stock were cut, the latest sales are lost in their place, the cheapest first."""
        items, ending = self._items, schedule.stock[:, -1]
        shortfall = self._instance.min_total_ending_stock - ending.sum()
        if shortfall <= DUST:
            return True
        losable = (items.demand - lost).clip(min=0) * items.may_lose[:, None]
        order = np.argsort(items.lost_sale_cost[:, -1], kind="stable")
        rooms = np.minimum(items.max_ending_stock - ending, losable.sum(axis=1)).clip(min=0)[order]
        lost[order, ::-1] += filled(losable[order, ::-1], filled(rooms, shortfall)[:, None])
        return bool(rooms.sum() >= shortfall - DUST)
