"""The `robust` method: the master proposes a plan, the checker's adversary answers with its worst demand, and so on."""

import contextlib
from dataclasses import replace

import numpy as np

from lotcore._problem.checker import Ledger, broken_rules
from lotcore._problem.instance import Instance
from lotcore._problem.plan import Plan
from lotcore._solver.execution import InlineExecutor, OutOfTime
from lotcore._solver.methods.anneal import ANNEALED
from lotcore._solver.methods.anneal import run as annealing
from lotcore._solver.methods.matheuristics.whole import GAP_MARGIN, prove
from lotcore._solver.methods.robust.dualised import dualised
from lotcore._solver.methods.robust.scenarios import Scenarios
from lotcore._solver.model.build import model_on
from lotcore._solver.model.highs import Aim, Outcome
from lotcore._solver.model.plans import plan_from, values_of
from lotcore._solver.model.solve import solve
from lotcore._solver.search import Search

SOURCE = "scenario generation"
DUALISED_SHARE, FORECAST_SHARE, SECONDS_PER_SETUP, OPENING_GAP = 0.25, 0.1, 1e-3, 1e-3
# Of what is left: for the quantities of one set of setups, and for one master that is not the last.
FITTING_SHARE, MASTER_SHARE, SHORTEST_MASTER = 0.4, 0.5, 1.0
FITTED = 1e-4  # relative


def warm_up(instance: Instance | None) -> None:
    annealing.warm_up(instance and dualised(instance))


def run(search: Search, parameters: object) -> None:
    if not search.instance.items.is_robust.any():
        prove(search, "facility-location", search.remaining())
        return
    _open_with_kernels(search)
    master = _Master(search)
    for plan in filter(None, (_best_plan(search), search.hint)):
        master.fit_quantities(plan)
    while not search.is_over() and master.search_setups():
        pass


def _best_plan(search: Search) -> Plan | None:
    return None if search.best is None else search.best.plan


def _open_with_kernels(search: Search) -> None:
    """A first plan from the dualised form, and a first bound from the forecast, which is one of the scenarios."""
    certain = dualised(search.instance)
    if not certain.features <= ANNEALED or (certain.items.min_stock > certain.items.stock_ceiling).any():
        return
    found = _annealed(search, certain, DUALISED_SHARE).checked
    if found is not None and not broken_rules(Ledger(search.instance, found.plan)):
        search.offer(found.plan, "the dualised form")
    forecast = replace(certain, items=replace(certain.items, safety_stock=search.instance.items.safety_stock))
    search.raise_bound(_annealed(search, forecast, FORECAST_SHARE).standing()[1], "the forecast")


def _annealed(search: Search, instance: Instance, share: float) -> Search:
    enough = 0.05 + SECONDS_PER_SETUP * instance.processes.setup_cost.size
    amount = search.grant(min(share * search.remaining(), enough)).amount
    if amount <= 0:
        raise OutOfTime
    limit: dict = {"time_limit" if search.is_timed else "work_limit": amount}
    inner = Search(
        instance, replace(search.options, gap=OPENING_GAP, **limit), InlineExecutor(), stop=search.clock.stop
    )
    with contextlib.suppress(OutOfTime):
        annealing.run(inner, None)
    return inner


class _Master:
    def __init__(self, search: Search) -> None:
        self._search, self._model = search, model_on(search.workbench, search.clock, "facility-location")
        self._scenarios = Scenarios(self._model)

    def search_setups(self) -> bool:
        """False if another round could not give more."""
        search = self._search
        amount = max(MASTER_SHARE * search.remaining(), SHORTEST_MASTER)
        outcome, ledger = self._solve(_best_plan(search), amount, keeps_setups=False)
        search.raise_bound(outcome.bound, SOURCE)
        search.is_infeasible |= outcome.is_infeasible and search.best is None
        if ledger is not None and self._scenarios.add_worst_for(ledger):
            self.fit_quantities(ledger.plan)
            return True
        return not outcome.is_finished

    def fit_quantities(self, plan: Plan) -> None:
        """With the setups fixed a round is a linear program, so most scenarios are found here."""
        search = self._search
        until = (1 - FITTING_SHARE) * search.remaining()
        self._scenarios.add_worst_for(Ledger(search.instance, plan))
        while not search.is_over() and search.remaining() > until:
            outcome, ledger = self._solve(plan, search.remaining() - until, keeps_setups=True)
            if ledger is None or not self._scenarios.add_worst_for(ledger):
                return
            if search.best is not None and outcome.objective >= (1 - FITTED) * search.best.cost:
                return

    def _solve(self, start: Plan | None, amount: float, *, keeps_setups: bool) -> tuple[Outcome, Ledger | None]:
        search, model, program = self._search, self._model, self._scenarios.program()
        values, own = np.full(len(program.cost), np.nan), len(model.program.cost)
        if start is not None:
            values[:own] = values_of(model, Ledger(search.instance, start))
        if keeps_setups:
            is_held = np.pad(model.columns_of("setup", "changeover"), (0, len(values) - own))
            program = program.fixing(is_held, values.clip(program.lower, program.upper))
        effort = search.grant(amount)
        aim = Aim(effort, search.options.gap * GAP_MARGIN / 2, seed=search.options.seed, is_light=keeps_setups)
        outcome = solve(program, search.clock, aim, None if start is None or keeps_setups else values)
        search.refund(max(0.0, effort.amount - outcome.work) if outcome.is_finished else 0.0)
        if outcome.values is None:
            return outcome, None
        ledger = Ledger(search.instance, plan_from(model, outcome.values[:own]))
        search.offer(ledger.plan, SOURCE)
        return outcome, ledger
