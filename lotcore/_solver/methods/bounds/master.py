"""The master LP of column generation: mixes the plans seen so far, for each block of items, within the limits."""

import math

import highspy
import numpy as np
from scipy import sparse

from lotcore._base.arrays import Floats, Indices
from lotcore._solver.execution import Clock
from lotcore._solver.methods.bounds.relaxation import Columns, Relaxation
from lotcore._solver.model.highs_calls import require_ok, run_to_optimum

PRIMAL_SIMPLEX = 4  # new columns leave the last basis primal feasible
WORTH_ADDING = 1e-9  # a reduced cost, relative to the block's cost
# What a simplex iteration takes, in units of work.
WORK_PER_ROW, WORK_PER_ENTRY, MOST_ITERATIONS = 3e-8, 1e-9, 2**31 - 1


class Master:
    """Any limit may be overrun at `overrun_price`, so the LP is always feasible, and no price exceeds that."""

    def __init__(self, relaxation: Relaxation, blocks: int, overrun_price: Floats) -> None:
        self._is_limited = relaxation.is_limited
        self._highest_price = relaxation.highest_price
        coupling = relaxation.coupling
        limit = coupling.limit[self._is_limited]
        self._rows, self._blocks = len(limit), blocks
        self._highs = highspy.Highs()
        for option, value in {"output_flag": False, "threads": 1, "simplex_strategy": PRIMAL_SIMPLEX}.items():
            require_ok(self._highs.setOptionValue(option, value), option)
        low, high = np.r_[np.full(self._rows, -np.inf), np.ones(blocks)], np.r_[limit, np.ones(blocks)]
        require_ok(self._highs.addRows(len(low), low, high, 0, [], [], []), "the master's rows")
        self._overrun_price = overrun_price[self._is_limited]
        relief = -sparse.eye_array(self._rows, format="csr")
        self._add_columns(self._overrun_price, np.full(self._rows, np.inf), relief)
        self._add_columns(coupling.extra_cost[self._is_limited], coupling.extra[self._is_limited], relief)
        self._column_block: list[int] = []
        self._column_prices: list[Floats] = []
        self._block_prices = np.full(blocks, np.inf)
        self.prices = np.zeros_like(coupling.limit)
        self.value, self.work = np.inf, 0.0
        self._solution = np.zeros(0)

    def add(self, prices: Floats, columns: Columns) -> bool:
        """Takes the columns found at `prices` that would lower the LP's value. False if there are none."""
        usage = columns.usage[:, self._is_limited]
        cost = columns.values - usage @ prices[self._is_limited]
        reduced_cost = cost + usage @ self.prices[self._is_limited] - self._block_prices
        blocks = np.flatnonzero(reduced_cost < -WORTH_ADDING * (np.abs(cost) + 1))
        entries = np.hstack([usage[blocks], blocks[:, None] == np.arange(self._blocks)])
        self._add_columns(cost[blocks], np.full(len(blocks), np.inf), sparse.csr_array(entries))
        self._column_block += blocks.tolist()
        self._column_prices += [prices] * len(blocks)
        return len(blocks) > 0

    def solve(self, clock: Clock, most_work: float = math.inf) -> bool:
        """False if the clock ends first, or the work of all solves so far passes `most_work`."""
        iteration = WORK_PER_ROW * self._rows + WORK_PER_ENTRY * self._highs.getNumNz() + WORK_PER_ROW
        iterations = int(min(max(0.0, most_work - self.work) / iteration, MOST_ITERATIONS))
        require_ok(self._highs.setOptionValue("simplex_iteration_limit", iterations), "an iteration limit")
        is_optimal = run_to_optimum(self._highs, clock)
        self.work += iteration * max(0, self._highs.getInfo().simplex_iteration_count)
        if not is_optimal:
            return False
        solution = self._highs.getSolution()
        duals, self._solution = np.array(solution.row_dual), np.array(solution.col_value)
        self.prices = np.zeros_like(self.prices)
        self.prices[self._is_limited] = -duals[: self._rows]
        self.prices = self.prices.clip(0, self._highest_price)
        self._block_prices, self.value = duals[self._rows :], self._highs.getObjectiveValue()
        return True

    @property
    def fits(self) -> bool:
        """Whether the LP has been solved, with a mix that overruns no limit."""
        return len(self._solution) > 0 and bool((self._solution[: self._rows] <= 1e-7).all())

    def raise_overrun_price(self) -> None:
        self._overrun_price = self._overrun_price * 10
        require_ok(
            self._highs.changeColsCost(self._rows, np.arange(self._rows), self._overrun_price), "the overrun prices"
        )

    def heaviest_prices(self) -> dict[int, Floats]:
        """For each block, the prices at which it gave the plan that weighs most in the mix."""
        columns: Indices = np.argsort(self._solution[2 * self._rows :], kind="stable")
        return {self._column_block[column]: self._column_prices[column] for column in columns.tolist()}

    def _add_columns(self, cost: Floats, upper: Floats, entries: sparse.csr_array) -> None:
        """`entries` has a row for each new column."""
        matrix = (entries.nnz, entries.indptr[:-1], entries.indices, entries.data)
        require_ok(self._highs.addCols(len(cost), cost, np.zeros(len(cost)), upper, *matrix), "new columns")
