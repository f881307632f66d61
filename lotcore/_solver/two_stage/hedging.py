"""Solves the sampled program, as far as the effort allows.

The paper gives it to a solver for 90 s. In a short time HiGHS finds nothing of use by itself, so it gets a start: the
setups of a deterministic plan, and then each scenario's own, with the best quantities for them.
"""

import time
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lotcore._base.arrays import Flags, Floats
from lotcore._problem.instance import Instance
from lotcore._problem.result import Result
from lotcore._problem.units import Units
from lotcore._solver.execution import Effort
from lotcore._solver.model.highs import Aim, Outcome
from lotcore._solver.model.program import Program
from lotcore._solver.model.solve import solve
from lotcore._solver.nested import NestedSolver
from lotcore._solver.two_stage.program import ExtensiveForm, FirstStage

# Of the effort, for the deterministic plan: if other steps follow, and if not.
START_SHARE, ONLY_START_SHARE = 0.2, 0.7
LEAST_PER_SCENARIO, MOST_PER_SCENARIO = 0.025, 0.5
GAP = 1e-4
# HiGHS gets past the root only with this many times the effort of one linear program.
WORTH_A_SEARCH = 10


class Hedge(NamedTuple):
    lots: Floats
    """[process, period], for the first stage."""
    setups: Flags
    sample_cost: float
    """The mean over the scenarios, in each of which the later periods are planned with perfect foresight."""
    is_optimal: bool
    start: Result | None


def hedge(
    instance: Instance,
    demand: Floats,
    stage: FirstStage,
    solver: NestedSolver,
    effort: Effort,
    start: Result | None = None,
) -> Hedge | None:
    """`demand` is [scenario, item, period]. None if no solution was found."""
    search = _SampleSearch(instance, demand, stage, solver, effort)
    search.share_one_pattern(start)
    search.give_each_scenario_its_pattern()
    search.change_the_first_setups()
    search.change_everything()
    return search.hedge()


class _SampleSearch:
    """Each step after the first is left out if the effort that remains is too little for it."""

    def __init__(
        self, instance: Instance, demand: Floats, stage: FirstStage, solver: NestedSolver, effort: Effort
    ) -> None:
        self._instance, self._demand, self._stage, self._solver = instance, demand, stage, solver
        self._effort, self._began, self._work = effort, time.monotonic(), 0.0
        self._units = Units.for_solving(instance)
        self._form = ExtensiveForm(self._units.converted(instance), demand / self._units.item[:, None], stage)
        self._best, self._is_optimal = Outcome(), False
        self._start: Result | None = None
        self._linear_effort = 0.0
        """What one linear program takes."""

    def share_one_pattern(self, start: Result | None) -> None:
        has_more_steps = self._effort.amount > 3 * LEAST_PER_SCENARIO * len(self._demand)
        effort = self._grant((START_SHARE if has_more_steps else ONLY_START_SHARE) * self._effort.amount)
        covered = _with_critical_fractiles(self._instance, self._demand, self._stage.lots)
        ledger, self._start = self._solver.solve(covered, effort, start)
        if ledger is not None:
            before = self._left()
            self._settle(ledger.plan.setup)
            self._linear_effort = before - self._left()

    def give_each_scenario_its_pattern(self) -> None:
        """With the first stage fixed, the scenarios are separate deterministic problems."""
        found, instance, count = self.hedge(), self._instance, len(self._demand)
        spare = self._left() - self._linear_effort
        amount = min(spare / count, MOST_PER_SCENARIO)
        if found is None or self._best.values is None or amount < LEAST_PER_SCENARIO:
            return
        firm_lot, shared = instance.processes.firm_lot.copy(), self._stage.setups
        firm_lot[:, :shared][~found.setups] = 0
        firm_lot[:, : self._stage.lots] = found.lots
        begun = replace(instance, processes=replace(instance.processes, firm_lot=firm_lot))
        patterns = self._best.values[self._form.setups] > 0.5
        for pattern, demand in zip(patterns, self._demand, strict=True):
            if self._left() < self._linear_effort:
                break
            ledger = self._solver.solve_once(_with_demand(begun, demand), self._grant(amount), self._start).ledger
            if ledger is not None:
                pattern[:, shared:] = ledger.plan.setup[:, shared:]
        self._settle(patterns)

    def change_the_first_setups(self) -> None:
        if self._best.values is not None and self._left() > WORTH_A_SEARCH * self._linear_effort:
            is_later = self._form.program.is_integer.copy()
            is_later[self._form.setups[:, :, : self._stage.setups]] = False
            self._solve(self._form.program.fixing(is_later, self._best.values), Aim(self._rest(), GAP, is_light=True))

    def change_everything(self) -> None:
        if self._best.values is None or self._left() > WORTH_A_SEARCH * self._linear_effort:
            self._is_optimal = self._solve(self._form.program, Aim(self._rest(), GAP, insists=True)).is_finished

    def hedge(self) -> Hedge | None:
        values, stage = self._best.values, self._stage
        if values is None:
            return None
        setups = values[self._form.setups[0, :, : stage.setups]] > 0.5
        lots = values[self._form.lots[0, :, : stage.lots]].clip(min=0) * setups[:, : stage.lots]
        cost = self._best.objective * self._units.money
        return Hedge(lots * self._units.lot[:, None], setups, cost, self._is_optimal, self._start)

    def _settle(self, setups: Flags) -> None:
        """The best quantities for these setups."""
        program, values = self._form.program, np.zeros(len(self._form.program.cost))
        values[self._form.setups] = setups
        self._solve(program.fixing(program.is_integer, values), Aim())

    def _solve(self, program: Program, aim: Aim) -> Outcome:
        start = self._best.values if (program.is_integer & program.is_open).any() else None
        outcome = solve(program, self._solver.clock, aim, start)
        self._work += outcome.work
        self._best = min(self._best, outcome, key=lambda one: one.objective)
        return outcome

    def _left(self) -> float:
        return self._effort.amount - (time.monotonic() - self._began if self._effort.is_timed else self._work)

    def _rest(self) -> Effort:
        return replace(self._effort, amount=max(0.0, self._left()))

    def _grant(self, amount: float) -> Effort:
        self._work += amount
        return replace(self._effort, amount=amount)


def _with_critical_fractiles(instance: Instance, demand: Floats, periods: int) -> Instance:
    """The first stage's demand as a newsvendor would cover it, so that an item on the edge of a shortage gets a lot."""
    items = instance.items
    underage = np.where(items.may_backlog, items.backlog_cost[:, 0], items.lost_sale_cost[:, 0])
    both = underage + items.holding_cost[:, 0]
    fractile = np.divide(underage, both, out=np.full(len(items), 0.5), where=both > 0)
    excess = (demand - items.demand)[:, :, :periods].sum(axis=2)
    margin = np.array([np.quantile(own, share) for own, share in zip(excess.T, fractile, strict=True)])
    covered = items.demand.copy()
    covered[:, periods - 1] += margin.clip(min=0)
    return _with_demand(instance, covered)


def _with_demand(instance: Instance, demand: Floats) -> Instance:
    items = replace(instance.items, demand=demand.clip(min=0), demand_sd=np.zeros_like(demand))
    return replace(instance, items=items)
