"""Raises the linear relaxation's bound in rounds: some iterations, and then the cuts that their solution breaks."""

import math
import time
from collections.abc import Sequence
from typing import Any

import numpy as np

from lotcore._problem.instance import Instance
from lotcore._solver.execution import Clock, Effort, Workbench, remote
from lotcore._solver.methods.bounds.linear.cuts import Cuts
from lotcore._solver.methods.bounds.linear.pricing import Point, bound_near, improved
from lotcore._solver.methods.bounds.linear.relaxation import LinearRelaxation

SHARES_PER_SECOND, FEWEST_SHARES, MOST_SHARES = 14_000, 5_000, 300_000
# In seconds for each entry: an iteration, the rest of a round, working out a bound, and writing the program.
ITERATION, ROUND, BOUND, WRITING = 1e-9, 3e-8, 6e-8, 1e-7
ROUND_SECONDS = 5e-4
# About how many entries the smallest relaxation has for each setup, and for each pair of states and period.
ENTRIES_PER_SETUP, ENTRIES_PER_PAIR = 70, 5
MOST_ENTRIES = 7_000_000  # about 1.5 GB
FEWEST_ITERATIONS = 800  # before that, the prices prove little
FIRST_ITERATIONS, ITERATION_GROWTH, MOST_ITERATIONS = 40, 1.3, 150  # in a round
SETTLING_STARTS, CUTTING_ENDS, LAST_BALANCE = 0.7, 0.85, 0.1
FIRST_CHECK, CHECK_GROWTH, CAPACITY_CUT_ROUNDS = 10, 1.4, 3  # in rounds
SETTLED = 3e-4  # relative


def least_seconds(instance: Instance) -> float:
    """What it takes to get a useful bound, from the instance's size alone. Infinite if it takes too much memory."""
    pairs = np.square(np.bincount(instance.states.resource, minlength=len(instance.resources)))[instance.has_matrix]
    entries = ENTRIES_PER_SETUP * len(instance.processes) + ENTRIES_PER_PAIR * int(pairs.sum())
    entries *= instance.period_count
    return entries * (WRITING + FEWEST_ITERATIONS * ITERATION) if entries <= MOST_ENTRIES else math.inf


@remote
def bound_by_linear_relaxation(
    workbench: Workbench, clock: Clock, *, caps: Sequence[float], value: float, gap: float, effort: Effort
) -> dict[str, Any]:
    """A `bound` on the level after the `caps`, where the best plan has `value`, and the capacity `prices`.

    It `is_finished` if more iterations would not help, and `is_whole` if a larger relaxation would not.
    """
    instance, started = workbench.instance, time.monotonic()
    shares = min(max(SHARES_PER_SECOND * effort.amount, FEWEST_SHARES), MOST_SHARES)
    relaxation = LinearRelaxation(instance, shares, caps)
    program, row_count = relaxation.program, len(relaxation.program.rows.least)
    point, cuts = Point(program.columns.lower, np.zeros(row_count)), Cuts.none()
    usual_cost, work = value / instance.items.demand.size, WRITING * len(program.entries.row)
    bound, done, rounds, next_check, iterations = -math.inf, 0.0, 0, float(FIRST_CHECK), float(FIRST_ITERATIONS)
    while True:
        polish = max(0.0, (done - SETTLING_STARTS) / (1 - SETTLING_STARTS))
        point, size = improved(program, point, usual_cost, round(iterations), LAST_BALANCE**polish)
        rounds, entries = rounds + 1, len(program.entries.row)
        round_work = ITERATION * size * iterations + ROUND * entries + ROUND_SECONDS
        work += round_work
        done = (time.monotonic() - started if effort.is_timed else work) / effort.amount
        is_last = done * (1 + (ITERATION_GROWTH * round_work + BOUND * entries) / work) >= 1 or clock.expired()
        if is_last or rounds >= next_check:
            earlier, bound = bound, max(bound, bound_near(program, point.prices))
            next_check, work = CHECK_GROWTH * rounds, work + BOUND * entries
            objective = float((program.columns.cost * point.values).sum())
            is_settled = max(bound - earlier, abs(objective - bound)) <= SETTLED * value
            if (is_finished := is_settled or bound >= (1 - gap) * value) or is_last:
                return {
                    "bound": bound,
                    "prices": relaxation.capacity_prices(point),
                    "is_finished": is_finished and not is_last,
                    "is_whole": relaxation.is_whole,
                }
        is_kept = np.append(np.ones(row_count, bool), point.prices[row_count:] > 0)
        cuts = cuts.only(is_kept[row_count:])
        if done < CUTTING_ENDS:
            cuts = cuts.with_new(relaxation.start_ups.violated(point.values))
        if done < CUTTING_ENDS and rounds >= FIRST_CHECK and rounds % CAPACITY_CUT_ROUNDS == 0:
            cuts = cuts.with_new(relaxation.capacity_cuts.violated(point.values))
        prices = point.prices[is_kept]
        point = Point(point.values, np.pad(prices, (0, row_count + len(cuts.key) - len(prices))))
        program, iterations = cuts.added_to(relaxation.program), min(iterations * ITERATION_GROWTH, MOST_ITERATIONS)
