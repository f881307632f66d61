"""The master problem: the model, with each robust item's stock priced at the worst of the scenarios found so far.

Any set of scenarios makes it a relaxation of the min-max problem.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from lotcore._base.arrays import Floats, Indices
from lotcore._problem.checker import Ledger
from lotcore._problem.instance.uncertainty import largest_excess
from lotcore._solver.model.model import Model
from lotcore._solver.model.program import Program

NEW = 1e-9  # relative: by how much a scenario must cost more than those that are known


def _scaled(factors: Floats, rows: sparse.csr_array) -> sparse.csr_array:
    return sparse.diags_array(factors) @ rows


def nominal(model: Model, program: Program) -> Program:
    """Without the robust items' costs of stock. One that may not wait holds enough for any demand."""
    items = model.instance.items
    stock, backlog = (model.families[name].columns for name in ("stock", "backlog"))
    cost, lower, must_meet = program.cost.copy(), program.lower.copy(), items.is_robust & ~items.may_backlog
    cost[stock[items.is_robust]] = cost[backlog[items.is_robust]] = 0.0
    np.maximum.at(lower, stock[must_meet], largest_excess(items)[must_meet])
    return replace(program, cost=cost, lower=lower)


class Scenarios:
    def __init__(self, model: Model, first: Floats) -> None:
        """`first` is [scenario, item, period]."""
        self._model, items = model, model.instance.items
        self._robust = np.flatnonzero(items.is_robust)
        self._known: dict[int, list[Floats]] = {item: list(first[:, item]) for item in self._robust.tolist()}
        """By item: how far the demand so far is above its forecast."""

    def add_worst_for(self, ledger: Ledger) -> bool:
        """False if the known ones price the plan rightly already."""
        items, has_news = self._model.instance.items, False
        for item, known in self._known.items():
            left = ledger.net_stock[item] - np.array([*known, ledger.worst_excess[item]])
            costs = np.maximum(items.holding_cost[item] * left, -items.backlog_cost[item] * left).sum(axis=1)
            if costs[-1] > (1 + NEW) * costs[:-1].max():
                known.append(ledger.worst_excess[item])
                has_news = True
        return has_news

    def program(self) -> Program:
        """After the model's columns come each robust item's worst cost, and then each scenario's cost by period."""
        base, items = nominal(self._model, self._model.program), self._model.instance.items
        owner = np.repeat(np.arange(len(self._robust)), [len(known) for known in self._known.values()])
        item, excess = self._robust[owner], np.vstack([np.array(known) for known in self._known.values()])
        stock, backlog, is_above = self._picking("stock", item), self._picking("backlog", item), excess.ravel() >= 0
        holding, waiting = (table[item].ravel() for table in (items.holding_cost, items.backlog_cost))
        cells, worst = sparse.eye_array(excess.size), sparse.eye_array(len(self._robust), format="csr")[owner]
        totals = sparse.kron(sparse.eye_array(len(owner)), np.ones((1, excess.shape[1])))
        # A period costs max(h (x - e), b (e - x)). Stock and backlog each pay as if the other were 0, as in a plan it
        # is: priced by their difference alone, both would be free in the relaxation.
        over = _scaled(holding, stock) + _scaled(np.where(is_above, waiting, -holding), backlog)
        under = _scaled(np.where(is_above, -waiting, holding), stock) + _scaled(waiting, backlog)
        blocks = [
            [base.matrix, None, None],
            [-over, None, cells],
            [-under, None, cells],
            [None, worst, -totals],
        ]
        least = np.r_[-holding * excess.ravel(), waiting * excess.ravel(), np.zeros(len(owner))]
        added = len(self._robust) + excess.size
        return Program(
            matrix=sparse.block_array(blocks, format="csc"),
            row_lower=np.append(base.row_lower, least),
            row_upper=np.append(base.row_upper, np.full(len(least), np.inf)),
            lower=np.append(base.lower, np.zeros(added)),
            upper=np.append(base.upper, np.full(added, np.inf)),
            is_integer=np.append(base.is_integer, np.zeros(added, bool)),
            cost=np.r_[base.cost, np.ones(len(self._robust)), np.zeros(excess.size)],
        )

    def _picking(self, family: str, items: Indices) -> sparse.csr_array:
        """A row for each of the items' periods, with a 1 in its column."""
        columns = self._model.families[family].columns[items].ravel()
        shape = (len(columns), len(self._model.program.cost))
        return sparse.csr_array((np.ones(len(columns)), columns, np.arange(len(columns) + 1)), shape=shape)
