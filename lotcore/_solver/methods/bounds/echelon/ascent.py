"""Raises the echelon bound by subgradient steps with momentum."""

import math
from typing import Any

import numpy as np

from lotcore._problem.instance import Instance
from lotcore._solver.execution import Clock, Effort, Subproblem, Workbench, remote
from lotcore._solver.methods.bounds.dual import CURVED_CELL_SECONDS, CYCLES_CELL_SECONDS
from lotcore._solver.methods.bounds.echelon.relaxation import EchelonRelaxation, Multipliers
from lotcore._solver.methods.bounds.relaxation import HIGHEST_FILL_PRICE
from lotcore._solver.methods.bounds.subgradient import fill_price_factors
from lotcore._solver.search import Search

SOURCE = "the echelon bound"
SMALLEST_STEP, FIRST_STEP, LARGEST_STEP = 2e-3, 0.5, 1.0  # in shares of a price
MOMENTUM, GROWTH, DECAY = 0.7, 1.15, 0.93
POTENTIAL_STEP = 0.2  # in a state's usual changeover
FILL_STEP = 0.05  # turns a step in shares of a price into the one that `fill_price_factors` expects
SMALLEST_SHARE = 1e-4  # a share of zero could never grow again
MOST_ITERATIONS, MOST_RUNS = 400, 3
# What an iteration takes: in all, for each setup, and for each setup and period.
SECONDS, SECONDS_PER_SETUP, SECONDS_PER_PAIR = 1.5e-4, 5e-8, 1.5e-9


def raise_echelon_bound(search: Search, amount: float) -> None:
    """Every slot takes steps of its own size, for no more than `amount` of the budget."""
    effort = search.grant(amount)
    runs = [
        Subproblem.of(bound_by_echelons, f"{SOURCE}, run {run + 1}", step=FIRST_STEP / 3**run, effort=effort)
        for run in range(min(search.width, MOST_RUNS) if search.is_timed else 1)
    ]
    answers = list(filter(None, search.solve_all(runs, effort.limit(search.clock))))
    search.refund(max(0.0, effort.amount - max((answer["work"] for answer in answers), default=0.0)))
    if answers:
        best = max(answers, key=lambda answer: answer["bound"])
        search.raise_bound(best["bound"], SOURCE)
        search.capacity_prices = best["prices"]


def iteration_seconds(instance: Instance) -> float:
    """An estimate from the instance's size alone, so that what depends on it is repeatable."""
    setups, periods = instance.processes.setup_cost.size, instance.period_count
    ways = np.diff(instance.items.first_process)
    on_curves = np.where(ways == 1, CYCLES_CELL_SECONDS, CURVED_CELL_SECONDS)[instance.items.is_stochastic].sum()
    return SECONDS + setups * (SECONDS_PER_SETUP + SECONDS_PER_PAIR * periods) + periods * float(on_curves)


@remote
def bound_by_echelons(workbench: Workbench, clock: Clock, *, step: float, effort: Effort) -> dict[str, Any]:
    """Answers with the `bound`, the best capacity `prices`, and the `work` done, in one step or more."""
    clock, seconds = effort.limit(clock), iteration_seconds(workbench.instance)
    relaxation = workbench.tool(EchelonRelaxation)
    most = MOST_ITERATIONS if effort.is_timed else min(MOST_ITERATIONS, effort.amount / seconds)
    prices, shares, potential, fill_prices = relaxation.start()
    highest_fill_prices = HIGHEST_FILL_PRICE * fill_prices
    size = relaxation.limit.max(axis=2, keepdims=True).clip(min=1e-9)
    typical_price = relaxation.typical_cost / size
    direction, share_direction, potential_direction = map(np.zeros_like, (prices, shares, potential))
    best, best_prices, iterations = -math.inf, prices, 0
    while True:
        multipliers = Multipliers(prices, shares, potential, fill_prices)
        bound, overuse, is_set_up, excess_leaving, shortage_ratio = relaxation.answer(multipliers)
        step, iterations = min(step * (GROWTH if bound > best else DECAY), LARGEST_STEP), iterations + 1
        if bound > best:
            best, best_prices = bound, prices
        if math.isinf(bound) or step < SMALLEST_STEP or iterations >= most or clock.expired():
            return {"bound": max(best, relaxation.least_cost), "prices": best_prices[0], "work": iterations * seconds}
        direction = MOMENTUM * direction + (1 - MOMENTUM) * (overuse / size).clip(-1, 1)
        scale = typical_price + prices.mean(axis=2, keepdims=True)
        prices = (prices + step * scale * direction).clip(0, relaxation.highest_price)
        potential_direction = MOMENTUM * potential_direction - (1 - MOMENTUM) * excess_leaving
        potential = potential + POTENTIAL_STEP * step * relaxation.changeovers.usual_cost * potential_direction
        fill_prices = (fill_prices * fill_price_factors(shortage_ratio, FILL_STEP * step)).clip(max=highest_fill_prices)
        # The processes that are set up take over the share of those that are not.
        share_direction = MOMENTUM * share_direction + (1 - MOMENTUM) * is_set_up
        shares = relaxation.normalised((shares * np.exp(math.sqrt(step) * share_direction)).clip(min=SMALLEST_SHARE))
