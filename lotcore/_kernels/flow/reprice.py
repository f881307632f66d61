"""Makes one item's quantities the best for its setups at the current prices."""

import math

from lotcore._kernels import Records, inlined, subroutine
from lotcore._kernels.flow.network import NEVER, URGENT, Flow, push, room_on

WORTHWHILE = 1e-8  # per unit
MOST_PUSHES_PER_PERIOD = 20


@subroutine
def reprice(flow: Flow, item: int) -> float:
    """Returns the change in priced cost; infinite if the setups leave the item no plan."""
    cells, path = flow.cells[item], flow.arrivals[0]
    path.item = item
    change = 0.0
    for _ in range(MOST_PUSHES_PER_PERIOD * len(cells)):
        if not _find_best_path(cells, flow.periods, path):
            break
        change += push(flow, path, room_on(cells, flow.terms[item], flow.is_set_up[item], path))
    row = flow.items[item]
    for cell in cells[row.first_touched : row.last_touched + 1]:
        if cell.add_cost == -URGENT or cell.cut_cost == -URGENT:
            return math.inf
    return change


@inlined
def _find_best_path(cells: Records, periods: Records, path: Records) -> bool:
    """Sweeps forwards and backwards, carrying the cheapest way to have one more unit in hand."""
    best = -WORTHWHILE
    for backwards in (False, True):
        in_hand, source, loses = NEVER, 0, False
        for step in range(len(cells)):
            period = len(cells) - 1 - step if backwards else step
            cell, price = cells[period], periods[period].price
            if backwards:
                in_hand += cell.fall_cost
            if cell.add_cost + price <= in_hand:
                in_hand, source, loses = cell.add_cost + price, period, False
            if cell.lose_cost < in_hand:
                in_hand, source, loses = cell.lose_cost, period, True
            saving = min(cell.cut_cost - price, cell.recover_cost)
            if in_hand + saving < best:
                best = in_hand + saving
                path.source, path.loses, path.sink, path.recovers = source, loses, period, saving == cell.recover_cost
            if not backwards:
                in_hand += cell.rise_cost
    return best < -WORTHWHILE


@inlined
def plain_cost(flow: Flow, item: int) -> float:
    """The priced cost, up to a constant, of an item whose every demand simply comes from its cheapest source.

    It changes nothing and takes one short pass, so it turns most moves away before they are made.
    """
    terms, is_set_up, ending = flow.terms[item], flow.is_set_up[item], len(flow.periods) - 1
    cost, unit_cost = 0.0, NEVER
    for period in range(ending):
        cell, price = terms[period], flow.periods[period].price
        cost += (cell.setup_cost + price * cell.setup_time) * is_set_up[period]
        unit_cost = min(unit_cost, cell.unit_cost + price + NEVER * (not is_set_up[period]))
        cost += cell.net_demand * min(unit_cost, cell.lost_cost)
        unit_cost += cell.holding_cost
    return cost + terms[ending].net_demand * min(unit_cost - flow.periods[ending].price, 0.0)
