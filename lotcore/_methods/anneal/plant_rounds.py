"""Anneals a plant in rounds: a chain on every slot, and a plan within the limits from each at the end of every round."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from lotcore._arrays import Floats
from lotcore._execution import Clock, Effort, Subproblem, Workbench, remote
from lotcore._methods.anneal.pace import between, bursts
from lotcore._methods.anneal.plant_chain import PlantChain
from lotcore._methods.lagrangian.dual import Dual
from lotcore._methods.lagrangian.relaxation import typical_period_cost
from lotcore._plan import Plan
from lotcore._search import Search

SOURCE = "annealing"
MOVES_PER_SECOND = 60_000
# In what an item typically costs a period.
HOT, WARM, COLD = 5.0, 1.5, 0.2
SOFT, STIFF, RIGID = 20.0, 300.0, 5000.0
# The end of each round draws the loads within their limits, on a copy of the chain.
HARDENING_SHARE = 0.1
LONGEST_ROUND = 5.0
FIRST_PLAN_MOVES_PER_CELL = 2


@remote
def anneal_plant(
    workbench: Workbench,
    clock: Clock,
    *,
    state: Plan | None,
    prices: Floats,
    temperature: list[float],
    stiffness: list[float],
    cold: float,
    rigid: float,
    effort: Effort,
    seed: int,
) -> dict[str, Any] | None:
    """Answers with the `state` and `prices` to go on from, and a `plan` if the state could be repaired."""
    chain = workbench.tool(PlantChain)
    if not chain.start(state, prices, stiffness[0], seed):
        return None

    def cool(share: float, temperature: list[float], stiffness: list[float]) -> None:
        for moves, done in bursts(Effort(share * effort.amount, effort.is_timed), clock, MOVES_PER_SECOND):
            chain.set_stiffness(between(stiffness, done))
            chain.run(moves, between(temperature, done))

    cool(1 - HARDENING_SHARE, temperature, stiffness)
    answer: dict[str, Any] = {"state": chain.state, "prices": chain.prices}
    cool(HARDENING_SHARE, [cold, cold], [stiffness[1], rigid])
    return answer | {"plan": chain.repaired()}


class PlantAnnealing:
    def __init__(self, search: Search, dual: Dual) -> None:
        self._search, self._dual = search, dual
        self._unit = typical_period_cost(search.instance) / len(search.instance.items)

    def first_plan(self) -> None:
        moves = FIRST_PLAN_MOVES_PER_CELL * self._search.instance.items.demand.size
        self._cool(min(moves / MOVES_PER_SECOND, self._search.remaining() / 10), WARM, None, chains=1)

    def cool(self, amount: float) -> None:
        self._cool(amount, HOT, None, self._search.width)

    def refine(self, amount: float, beside: Sequence[Subproblem] = ()) -> list[Any]:
        best = self._search.best
        return self._cool(amount, WARM, best and best.plan, max(1, self._search.width - len(beside)), beside)

    def _cool(
        self, amount: float, heat: float, start: Plan | None, chains: int, beside: Sequence[Subproblem] = ()
    ) -> list[Any]:
        search, prices = self._search, self._dual.point.prices
        scarcity = 1 + float(np.mean(prices / self._dual.relaxation.typical_price))
        temperature, stiffness = [heat * self._unit, COLD * self._unit], [SOFT * scarcity, STIFF * scarcity]
        states = [{"state": start, "prices": prices}] * chains
        rounds = 1 if beside else max(1, math.ceil(amount / LONGEST_ROUND))
        until, others = search.remaining() - amount, []
        for number in range(rounds):
            if search.is_over():
                break
            span = (number / rounds, (number + 1) / rounds)
            effort = search.grant((search.remaining() - until) / (rounds - number), chains)
            batch = [
                Subproblem.of(
                    anneal_plant,
                    f"annealing round {number + 1} of {rounds}, chain {chain}",
                    state=state["state"],
                    prices=state["prices"],
                    temperature=[between(temperature, share) for share in span],
                    stiffness=[between(stiffness, share) for share in span],
                    cold=temperature[1],
                    rigid=RIGID * scarcity,
                    effort=effort,
                    seed=int(search.random.integers(2**31)),
                )
                for chain, state in enumerate(states, 1)
            ]
            answers = search.solve_all([batch[0], *beside, *batch[1:]])
            others, answers = answers[1 : 1 + len(beside)], [answers[0], *answers[1 + len(beside) :]]
            for answer in answers:
                if answer and answer["plan"]:
                    search.offer(answer["plan"], SOURCE)
            states = [answer or state for answer, state in zip(answers, states, strict=True)]
        return others
