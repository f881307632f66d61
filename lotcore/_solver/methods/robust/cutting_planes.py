"""Gives a plan's setups the quantities with the least worst-case cost, by Kelley's cutting planes.

A high and a low demand are priced exactly, with a column for each period's shortage. They come close at once. Every
further demand adds only its tangent, so the program stays small.
"""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from lotcore._base.arrays import Flags, Floats, Indices
from lotcore._problem.checker import Ledger
from lotcore._problem.instance import Instance
from lotcore._problem.plan import Plan
from lotcore._solver.execution import Clock
from lotcore._solver.methods.robust.scenarios import nominal
from lotcore._solver.model.highs_calls import require_ok
from lotcore._solver.model.program import Program
from lotcore._solver.model.quantities import QuantityProgram

VIOLATED = 1e-6  # of an item's worst cost
EVERY = slice(None)


class WorstCaseProgram(QuantityProgram):
    def __init__(self, instance: Instance, high: Floats, low: Floats, clock: Clock) -> None:
        super().__init__(instance, clock)
        items = instance.items
        self._items = rows = np.flatnonzero(items.is_robust)
        self._holding, self._waiting = items.holding_cost[rows], items.backlog_cost[rows]
        self._stock, self._backlog = (self._model.families[name].columns[rows] for name in ("stock", "backlog"))
        self._worst = self._add_columns(np.ones(len(rows)))
        for excess in (low, high):
            self._add_scenario(excess[rows])
        self._kept_rows = self._highs.getNumRow()
        self.chance = np.zeros(len(items))
        """[item]: the dual of its high demand in the last first round."""

    def rounds(self, plan: Plan, clock: Clock) -> Iterator[tuple[Ledger, float]]:
        """Plans, not yet in lot multiples, each with a bound for all that have these setups."""
        rows, is_first = self._items, True
        self._fix_setups(plan)
        while settled := self._solved(plan, clock):
            solution, ledger = self._highs.getSolution(), Ledger(self._instance, settled.plan)
            if is_first:
                self.chance[rows], is_first = solution.row_dual[self._kept_rows - len(rows) : self._kept_rows], False
            excess = ledger.worst_excess[rows]
            slope = np.where(ledger.net_stock[rows] > excess, self._holding, -self._waiting)
            worst = (slope * (ledger.net_stock[rows] - excess)).sum(axis=1)
            missed = worst - np.array(solution.col_value)[self._worst]
            yield ledger, ledger.cost - missed.sum()
            if not (is_cut := missed > VIOLATED * worst).any():
                return
            terms = (self._worst, 1.0), (self._stock, -slope), (self._backlog, slope)
            self._require(-(slope * excess).sum(axis=1), *terms, where=is_cut)

    def _linear_program(self) -> Program:
        return nominal(self._model, super()._linear_program())

    def _add_scenario(self, excess: Floats) -> None:
        holding, short = self._holding, self._add_columns(np.zeros(excess.shape))
        self._require(excess.ravel(), (short.ravel(), 1.0), (self._stock.ravel(), 1.0), (self._backlog.ravel(), -1.0))
        terms = (self._stock, -holding), (self._backlog, holding), (short, -holding - self._waiting)
        self._require(-(holding * excess).sum(axis=1), (self._worst, 1.0), *terms)

    def _add_columns(self, cost: Floats) -> Indices:
        first, bounds = self._highs.getNumCol(), (np.zeros(cost.size), np.full(cost.size, np.inf))
        require_ok(self._highs.addCols(cost.size, cost.ravel(), *bounds, 0, [], [], []), "the worst case's columns")
        return first + np.arange(cost.size).reshape(cost.shape)

    def _require(self, least: Floats, *terms: tuple[Indices, Floats | float], where: Flags | slice = EVERY) -> None:
        """Each term has the columns, [row] or [row, period], and their coefficients."""
        columns = np.column_stack([columns for columns, _ in terms])[where]
        entries = np.column_stack([np.broadcast_to(factor, columns.shape) for columns, factor in terms])[where]
        count, cells = len(columns), (np.indices(columns.shape)[0].ravel(), columns.ravel())
        rows = sparse.csr_array((entries.ravel(), cells), shape=(count, self._highs.getNumCol()))
        rows.eliminate_zeros()
        sides = least[where], np.full(count, np.inf)
        require_ok(self._highs.addRows(count, *sides, rows.nnz, rows.indptr, rows.indices, rows.data), "the cuts")
