"""Rolls one policy through one future: plan a window, see the demand, serve it, move on."""

import time
from dataclasses import replace
from typing import Any

import numpy as np

from lotcore._base.figures import span as period_span
from lotcore._problem.checker import Ledger, broken_rules
from lotcore._problem.futures.demand import items_with_error
from lotcore._problem.futures.fulfilment import Fulfilment
from lotcore._problem.instance import Instance
from lotcore._problem.plan import Plan
from lotcore._solver.ending_stock import ending_stock_levels
from lotcore._solver.execution import Clock, Effort, Workbench, remote
from lotcore._solver.nested import NestedSolver
from lotcore._solver.rolling.commitments import Commitments
from lotcore._solver.rolling.futures.future import Future
from lotcore._solver.rolling.futures.policies import NoPlan, Planner, Window
from lotcore._solver.rolling.parameters import RollParameters
from lotcore._solver.rolling.prices import default_shortfall_cost
from lotcore._solver.rolling.schedule import Span, schedule_to_the_end
from lotcore._solver.rolling.windows import next_window

# However much the windows before it overran, each gets this much. A window that is rushed may make nothing at all, and
# a comparison of fewer futures is worth more than one of such plans.
LEAST_SHARE, LEAST_SECONDS = 0.5, 0.1


@remote
def roll_future(
    workbench: Workbench,
    clock: Clock,
    *,
    parameters: dict[str, Any],
    policy: str,
    number: int,
    seed: int,
    gap: float,
    effort: Effort,
) -> dict[str, Any]:
    """Answers with the figures of what happened, which the checker has passed, or with a `failure`."""
    chosen, instance = RollParameters.parse(parameters), workbench.given
    inner = chosen.options()
    inner.method.load(inner.parameters)  # so that the first policy on a slot does not pay for it
    future = Future(instance, items_with_error(instance, chosen.error_percent), seed, number)
    options = {**chosen.window_options, "method": chosen.window_method, "seed": seed, "gap": gap}
    trajectory = Trajectory(future, chosen, NestedSolver(clock, options))
    try:
        ledger = trajectory.roll(policy, effort)
    except NoPlan as error:
        clock.raise_if_expired()
        return {"failure": str(error)}
    # A window that the clock cut short was not planned as the others were.
    clock.raise_if_expired()
    return {
        "costs": {kind: cost for kind, cost in ledger.costs.items() if kind != "moved_lots"},
        "demand": float(future.demand.clip(min=0).sum()),
        "missed": float(np.minimum(ledger.plan.backlog + ledger.plan.lost, future.demand.clip(min=0)).sum()),
        "setups": int(ledger.plan.setup.sum()),
        "fill_rates_given_up": trajectory.planner.fill_rates_given_up,
    }


class Trajectory:
    def __init__(self, future: Future, parameters: RollParameters, solver: NestedSolver) -> None:
        self._future, self._parameters = future, parameters
        self.planner = Planner(future, parameters, solver)
        self._commitments = Commitments(future.known_at(0))
        is_kept_up = parameters.window_ending == "recommended"
        self._levels = ending_stock_levels(self._commitments.instance) if is_kept_up else None
        self._fixed_setups = np.zeros((len(future.instance.processes), 0), bool)

    def roll(self, policy: str, effort: Effort) -> Ledger:
        """The plan that came about, for the demand that came true."""
        instance, parameters, began = self._future.instance, self._parameters, time.monotonic()
        spans = list(schedule_to_the_end(instance, parameters.window, parameters.step, parameters.fixed_setups or 0))
        lengths = np.array([span.periods for span in spans])
        for done, span in enumerate(spans):
            amount = effort.amount * span.periods / lengths.sum()
            if effort.is_timed:
                left = effort.amount - (time.monotonic() - began)
                amount = max(left * span.periods / lengths[done:].sum(), LEAST_SHARE * amount, LEAST_SECONDS)
            self._advance(policy, span, replace(effort, amount=float(amount)))
        if faults := broken_rules(self._commitments.ledger):
            raise NoPlan(f"the windows' plans do not fit together: {faults[0]}")
        return self._commitments.ledger

    def _advance(self, policy: str, span: Span, effort: Effort) -> None:
        commitments, now = self._commitments, self._commitments.count
        window = next_window(commitments, span.periods)
        try:
            plan = self.planner.policy(policy)(
                Window(self._kept_up(window, span), now, span, self._fixed_setups, effort)
            )
        except NoPlan as error:
            raise NoPlan(f"in {period_span(window.periods)}, {error}") from None
        plan.setup[:, : self._fixed_setups.shape[1]] |= self._fixed_setups
        self._fixed_setups = plan.setup[:, span.committed : self._parameters.fixed_setups or 0]
        served = self._served(Ledger(window, plan), now, span.committed)
        commitments.instance = self._future.known_at(now + span.committed)
        commitments.commit(Ledger(window, served), span.committed)

    def _kept_up(self, window: Instance, span: Span) -> Instance:
        instance, cost = self._future.instance, self._parameters.window_shortfall_cost
        if self._levels is None or self._commitments.count + span.periods == instance.period_count:
            return window
        return self._levels.apply(window, default_shortfall_cost(instance, span) if cost is None else cost)

    def _served(self, planned: Ledger, now: int, periods: int) -> Plan:
        """The window's plan, with the shortages and scrap that the true demand leads to in its first periods."""
        items, fulfilment = planned.instance.items, Fulfilment(planned)
        # A window's first demand also holds the backlog that it inherits.
        surprise = self._future.demand[:, now:] - self._future.forecast(now)
        tables = {name: getattr(planned.plan, name).copy() for name in Plan.ITEM_QUANTITIES}
        rows = np.arange(len(items))
        closing = fulfilment.opening(rows)
        for period in range(periods):
            closing = fulfilment.serve(rows, period, closing, items.demand[:, [period]] + surprise[:, [period]])
            for name, table in tables.items():
                table[:, [period]] = getattr(closing, name)
        return replace(planned.plan, **tables)
