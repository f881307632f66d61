"""Proves fill rates to be out of reach, by the least shortage beyond them that the linear relaxation needs.

With hard targets, HiGHS takes many times as long to find the same program infeasible, and often gives up.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from lotcore._base.arrays import Indices
from lotcore._problem.instance.uncertainty import allowed_shortage
from lotcore._solver.model.build import build_model
from lotcore._solver.model.highs import Aim, run_highs
from lotcore._solver.model.program import Program
from lotcore._solver.model.quantities import without_states
from lotcore._solver.search import Search

# What it takes: for each item and period, and with the square of their number, of which so many take a second.
SECONDS_PER_CELL, CELLS_IN_A_SECOND = 3e-4, 5000
SHARE = 0.25  # of the budget, at most
CLEAR_MISS = 1e-4  # of the shortage that is allowed: more than any tolerance explains


def rule_out_fill_rates(search: Search) -> None:
    items, amount = search.instance.items, SHARE * search.remaining()
    if (usual := SECONDS_PER_CELL * items.demand.size + (items.demand.size / CELLS_IN_A_SECOND) ** 2) > amount:
        return
    model = build_model(without_states(search.instance), "aggregate", search.clock)
    program = _least_excess(model.program.relaxed(), model.rows_of("fill_rate"))
    least = run_highs(program, search.clock, Aim(search.grant(amount))).bound
    search.refund(amount - usual)
    noise = CLEAR_MISS * allowed_shortage(items) + search.instance.magnitudes.item.tolerance
    search.is_infeasible |= bool(least > noise[items.fill_rate > 0].sum())


def _least_excess(program: Program, rows: Indices) -> Program:
    """Its only cost is by how much these rows pass their upper limits."""
    count = len(rows)
    excess = sparse.csc_array((-np.ones(count), (rows, np.arange(count))), shape=(len(program.row_upper), count))
    return replace(
        program,
        matrix=sparse.hstack([program.matrix, excess], format="csc"),
        lower=np.pad(program.lower, (0, count)),
        upper=np.pad(program.upper, (0, count), constant_values=np.inf),
        is_integer=np.pad(program.is_integer, (0, count)),
        cost=np.append(np.zeros_like(program.cost), np.ones(count)),
        offset=0.0,
    )
