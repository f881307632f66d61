"""Brings every period's load back in line with its price, by successive shortest paths between periods."""

import math

from lotcore._kernels import Records, inlined, subroutine
from lotcore._kernels.flow.network import DUST, NEVER, Flow, push, room_on

BLOCKED = NEVER / 2
SAME_PRICE = 1e-9
NO_NODE = NO_ITEM = -1
IMBALANCE = 2 * DUST


@subroutine
def balance(flow: Flow, budget: float, most_routes: int) -> float:
    """Returns what the repair adds to the priced cost, or infinity as soon as that must exceed the budget."""
    nodes, outside = flow.nodes, len(flow.periods)
    spent = 0.0
    for _ in range(most_routes):
        excess = _measure_imbalance(flow.periods, nodes)
        if excess == 0:
            return spent
        flow.chain[0].routes += 1
        # Whichever way the excess goes, every unit of it costs at least as much as the nearest shortfall.
        target = _nearest_shortfall(flow, (budget - spent) / excess)
        if target == NO_NODE:
            return math.inf
        distance = nodes[target].distance
        spent += distance * excess
        _send_along_route(flow, target)
        reference = min(nodes[outside].distance, distance)
        for period in range(outside):
            flow.periods[period].price += reference - min(nodes[period].distance, distance)
    return math.inf


@inlined
def _measure_imbalance(periods: Records, nodes: Records) -> float:
    """Books what each period can take at its price, and makes the rest the nodes' excess. Returns the total."""
    total = net = 0.0
    for index, period in enumerate(periods):
        price, hard_limit = period.price, period.capacity + period.overtime
        least = hard_limit if price > period.overtime_cost + SAME_PRICE and hard_limit < NEVER else period.capacity
        most = hard_limit if price > period.overtime_cost - SAME_PRICE else period.capacity
        least = -NEVER if price < SAME_PRICE else least
        most = NEVER if price > period.penalty - SAME_PRICE else most
        period.booked = min(max(period.load, least), most)
        excess = period.load - period.booked
        nodes[index].excess = excess if abs(excess) > IMBALANCE else 0.0
        net += nodes[index].excess
    nodes[len(periods)].excess = -net if abs(net) > IMBALANCE else 0.0
    has_shortfall = False
    for node in nodes:
        node.distance, node.previous, node.is_done = (0.0 if node.excess > 0 else NEVER), NO_NODE, False
        total += max(node.excess, 0.0)
        has_shortfall |= node.excess < 0
    return total if has_shortfall else 0.0


@inlined
def _nearest_shortfall(flow: Flow, farthest: float) -> int:
    """Dijkstra's algorithm from all nodes with an excess, on costs net of the prices."""
    nodes, outside = flow.nodes, len(flow.periods)
    while True:
        nearest, distance = NO_NODE, BLOCKED
        for index, node in enumerate(nodes):
            # Among equals a shortfall comes first: it ends the search.
            rank = node.distance - SAME_PRICE * (node.excess < 0)
            if not node.is_done and rank < distance:
                nearest, distance = index, rank
        if nearest == NO_NODE or distance > farthest:
            return NO_NODE
        if nodes[nearest].excess < 0:
            return nearest
        nodes[nearest].is_done = True
        flow.chain[0].pops += 1
        if nearest == outside:
            _leave_outside(flow)
        else:
            _leave_period(flow, nearest)


@inlined
def _reach(flow: Flow, start: int, end: int, cost: float, item: int, source: int, sink: int) -> None:
    """Offers a step from `start` to `end` at a cost net of the prices."""
    node, distance = flow.nodes[end], flow.nodes[start].distance + max(cost, 0.0)
    if distance < node.distance - SAME_PRICE and not node.is_done:
        node.distance, node.previous = distance, start
        path, outside = flow.arrivals[end], len(flow.periods)
        path.item, path.source, path.sink = item, source, sink
        path.loses, path.recovers = end == outside, start == outside


@inlined
def _leave_period(flow: Flow, start: int) -> None:
    """A period sheds load by booking more of it, or by cutting a lot, whose item then makes or loses more elsewhere."""
    periods, outside = flow.periods, len(flow.periods)
    here = periods[start]
    _reach(flow, start, outside, _booking_step(here, 1.0)[0] - here.price, NO_ITEM, 0, 0)
    for item in flow.members[start, : flow.member_count[start]]:
        cells = flow.cells[item]
        saving = cells[start].cut_cost - here.price
        if saving > BLOCKED:
            continue
        lose_cost, lose_at = saving + cells[start].lose_cost, start
        for step in (-1, 1):
            cost, period = saving, start + step
            while 0 <= period < outside:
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
    for end, period in enumerate(periods):
        _reach(flow, outside, end, period.price - _booking_step(period, -1.0)[0], NO_ITEM, 0, 0)
    for item, row in enumerate(flow.items):
        if not row.may_have_losses:
            continue
        cells, row.may_have_losses = flow.cells[item], False
        for backwards in (False, True):
            saving, sink = NEVER, 0
            for step in range(outside):
                period = outside - 1 - step if backwards else step
                cell = cells[period]
                if backwards:
                    saving += cell.rise_cost
                if cell.recover_cost < min(saving, BLOCKED):
                    saving, sink, row.may_have_losses = cell.recover_cost, period, True
                if saving + cell.add_cost < BLOCKED:
                    _reach(flow, outside, period, saving + cell.add_cost + periods[period].price, item, period, sink)
                if not backwards:
                    saving += cell.fall_cost


@inlined
def _booking_step(period: Records, sign: float) -> tuple[float, float]:
    """The cost of a unit of load just above (sign 1) or below (sign -1) what is booked, and for how many it holds."""
    level, hard_limit = period.booked + sign * DUST, period.capacity + period.overtime
    if level < period.capacity:
        cost, low, high = 0.0, -NEVER, period.capacity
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
            room = room_on(flow.cells[path.item], flow.terms[path.item], flow.is_set_up[path.item], path)
        else:
            room = _booking_step(flow.periods[min(start, end)], 1.0 if end == outside else -1.0)[1]
        amount, end = min(amount, room), start
    amount, end = min(amount, nodes[end].excess), target
    # Bookings need no change here: they follow the new prices when the imbalance is next measured.
    while nodes[end].previous != NO_NODE:
        if flow.arrivals[end].item != NO_ITEM:
            push(flow, flow.arrivals[end], amount)
        end = nodes[end].previous
