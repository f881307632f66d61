"""Anneals a plant in rounds: a chain on every slot, each of which ends every round with a plan."""

import math
from typing import Any

import numpy as np

from lotcore._base.arrays import Floats
from lotcore._problem.plan import Plan
from lotcore._solver.execution import Clock, Effort, Subproblem, Workbench, remote
from lotcore._solver.execution.pace import between, bursts
from lotcore._solver.methods.anneal.plant_chain import PlantChain
from lotcore._solver.methods.anneal.rounds import SOURCE, chain_count, handover, run_round
from lotcore._solver.methods.bounds.dual import Dual
from lotcore._solver.methods.bounds.relaxation import typical_period_cost
from lotcore._solver.search import Search

MOVES_PER_SECOND = 60_000
# In what an item typically costs a period.
HOT, WARM, COLD = 3.0, 1.0, 0.2
FIRST_WEIGHT, LAST_WEIGHT = 5.0, 40.0
# The end of each round draws the loads within their limits, on a copy of the chain.
HARDENING_SHARE = 0.2
LONGEST_ROUND = 5.0
FIRST_PLAN_MOVES_PER_CELL, QUICK_MOVES_PER_CELL = 2, 100


@remote
def anneal_plant(
    workbench: Workbench,
    clock: Clock,
    *,
    state: Plan | None,
    prices: Floats,
    temperature: list[float],
    quadratic_weight: list[float],
    cold: float,
    effort: Effort,
    seed: int,
) -> dict[str, Any] | None:
    """Answers with the `state` and `prices` to go on from, and a `plan` if the state could be repaired."""
    chain = workbench.tool(PlantChain)
    if not chain.start(state, prices, quadratic_weight[0], seed):
        return None

    def cool(share: float, temperature: list[float], quadratic_weight: list[float], hardens: bool) -> None:
        for moves, done in bursts(Effort(share * effort.amount, effort.is_timed), clock, MOVES_PER_SECOND):
            chain.set_quadratic_weight(between(quadratic_weight, done))
            chain.run(moves, between(temperature, done), hardens=hardens)

    cool(1 - HARDENING_SHARE, temperature, quadratic_weight, hardens=False)
    answer: dict[str, Any] = {"state": chain.state, "prices": chain.prices}
    cool(HARDENING_SHARE, [temperature[1], cold], [quadratic_weight[1]] * 2, hardens=True)
    return answer | {"plan": chain.repaired()}


class PlantAnnealing:
    def __init__(self, search: Search, dual: Dual) -> None:
        self._search, self._dual = search, dual
        self._unit = typical_period_cost(search.instance) / len(search.instance.items)
        self._longest_cooling = 0.0

    def first_plan(self) -> None:
        search = self._search
        if search.hint is not None:
            chain = search.workbench.tool(PlantChain)
            has_start = chain.start(search.hint, self._dual.point.prices, LAST_WEIGHT, search.options.seed)
            if has_start and (plan := chain.repaired()):
                search.offer(plan, SOURCE)
        moves = FIRST_PLAN_MOVES_PER_CELL * search.instance.items.demand.size
        self._cool(min(moves / MOVES_PER_SECOND, search.remaining() / 10), WARM, search.hint, chains=1)

    def improve(self, amount: float, proof: Subproblem | None = None) -> Any:
        """Starts afresh and hot if there is much more time than ever before; else warms up the best plan."""
        search = self._search
        amount = min(amount, search.remaining() - handover(search))
        quick = QUICK_MOVES_PER_CELL * search.instance.items.demand.size / MOVES_PER_SECOND
        if proof is None and self._longest_cooling < quick < amount / 20:
            # A long cooling has good plans only near its end, and the planner may not wait.
            self.improve(quick)
            amount -= quick
        is_fresh = amount > 2 * self._longest_cooling and not (search.hint and not self._longest_cooling)
        self._longest_cooling = max(self._longest_cooling, amount)
        start = None if is_fresh or search.best is None else search.best.plan
        return self._cool(amount, HOT if start is None else WARM, start, chain_count(search, proof), proof)

    def _cool(
        self, amount: float, first_temperature: float, start: Plan | None, chains: int, proof: Subproblem | None = None
    ) -> Any:
        search, prices = self._search, self._dual.point.prices
        scarcity = 1 + float(np.mean(prices / self._dual.relaxation.typical_price))
        temperature, quadratic_weight = (
            [first_temperature * self._unit, COLD * self._unit],
            [FIRST_WEIGHT * scarcity, LAST_WEIGHT * scarcity],
        )
        states = [{"state": start, "prices": prices}] * chains
        rounds = 1 if proof else math.ceil(amount / LONGEST_ROUND)
        until, proved = search.remaining() - amount, None
        for number in range(rounds):
            if search.is_over() or search.remaining() <= until:
                break
            span = (number / rounds, (number + 1) / rounds)
            effort = search.grant((search.remaining() - until) / (rounds - number), max(chains, 1))
            batch = [
                Subproblem.of(
                    anneal_plant,
                    f"annealing chain {chain}, round {number + 1} of {rounds}",
                    state=state["state"],
                    prices=state["prices"],
                    temperature=[between(temperature, share) for share in span],
                    quadratic_weight=[between(quadratic_weight, share) for share in span],
                    cold=temperature[1],
                    effort=effort,
                    seed=int(search.random.integers(2**31)),
                )
                for chain, state in enumerate(states, 1)
            ]
            answers, proved = run_round(search, batch, proof)
            states = [answer or state for answer, state in zip(answers, states, strict=True)]
        return proved
