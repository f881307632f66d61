"""Solves the Lagrangian dual for a search: subgradient steps to get near, then column generation to close it."""

import math
import sys
from itertools import pairwise

import numpy as np

from lotcore._base.arrays import Flags, Floats, Indices
from lotcore._solver.execution import Clock, OutOfTime, Subproblem, Workbench, remote
from lotcore._solver.methods.bounds.farkas import proves_infeasibility
from lotcore._solver.methods.bounds.master import Master
from lotcore._solver.methods.bounds.relaxation import Columns, Relaxation
from lotcore._solver.methods.bounds.subgradient import Point, ascend, ascend_by_signs, run_iterations
from lotcore._solver.search import Search

# Beyond this, items share a column in the master, whose size then no longer grows with theirs.
MOST_BLOCKS = 100
STAGE_ITERATIONS, GROUP_STAGES = 60, 10
MOST_COLUMN_ROUNDS = 1000
# A master with more rows can take long for a small gain. So more subgradient steps go first, and it gets only a share
# of the whole budget.
SMALL_MASTER_ROWS, LARGE_MASTER_STAGES, LARGE_MASTER_SHARE = 400, 4, 0.1
SMOOTHING = 0.8  # the weight of the best prices against the master's
CLOSED = 1e-6  # relative
MOST_OVERRUN_RAISES = 6
# Seconds to price an item for a period, by Wagner-Whitin and by the general program.
PLAIN_CELL_SECONDS, GENERAL_CELL_SECONDS = 4e-8, 2e-6
# And for a stochastic item, by its lot cycles and by the general program.
CYCLES_CELL_SECONDS, CURVED_CELL_SECONDS = 6e-7, 8e-6
LEAST_FILL_PRICE = 0.01  # of the first guess
WORTH_SENDING_SECONDS = 0.008


@remote
def price_blocks(workbench: Workbench, clock: Clock, prices: Floats, shares: Floats, first_item: Indices) -> Columns:
    return workbench.tool(Relaxation).price(prices, shares, first_item)


