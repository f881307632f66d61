"""Draws an ejection chain: one item is replanned around a changed setup, then in turn the items that it crowds out.

Each is replanned over a stretch by the Wagner-Whitin recursion, with a penalty on the loads that it upsets. Where
capacity has some slack, this finds changes of rhythm in several items at once, which blind moves never hit on.
"""

import math

from lotcore._base.arrays import Indices
from lotcore._solver.kernels import Records, inlined, subroutine
from lotcore._solver.kernels.flow.balance import SAME_PRICE
from lotcore._solver.kernels.flow.cycle_costs import cycle_cost
from lotcore._solver.kernels.flow.moves import NONE, add_toggle, item_set_up
from lotcore._solver.kernels.flow.network import NEVER, Flow
from lotcore._solver.kernels.random_numbers import below, uniform

MOST_EJECTIONS = 6
# A guess at what balancing will cost for each unit of time, in typical prices. Each move draws its own.
LEAST_BALANCING_COST, BALANCING_COST_RANGE = 0.45, 12.0
# The weight of the penalty: up to this for the first item, which has to upset something; for the later ones; and in
# deciding whether the move is worth trying.
FIRST_WEIGHT, LATER_WEIGHT, TRUSTED_PENALTY = 1.1, 1.3, 0.85
CLOSES = 0.4  # the chance that the first item is sought among those that are set up
REACH = 5  # a stretch goes at least two periods each way, and up to this many more
LATER_GAIN = 4.0  # in temperatures: how much the items that follow may yet save


@subroutine
def draw_ejection_chain(flow: Flow, toggles: Indices, period: int, threshold: float, temperature: float) -> int:
    """Returns the move's number of toggles; 0 if it is not worth trying."""
    chain, drafts = flow.chain[0], flow.drafts
    _open_drafts(flow, LEAST_BALANCING_COST * BALANCING_COST_RANGE ** uniform(chain))
    allowed = threshold + TRUSTED_PENALTY * _total_load_penalty(flow)[0]
    item = item_set_up(flow, period if uniform(chain) < CLOSES else NONE)
    count, priced, forced, weight = 0, 0.0, period, uniform(chain) * FIRST_WEIGHT
    for _ in range(MOST_EJECTIONS):
        before = count
        first, end = _stretch(flow, item, period)
        if _may_replan(flow, toggles, count, item, end - first) and forced != first:
            old_cost, longest = _take_out(flow, item, first, end)
            if not _plan_lots(flow, item, first, end, longest + 2, forced, weight):
                return 0
            new_cost, count = _put_in(flow, toggles, count, item, first, end)
            priced += new_cost - old_cost
        if count == 0 or priced > threshold + LATER_GAIN * temperature:
            return 0
        if count > before:
            load_penalty, period = _total_load_penalty(flow)
            if priced + TRUSTED_PENALTY * load_penalty <= allowed:
                return count
            if period == NONE:
                return 0
        item, forced, weight = item_set_up(flow, period if drafts[period].spare < 0 else NONE), NONE, LATER_WEIGHT
    return 0


@inlined
def _reach_end(flow: Flow) -> int:
    return min(flow.chain[0].end, len(flow.periods) - 1)


@inlined
def _open_drafts(flow: Flow, balancing_cost: float) -> None:
    """A load's penalty is its cost beyond the period's price. Where capacity is loosened, the margins limit it."""
    for index in range(flow.chain[0].first, _reach_end(flow)):
        period, draft = flow.periods[index], flow.drafts[index]
        limit, cost_below, cost_above = period.capacity, period.resale, period.penalty
        if period.overtime > 0 and period.price > period.overtime_cost + SAME_PRICE:
            limit, cost_below = period.capacity + period.overtime, period.overtime_cost
        elif period.overtime > 0:
            cost_above = period.overtime_cost
        draft.spare = limit - period.load
        draft.overload_cost = min(balancing_cost, cost_above - period.price)
        draft.idle_cost = min(balancing_cost, period.price - cost_below)


@inlined
def _load_penalty(draft: Records, spare: float) -> float:
    return max(-spare * draft.overload_cost, spare * draft.idle_cost)


@inlined
def _total_load_penalty(flow: Flow) -> tuple[float, int]:
    """Also the period with the most."""
    total, worst, worst_period = 0.0, 0.0, NONE
    for period in range(flow.chain[0].first, _reach_end(flow)):
        load_penalty = _load_penalty(flow.drafts[period], flow.drafts[period].spare)
        total += load_penalty
        if load_penalty > worst:
            worst, worst_period = load_penalty, period
    return total, worst_period


