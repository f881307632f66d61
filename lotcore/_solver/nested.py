"""A whole solve as one step of another method."""

import contextlib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from lotcore._problem.checker import Ledger
from lotcore._problem.instance import Instance
from lotcore._problem.instance.conflicts import conflicts_in
from lotcore._problem.result import Result
from lotcore._solver.execution import Clock, Effort, InlineExecutor, OutOfTime
from lotcore._solver.methods import WHOLE_HORIZON_METHODS
from lotcore._solver.options import LONGEST_LIMIT, Options
from lotcore._solver.run import Explanation, Run

RETRY_FACTOR, MOST_TRIES = 4, 5
SHORTEST_LIMIT = 1e-3


class Solved(NamedTuple):
    ledger: Ledger | None
    result: Result


@dataclass(frozen=True)
class NestedSolver:
    clock: Clock
    options: Mapping[str, Any] = field(default_factory=dict)
    """All but the limits."""

    def refusal(self, instance: Instance) -> str | None:
        options = Options.from_dict(self.options, WHOLE_HORIZON_METHODS)
        if conflict := next(conflicts_in(instance), None):
            return str(conflict)
        refused = options.method.refusal(instance, options.parameters)
        return refused and f"{options.method.name} cannot honour {refused}"

    def solve(self, instance: Instance, effort: Effort, start: Result | None = None) -> Solved:
        """Tries again with more effort while there is neither a plan nor a proof that there is none."""
        for _ in range(MOST_TRIES):
            solved = self.solve_once(instance, effort, start)
            if solved.result.status != "unknown":
                break
            effort = replace(effort, amount=RETRY_FACTOR * max(effort.amount, 0.01))
        return solved

    def solve_once(self, instance: Instance, effort: Effort, start: Result | None = None) -> Solved:
        self.clock.raise_if_expired()
        options = Options.from_dict({**self.options, **self._limits(effort)}, WHOLE_HORIZON_METHODS)
        run = Run(instance, options, InlineExecutor(), start=start, stop=self.clock.stop, explanation=Explanation.NONE)
        result = run.finish()
        return Solved(run.search.checked, result)

    def solve_or_give_up(self, instance: Instance, effort: Effort) -> Ledger | None:
        """For a solver whose clock ends before its caller's."""
        with contextlib.suppress(OutOfTime):
            return self.solve(instance, effort).ledger
        return None

    def _limits(self, effort: Effort) -> dict[str, float]:
        amount, seconds = (min(max(one, SHORTEST_LIMIT), LONGEST_LIMIT) for one in (effort.amount, self.clock.left()))
        if effort.is_timed:
            return {"time_limit": min(amount, seconds)}
        return {"work_limit": amount, "time_limit": seconds}
