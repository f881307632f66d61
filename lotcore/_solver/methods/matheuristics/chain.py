"""One slot's part in a round of fix-and-optimize: a chain of small programs, each around the last one's plan."""

import copy
import time
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from lotcore._base.arrays import Flags, Floats
from lotcore._problem.checker import Ledger
from lotcore._problem.plan import Plan
from lotcore._solver.execution import Clock, Effort, Workbench, remote
from lotcore._solver.methods.matheuristics.shapes import SHAPES, Shape, Ties
from lotcore._solver.methods.matheuristics.subproblems import attempt
from lotcore._solver.model import Formulation
from lotcore._solver.model.build import model_on
from lotcore._solver.model.highs import Aim
from lotcore._solver.search.incumbent import is_better

# A move is a shape, searched by a dive or, with several times the effort, thoroughly by HiGHS.
MOVES = [(shape, is_thorough) for is_thorough in (False, True) for shape in SHAPES]
THOROUGH_EFFORT = 4
FIRST_SIZE, LEAST_SIZE = 30.0, 20.0
GROWTH, SHRINKAGE = 1.15, 0.8
SHORTEST_STEP, LONGEST_STEP = 0.2, 10.0
# How much of its record a move keeps at each of its turns, and the share of the effort that is spread evenly.
MEMORY, EXPLORATION = 0.85, 0.2
WORK_AROUND_A_PROGRAM = 0.01


@dataclass
class Experience:
    """What has been learnt about the moves."""

    sizes: Floats  # [move]: how many setups to free
    gains: Floats  # [move]: the recent share of turns with a gain
    efforts: Floats  # [move]: the recent effort of a turn
    step: float
    """The effort for one dive. It grows while nothing is gained, and the sizes follow."""

    @classmethod
    def none(cls) -> Self:
        efforts = np.array([THOROUGH_EFFORT if is_thorough else 0.5 for _, is_thorough in MOVES]) * SHORTEST_STEP
        return cls(np.full(len(MOVES), FIRST_SIZE), np.full(len(MOVES), 0.3), efforts, SHORTEST_STEP)

    def choose(self, random: np.random.Generator) -> int:
        """Shares the effort out by the square of what each move has lately gained for it."""
        merit = (self.gains / self.efforts + 1e-9) ** 2
        turns = ((1 - EXPLORATION) * merit / merit.sum() + EXPLORATION / len(MOVES)) / self.efforts
        return int(random.choice(len(MOVES), p=turns / turns.sum()))

    def allowance(self, move: int) -> float:
        return self.step * (THOROUGH_EFFORT if MOVES[move][1] else 1)

    def learn(self, move: int, spent: float, is_finished: bool, has_gained: bool, most: int) -> None:
        self.gains[move] += (1 - MEMORY) * (has_gained - self.gains[move])
        self.efforts[move] += (1 - MEMORY) * (spent - self.efforts[move])
        # Small neighbourhoods are quick, so a size grows only when it has little left to give.
        has_room = spent < self.allowance(move) / (8 if has_gained else 2)
        factor = SHRINKAGE if not is_finished else GROWTH if has_room else 1.0
        self.sizes[move] = min(max(self.sizes[move] * factor, LEAST_SIZE), most)
        self.step = min(max(self.step * (0.9 if has_gained else 1.01), SHORTEST_STEP), LONGEST_STEP)


@remote
def run_chain(
    workbench: Workbench,
    clock: Clock,
    *,
    formulation: Formulation,
    plan: Plan,
    retries: list[Flags],
    experience: dict[str, Any],
    effort: Effort,
    seed: int,
) -> dict[str, Any]:
    """Answers with the `plans` that each improved on the one before. `retries` are sets of setups to free first."""
    instance, model, ties = workbench.instance, model_on(workbench, clock, formulation), workbench.tool(Ties)
    learnt = Experience(**copy.deepcopy(experience))
    random, ledger, plans = np.random.default_rng(seed), Ledger(instance, plan), []
    left, retries = effort.amount, retries.copy()
    while left > 0 and not clock.expired():
        started, is_retry = time.monotonic(), bool(retries)
        move = 0 if is_retry else learnt.choose(random)
        shape, is_thorough = MOVES[move]
        free = retries.pop() if is_retry else shape(Shape(ledger, ties, random), int(learnt.sizes[move]))
        # The other slots wait for this one, so the last step overruns by little.
        allowed = min(learnt.allowance(move), left + learnt.step)
        aim = Aim(Effort(allowed, effort.is_timed), seed=int(random.integers(2**31)))
        result = attempt(model, clock, ledger, free, aim, is_thorough=is_thorough)
        found = Ledger(instance, result.plan) if result.plan else ledger
        if has_gained := is_better(found.score, ledger.score):
            ledger = found
            plans.append(found.plan)
        spent = time.monotonic() - started if effort.is_timed else result.work + WORK_AROUND_A_PROGRAM
        left -= spent
        if not is_retry and (result.is_finished or allowed == learnt.allowance(move)):
            learnt.learn(move, spent, result.is_finished, has_gained, free.size)
        if free.all() and is_thorough and result.is_finished:
            break
    return {"plans": plans, "experience": vars(learnt)}
