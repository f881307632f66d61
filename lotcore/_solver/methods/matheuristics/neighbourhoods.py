"""Fix-and-optimize in parallel: the slots improve the best plan apart, and their gains are put together."""

from collections.abc import Callable, Sequence
from dataclasses import fields
from itertools import pairwise
from typing import Any

import numpy as np

from lotcore._base.arrays import Flags
from lotcore._problem.checker import Ledger, broken_rules
from lotcore._problem.plan import Plan
from lotcore._solver.execution import Subproblem
from lotcore._solver.methods.matheuristics.chain import Experience, run_chain
from lotcore._solver.model import Formulation
from lotcore._solver.search import Search

SOURCE = "fix-and-optimize"


class Neighbourhoods:
    def __init__(self, search: Search, formulation: Formulation = "facility-location") -> None:
        self._search, self._formulation = search, formulation
        self._experience = Experience.none()
        self._retries: list[Flags] = []

    @property
    def reach(self) -> float:
        """The share of all setups that HiGHS has lately been able to take at once."""
        return float(self._experience.sizes[-1]) / self._search.instance.processes.setup_cost.size

    @property
    def step(self) -> float:
        """The effort that one neighbourhood may take."""
        return self._experience.step

    def round(
        self, amount: float, beside: Sequence[Subproblem] = (), is_decisive: Callable[[Any], bool] = lambda _: False
    ) -> list[Any]:
        """Improves `search.best` for `amount` of the budget. Other work can run `beside`; its answers are returned.

        A timed round ends at once on an answer that `is_decisive`.
        """
        search = self._search
        assert search.best is not None
        start, count = search.best.plan, max(1, search.width - len(beside))
        effort = search.grant(amount, count)
        chains = [
            Subproblem.of(
                run_chain,
                SOURCE,
                formulation=self._formulation,
                plan=start,
                retries=self._retries if number == 0 else [],
                experience=vars(self._experience),
                effort=effort,
                seed=int(search.random.integers(2**31)),
            )
            for number in range(count)
        ]
        answers: list[Any] = [None] * (len(beside) + count)
        for place, answers[place] in search.stream([*beside, *chains]):
            if place < len(beside) and search.is_timed and is_decisive(answers[place]):
                break
        if finished := [answer for answer in answers[len(beside) :] if answer]:
            lessons = [answer["experience"] for answer in finished]
            self._experience = Experience(**{name: np.mean([one[name] for one in lessons], 0) for name in lessons[0]})
            self.merge([[start, *answer["plans"]] for answer in finished])
        return answers[: len(beside)]

    def merge(self, chains: list[list[Plan]]) -> None:
        """Takes the best chain's plan, and repeats on it the steps of the others. One that clashes is solved again."""
        search = self._search
        chains.sort(key=lambda plans: tuple(np.round(Ledger(search.instance, plans[-1]).score, 4)))
        search.offer(chains[0][-1], SOURCE)
        self._retries = []
        for before, after in (step for plans in chains[1:] for step in pairwise(plans)):
            assert search.best is not None
            if search.clock.expired():
                return
            merged = _repeated(search.best.plan, before, after)
            is_taken = not broken_rules(Ledger(search.instance, merged)) and search.offer(merged, SOURCE)
            changed = before.setup != after.setup
            if not is_taken and (changed & (search.best.plan.setup != after.setup)).any():
                self._retries.append(changed)


def _repeated(plan: Plan, before: Plan, after: Plan) -> Plan:
    """`plan`, changed as `before` was."""

    def changed(own: Any, old: Any, new: Any) -> Any:
        return np.where(own == old, new, own if own.dtype == bool else own + (new - old))

    tables = ([getattr(source, field.name) for source in (plan, before, after)] for field in fields(Plan))
    return Plan(*(changed(*table) for table in tables))
