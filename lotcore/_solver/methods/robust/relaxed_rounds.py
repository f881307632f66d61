"""Rounds on the two-scenario instance. Each proves a bound, finds setups, and fits their lots to the worst case."""

import contextlib
from dataclasses import replace

import numpy as np

from lotcore._problem.checker import Ledger, broken_rules
from lotcore._problem.plan import Plan
from lotcore._solver.execution import InlineExecutor, OutOfTime
from lotcore._solver.methods.anneal.lots.chain import LotChain
from lotcore._solver.methods.anneal.lots.rounding import repaired_plan
from lotcore._solver.methods.auto import run as auto
from lotcore._solver.methods.bounds.relaxation import Relaxation
from lotcore._solver.methods.robust.cutting_planes import WorstCaseProgram
from lotcore._solver.methods.robust.two_scenarios import TwoScenarios
from lotcore._solver.search import Search

SOURCE, FITTED_SOURCE = "two scenarios", "cutting planes"
OPENING_STEPS = 8
# A round's search: the first one's seconds, their growth, the most of what is left, and the gap at which it ends.
FIRST_SECONDS, FIRST_SECONDS_PER_SETUP, GROWTH, SEARCH_SHARE, SEARCH_GAP = 0.1, 2e-4, 4.0, 0.75, 1e-3
# For the checker's adversary, which a cut needs once and a plan that is handed in three times.
ADVERSARY_SECONDS, ADVERSARY_SECONDS_PER_CELL, ADVERSARIES_PER_OFFER = 3e-3, 3e-5, 3
WORTH_OFFERING = 0.01  # relative: the gain of a plan before its quantities are final


class RelaxedRounds:
    def __init__(self, search: Search, pair: TwoScenarios, until: float) -> None:
        """They leave `until` of the budget."""
        self._search, self._pair, instance = search, pair, search.instance
        self._amount = FIRST_SECONDS + FIRST_SECONDS_PER_SETUP * instance.processes.setup_cost.size
        cells = int(instance.items.is_robust.sum()) * instance.period_count
        self._adversary = ADVERSARY_SECONDS + ADVERSARY_SECONDS_PER_CELL * cells
        self._until = max(until, min(ADVERSARIES_PER_OFFER * self._adversary, search.remaining() / 2))
        self._is_exact, self._start = not pair.may_wait.any(), search.hint
        self._program: WorstCaseProgram | None = None
        if not self._is_exact:
            self._weigh_without_capacity()

    def play(self) -> bool:
        """One round. False if no other should follow."""
        search, pair = self._search, self._pair
        inner = self._searched(min(self._amount, (1.0 if self._is_exact else SEARCH_SHARE) * self._left()))
        search.raise_bound(inner.standing()[1] + pair.offset(), SOURCE)
        search.is_infeasible |= inner.is_infeasible and search.best is None
        if inner.checked is not None:
            self._start = inner.checked.plan
            ledger = Ledger(search.instance, pair.restored(self._start))
            self._offer(ledger, SOURCE)
            if not self._is_exact:
                self._fit_quantities(self._start)
                pair.reweigh(ledger.net_stock)
        if inner.incumbent.open_level(inner.options.gap) is not None:
            self._amount *= GROWTH
        return not search.is_over() and self._left() > FIRST_SECONDS + self._adversary

    def _left(self) -> float:
        return self._search.remaining() - self._until

    def _weigh_without_capacity(self) -> None:
        """An item on its own takes no time to plan, and its chance hardly depends on the others."""
        items, pair = self._search.instance.items, self._pair
        for _ in range(OPENING_STEPS):
            relaxation = Relaxation(pair.instance())
            relaxation.price(relaxation.first_prices, relaxation.even_shares(), np.array([0, len(items)]))
            made = np.add.reduceat(relaxation.choices.production, items.first_process[:-1])
            pair.reweigh(items.initial_stock[:, None] + (made - items.demand).cumsum(axis=1))

    def _searched(self, amount: float) -> Search:
        search = self._search
        if amount <= 0:
            raise OutOfTime
        limit: dict = {"time_limit" if search.is_timed else "work_limit": search.grant(amount).amount}
        gap = search.options.gap if self._is_exact else SEARCH_GAP
        options = replace(search.options, gap=gap, seed=int(search.random.integers(2**31)), **limit)
        inner = Search(self._pair.instance(), options, InlineExecutor(), stop=search.clock.stop)
        inner.hint = self._start and inner.units.converted_plan(self._start)
        with contextlib.suppress(OutOfTime):
            auto.run(inner, None)
        search.refund(min(inner.remaining(), SEARCH_SHARE * amount))
        return inner

    def _fit_quantities(self, plan: Plan) -> None:
        search, best = self._search, None
        if self._left() < self._adversary:
            return
        clock = search.clock.within(self._left()) if search.is_timed else search.clock
        self._program = self._program or WorstCaseProgram(search.instance, self._pair, clock)
        for ledger, bound in self._program.rounds(plan, clock):
            search.grant(2 * self._adversary)  # the linear program takes about as long
            to_beat = np.inf if search.best is None else search.best.cost
            best = min(best or ledger, ledger, key=lambda each: each.cost)
            if bound >= to_beat or self._left() < self._adversary:
                break
            if best is ledger and ledger.cost < (1 - WORTH_OFFERING) * to_beat:
                self._offer_in_multiples(ledger)
        if best is not None:
            self._offer_in_multiples(best)

    def _offer_in_multiples(self, ledger: Ledger) -> None:
        search, pair = self._search, self._pair
        if not search.instance.processes.lot_multiple.any():
            self._offer(ledger, FITTED_SOURCE)
        elif plan := repaired_plan(LotChain(pair.instance()), ledger.plan, None, search.options.seed, search.clock):
            self._offer(Ledger(search.instance, pair.restored(plan)), FITTED_SOURCE)

    def _offer(self, ledger: Ledger, source: str) -> None:
        """The linear program and the rounding each leave some rules out."""
        best = self._search.best
        if (best is None or ledger.cost < best.cost) and not broken_rules(ledger):
            self._search.offer(ledger.plan, source)