@inlined
def _stretch(flow: Flow, item: int, period: int) -> tuple[int, int]:
    """Some whole lots of an item around a period: from a setup to just before one. Empty if there are none."""
    chain, is_set_up, limit, periods = flow.chain[0], flow.is_set_up[item], _reach_end(flow), len(flow.periods) - 1
    first = max(period - 2 - below(chain, REACH), chain.first)
    end = min(period + 2 + below(chain, REACH), limit)
    while first > chain.first and not is_set_up[first]:
        first -= 1
    while first < period and not is_set_up[first]:
        first += 1
    while end < limit and not is_set_up[end]:
        end += 1
    while period < end < periods and not is_set_up[end]:
        end -= 1
    return first, end if is_set_up[first] and first <= period < end else first


@inlined
def _may_replan(flow: Flow, toggles: Indices, count: int, item: int, length: int) -> bool:
    is_new = True
    for moved in toggles[:count, 0]:
        is_new &= moved != item
    return is_new and flow.items[item].is_plain and 0 < length <= len(toggles) - count


@inlined
def _lot(flow: Flow, item: int, start: int, end: int) -> tuple[float, float]:
    """The priced cost and the time of a lot for the demands from `start` to `end - 1`."""
    terms = flow.terms[item]
    cost, time, unit_cost = _setup(terms[start], flow.periods[start].price)
    for period in range(start, end):
        cost, time, unit_cost = _cover(terms[period], cost, time, unit_cost)
    if flow.items[item].is_curved:
        return cycle_cost(flow, item, start, end), time
    return cost + _ending_gain(flow, item, end, unit_cost), time


@inlined
def _setup(terms: Records, price: float) -> tuple[float, float, float]:
    return terms.setup_cost + price * terms.setup_time, terms.setup_time, terms.unit_cost + price


@inlined
def _cover(terms: Records, cost: float, time: float, unit_cost: float) -> tuple[float, float, float]:
    """Extends a lot by a period, whose demand it serves unless losing that is cheaper."""
    cost += terms.net_demand * min(unit_cost, terms.lost_cost)
    return cost, time + terms.net_demand * (unit_cost <= terms.lost_cost), unit_cost + terms.holding_cost


@inlined
def _ending_gain(flow: Flow, item: int, end: int, unit_cost: float) -> float:
    if end < len(flow.periods) - 1:
        return 0.0
    return flow.terms[item, end].net_demand * min(unit_cost - flow.periods[end].price, 0.0)


@inlined
def _take_out(flow: Flow, item: int, first: int, end: int) -> tuple[float, int]:
    """Frees the time of an item's lots. Returns their priced cost, and the most periods that one covers."""
    total, longest = 0.0, 0
    for start in range(end - 1, first - 1, -1):
        if flow.is_set_up[item, start]:
            cost, time = _lot(flow, item, start, end)
            flow.drafts[start].spare += time
            total, longest, end = total + cost, max(longest, end - start), start
    return total, longest


@inlined
def _plan_lots(flow: Flow, item: int, first: int, end: int, longest: int, forced: int, weight: float) -> bool:
    """The setup in the `forced` period must change. False if it cannot."""
    drafts, terms, is_set_up = flow.drafts, flow.terms[item], flow.is_set_up[item]
    is_curved = flow.items[item].is_curved
    longest = min(longest, flow.cycles.shape[2]) if is_curved else longest
    for period in range(first, end + 1):
        drafts[period].cost = math.inf if period > first else 0.0
    for start in range(first, end):
        if start == forced and is_set_up[start]:
            continue
        draft, last = drafts[start], min(end, start + longest)
        if start < forced and not is_set_up[forced]:
            last = min(last, forced)
        cost, time, unit_cost = _setup(terms[start], flow.periods[start].price)
        before = draft.cost - weight * _load_penalty(draft, draft.spare)
        cost += before
        for period in range(start + 1, last + 1):
            cost, time, unit_cost = _cover(terms[period - 1], cost, time, unit_cost)
            total = (
                cost + weight * _load_penalty(draft, draft.spare - time) + _ending_gain(flow, item, period, unit_cost)
            )
            if is_curved:
                total = before + cycle_cost(flow, item, start, period)
                total += weight * _load_penalty(draft, draft.spare - time)
            reached = drafts[period]
            reached.lot_period = start if total < reached.cost else reached.lot_period
            reached.cost = min(total, reached.cost)
    return drafts[end].cost < NEVER


@inlined
def _put_in(flow: Flow, toggles: Indices, count: int, item: int, first: int, end: int) -> tuple[float, int]:
    """Books the lots just planned. Returns their priced cost (infinite if a locked setup changes) and the count."""
    total = 0.0
    while end > first:
        start = flow.drafts[end].lot_period
        cost, time = _lot(flow, item, start, end)
        flow.drafts[start].spare -= time
        for period in range(start, end):
            if flow.is_set_up[item, period] != (period == start):
                count = add_toggle(toggles, count, item, period)
                cost = math.inf if flow.terms[item, period].is_locked else cost
        total, end = total + cost, start
    return total, count
