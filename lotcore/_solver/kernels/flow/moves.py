"""Draws a move: a few setups to open or close, as rows of item and period."""

import math

from lotcore._base.arrays import Indices
from lotcore._solver.kernels import Records, inlined
from lotcore._solver.kernels.flow.network import Flow
from lotcore._solver.kernels.flow.reprice import plain_cost
from lotcore._solver.kernels.random_numbers import below, uniform

MOST_TOGGLES = 96
NONE = -1
# The chances that a move opens a setup, closes one, or changes a whole stretch; the rest shift one.
OPENS = CLOSES = 0.15
CHANGES_RHYTHM = 0.1
LONGEST_STRETCH = 12
# That a second item makes the opposite change, which keeps the loads level; and that it goes to a third period.
HAS_PARTNER, PARTNER_GOES_ON = 0.55, 0.2
# That the item's next or last setup moves too, after a shift, after an opening or closing, and after another such.
FOLLOWS_SHIFT, FILLS_GAP, FOLLOWS_NEIGHBOUR = 0.12, 0.4, 0.3
# How many temperatures above its threshold the first half of a move may cost: the partner's half can be a gain.
PARTNER_GAIN = 8.0


@inlined
def draw_move(flow: Flow, toggles: Indices, period: int, threshold: float, temperature: float) -> int:
    """Returns the move's number of toggles; 0 if it is not worth trying."""
    chain, periods = flow.chain[0], len(flow.periods) - 1
    kind = uniform(chain)
    if kind > 1 - CHANGES_RHYTHM:
        return _change_rhythm(flow, toggles, period, threshold)
    if kind < OPENS or flow.member_count[period] == 0:
        closed, opened = NONE, period
    else:
        closed, opened = period, NONE if kind < OPENS + CLOSES else _near(chain, period, periods)
    item = item_set_up(flow, closed)
    count = _change_item(flow, toggles, 0, item, closed, opened)
    if count == 0:
        return 0
    estimate = _estimate(flow, toggles[:count])
    if uniform(chain) < HAS_PARTNER:
        partner = item_set_up(flow, opened)
        if partner == item or estimate > threshold + PARTNER_GAIN * temperature:
            return 0
        if opened != NONE and uniform(chain) < PARTNER_GOES_ON:
            closed = _near(chain, opened, periods)
        own_count, count = count, _change_item(flow, toggles, count, partner, opened, closed)
        if count == 0:
            return 0
        estimate += _estimate(flow, toggles[own_count:count])
    return count if estimate <= threshold else 0


@inlined
def _change_rhythm(flow: Flow, toggles: Indices, period: int, threshold: float) -> int:
    """Over a stretch around a period, two items trade their setups, or one runs a period later and the other earlier.

    Taken a setup at a time, such a change would have to pass through much worse plans.
    """
    chain, is_set_up, periods = flow.chain[0], flow.is_set_up, len(flow.periods) - 1
    length = 3 + below(chain, LONGEST_STRETCH - 2)
    first = period - below(chain, length)
    first, end = max(first, chain.first), min(first + length, chain.end, periods)
    one, other, trades = below(chain, len(flow.items)), below(chain, len(flow.items)), uniform(chain) < 0.5
    count, estimate = 0, 0.0
    for item, model, lag in ((one, other, 1), (other, one, -1)):
        start = count
        for period in range(first, end):
            copied = is_set_up[model, period] if trades else is_set_up[item, min(max(period - lag, 0), periods - 1)]
            if not trades and period == (first if lag > 0 else end - 1):
                copied = uniform(chain) < 0.3
            if copied != is_set_up[item, period] and not flow.terms[item, period].is_locked:
                count = add_toggle(toggles, count, item, period)
        if count == start or one == other:
            return 0
        estimate += _estimate(flow, toggles[start:count])
    return count if estimate <= threshold else 0


@inlined
def draw_period(flow: Flow, first: int, end: int) -> int:
    chain = flow.chain[0]
    if chain.overloaded == NONE or uniform(chain) > chain.focus:
        return first + below(chain, end - first)
    return min(max(chain.overloaded - 2 + below(chain, 5), 0), len(flow.periods) - 2)


@inlined
def item_set_up(flow: Flow, period: int) -> int:
    """One of the items that are set up in a period or, failing that, any item."""
    if period == NONE or flow.member_count[period] == 0:
        return below(flow.chain[0], len(flow.items))
    return flow.members[period, below(flow.chain[0], flow.member_count[period])]


@inlined
def _near(chain: Records, period: int, periods: int) -> int:
    draw = uniform(chain)
    step = 1 if abs(draw - 0.5) < 0.4 else 2
    other = period + (step if draw < 0.5 else -step)
    return other if 0 <= other < periods else NONE


@inlined
def _change_item(flow: Flow, toggles: Indices, count: int, item: int, closed: int, opened: int) -> int:
    """Adds the toggles by which an item closes a setup, opens one, or both. Returns the new count, or 0."""
    chain, is_set_up, periods, first = flow.chain[0], flow.is_set_up[item], len(flow.periods) - 1, count
    if (opened != NONE and is_set_up[opened]) or (closed != NONE and not is_set_up[closed]) or closed == opened:
        return 0
    for period in (closed, opened):
        if period != NONE:
            count = add_toggle(toggles, count, item, period)
    is_shift, step = count - first == 2, 1 if uniform(chain) < 0.5 else -1
    edge = min(closed, opened) if is_shift and step < 0 else max(closed, opened)
    # A neighbour follows a shifted setup, closes in on a gap, or makes way for a new setup.
    usual_shift = -step if opened == NONE else step if closed == NONE else 1 if opened > closed else -1
    chance = FOLLOWS_SHIFT if is_shift else FILLS_GAP
    while count - first < LONGEST_STRETCH and uniform(chain) < chance:
        neighbour = edge + step
        while 0 <= neighbour < periods and not is_set_up[neighbour]:
            neighbour += step
        moved = neighbour + (usual_shift if uniform(chain) < 0.8 else -usual_shift)
        if moved == edge or min(neighbour, moved) < 0 or max(neighbour, moved) >= periods:
            break
        count = add_toggle(toggles, count, item, neighbour)
        if not is_set_up[moved]:
            count = add_toggle(toggles, count, item, moved)
        edge, chance = max(neighbour, moved) if step > 0 else min(neighbour, moved), FOLLOWS_NEIGHBOUR
    for period in toggles[first:count, 1]:
        if flow.terms[item, period].is_locked or not chain.first <= period < chain.end:
            return 0
    return count


@inlined
def add_toggle(toggles: Indices, count: int, item: int, period: int) -> int:
    toggles[count, 0], toggles[count, 1] = item, period
    return count + 1


@inlined
def _estimate(flow: Flow, toggles: Indices) -> float:
    """The change in one item's priced cost, if there is a quick way to tell; else minus infinity."""
    item = toggles[0, 0]
    row, is_set_up = flow.items[item], flow.is_set_up[item]
    if not row.is_plain:
        return -math.inf
    if row.plain_cost_version != flow.chain[0].version:
        row.plain_cost, row.plain_cost_version = plain_cost(flow, item), flow.chain[0].version
    for period in toggles[:, 1]:
        is_set_up[period] = not is_set_up[period]
    cost = plain_cost(flow, item)
    for period in toggles[:, 1]:
        is_set_up[period] = not is_set_up[period]
    change = cost - row.plain_cost - row.estimate_error
    return -math.inf if math.isnan(change) else change
