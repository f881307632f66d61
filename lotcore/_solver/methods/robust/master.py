"""Scenario generation: the master proposes a plan, the checker's adversary answers with its worst demand, and so on."""

import numpy as np

from lotcore._problem.checker import Ledger
from lotcore._problem.plan import Plan
from lotcore._solver.methods.matheuristics.whole import GAP_MARGIN
from lotcore._solver.methods.robust.scenarios import Scenarios
from lotcore._solver.methods.robust.two_scenarios import TwoScenarios
from lotcore._solver.model.build import model_on
from lotcore._solver.model.highs import Aim, Outcome
from lotcore._solver.model.plans import plan_from, values_of
from lotcore._solver.model.solve import solve
from lotcore._solver.search import Search

SOURCE = "scenario generation"
# Of what is left: for the quantities of one set of setups, and for one master that is not the last.
FITTING_SHARE, MASTER_SHARE, SHORTEST_MASTER = 0.4, 0.5, 1.0
FITTED = 1e-4  # relative


class Master:
    def __init__(self, search: Search, pair: TwoScenarios) -> None:
        self._search, self._model = search, model_on(search.workbench, search.clock, "facility-location")
        self._scenarios = Scenarios(self._model, np.array([pair.high, pair.low]))

    def prove(self) -> None:
        search = self._search
        if search.best is not None:
            self._find_scenarios(search.best.plan)
        while not search.is_over() and self._search_setups():
            pass

    def _search_setups(self) -> bool:
        """False if another round could not give more."""
        search = self._search
        amount = max(MASTER_SHARE * search.remaining(), SHORTEST_MASTER)
        start = None if search.best is None else search.best.plan
        outcome, ledger = self._solve(start, amount, keeps_setups=False)
        search.raise_bound(outcome.bound, SOURCE)
        search.is_infeasible |= outcome.is_infeasible and search.best is None
        if ledger is not None and self._scenarios.add_worst_for(ledger):
            self._find_scenarios(ledger.plan)
            return True
        return not outcome.is_finished

    def _find_scenarios(self, plan: Plan) -> None:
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
