"""Runs a method to its limit and turns what it found into a result."""

import contextlib
import platform
import threading
from collections.abc import Callable
from enum import Enum, auto
from functools import cache
from importlib.metadata import version

import lotcore
from lotcore._problem.checker import PRIORITY_LEVELS, Ledger, broken_rules
from lotcore._problem.instance import Instance
from lotcore._problem.plan import Plan
from lotcore._problem.result import Level, Milestone, Result, Status
from lotcore._problem.result.reporting import decisions, report
from lotcore._solver.diagnosis import (
    UNEXPLAINED,
    Attempt,
    Diagnosis,
    Trials,
    diagnoses,
    evident_reason,
    plan_details,
    reason_by_trials,
)
from lotcore._solver.events import Event
from lotcore._solver.execution import Executor, InlineExecutor, OutOfTime
from lotcore._solver.methods import WHOLE_HORIZON_METHODS
from lotcore._solver.options import Options
from lotcore._solver.search import Search

# HiGHS cannot be interrupted everywhere. This long after the limit, the best plan is returned without waiting for it.
OVERRUN_SECONDS = 0.3
POLL_SECONDS = 0.02
MOST_MILESTONES = 500
SEARCH_THREAD = "lotcore search"
# Processes times periods. A trial this small goes straight to HiGHS, which needs no kernels and ends with a proof.
TINY_TRIAL = 60


class Explanation(Enum):
    """How much of the budget's rest a run spends on an instance that has no plan."""

    NONE = auto()
    REASON = auto()
    FULL = auto()
    """Remedies and the nearest plan as well."""