class Dual:
    def __init__(self, search: Search, pricing_blocks: int | None = None) -> None:
        self._search = search
        self.relaxation = relaxation = search.workbench.tool(Relaxation)
        self.point = Point.origin(relaxation)
        items = len(search.instance.items)
        self._first_item = np.linspace(0, items, min(items, MOST_BLOCKS) + 1).astype(np.int64)
        cell_seconds = np.where(relaxation.is_plain, PLAIN_CELL_SECONDS, GENERAL_CELL_SECONDS)
        on_curves = np.where(relaxation.is_plain, CYCLES_CELL_SECONDS, CURVED_CELL_SECONDS)
        cell_seconds = np.where(search.instance.items.is_stochastic, on_curves, cell_seconds)
        self.pricing_seconds = float(cell_seconds.sum()) * search.instance.period_count
        """An estimate from the instance's size alone, so that what depends on it is repeatable."""
        self._pricing_blocks = pricing_blocks
        self._master: Master | None = None
        self._overrun_raises = self._pricings = 0
        self.is_closed = False

    def solve(self, amount: float) -> None:
        """Goes as far as `amount` of the budget allows."""
        search, has_groups = self._search, len(self.point.shares) > 0
        is_large, large_amount = (
            self.relaxation.is_limited.sum() > SMALL_MASTER_ROWS,
            LARGE_MASTER_SHARE * search.remaining(),
        )
        effort = search.grant(amount)
        clock, before = effort.limit(search.clock), self._pricings
        most = sys.maxsize if effort.is_timed else max(1, int(effort.amount / self.pricing_seconds))
        # Only subgradient steps move the groups' shares.
        for _ in range(GROUP_STAGES if has_groups else LARGE_MASTER_STAGES if is_large else 1):
            if not (self.point.is_final or clock.expired()):
                self.step(min(STAGE_ITERATIONS, most - (self._pricings - before)), clock)
        rounds, master_work = min(MOST_COLUMN_ROUNDS, most - (self._pricings - before)), 0.0
        if not is_large:
            self.close(rounds, clock)
        elif effort.is_timed:
            self.close(rounds, clock.within(large_amount))
        else:
            half = min(large_amount, effort.amount - (self._pricings - before) * self.pricing_seconds) / 2
            master_work = self.close(int(half / self.pricing_seconds), clock, half)
        search.refund(max(0.0, effort.amount - master_work - (self._pricings - before) * self.pricing_seconds))
        # Totals show when certain demand is too much, but not when fill rates are.
        if search.best is None and search.instance.items.fill_rate.any() and not search.is_infeasible:
            search.is_infeasible = proves_infeasibility(search.instance, self.point.prices, self.point.shares)

    def step(self, iterations: int, clock: Clock) -> None:
        """Takes subgradient steps here, sharing out the pricing if that is worth it."""
        self._reach(ascend(self.relaxation, self._price, self.point, iterations, clock), "subgradient")

    def glance(self, iterations: int, amount: float) -> None:
        """Rough prices from a few steps at most, within `amount` of the budget."""
        effort = self._search.grant(min(amount, iterations * self.pricing_seconds))
        most = max(1, round(effort.amount / self.pricing_seconds))
        point, taken = ascend_by_signs(self.relaxation, self._price, most, self._search.clock)
        self._search.refund((most - taken) * self.pricing_seconds)
        self._reach(point, "subgradient")

    def race(self, iterations: int, amount: float) -> None:
        """Has every slot take subgradient steps of its own size, and goes on from the best."""
        effort = self._search.grant(min(amount, iterations * self.pricing_seconds))
        iterations, clock = max(1, round(effort.amount / self.pricing_seconds)), self._search.clock
        sizes = self.point.step * np.geomspace(1, 3.0 ** min(self._search.width - 1, 3), self._search.width)
        runs = [
            Subproblem.of(
                run_iterations,
                f"{iterations} Lagrangian iterations, run {run}",
                start=self.point._replace(step=size),
                iterations=iterations,
            )
            for run, size in enumerate(sizes.tolist(), 1)
        ]
        points = [Point(*point) for point in self._search.solve_all(runs, clock) if point is not None]
        if points:
            self._reach(max(points, key=lambda point: point.bound), "subgradient")

    def close(self, iterations: int, clock: Clock, most_work: float = math.inf) -> float:
        """Column generation, at the group shares reached so far. It can be called again to go on.

        Returns the work that the master took, which stays within `most_work`.
        """
        if self._master is None:
            overrun_price = 2 * self.point.prices.max(axis=1, keepdims=True) + self.relaxation.typical_price
            overrun_price = np.broadcast_to(overrun_price, self.point.prices.shape)
            self._master = Master(self.relaxation, len(self._first_item) - 1, overrun_price)
        master, smoothing, before = self._master, SMOOTHING, self._master.work
        for _ in range(iterations):
            if self.is_closed or self._search.is_infeasible or clock.expired():
                break
            weight = 1.0 if math.isinf(master.value) else smoothing
            prices = weight * self.point.prices + (1 - weight) * master.prices
            columns = self._price(prices, self.point.shares)
            bound = self.relaxation.bound(prices, columns)
            if bound > self.point.bound:
                self.point = self.point._replace(bound=bound, prices=prices)
            if math.isinf(bound):
                break
            has_news = master.add(prices, columns)
            if has_news and not master.solve(clock, before + most_work):
                break
            is_settled = master.value - self.point.bound <= CLOSED * abs(master.value) or not (has_news or weight)
            smoothing = SMOOTHING if has_news else max(0.0, smoothing - 0.3)
            if is_settled and not master.fits and self._overrun_raises < MOST_OVERRUN_RAISES:
                self._overrun_raises += 1
                master.raise_overrun_price()
                if not master.solve(clock, before + most_work):
                    break
            elif is_settled:
                self.is_closed = True
        self._reach(self.point, "column generation")
        return master.work - before

    def setups(self) -> Flags:
        """Setups that suit each item on its own, and that come close to fitting together."""
        relaxation, shares = self.relaxation, self.point.shares
        if self._master is None or not (self.is_closed or self._master.fits):
            return relaxation.price(self.point.prices, shares, self._first_item[[0, -1]]).setup
        for block, prices in self._master.heaviest_prices().items():
            relaxation.price(prices, shares, self._first_item[block : block + 2])
        return relaxation.choices.setup.copy()

    def fill_prices(self) -> Floats:
        """[item]. None of a target is 0, so that each can still rise by factors."""
        relaxation = self.relaxation
        return relaxation.fill_prices(np.maximum(self.point.prices, LEAST_FILL_PRICE * relaxation.first_prices))

    def _reach(self, point: Point, source: str) -> None:
        self.point, search = point, self._search
        search.is_infeasible |= point.bound == math.inf  # an item has no plan even with all the capacity to itself
        search.raise_bound(point.bound, source)
        search.capacity_prices = point.prices[: len(search.instance.resources)]

    def _price(self, prices: Floats, shares: Floats) -> Columns:
        self._pricings += 1
        worth_sending = min(self._search.width, int(2 * self.pricing_seconds / WORTH_SENDING_SECONDS))
        parts = min(self._pricing_blocks or worth_sending, len(self._first_item) - 1)
        if parts <= 1:
            return self.relaxation.price(prices, shares, self._first_item)
        cuts = np.linspace(0, len(self._first_item) - 1, parts + 1).astype(int)
        batch = [
            Subproblem.of(
                price_blocks,
                f"pricing items {self._first_item[first] + 1}-{self._first_item[last]}",
                prices=prices,
                shares=shares,
                first_item=self._first_item[first : last + 1],
            )
            for first, last in pairwise(cuts)
        ]
        parts_priced = self._search.solve_all(batch)
        if any(columns is None for columns in parts_priced):
            raise OutOfTime
        return Columns(*map(np.concatenate, zip(*parts_priced, strict=True)))
