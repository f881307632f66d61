"""Turns plans that know nothing of lot multiples into plans that keep them."""

from lotcore._problem.checker import Ledger, broken_rules
from lotcore._problem.plan import Plan
from lotcore._solver.methods.anneal.lots.chain import LotChain
from lotcore._solver.methods.anneal.lots.passes import rounded_plan
from lotcore._solver.search import Search


class Rounding:
    """Stands between a search on continuous lots and the real one."""

    def __init__(self, search: Search) -> None:
        self._search = search
        self.best: Ledger | None = None
        """The best continuous plan."""

    def offer(self, plan: Plan, source: str) -> bool:
        search, ledger = self._search, Ledger(self._search.instance, plan)
        if self.best is not None and ledger.cost >= self.best.cost:
            return False
        self.best = ledger
        # With whole numbers for data, a flow is often whole already.
        if not broken_rules(ledger):
            return search.offer(plan, source)
        chain = search.workbench.tool(LotChain)
        rounded = rounded_plan(chain, plan, search.capacity_prices, search.options.seed, search.clock)
        return rounded is not None and search.offer(rounded, source)
