"""One slot's part in a round of fix-and-optimize: a chain of small programs, each around the last one's plan."""

import time
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from lotcore._arrays import Flags, Floats
from lotcore._checker import Ledger
from lotcore._execution import Clock, Effort, Workbench, remote
from lotcore._methods.matheuristics.shapes import Shapes
from lotcore._methods.matheuristics.subproblems import attempt
from lotcore._model import Formulation
from lotcore._model.build import model_on
from lotcore._plan import Plan
from lotcore._standing import is_better

FIRST_SIZE, LEAST_SIZE = 100.0, 12.0
FIRST_STEP, LONGEST_STEP = 0.3, 30.0
GROWTH, SHRINKAGE = 1.15, 0.8
# How much of its record a shape keeps at each of its turns, and the share of turns that go by lot.
MEMORY, EXPLORATION = 0.8, 0.3


@dataclass
class Experience:
    """What has been learnt about the shapes."""

    sizes: Floats  # [shape]: how many setups to free
    success: Floats  # [shape]: recent gains for each unit of effort
    step: float
    """The effort for one program. It grows while nothing is gained, and the sizes follow."""

    @classmethod
    def none(cls) -> Self:
        return cls(np.full(3, FIRST_SIZE), np.ones(3), FIRST_STEP)

    def choose(self, random: np.random.Generator) -> int:
        weights = self.success + 1e-12
        return int(
            random.choice(len(weights), p=(1 - EXPLORATION) * weights / weights.sum() + EXPLORATION / len(weights))
        )

    def learn(self, shape: int, spent: float, is_finished: bool, has_gained: bool, most: int) -> None:
        self.success[shape] = MEMORY * self.success[shape] + (1 - MEMORY) * has_gained / max(spent, 1e-3)
        factor = SHRINKAGE if not is_finished else GROWTH if spent < self.step / 3 else 1.0
        self.sizes[shape] = min(max(self.sizes[shape] * factor, LEAST_SIZE), most)
        self.step = float(np.clip(self.step * (0.9 if has_gained else 1.03), FIRST_STEP, LONGEST_STEP))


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
    instance, model, shapes = workbench.instance, model_on(workbench, clock, formulation), workbench.tool(Shapes)
    learnt = Experience(experience["sizes"].copy(), experience["success"].copy(), experience["step"])
    random, ledger, plans = np.random.default_rng(seed), Ledger(instance, plan), []
    left, retries = effort.amount, retries.copy()
    while left > 0 and not clock.expired():
        started, shape = time.monotonic(), None if retries else learnt.choose(random)
        free = retries.pop() if shape is None else shapes.all[shape](ledger, int(learnt.sizes[shape]), random)
        step = Effort(learnt.step, effort.is_timed)
        result = attempt(model, clock, ledger.plan, free, step, int(random.integers(2**31)))
        found = Ledger(instance, result.plan) if result.plan else ledger
        has_gained = is_better(found.score, ledger.score)
        if has_gained:
            ledger = found
            plans.append(found.plan)
        spent = time.monotonic() - started if effort.is_timed else result.work + 0.01
        left -= spent
        if shape is not None:
            learnt.learn(shape, spent, result.is_finished, has_gained, free.size)
        if free.all() and result.is_finished:
            break
    return {"plans": plans, "experience": vars(learnt)}
