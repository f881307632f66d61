"""What a method works with: the instance, its budget, the slots, and the place to hand in plans and bounds."""

import logging
import math
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from lotcore._base.arrays import Floats
from lotcore._problem.checker import PRIORITY_LEVELS, Ledger, broken_rules
from lotcore._problem.instance import Instance
from lotcore._problem.plan import Plan
from lotcore._problem.result import Milestone
from lotcore._problem.tidy import tidied
from lotcore._solver.events import Event
from lotcore._solver.execution import Clock, Effort, Executor, Subproblem, Workbench
from lotcore._solver.options import Options
from lotcore._solver.search.incumbent import Incumbent, is_better, relative_gap

logger = logging.getLogger("lotcore")

# Under a work limit the work is split the same way on every executor, or the plan would differ.
REPEATABLE_WIDTH = 4


class Search:
    def __init__(
        self,
        instance: Instance,
        options: Options,
        executor: Executor,
        on_event: Callable[[Event], None] | None = None,
        stop: threading.Event | None = None,
    ) -> None:
        self.given, self.options = instance, options
        self.workbench = Workbench(instance)
        self.instance, self.units = self.workbench.instance, self.workbench.units
        """Methods work in the solver's units: their instance, their plans and their bounds are all in those."""
        self.random = np.random.default_rng(options.seed)
        self.levels = len(PRIORITY_LEVELS) if instance.objective == "priorities" else 1
        self.incumbent = Incumbent(self.levels)
        self.checked: Ledger | None = None
        """The best plan in the user's units, as the checker passed it."""
        self.history: list[Milestone] = []
        self.hint: Plan | None = None
        """A plan to start from. The data may have changed since, so it need not be feasible."""
        self.capacity_prices: Floats | None = None
        self.details: dict[str, Any] = {}
        self.is_infeasible = False
        """A method sets this when it has proved it, for the instance as given."""
        self.failure: str | None = None
        """Why the method found no plan, if it can say."""
        self._executor, self._on_event = executor, on_event
        self.lock = threading.RLock()
        """Held while the best plan or a bound changes."""
        self._work_done = 0.0
        self._started = time.monotonic()
        self.clock = Clock(options.time_limit or math.inf, stop)

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._started

    @property
    def best(self) -> Ledger | None:
        return self.incumbent.best

    @property
    def is_timed(self) -> bool:
        """False under a work limit: no choice may then depend on the clock or on the executor."""
        return self.options.work_limit is None

    @property
    def width(self) -> int:
        """How many independent pieces of work keep the slots busy."""
        return self._executor.slots if self.is_timed else REPEATABLE_WIDTH

    def remaining(self) -> float:
        """What is left of the budget, in seconds or units of work."""
        if self.options.work_limit is None or self.clock.expired():
            return self.clock.left()
        return max(0.0, self.options.work_limit - self._work_done)

    def grant(self, amount: float, pieces: int = 1) -> Effort:
        """The effort for each of `pieces` steps that run side by side for `amount` of the budget.

        Work is charged at once; `refund` what a step did not need.
        """
        amount = min(amount, self.remaining())
        self._work_done += amount
        return Effort(amount if self.is_timed else amount / pieces, self.is_timed)

    def refund(self, work: float) -> None:
        self._work_done -= work

    def is_over(self) -> bool:
        is_optimal = self.incumbent.open_level(self.options.gap) is None
        return is_optimal or self.is_infeasible or self.remaining() <= 1e-9

    def stream(self, batch: Sequence[Subproblem], clock: Clock | None = None) -> Iterator[tuple[int, Any]]:
        """Yields positions in the batch, with their answers, as they come. When time runs out some are missing."""

        def on_start(position: int, worker: str) -> None:
            self._emit("started", batch[position].label, worker)

        for answer in self._executor.run(batch, self.workbench, clock or self.clock, on_start):
            self._emit("finished", batch[answer.position].label, answer.worker)
            yield answer.position, answer.value

    def solve_all(self, batch: Sequence[Subproblem], clock: Clock | None = None) -> list[Any]:
        """The answers in the batch's order, with None for those that time did not allow."""
        answers = dict(self.stream(batch, clock))
        return [answers.get(position) for position in range(len(batch))]

    @contextmanager
    def working_on(self, label: str) -> Iterator[None]:
        """Tells watchers of a step that this slot takes outside any batch."""
        self._emit("started", label, self._executor.own_name)
        yield
        self._emit("finished", label, self._executor.own_name)

    def offer(self, plan: Plan, source: str) -> bool:
        """Keeps the plan if it is the best so far and passes the checker."""
        with self.lock:
            if self.best is not None and not is_better(Ledger(self.instance, plan).score, self.best.score):
                return False
            restored = self.units.restored_plan(plan)
            checked = Ledger(self.given, tidied(self.given, restored))
            # Tidying moves figures by a hair, which a plan at the edge of a tolerance may not bear.
            if broken_rules(checked) and (faults := broken_rules(checked := Ledger(self.given, restored))):
                logger.warning("the checker refused a plan from %s: %s", source, faults[0])
                return False
            is_converted = self.instance is not self.given
            converted = Ledger(self.instance, self.units.converted_plan(checked.plan)) if is_converted else checked
            self.checked, self.incumbent.best = checked, converted
            self._drop_refuted_bounds()
            self._record("plan", source)
        return True

    def raise_bound(self, value: float, source: str, caps: Sequence[float] | None = None) -> None:
        """Takes a proved lower bound on the cost of every plan or, with `caps`, on level `len(caps)` of the objective
        among the plans that are within the caps on the levels before it."""
        if not math.isfinite(value):
            return
        with self.lock:
            before = self.incumbent.bounds
            self.incumbent.add_bound(float(value), (math.inf,) * (self.levels - 1) if caps is None else caps)
            self._drop_refuted_bounds()
            if self.incumbent.bounds != before:
                self._record("bound", source)

    def standing(self) -> tuple[float | None, float, float | None]:
        """The cost, the bound and the gap, in the user's money."""
        bound, money = self.incumbent.bounds[-1], self.units.money
        if self.best is None or self.checked is None:
            return None, bound * money, None
        return self.checked.cost, min(bound * money, self.checked.cost), relative_gap(self.best.cost, bound)

    def _drop_refuted_bounds(self) -> None:
        for bound in self.incumbent.drop_refuted_bounds():
            logger.warning("a checked plan refuted the bound %s, which is dropped", bound)

    def _record(self, kind: str, source: str) -> None:
        cost, bound, _ = self.standing()
        self.history.append(Milestone(seconds=round(self.seconds, 4), cost=cost, bound=bound))
        self._emit(kind, source)

    def _emit(self, kind: str, label: str, worker: str | None = None) -> None:
        if self._on_event is None:
            return
        with self.lock:
            self._on_event(Event(kind, round(self.seconds, 4), *self.standing(), worker, label))
