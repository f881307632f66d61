"""The fitting MILP (P_f): (2.34)-(2.45) of Charles's thesis."""

import math
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
from scipy import sparse

from lotcore._research.generators.fitting import LEAST_OPENING_SHARE, Fit, Fitting
from lotcore._solver.execution import Clock, Effort
from lotcore._solver.model.highs import Aim
from lotcore._solver.model.program import Program
from lotcore._solver.model.solve import solve

# The thesis's K: a unit of extra capacity weighs as much as this many units between the opening and the ending stock.
OVERTIME_WEIGHT = 100
# The search is cut off by a count of nodes, not by the clock, so that a seed always gives the same instance.
AIM = Aim(Effort(0.5, is_timed=False), gap=0.01, absolute_gap=1, is_light=True)
NOISE = 1e-6


def improved_fit(fitting: Fitting, start: Fit) -> Fit:
    program, (items, periods) = _program(fitting), fitting.line.demand.shape
    setups = np.zeros_like(program.cost)
    setups[program.is_integer] = start.setup.ravel()
    clock = Clock()
    # In a thread of its own, HiGHS has its own `threads` setting and does not hold up Ctrl-C.
    with ThreadPoolExecutor(1) as thread:
        try:
            values = thread.submit(solve, program, clock, AIM, setups).result().values
        finally:
            clock.stop.set()
    if values is None:
        return start
    stock = values[2 * items * periods : -2].reshape(items, periods + 1)
    # Each is rounded to the side that keeps the plan feasible.
    return Fit(
        opening=np.ceil(stock[:, 0] - NOISE).clip(min=0) + 0.0,
        ending_total=int(stock[:, -1].sum() + NOISE),
        overtime=math.ceil(values[-2] - NOISE),
        setup=values[program.is_integer].reshape(items, periods) > 0.5,
    )


def _program(fitting: Fitting) -> Program:
    """Its columns are the lots, the setups, the stocks from period 0 on, the overtime and the gap delta."""
    line, (items, periods) = fitting.line, fitting.line.demand.shape
    lots, each_item, each_period = sparse.eye_array(items * periods), sparse.eye_array(items), sparse.eye_array(periods)
    drawn = sparse.kron(each_item, sparse.eye_array(periods, periods + 1) - sparse.eye_array(periods, periods + 1, k=1))
    run_time, setup_time = (sparse.kron(time[None], each_period) for time in (np.ones(items), line.setup_time))
    largest_lot = line.demand[:, ::-1].cumsum(axis=1)[:, ::-1] + fitting.peak_stock[:, None]
    is_opening, is_ending = (np.tile(np.arange(periods + 1) == end, (1, items)).astype(float) for end in (0, periods))
    one, demand, mean_stock = np.ones((1, 1)), line.demand.ravel(), fitting.mean_stock
    constraints: list[tuple[list, Any, Any]] = [
        ([lots, None, drawn, None, None], demand, demand),
        ([run_time, setup_time, None, -np.ones((periods, 1)), None], -np.inf, np.full(periods, fitting.capacity)),
        ([lots, -sparse.diags_array(largest_lot.ravel()), None, None, None], -np.inf, np.zeros_like(demand)),
        ([None, None, is_opening, None, None], LEAST_OPENING_SHARE * mean_stock, [mean_stock]),
        ([None, None, is_opening - is_ending, None, -one], -np.inf, [0.0]),
        ([None, None, is_ending - is_opening, None, -one], -np.inf, [0.0]),
    ]
    most_stock = np.full((items, periods + 1), np.inf)
    most_stock[:, [0, -1]] = fitting.peak_stock[:, None]
    upper = np.concatenate([np.full_like(demand, np.inf), np.ones_like(demand), most_stock.ravel(), [np.inf, np.inf]])
    matrix = sparse.block_array([blocks for blocks, _, _ in constraints], format="csc")
    matrix.eliminate_zeros()
    return Program(
        matrix=matrix,
        row_lower=np.concatenate([np.broadcast_to(least, len(most)) for _, least, most in constraints]),
        row_upper=np.concatenate([most for _, _, most in constraints]),
        lower=np.zeros_like(upper),
        upper=upper,
        is_integer=np.arange(len(upper)) // len(demand) == 1,
        cost=np.append(np.zeros(len(upper) - 2), [OVERTIME_WEIGHT, 1.0]),
    )
