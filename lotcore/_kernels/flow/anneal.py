"""The annealing loop: change a few setups, and keep the change if the best flow for them is cheap enough."""

import math
from typing import NamedTuple

from lotcore._arrays import Flags, Floats, Indices
from lotcore._kernels import Records, inlined, kernel
from lotcore._kernels.chance import acceptance_threshold, below, uniform
from lotcore._kernels.flow.balance import balance
from lotcore._kernels.flow.network import Flow, commit, flip, overload_cost, toggle, undo
from lotcore._kernels.flow.reprice import plain_cost, reprice

MOST_TOGGLES = 16
MOST_ROUTES = 200


class Focus(NamedTuple):
    """The setups that may move: those of some items, from period `first` to `end - 1`."""

    items: Indices
    first: int
    end: int


@kernel
def anneal(flow: Flow, focus: Focus, moves: int, temperature: float, toggles: Indices, best_setups: Flags, knobs: Floats, log: Floats) -> None:
    """Makes `moves` tries. The setups of the cheapest plan within capacity go to `best_setups`."""
    chain = flow.chain[0]
    overtime_cost, penalty = overload_cost(flow.periods)
    for _ in range(moves):
        if penalty == 0:
            chain.feasible += 1
            if chain.cost + overtime_cost < chain.best_cost - 1e-6:
                chain.best_cost = chain.cost + overtime_cost
                for item in range(len(best_setups)):
                    for period in range(len(flow.periods)):
                        best_setups[item, period] = flow.is_set_up[item, period]
        threshold = acceptance_threshold(chain, temperature)
        count = _draw_move(flow, focus, toggles, threshold, temperature, knobs)
        if count and _try_move(flow, toggles[:count], threshold, log):
            before, (overtime_cost, penalty) = chain.saved_cost + overtime_cost + penalty, overload_cost(flow.periods)
            chain.accepted += chain.cost + overtime_cost + penalty > before + 1e-6
            commit(flow)
    chain.moves += moves


@inlined
def _try_move(flow: Flow, toggles: Indices, threshold: float, log: Floats) -> bool:
    """Replanning the changed items at the present prices gives a lower bound on the move's cost; balancing, the rest."""
    change, made = 0.0, 0
    while made < len(toggles) and not math.isinf(change):
        item = toggles[made, 0]
        while made < len(toggles) and toggles[made, 0] == item:
            change += toggle(flow, item, toggles[made, 1])
            made += 1
        change += reprice(flow, item)
    if change <= threshold:
        flow.chain[0].repaired += 1
        row = log[flow.chain[0].repaired % len(log)]
        if len(log) > 1:
            for period in range(len(flow.periods)):
                row[8 + period] = flow.periods[period].load - flow.saved_periods[period].load
                row[48 + period] = flow.periods[period].capacity - flow.saved_periods[period].load
                row[88 + period] = flow.periods[period].price
        routes, pops = flow.chain[0].routes, flow.chain[0].pops
        repair = balance(flow, threshold - change, MOST_ROUTES)
        row[0], row[1], row[2], row[3] = threshold, change, repair, len(toggles)
        row[4], row[5], row[6] = flow.chain[0].routes - routes, flow.chain[0].pops - pops, toggles[0, 0] != toggles[-1, 0]
        if change + repair <= threshold:
            return True
    for position in range(made):
        flip(flow, toggles[position, 0], toggles[position, 1])
    undo(flow)
    return False


@inlined
def _draw_move(flow: Flow, focus: Focus, toggles: Indices, threshold: float, temperature: float, knobs: Floats) -> int:
    """Fills in pairs of item and period. Returns their number, or 0 for a move that is not worth trying."""
    chain, periods = flow.chain[0], len(flow.periods) - 1
    closed = opened = focus.first + below(chain, focus.end - focus.first)
    kind = uniform(chain)
    item = _item_set_up(flow, focus, closed) if kind >= knobs[0] else -1
    if item < 0:
        item, closed = focus.items[below(chain, len(focus.items))], -1
    else:
        opened = -1 if kind < 2 * knobs[0] else _near(chain, closed, periods)
    count = _change_item(flow, toggles, 0, item, closed, opened, knobs)
    if count == 0:
        return 0
    estimate = _estimate(flow, toggles[:count])
    if uniform(chain) < knobs[1]:
        # A second item makes the opposite change, which keeps the loads about level.
        if estimate > threshold + knobs[2] * temperature:
            return 0
        partner = _item_set_up(flow, focus, opened) if opened >= 0 else focus.items[below(chain, len(focus.items))]
        if partner < 0:
            return 0
        if uniform(chain) < knobs[5] and opened >= 0:
            closed = _near(chain, opened, periods)
        first, count = count, _change_item(flow, toggles, count, partner, opened, closed, knobs)
        if count == 0 or partner == item:
            return 0
        estimate += _estimate(flow, toggles[first:count])
    return count if estimate <= threshold else 0


@inlined
def _item_set_up(flow: Flow, focus: Focus, period: int) -> int:
    """One of the items in focus that are set up in a period; -1 if none is found."""
    chain = flow.chain[0]
    if len(focus.items) == len(flow.items) and flow.member_count[period]:
        return flow.members[period, below(chain, flow.member_count[period])]
    for _ in range(8):
        item = focus.items[below(chain, len(focus.items))]
        if flow.is_set_up[item, period]:
            return item
    return -1


@inlined
def _near(chain: Records, period: int, periods: int) -> int:
    draw = uniform(chain)
    step = 1 if abs(draw - 0.5) < 0.4 else 2
    other = period + (step if draw < 0.5 else -step)
    return other if 0 <= other < periods else -1


@inlined
def _change_item(flow: Flow, toggles: Indices, count: int, item: int, closed: int, opened: int, knobs: Floats) -> int:
    """Closes one setup and opens another (-1: none), and often moves the item's next or last setup too."""
    chain, is_set_up, periods, first = flow.chain[0], flow.is_set_up[item], len(flow.periods) - 1, count
    if (opened >= 0 and is_set_up[opened]) or (closed >= 0 and not is_set_up[closed]) or max(closed, opened) < 0:
        return 0
    for period in (closed, opened):
        if period >= 0:
            count = _add_toggle(toggles, count, item, period)
    step = 1 if uniform(chain) < 0.5 else -1
    edge = max(closed, opened) if step > 0 or min(closed, opened) < 0 else min(closed, opened)
    chance = knobs[3] if min(closed, opened) >= 0 else knobs[4]
    while count - first < MOST_TOGGLES // 2 - 1 and uniform(chain) < chance:
        neighbour = edge + step
        while 0 <= neighbour < periods and not is_set_up[neighbour]:
            neighbour += step
        if not 0 <= neighbour < periods:
            break
        # It follows a shifted setup, closes in on a gap, or makes way for a new setup.
        shift = -step if opened < 0 else step if closed < 0 else 1 if opened > closed else -1
        moved = neighbour + (shift if uniform(chain) < 0.8 else -shift)
        if moved == edge or not 0 <= moved < periods:
            break
        count = _add_toggle(toggles, count, item, neighbour)
        if not is_set_up[moved]:
            count = _add_toggle(toggles, count, item, moved)
        edge, chance = (max(neighbour, moved) if step > 0 else min(neighbour, moved)), knobs[6]
    for position in range(first, count):
        if flow.terms[item, toggles[position, 1]].is_locked:
            return 0
    return count


@inlined
def _add_toggle(toggles: Indices, count: int, item: int, period: int) -> int:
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
    return cost - row.plain_cost
