"""Brings every period's load back in line with its price, by successive shortest paths between periods."""

import math

from lotcore._solver.kernels import Records, inlined, subroutine
from lotcore._solver.kernels.flow.network import DUST, NEVER, Flow, push, room_on

BLOCKED = NEVER / 2
SAME_PRICE = 1e-9
NO_NODE = NO_ITEM = -1
IMBALANCE = 2 * DUST


@subroutine
def balance(flow: Flow, budget: float, most_routes: int) -> float:
    """Returns what the repair adds to the priced cost, or infinity as soon as that must exceed the budget."""
    nodes, outside, chain = flow.nodes, len(flow.periods), flow.chain[0]
    spent = 0.0
    for _ in range(most_routes):
        excess = measure_imbalance(flow)
        if excess == 0:
            return spent
        # Whichever way the excess goes, every unit of it costs at least as much as the nearest shortfall.
        target = _nearest_shortfall(flow, (budget - spent) / excess)
        if target == NO_NODE:
            return math.inf
        distance = nodes[target].distance
        spent += distance * excess
        _send_along_route(flow, target)
        reference = min(nodes[outside].distance, distance)
        for period in range(chain.first, chain.end):
            flow.periods[period].price += reference - min(nodes[period].distance, distance)
    return math.inf


@inlined
def measure_imbalance(flow: Flow) -> float:
    """Books what each period can take at its price, and makes the rest the nodes' excess. Returns the total."""
    nodes, chain = flow.nodes, flow.chain[0]
    above = below = 0.0
    for index in range(chain.first, chain.end):
        period = flow.periods[index]
        price, hard_limit = period.price, period.capacity + period.overtime
        least = hard_limit if price > period.overtime_cost + SAME_PRICE and hard_limit < NEVER else period.capacity
        most = hard_limit if price > period.overtime_cost - SAME_PRICE else period.capacity
        least = -NEVER if price < period.resale + SAME_PRICE else least
        most = NEVER if price > period.penalty - SAME_PRICE else most
        period.booked = min(max(period.load, least), most)
        excess = _reset(nodes[index], period.load - period.booked)
        above, below = above + max(excess, 0.0), below + max(-excess, 0.0)
    _reset(nodes[len(flow.periods)], below - above)
    return max(above, below)


@inlined
def _reset(node: Records, excess: float) -> float:
    node.excess = excess if abs(excess) > IMBALANCE else 0.0
    node.distance, node.previous, node.is_done = (0.0 if excess > IMBALANCE else NEVER), NO_NODE, False
    return node.excess


@inlined
def _nearest_shortfall(flow: Flow, farthest: float) -> int:
    """Dijkstra's algorithm from all nodes with an excess, on costs net of the prices."""
    nodes, outside, chain = flow.nodes, len(flow.periods), flow.chain[0]
    chain.first_ready = NO_NODE
    for index in range(chain.first, chain.end):
        if nodes[index].excess > 0:
            _make_ready(flow, index)
    if nodes[outside].excess > 0:
        _make_ready(flow, outside)
    while True:
        if chain.first_ready == NO_NODE:
            nearest, distance = NO_NODE, min(farthest, BLOCKED)
            for place in range(chain.first, chain.end + 1):
                index = place if place < chain.end else outside
                if nodes[index].distance <= distance and not nodes[index].is_done:
                    nearest, distance = index, nodes[index].distance
            if nearest == NO_NODE:
                return NO_NODE
            _make_ready(flow, nearest)
        nearest = chain.first_ready
        if nodes[nearest].excess < 0:
            return nearest
        chain.first_ready = nodes[nearest].next_ready
        if nearest == outside:
            _leave_outside(flow)
        else:
            _leave_period(flow, nearest)


@inlined
def _make_ready(flow: Flow, index: int) -> None:
    """Queues a node whose distance is final. A shortfall jumps the queue, as it ends the search."""
    chain, node = flow.chain[0], flow.nodes[index]
    node.is_done = True
    if chain.first_ready == NO_NODE or node.excess < 0:
        node.next_ready, chain.first_ready, chain.last_ready = NO_NODE, index, index
    else:
        node.next_ready = NO_NODE
        flow.nodes[chain.last_ready].next_ready, chain.last_ready = index, index


