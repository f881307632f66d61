"""A trial relaxes some rules, has the result solved like any instance, and sets the plan against the real one."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Protocol

from lotcore._problem.checker import Ledger, broken_rules
from lotcore._problem.instance import Instance
from lotcore._problem.plan import Plan
from lotcore._solver.diagnosis.evident import evident_reason
from lotcore._solver.diagnosis.lot_for_lot import lot_for_lot
from lotcore._solver.diagnosis.relaxations import Elastic, Relaxation, Relaxations, Remedy, relaxations_of
from lotcore._solver.execution import OutOfTime

# The gaps at which a trial ends: with the least that it can break, with about the least, and with any plan.
LEAST, ROUGHLY, ANY = 1e-6, 0.02, 1.0
# A trial has this share of what is left, but no more than its size calls for: a small instance is back in a moment.
SHARE, SECONDS_TO_FIND, SECONDS_TO_IMPROVE, SECONDS_PER_SETUP = 0.5, 1.5, 0.5, 1e-3
# Less than this is not worth starting on.
LEAST_SECONDS, LEAST_SECONDS_PER_SETUP = 0.02, 2e-6


class Attempt(NamedTuple):
    plan: Plan | None
    """It has passed the checker."""
    is_infeasible: bool


class Solve(Protocol):
    def __call__(self, instance: Instance, amount: float, gap: float, start: Plan | None) -> Attempt:
        """`amount` is in the run's own seconds or units of work, and what is used of it is charged to the run."""


@dataclass(frozen=True, eq=False)
class Trial:
    relaxations: tuple[Relaxation, ...]
    relaxed: Instance
    ledger: Ledger
    """The plan of the relaxed instance, against the real one."""

    @cached_property
    def remedy(self) -> Remedy:
        """The least change under which the checker passes the plan or, failing that, the whole of the relaxations."""
        instance, advice = self.ledger.instance, []
        for relaxation in self.relaxations:
            if step := relaxation.remedy(instance, self.ledger):
                instance = step.instance
                advice.append(step.advice)
        if advice and not broken_rules(Ledger(instance, self.ledger.plan)):
            return Remedy(", and ".join(advice), instance)
        return Remedy(", and ".join(each.advice.format("each item") for each in self.relaxations), self.relaxed)


class Trials:
    """Runs the trials of one infeasible instance, each only once. Raises OutOfTime when the budget is spent."""

    def __init__(self, instance: Instance, solve: Solve, remaining: Callable[[], float]) -> None:
        self.instance = instance
        self.is_hard = False
        """Whether a trial has ended with neither a plan nor a proof. Further long shots would waste the budget."""
        self._solve, self._remaining = solve, remaining
        self._done: dict[tuple[Relaxation, ...], tuple[float, Trial | None]] = {}

    @cached_property
    def relaxations(self) -> Relaxations:
        return relaxations_of(self.instance)

    def run(self, relaxations: Sequence[Relaxation], gap: float) -> Trial | None:
        """Of two relaxations of the same kind, the later counts."""
        chosen = tuple({relaxation.advice: relaxation for relaxation in relaxations}.values())
        if not chosen:
            return None
        gap = gap if any(isinstance(relaxation, Elastic) for relaxation in chosen) else ANY
        done_to, trial = self._done.get(chosen, (None, None))
        if done_to is None or (trial is not None and gap < done_to):
            trial = self._trial(chosen, gap, trial) or trial
            self._done[chosen] = gap, trial
        return trial

    def solve(self, instance: Instance, gap: float, start: Plan | None = None) -> Plan | None:
        setups = instance.processes.setup_cost.size
        enough = (SECONDS_TO_IMPROVE if start else SECONDS_TO_FIND) + SECONDS_PER_SETUP * setups
        amount = min(SHARE * self._remaining(), enough)
        if amount < LEAST_SECONDS + LEAST_SECONDS_PER_SETUP * setups:
            raise OutOfTime
        if evident_reason(instance):
            return None
        attempt = self._solve(instance, amount, gap, start)
        if attempt.plan is not None or attempt.is_infeasible:
            return attempt.plan
        self.is_hard = True
        return lot_for_lot(instance)

    def _trial(self, relaxations: tuple[Relaxation, ...], gap: float, earlier: Trial | None) -> Trial | None:
        # Under priorities, any rule would be broken to save a sale that may be lost.
        relaxed = replace(self.instance, objective="cost")
        for relaxation in relaxations:
            relaxed = relaxation.relaxed(relaxed)
        plan = self.solve(relaxed, gap, earlier.ledger.plan if earlier else None)
        return None if plan is None else Trial(relaxations, relaxed, Ledger(self.instance, plan))
