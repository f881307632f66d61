"""Gives a plan's setups the quantities with the least worst-case cost, by Kelley's cutting planes.

The linear program is that of the two-scenario instance, whose columns price both of its demands exactly. Those two rows
come close at once. Every further demand adds only its tangent, so the program stays small.
"""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from lotcore._base.arrays import Floats, Indices
from lotcore._problem.checker import Ledger
from lotcore._problem.instance import Instance
from lotcore._problem.plan import Plan
from lotcore._solver.execution import Clock
from lotcore._solver.methods.robust.two_scenarios import TwoScenarios, stock_costs
from lotcore._solver.model.highs_status import require_ok
from lotcore._solver.model.quantities import QuantityProgram

CLOSE_ENOUGH, VIOLATED = 1e-4, 1e-6  # relative: for the plan's cost, and for an item's


class WorstCaseProgram(QuantityProgram):
    def __init__(self, robust: Instance, pair: TwoScenarios, clock: Clock) -> None:
        super().__init__(pair.instance(), clock)
        self._robust, self._pair, self._items = robust, pair, np.flatnonzero(pair.may_wait)
        stocks = np.hstack([self._model.families[name].columns[self._items] for name in ("stock", "backlog", "deficit")])
        count, priced = len(self._items), np.unique(stocks)
        self._worst = self._highs.getNumCol() + np.arange(count)
        self._columns = np.column_stack([stocks, self._worst])
        require_ok(self._highs.changeColsCost(len(priced), priced, np.zeros(len(priced))), "the costs of stock")
        bounds = np.zeros(count), np.full(count, np.inf)
        require_ok(self._highs.addCols(count, np.ones(count), *bounds, 0, [], [], []), "the worst costs")

    def rounds(self, plan: Plan, clock: Clock) -> Iterator[tuple[Ledger, float]]:
        """Plans of the robust instance, but for lot multiples, each with a bound for all that have these setups."""
        items, pair, rows, every = self._robust.items, self._pair, self._items, np.arange(len(self._items))
        holding, waiting = items.holding_cost[rows], items.backlog_cost[rows]
        self._fix_setups(plan)
        self._add_cuts(every, (holding, waiting, 0 * holding), np.zeros(len(rows)))
        self._add_cuts(every, (holding, waiting, holding + waiting), (holding * (pair.low - pair.high)[rows]).sum(axis=1))
        while settled := self._solved(plan, clock):
            ledger = Ledger(self._robust, pair.restored(settled.plan))
            left = ledger.net_stock - ledger.worst_excess
            worst = stock_costs(self._robust, left)[rows]
            missed = worst - np.array(self._highs.getSolution().col_value)[self._worst]
            yield ledger, ledger.cost - missed.sum()
            if missed.sum() <= CLOSE_ENOUGH * ledger.cost:
                return
            slope = np.where(left[rows] > 0, holding, -waiting)
            constant = -(slope * (pair.shift + ledger.worst_excess)[rows]).sum(axis=1)
            self._add_cuts(np.flatnonzero(missed > VIOLATED * worst), (slope, -slope, 0 * slope), constant)

    def _add_cuts(self, places: Indices, prices: tuple[Floats, Floats, Floats], constant: Floats) -> None:
        """An item's worst cost is at least the constant plus its stock, backlog and deficit at these prices."""
        entries = np.column_stack([-np.hstack(prices), np.ones(len(constant))])[places]
        cells = np.repeat(np.arange(len(places)), entries.shape[1]), self._columns[places].ravel()
        cuts = sparse.csr_array((entries.ravel(), cells), shape=(len(places), self._highs.getNumCol()))
        cuts.eliminate_zeros()
        sides = constant[places], np.full(len(places), np.inf)
        require_ok(self._highs.addRows(len(places), *sides, cuts.nnz, cuts.indptr, cuts.indices, cuts.data), "the cuts")