@inlined
def _reach(flow: Flow, start: int, end: int, cost: float, item: int, source: int, sink: int) -> None:
    """Offers a step from `start` to `end` at a cost net of the prices."""
    node, distance = flow.nodes[end], flow.nodes[start].distance + max(cost, 0.0)
    if distance < node.distance - SAME_PRICE and not node.is_done:
        node.distance, node.previous = distance, start
        path, outside = flow.arrivals[end], len(flow.periods)
        path.item, path.source, path.sink = item, source, sink
        path.loses, path.recovers = end == outside, start == outside
        if cost < SAME_PRICE:
            _make_ready(flow, end)  # most steps are free, and need no search for the nearest node


@inlined
def _leave_period(flow: Flow, start: int) -> None:
    """A period sheds load by booking more of it, or by cutting a lot, whose item then makes or loses more elsewhere."""
    periods, outside = flow.periods, len(flow.periods)
    here, first, end = periods[start], flow.chain[0].first, flow.chain[0].end
    _reach(flow, start, outside, _booking_step(here, 1.0)[0] - here.price, NO_ITEM, 0, 0)
    for item in flow.members[start, : flow.member_count[start]]:
        cells = flow.cells[item]
        saving = cells[start].cut_cost - here.price
        if saving > BLOCKED:
            continue
        lose_cost, lose_at = saving + cells[start].lose_cost, start
        for step in (-1, 1):
            cost, period = saving, start + step
            while first <= period < end:
                cell = cells[period]
                cost += cell.rise_cost if step < 0 else cells[period - 1].fall_cost
                if cost > BLOCKED:
                    break
                if cost + cell.lose_cost < lose_cost:
                    lose_cost, lose_at = cost + cell.lose_cost, period
                if cell.add_cost < BLOCKED:
                    _reach(flow, start, period, cost + cell.add_cost + periods[period].price, item, period, start)
                    if cell.cut_cost < BLOCKED:
                        break  # what lies beyond is reached through that period, at the same cost
                period += step
        _reach(flow, start, outside, lose_cost, item, lose_at, start)


@inlined
def _leave_outside(flow: Flow) -> None:
    """A period takes on load by booking less of it, or by making more for a sale that is being lost."""
    periods, outside = flow.periods, len(flow.periods)
    first, end = flow.chain[0].first, flow.chain[0].end
    for period in range(first, end):
        _reach(flow, outside, period, periods[period].price - _booking_step(periods[period], -1.0)[0], NO_ITEM, 0, 0)
    for item, row in enumerate(flow.items):
        if not row.may_have_losses:
            continue
        cells, row.may_have_losses = flow.cells[item], False
        for backwards in (False, True):
            saving, sink = NEVER, 0
            for step in range(first, end):
                period = first + end - 1 - step if backwards else step
                cell = cells[period]
                if backwards:
                    saving += cell.rise_cost
                if cell.recover_cost < min(saving, BLOCKED):
                    saving, sink, row.may_have_losses = cell.recover_cost, period, True
                if saving + cell.add_cost < BLOCKED:
                    _reach(flow, outside, period, saving + cell.add_cost + periods[period].price, item, period, sink)
                if not backwards:
                    saving += cell.fall_cost
            if not row.may_have_losses:
                break


@inlined
def _booking_step(period: Records, sign: float) -> tuple[float, float]:
    """The cost of a unit of load just above (sign 1) or below (sign -1) what is booked, and for how many it holds."""
    level, hard_limit = period.booked + sign * DUST, period.capacity + period.overtime
    if level < period.capacity:
        cost, low, high = period.resale, -NEVER, period.capacity
    elif level < hard_limit:
        cost, low, high = period.overtime_cost, period.capacity, hard_limit
    else:
        cost, low, high = period.penalty, hard_limit, NEVER
    return cost, high - period.booked if sign > 0 else period.booked - low


@inlined
def _send_along_route(flow: Flow, target: int) -> None:
    nodes, outside = flow.nodes, len(flow.periods)
    amount, end = -nodes[target].excess, target
    while nodes[end].previous != NO_NODE:
        start, path = nodes[end].previous, flow.arrivals[end]
        if path.item != NO_ITEM:
            item = path.item
            room = room_on(flow.cells[item], flow.terms[item], flow.is_set_up[item], flow.curves[item], path)
        else:
            room = _booking_step(flow.periods[min(start, end)], 1.0 if end == outside else -1.0)[1]
        amount, end = min(amount, room), start
    amount, end = min(amount, nodes[end].excess), target
    # Bookings need no change here: they follow the new prices when the imbalance is next measured.
    while nodes[end].previous != NO_NODE:
        if flow.arrivals[end].item != NO_ITEM:
            push(flow, flow.arrivals[end], amount)
        end = nodes[end].previous
