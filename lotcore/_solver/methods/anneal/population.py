"""Improves a few plans by passes of annealing, on one slot.

What makes a plan good is local in time. So a pass reworks a window of periods and is kept if it gains, and one plan's
first periods are joined to another's last, with a pass to mend the seam.
"""

import math
import time
from dataclasses import dataclass
from typing import Any

import numpy as np

from lotcore._base.arrays import Flags, Floats, Indices
from lotcore._solver.execution import Clock, Effort, Workbench, remote
from lotcore._solver.execution.executor import GRACE_SECONDS
from lotcore._solver.execution.pace import between
from lotcore._solver.methods.anneal.fill_fitting import Fit, fitted
from lotcore._solver.methods.anneal.flow_chain import FlowChain, PassSettings
from lotcore._solver.methods.anneal.move_budget import MoveBudget

CROSSOVER_CHANCE, TRADE_CHANCE = 0.5, 0.3
# Each pass draws its settings from these ranges, evenly in the logarithm. Costs are in the caller's unit.
WINDOW, SEAM = (5, 18), (6, 12)
MOVES_PER_CELL, FRESH_MOVES_PER_CELL = (30, 200), (300, 300)
TEMPERATURE, MARGIN, RESALE_MARGIN = (0.03, 0.18), (0.003, 0.04), (0.002, 0.06)
# With fewer items than this, each move upsets more, and the hottest passes are hotter in proportion.
MANY_ITEMS = 24
FIRM_COST = 100.0
# The temperature is steered so that about this share of the passes end where they began.
RETURNING_SHARE, FACTOR_STEP, TEMPERATURE_FACTOR = 0.3, 0.1, (0.5, 5.0)


def distances(plans: Flags, setups: Flags) -> Indices:
    """In how many setups each plan differs from `setups`."""
    return np.count_nonzero(plans != setups, axis=(1, 2))


@remote
def improve_plans(
    workbench: Workbench,
    clock: Clock,
    *,
    setups: Flags,
    costs: Floats,
    own: list[int],
    start: Flags,
    prices: Floats,
    fill_prices: Floats,
    unit: float,
    temperature_factor: float,
    speed: float,
    spacing: int,
    to_beat: float,
    effort: Effort,
    seed: int,
) -> dict[str, Any]:
    """Works on the `own` rows of `setups` [plan, item, period]. A row whose cost is NaN is first annealed from `start`.

    Answers with their new `setups` and `costs`, the `temperature_factor` and `speed` reached, and the best `plan` if it
    beats `to_beat`. Costs count a fill rate at its price, but the plan meets it, at the `fill_prices` of the answer.
    """
    chain = workbench.tool(FlowChain)
    chain.set_prices(prices)
    chain.set_fill_prices(fill_prices)
    budget, random = MoveBudget(effort, clock, workbench.instance, speed), np.random.default_rng(seed)
    memetic = _MemeticSearch(chain, start, unit, temperature_factor, spacing, budget, random)
    setups, costs = setups.copy(), costs.copy()
    while budget.moves() > 0:
        missing = [row for row in own if math.isnan(costs[row])]
        memetic.improve(setups, costs, missing[0] if missing else own[random.integers(len(own))])
    fit = Fit(None, fill_prices)
    if memetic.best_setups is not None and memetic.best_cost < to_beat:
        finishing = Clock(clock.left() + GRACE_SECONDS)  # a gain is worth bringing home even after a stop
        if chain.load(memetic.best_setups, start, finishing):
            fit = fitted(chain, finishing)
    return {
        "setups": setups[own],
        "costs": costs[own],
        "temperature_factor": memetic.temperature_factor,
        "speed": budget.speed,
        **fit._asdict(),
    }


