"""Rounds on the two-scenario instance. Each proves a bound, finds setups, and fits their lots to the worst case."""

import contextlib
import math
from dataclasses import replace

from lotcore._problem.checker import Ledger, broken_rules
from lotcore._problem.instance import Instance
from lotcore._problem.plan import Plan
from lotcore._solver.execution import InlineExecutor, OutOfTime
from lotcore._solver.methods.anneal.lots.chain import LotChain
from lotcore._solver.methods.anneal.lots.rounding import repaired_plan
from lotcore._solver.methods.auto import run as auto
from lotcore._solver.methods.robust.cutting_planes import WorstCaseProgram
from lotcore._solver.methods.robust.two_scenarios import TwoScenarios, held_to, worst_in_each_period
from lotcore._solver.search import Search

SOURCE, FITTED_SOURCE, EACH_PERIOD_SOURCE = "two scenarios", "cutting planes", "the worst of each period"
# A round's search: the first one's seconds, their growth while it leaves a gap, and the gap at which it ends.
FIRST_SECONDS, FIRST_SECONDS_PER_SETUP, GROWTH, SEARCH_GAP = 0.1, 2e-4, 2.5, 1e-3
LEAST_CHARGE = 0.1  # of a search's work, since one that ends at once reports next to none
FITTING_MARGIN = 1.3  # times the last fit: what the last search leaves for its own
FIT_SECONDS_PER_CELL, CELLS_FITTED_IN_A_SECOND = 1e-4, 18_000  # to build the linear program and solve it once
# For the checker's adversary, which a cut needs once and a plan that is handed in three times.
ADVERSARY_SECONDS, ADVERSARY_SECONDS_PER_CELL, ADVERSARIES_PER_OFFER = 3e-3, 3e-5, 3
FITTED, FITTED_SHARE_OF_GAP = 1e-4, 0.03  # a fit ends when it can gain only so much, of the cost or of the gap
WORTH_OFFERING = 0.02  # relative: the gain of a plan before its quantities are final


def _first_fit_seconds(instance: Instance) -> float:
    """An estimate from the instance's size alone, so that what depends on it is repeatable."""
    cells = (len(instance.items) + len(instance.processes) + len(instance.materials.parent)) * instance.period_count
    return FIT_SECONDS_PER_CELL * cells + (cells / CELLS_FITTED_IN_A_SECOND) ** 2


class RelaxedRounds:
    def __init__(self, search: Search, pair: TwoScenarios, until: float) -> None:
        """They leave `until` of the budget."""
        self._search, self._pair, instance = search, pair, search.instance
        self._amount = FIRST_SECONDS + FIRST_SECONDS_PER_SETUP * instance.processes.setup_cost.size
        cells = int(instance.items.is_robust.sum()) * instance.period_count
        self._adversary = ADVERSARY_SECONDS + ADVERSARY_SECONDS_PER_CELL * cells
        self._until = max(until, min(ADVERSARIES_PER_OFFER * self._adversary, search.remaining() / 2))
        self._is_exact, self._start = not pair.may_wait.any(), search.hint
        self._least_fitted = math.inf
        """Before any rounding to lot multiples."""
        self._program: WorstCaseProgram | None = None
        self._fitting = (not self._is_exact) * self._left() / 2
        """What the last fit took."""

    def play(self) -> bool:
        """One round. False if no other should follow."""
        search, pair = self._search, self._pair
        most = max(self._left() - FITTING_MARGIN * self._fitting, self._left() / 4)
        inner = self._searched(pair.instance(), most if most < GROWTH * self._amount else self._amount)
        search.raise_bound(inner.standing()[1] + pair.offset(), SOURCE)
        search.is_infeasible |= inner.is_infeasible and search.best is None
        if inner.checked is not None:
            self._take(inner.checked.plan)
            if search.best is None and len(search.instance.storages):  # the relaxation has overfilled one
                exact = self._searched(held_to(search.instance, pair.high), min(self._amount, self._left() / 2))
                if exact.checked is not None:
                    self._take(exact.checked.plan)
        if inner.incumbent.open_level(inner.options.gap) is not None:
            self._amount *= GROWTH
        return not search.is_over() and self._left() > FIRST_SECONDS + self._adversary

    def _left(self) -> float:
        return self._search.remaining() - self._until

    def _take(self, plan: Plan) -> None:
        self._start = plan
        self._offer(Ledger(self._search.instance, self._pair.restored(plan)), SOURCE)
        if self._is_exact:
            return
        before = self._left()
        if self._program is None and before < _first_fit_seconds(self._search.instance):
            self._plan_without_fit()
        else:
            self._fit_quantities(plan)
        self._fitting = before - self._left()

    def _plan_without_fit(self) -> None:
        """Unfitted, the two scenarios' lots hold either all that the high demand takes or none of it."""
        instance = self._search.instance
        if (found := self._searched(worst_in_each_period(instance), self._left()).checked) is not None:
            self._offer(Ledger(instance, self._pair.restored(found.plan)), EACH_PERIOD_SOURCE)

    def _searched(self, instance: Instance, amount: float) -> Search:
        search = self._search
        if amount <= 0 or search.clock.expired():
            raise OutOfTime
        limit: dict = {"time_limit": search.options.time_limit and search.clock.left()}
        limit["time_limit" if search.is_timed else "work_limit"] = search.grant(amount).amount
        gap = search.options.gap if self._is_exact else SEARCH_GAP
        options = replace(search.options, gap=gap, seed=int(search.random.integers(2**31)), **limit)
        inner = Search(instance, options, InlineExecutor(), stop=search.clock.stop)
        inner.hint = self._start and inner.units.converted_plan(self._start)
        with contextlib.suppress(OutOfTime):
            auto.run(inner, None)
        search.refund(min(inner.remaining(), (1 - LEAST_CHARGE) * amount))
        return inner

    def _fit_quantities(self, plan: Plan) -> None:
        search, pair, best = self._search, self._pair, None
        if self._left() < self._adversary:
            return
        clock = search.clock.within(self._left()) if search.is_timed else search.clock
        self._program = self._program or WorstCaseProgram(search.instance, pair.high, pair.low, clock)
        to_beat = self._least_fitted
        for ledger, bound in self._program.rounds(plan, clock):
            search.grant(2 * self._adversary)  # the linear program takes about as long
            best = min(best or ledger, ledger, key=lambda each: each.cost)
            tolerance = max(FITTED * best.cost, FITTED_SHARE_OF_GAP * (best.cost - search.incumbent.bounds[-1]))
            if bound >= min(to_beat, best.cost - tolerance) or self._left() < self._adversary:
                break
            if best.cost < (1 - WORTH_OFFERING) * self._least_fitted:
                self._offer_in_multiples(best)
        if best is not None:
            pair.reweigh(self._program.chance)
            if best.cost < self._least_fitted:
                self._offer_in_multiples(best)

    def _offer_in_multiples(self, ledger: Ledger) -> None:
        search, self._least_fitted = self._search, ledger.cost
        if not search.instance.processes.lot_multiple.any():
            self._offer(ledger, FITTED_SOURCE)
            return
        chain = LotChain(held_to(search.instance, ledger.net_stock))
        if plan := repaired_plan(chain, ledger.plan, None, search.options.seed, search.clock):
            self._offer(Ledger(search.instance, self._pair.restored(plan)), FITTED_SOURCE)

    def _offer(self, ledger: Ledger, source: str) -> None:
        """The linear program and the rounding each leave some rules out."""
        best = self._search.best
        if (best is None or ledger.cost < best.cost) and not broken_rules(ledger):
            self._search.offer(ledger.plan, source)
