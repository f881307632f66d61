"""The enumeration's timelines: for a resource, the states that it is changed over to in each period, in order."""

from functools import cache
from itertools import groupby, permutations

import numpy as np

from tests.support.linear_program import ZERO


@cache
def every_timeline(states, opening, needs):
    """`needs` has a set of states for each period."""
    if not needs:
        return [()]
    orders = (order for size in range(len(states) + 1) for order in permutations(states, size))
    return [
        (order, *rest)
        for order in orders
        if needs[0] <= {opening, *order} and order[:1] != (opening,)
        for rest in every_timeline(states, (opening, *order)[-1], needs[1:])
    ]


@cache
def shortest_timelines(states, opening, needs):
    """Those that have no changeover to spare, in one of their orders."""
    cells = {
        frozenset((state, period) for period, order in enumerate(timeline) for state in order): timeline
        for timeline in every_timeline(states, opening, needs)
    }
    return [timeline for own, timeline in cells.items() if not any(other < own for other in cells)]


def steps_of(opening, timeline):
    """Each changeover as (period, from, to)."""
    for period, order in enumerate(timeline):
        for state in order:
            yield period, opening, state
            opening = state


def campaign_rows(problem, use, opening, timeline):
    instance = problem.instance
    process, state = instance.uses.process[use], instance.uses.state[use]
    so_far = instance.processes.initial_campaign[process]
    is_shared = (instance.uses.state == state).sum() > 1
    # Each campaign's total, and whether it owes the minimum.
    campaigns = [[ZERO + np.nan_to_num(so_far), not np.isnan(so_far)]] * int(opening == state)
    for period, order in enumerate(timeline):
        lot = problem.lot[process, period]
        old_part = problem.old_part[use, period] if state in order else lot
        if opening == state:
            campaigns[-1][0] += old_part
        if state in order:
            campaigns.append([lot - old_part if opening == state else lot, True])
        opening = (opening, *order)[-1]
    for total, owes in campaigns:
        enough = total >= instance.processes.min_campaign[process] * owes
        yield total <= instance.processes.max_campaign[process], [total <= 0, enough] if is_shared else [enough]


def stretch_rows(problem, process, pattern):
    processes, rows = problem.instance.processes, []
    least, most = processes.min_campaign[process], processes.max_campaign[process]
    so_far = np.nan_to_num(processes.initial_campaign[process])
    for has_lots, periods in groupby(
        [-1] * bool(so_far) + list(problem.periods), lambda t: t < 0 or pattern[process, t]
    ):
        if has_lots:
            total = sum((ZERO + so_far if period < 0 else problem.lot[process, period] for period in periods), ZERO)
            rows += (total >= least) + (total <= most)
    for period in problem.periods:
        if pattern[process, period] and least:
            rows += problem.lot[process, period] >= 1e-5
    return rows