class Run:
    """One solve. Making it loads the method and then starts the clock."""

    def __init__(
        self,
        instance: Instance,
        options: Options,
        executor: Executor,
        *,
        start: Result | None = None,
        on_event: Callable[[Event], None] | None = None,
        stop: threading.Event | None = None,
        explanation: Explanation | None = None,
    ) -> None:
        """Unless told otherwise, a nested run, which is one on the inline executor, only looks for the reason."""
        options.require_support(instance)
        self._method = options.method.load(options.parameters, instance)
        self._start, self._on_event = start, on_event
        is_nested = isinstance(executor, InlineExecutor)
        self._explanation = explanation or (Explanation.REASON if is_nested else Explanation.FULL)
        self._diagnosis = Diagnosis(UNEXPLAINED)
        self._error: BaseException | None = None
        self.search = Search(instance, options, executor, self._pass_on if on_event else None, stop)

    def resume_from_bound(self, bound: float, source: str) -> None:
        """Takes over a bound on the cost, from a result for the same instance."""
        self.search.raise_bound(bound / self.search.units.money, source)

    def finish(self) -> Result:
        """Searches until the method ends, the limit passes, or `stop` is set."""
        self._wait()
        return self.result()

    def _wait(self) -> None:
        # In a thread of its own, HiGHS delays neither signals nor the deadline, and has its own `threads` setting.
        thread = threading.Thread(target=self._work, name=SEARCH_THREAD)
        thread.start()
        try:
            while thread.is_alive() and not self.search.clock.expired():
                thread.join(POLL_SECONDS)
            thread.join(OVERRUN_SECONDS)
        except BaseException:
            self.search.clock.stop.set()
            raise
        finally:
            self._on_event = None
        if self._error is not None:
            raise self._error

    def result(self) -> Result:
        """The result as it stands. Any thread may ask at any time."""
        search, options = self.search, self.search.options
        with search.lock:
            best, bounds, status = search.checked, search.incumbent.bounds, self._status()
            cost, bound, gap = search.standing()
        findings: dict = {"details": dict(search.details)}
        if best is not None:
            prices = None if search.capacity_prices is None else search.units.restored_prices(search.capacity_prices)
            findings |= {"cost": cost, "bound": bound, "gap": gap, "costs": best.costs}
            findings |= {"plan": report(best, prices), "details": search.details | plan_details(best)}
            if search.levels > 1:
                levels = zip(
                    PRIORITY_LEVELS,
                    best.score,
                    [*(low * search.units.total for low in bounds[:-1]), bound],
                    strict=True,
                )
                findings["priorities"] = [Level(name=name, value=value, bound=low) for name, value, low in levels]
        elif status == "infeasible":
            diagnosis = self._diagnosis
            findings |= diagnosis._asdict() | {"remedies": list(diagnosis.remedies)}
        else:
            findings |= {"bound": bound or None, "reason": self._why_unknown()}
        return Result.model_construct(
            instance=search.instance.name,
            status=status,
            seconds=round(search.seconds, 4),
            history=_thinned(search.history.copy()),
            method=options.method.name,
            options=options.to_dict(),
            seed=options.seed,
            versions=versions(),
            **findings,
        )

    def _work(self) -> None:
        try:
            with contextlib.suppress(OutOfTime):
                self._search()
        except BaseException as error:
            self._error = error

    def _search(self) -> None:
        search = self.search
        if reason := evident_reason(search.given):
            self._diagnosis, search.is_infeasible = Diagnosis(reason), True
            self._explain(reason)
            return
        if self._start is not None and self._start.plan is not None:
            earlier = decisions(search.given, self._start.plan)
            search.hint = search.units.converted_plan(earlier)
            if not broken_rules(Ledger(search.given, earlier)):
                search.offer(search.hint, "the starting plan")
        self._method(search, search.options.parameters)
        if self._status() == "infeasible":
            self._explain(None)

    def _explain(self, reason: str | None) -> None:
        if self._explanation is Explanation.NONE:
            return
        trials = Trials(self.search.given, self._solve_trial, self.search.remaining)
        self._diagnosis = Diagnosis(reason or reason_by_trials(trials))
        if self._explanation is Explanation.FULL:
            with self.search.working_on("the nearest plan"):
                for diagnosis in diagnoses(trials, self._diagnosis.reason):
                    self._diagnosis = diagnosis

    def _solve_trial(self, instance: Instance, amount: float, gap: float, start: Plan | None) -> Attempt:
        search = self.search
        is_tiny = instance.processes.setup_cost.size <= TINY_TRIAL
        method = WHOLE_HORIZON_METHODS["mip" if is_tiny and not instance.items.is_robust.any() else "auto"]
        method.load(instance=instance)  # before the time that is left is read
        earlier = None if start is None else Result(status="feasible", plan=report(Ledger(instance, start)))
        if (seconds := search.clock.left()) == 0:
            raise OutOfTime
        limits: dict[str, float | None] = {"time_limit": min(amount, seconds)}
        if not search.is_timed:
            limits = {"work_limit": amount, "time_limit": search.options.time_limit and seconds}
        given = {"method": method.name, "gap": gap, "seed": search.options.seed, **limits}
        options = Options.from_dict(given, WHOLE_HORIZON_METHODS)
        run = Run(
            instance, options, InlineExecutor(), start=earlier, stop=search.clock.stop, explanation=Explanation.NONE
        )
        run._wait()
        search.grant(amount - run.search.remaining())
        checked = run.search.checked
        return Attempt(checked.plan if checked else None, run.search.is_infeasible)

    def _pass_on(self, event: Event) -> None:
        # A search that overran must not go on calling a watcher who already has the result.
        if on_event := self._on_event:
            on_event(event)

    def _status(self) -> Status:
        if self.search.best is None:
            return "infeasible" if self.search.is_infeasible else "unknown"
        return "optimal" if self.search.incumbent.open_level(self.search.options.gap) is None else "feasible"

    def _why_unknown(self) -> str:
        if self.search.clock.stop.is_set():
            return "stopped before a plan was found"
        if self.search.failure is not None:
            return self.search.failure
        advice = "allow more time" if self.search.remaining() == 0 else "try auto or mip"
        if self.search.given.items.fill_rate.any():
            outcome = "no plan was found that reaches every fill rate, and no proof that there is none"
            return f"{outcome}; {advice}, or lower the targets"
        return f"no plan was found, and no proof that there is none; {advice}, or allow lost sales or overtime"


def _thinned(history: list[Milestone]) -> list[Milestone]:
    """Every so many milestones, and always the first plan and the last."""
    step = -(-len(history) // MOST_MILESTONES) or 1
    first_plan = next((point for point in history if point.cost is not None), None)
    return [
        point for place, point in enumerate(history) if (len(history) - 1 - place) % step == 0 or point is first_plan
    ]


@cache
def versions() -> dict[str, str]:
    libraries = {name: version(name) for name in ("highspy", "numba", "numpy", "pyomo")}
    return {"lotcore": lotcore.__version__, "python": platform.python_version(), **libraries}