@dataclass
class _MemeticSearch:
    chain: FlowChain
    start: Flags
    unit: float
    temperature_factor: float
    spacing: int
    budget: MoveBudget
    random: np.random.Generator
    best_cost: float = math.inf
    best_setups: Flags | None = None

    def __post_init__(self) -> None:
        self._items, self._periods = self.start.shape
        self._temperature = (TEMPERATURE[0], TEMPERATURE[1] * max(1.0, MANY_ITEMS / self._items))

    def improve(self, setups: Flags, costs: Floats, row: int) -> None:
        if math.isnan(costs[row]):
            costs[row], setups[row] = self._anneal(self.start, self._periods, 0, FRESH_MOVES_PER_CELL)
            return
        mates = np.flatnonzero(np.isfinite(costs) & (setups != setups[row]).any(axis=(1, 2)))
        if len(mates) and self._periods > SEAM[0] and self.random.random() < CROSSOVER_CHANCE:
            cost, child = self._crossover(setups[row], setups[self.random.choice(mates)])
        else:
            cost, child = self._rework(setups[row], is_feasible=math.isfinite(costs[row]))
        # A child that has grown like a better plan adds nothing, and its parent may still have something to give.
        is_rival = (costs <= cost + 1e-6) & (np.arange(len(costs)) != row)
        if cost <= costs[row] and (distances(setups[is_rival], child) >= self.spacing).all():
            costs[row], setups[row] = cost, child

    def _rework(self, parent: Flags, *, is_feasible: bool) -> tuple[float, Flags]:
        width = round(self._draw(WINDOW)) if is_feasible else self._periods
        first = int(self.random.integers(-(width // 3), max(self._periods - width, 0) + width // 3 + 1)) * is_feasible
        if self._items > 1 and self.random.random() < TRADE_CHANCE:
            return self._anneal(self._traded(parent, first, width), width + 2, first - 1, MOVES_PER_CELL)
        cost, child = self._anneal(parent, width, first, MOVES_PER_CELL)
        has_returned = bool((child == parent).all())
        self.temperature_factor = float(
            np.clip(
                self.temperature_factor * math.exp(FACTOR_STEP * (has_returned - RETURNING_SHARE)), *TEMPERATURE_FACTOR
            )
        )
        return cost, child

    def _traded(self, setups: Flags, first: int, width: int) -> Flags:
        """Two items with about as many lots trade their setups in a window: a change of rhythm that no move makes."""
        window = slice(max(first, 0), first + width)
        lots = setups[:, window].sum(axis=1)
        one = self.random.integers(self._items)
        is_same = (setups[:, window] == setups[one, window]).all(axis=1)
        other = np.argmin(np.abs(lots - lots[one]) + 3 * self.random.random(self._items) + width * is_same)
        traded = setups.copy()
        traded[[one, other], window] = setups[[other, one], window]
        return traded

    def _crossover(self, parent: Flags, mate: Flags) -> tuple[float, Flags]:
        """The parent keeps the longer part, so that the plans do not all grow alike."""
        cut, width = int(self.random.integers(2, self._periods - 1)), round(self._draw(SEAM))
        early, late = (mate, parent) if cut < self._periods / 2 else (parent, mate)
        return self._anneal(np.hstack([early[:, :cut], late[:, cut:]]), width, cut - width // 2, MOVES_PER_CELL)

    def _anneal(self, setups: Flags, width: int, first: int, moves_per_cell: tuple[int, int]) -> tuple[float, Flags]:
        started = time.monotonic()
        first, end = min(max(first, 0), self._periods - 1), min(first + width, self._periods)
        wanted = self._draw(moves_per_cell) * self._items * (end - first)
        moves = int(min(wanted, 0.9 * self.budget.moves()))
        settings = PassSettings(
            first=first,
            end=end,
            moves=moves,
            temperature=self._draw(self._temperature) * self.temperature_factor * self.unit,
            firm_cost=FIRM_COST * self.unit,
            margin=self._draw(MARGIN),
            resale_margin=self._draw(RESALE_MARGIN),
        )
        cost = math.inf
        if self.chain.load(setups, self.start, self.budget.deadline):
            cost, setups = self.chain.anneal(settings, int(self.random.integers(2**62)), self.budget.deadline)
        if cost < self.best_cost:
            self.best_cost, self.best_setups = cost, setups
        self.budget.spend(moves, time.monotonic() - started)
        return cost, setups

    def _draw(self, span: tuple[float, float]) -> float:
        return between(span, self.random.random())
