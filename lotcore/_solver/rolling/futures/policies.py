"""The ways to plan a window whose demand is not yet known."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from statistics import NormalDist

import numpy as np

from lotcore._base.arrays import Flags, Floats
from lotcore._base.errors import LotcoreError
from lotcore._problem.instance import Instance
from lotcore._problem.instance.documents import Document
from lotcore._problem.plan import Plan
from lotcore._problem.result import Result
from lotcore._solver.execution import Effort
from lotcore._solver.nested import NestedSolver
from lotcore._solver.rolling.futures.fixed_setups import with_fixed_setups
from lotcore._solver.rolling.futures.future import Future, unpriced, waiting
from lotcore._solver.rolling.parameters import RollParameters
from lotcore._solver.rolling.prices import dearest_unit
from lotcore._solver.rolling.schedule import Span
from lotcore._solver.two_stage.hedging import hedge
from lotcore._solver.two_stage.program import FirstStage

USUAL_SERVICE, HIGHEST_SERVICE = 0.95, 0.9999
# Of a shortage's cost: about what a unit of safety stock saves, on average from the first unit to the last.
SAFETY_VALUE = 0.25


class NoPlan(LotcoreError):
    """A policy cannot plan a window."""


@dataclass(frozen=True)
class Window:
    instance: Instance
    """With the forecast for its demand."""
    now: int
    span: Span
    fixed_setups: Flags
    effort: Effort


class Planner:
    """Plans one future's windows in turn, each starting from the plan before it."""

    def __init__(self, future: Future, parameters: RollParameters, solver: NestedSolver) -> None:
        self._future, self._parameters, self._solver = future, parameters, solver
        self._start: Result | None = None
        self.fill_rates_given_up = 0

    def policy(self, name: str) -> Callable[[Window], Plan]:
        return getattr(self, f"_by_{name.replace('-', '_')}")

    def _by_forecast(self, window: Window) -> Plan:
        return self._solved(self._priced(window), window)

    def _by_safety_stock(self, window: Window) -> Plan:
        """The textbook rule: z standard deviations of the demand until the next decision takes effect."""
        document, items = self._priced(window), self._future.items
        priced = Instance.from_dict(document).items
        shortage_cost = np.where(priced.may_backlog, priced.backlog_cost[:, 0], priced.lost_sale_cost[:, 0])
        exposure = np.sqrt(window.span.committed + items.lead_time)
        safety = (self._safety_factors() * exposure)[:, None] * self._spread(window)
        for row in np.flatnonzero(safety.any(axis=1)):
            value = priced.holding_cost[row] + SAFETY_VALUE * shortage_cost[row]
            document["items"][row] |= {
                "safety_stock": np.maximum(priced.safety_stock[row], safety[row]).tolist(),
                "deficit_cost": np.maximum(priced.deficit_cost[row], value).tolist(),
            }
        return self._solved(document, window)

    def _by_service_level(self, window: Window) -> Plan:
        """Where chance has put the fill rates out of reach, shortages are priced instead."""
        if self._future.items.fill_rate.any():
            try:
                return self._solved(self._uncertain(window, with_fill_rates=True), window)
            except NoPlan:
                self.fill_rates_given_up += 1
        return self._solved(self._uncertain(window, with_fill_rates=False), window)

    def _by_two_stage(self, window: Window) -> Plan:
        """Only the first stage is a plan. After it, nothing is made."""
        instance = with_fixed_setups(Instance.from_dict(self._priced(window)), window.fixed_setups)
        errors = self._future.sampled_errors(window.now, window.span.periods, self._parameters.scenarios)
        setups = min(max(self._parameters.fixed_setups or 0, window.span.committed), window.span.periods)
        stage = FirstStage(window.span.committed, setups)
        self._require_support(instance)
        found = hedge(instance, instance.items.demand + errors, stage, self._solver, window.effort, self._start)
        if found is None:
            raise NoPlan("no lots were found with which every scenario has a plan")
        self._start, plan = found.start, Plan.idle(instance)
        plan.production[:, : stage.lots], plan.setup[:, : stage.setups] = found.lots, found.setups
        return plan

    def _solved(self, document: Document, window: Window) -> Plan:
        instance = with_fixed_setups(Instance.from_dict(document), window.fixed_setups)
        self._require_support(instance)
        ledger, result = self._solver.solve(instance, window.effort, self._start)
        if ledger is None:
            raise NoPlan("there is no plan" if result.status == "infeasible" else "no plan was found")
        self._start = result
        return replace(ledger.plan, setup=ledger.plan.setup.copy())

    def _require_support(self, instance: Instance) -> None:
        if refused := self._solver.refusal(instance):
            raise NoPlan(refused)

    def _priced(self, window: Window) -> Document:
        """The window, with a price that only steers on each shortage that the instance does not allow."""
        items, document = self._future.items, window.instance.to_dict()
        surcharge, is_free = dearest_unit(self._future.instance, window.span), unpriced(items)
        for row in np.flatnonzero(waiting(items)):
            cost = window.instance.items.backlog_cost[row] + surcharge * is_free[row]
            cost[-1] += surcharge * (window.instance.items.may_end_late[row] and not items.may_end_late[row])
            document["items"][row]["backlog_cost"] = cost.tolist()
        return document

    def _uncertain(self, window: Window, *, with_fill_rates: bool) -> Document:
        items, document, spread = self._future.items, self._priced(window), self._spread(window)
        forecast = self._future.forecast(window.now)[:, : window.span.periods]
        for row, item in enumerate(document["items"]):
            item |= {"demand_sd": spread[row].tolist(), "demand_correlation": float(items.demand_correlation[row])}
            if not items.may_lose[row]:
                # What is owed is no new demand, which could still be met on time.
                owed = max(0.0, float(window.instance.items.due[row, 0] - forecast[row, 0]))
                item |= {"demand": forecast[row].tolist(), "initial_backlog": owed}
            if with_fill_rates and items.fill_rate[row] and forecast[row].any():
                own_cost = window.instance.items.backlog_cost[row].tolist()
                item |= {"fill_rate": float(items.fill_rate[row]), "backlog_cost": own_cost}
        return document

    def _spread(self, window: Window) -> Floats:
        return self._future.spread(window.now)[:, : window.span.periods]

    def _safety_factors(self) -> Floats:
        """Unless one is given: from the item's fill rate, or else from the newsvendor's critical ratio."""
        items = self._future.items
        if self._parameters.safety_factor is not None:
            return np.full(len(items), self._parameters.safety_factor)
        underage = np.where(items.may_backlog[:, None], items.backlog_cost, items.lost_sale_cost).mean(axis=1)
        both = underage + items.holding_cost.mean(axis=1)
        ratio = np.divide(underage, both, out=np.full(len(items), USUAL_SERVICE), where=underage > 0)
        service = np.where(items.fill_rate > 0, items.fill_rate, ratio).clip(0.5, HIGHEST_SERVICE)
        return np.array([NormalDist().inv_cdf(share) for share in service])
