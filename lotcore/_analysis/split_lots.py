"""A line that leaves a state and returns to it within a period may have to split a lot between the two campaigns."""

import numpy as np

from lotcore._base.arrays import Floats
from lotcore._problem.checker import Ledger


def made_before_leaving(ledger: Ledger, process: int, state: int) -> Floats:
    """By period, how much of the lot comes first: as much as the limits on its campaigns allow."""
    from scipy.optimize import LinearConstraint, milp

    processes, plan, lots = ledger.instance.processes, ledger.plan, ledger.plan.production[process]
    returns = np.flatnonzero(plan.carried[state] & plan.changeover[state])
    # Campaign 0 is the one that is under way at the start. A part that comes first moves to the campaign before.
    campaign, so_far = np.cumsum(plan.changeover[state]), processes.initial_campaign[process]
    totals = np.bincount(campaign, lots)
    totals[0] += np.nan_to_num(so_far)
    moves = np.zeros((len(totals), len(returns)))
    moves[campaign[returns], np.arange(len(returns))] = -1
    moves[campaign[returns] - 1, np.arange(len(returns))] = 1
    least = np.full(len(totals), processes.min_campaign[process])
    least[0] *= ledger.instance.states.is_initial[state] and not np.isnan(so_far)
    first = lots.copy()
    # In a state that other processes need too, a campaign may be empty.
    for minimum in (least, least * (totals > 0), 0):
        limits = LinearConstraint(moves, minimum - totals, processes.max_campaign[process] - totals)
        if (found := milp(-np.ones(len(returns)), constraints=limits, bounds=(0, lots[returns]))).success:
            first[returns] = found.x.round(9).clip(0, lots[returns])
            break
    return first
