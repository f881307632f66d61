"""The run and the campaign that a process is in when the committed periods end."""

import numpy as np

from lotcore._problem.checker.campaigns import Campaigns, states_needed
from lotcore._problem.checker.limits import RELATIVE_TOLERANCE, lot_tolerance
from lotcore._problem.checker.runs import most_made
from lotcore._problem.instance.tables import NO_STATE
from lotcore._solver.rolling.commitments import Commitments

# In tolerances. An `initial_run` of 0 would say that no run is under way.
EMPTY_RUN = 1e-6
# Shares of the checker's tolerance. What the committed periods take of it, the next window cannot.
LEEWAYS = (0.0, 1e-3, 1.0)


def run_so_far(commitments: Commitments, process: int) -> float:
    """0 if no run is under way."""
    processes, plan, count = commitments.instance.processes, commitments.ledger.plan, commitments.count
    first = np.flatnonzero(~plan.setup[process, :count]).max(initial=-1) + 1
    if first == count:
        return 0.0
    made = plan.production[process, first:count].sum() + (processes.initial_run[process] if first == 0 else 0.0)
    if _reaches(commitments, process, made, processes.min_run[process]):
        return float(max(made, processes.min_run[process]))
    return float(max(made, EMPTY_RUN * lot_tolerance(commitments.instance)[process]))


def run_must_end(commitments: Commitments, process: int) -> bool:
    """If the run went on, a period that was not flat out would be inside it."""
    instance, plan, last = commitments.instance, commitments.ledger.plan, commitments.count - 1
    began_earlier = plan.setup[process, last - 1] if last else instance.processes.initial_run[process] > 0
    if not (began_earlier and plan.setup[process, last]):
        return False
    flat_out = min(most_made(instance, process, after_changeover=False)[last], instance.processes.min_run[process])
    return not _reaches(commitments, process, plan.production[process, last], flat_out)


def campaign_so_far(commitments: Commitments, process: int) -> float | None:
    """The next window's `initial_campaign`. Where one figure cannot say all, it errs on the safe side, and there in
    the way that lets the campaign go on as the last window planned it."""
    processes, [state] = commitments.instance.processes, states_needed(commitments.ledger, process)
    if state != NO_STATE and not commitments.ledger.plan.carried[state, commitments.count]:
        return None
    for leeway in LEEWAYS:
        campaigns = Campaigns(commitments.ledger, process, state, leeway)
        if not list(campaigns.follow(commitments.count, ends=False)):
            break
    least, most = float(processes.min_campaign[process]), float(processes.max_campaign[process])
    rest, lowest = _planned_rest(commitments, process, state), campaigns.made[0][0]
    # A lot that two campaigns share can be split in many ways.
    ideal = min(least, most - rest)
    made = min((min(max(ideal, low), high) for low, high in campaigns.made), key=lambda total: abs(total - ideal))
    if not campaigns.owes_minimum:
        if made == 0 or np.isinf(most):
            return None
        # What counts towards the maximum would bring the minimum with it, unless it is called met.
        made = made if made + rest >= least else max(made, least)
    if _reaches(commitments, process, made, least):
        return min(max(made, least), most)
    return 0.0 if campaigns.may_be_empty and lowest == rest == 0 else float(made)


def _planned_rest(commitments: Commitments, process: int, state: int) -> float:
    """What the last window meant the running campaign to make still, but for a lot that it shares with the next."""
    plan, resource = commitments.outlook, commitments.instance.states.resource
    lots = plan.production[process]
    if state == NO_STATE:
        ends = ~plan.setup[process]
    else:
        ends, lots = plan.changeover[resource == resource[state]].any(axis=0), lots * ~plan.changeover[state]
    last = commitments.count + np.append(ends[commitments.count :], True).argmax()
    return float(lots[commitments.count : last + 1].sum())


def _reaches(commitments: Commitments, process: int, quantity: float, limit: float) -> bool:
    """As the checker judges it for the whole instance, whose tolerance is not quite a window's."""
    return bool(quantity >= limit * (1 - RELATIVE_TOLERANCE) - lot_tolerance(commitments.instance)[process])
