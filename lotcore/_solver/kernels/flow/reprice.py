"""Makes one item's quantities the best for its setups at the current prices."""

import math

from lotcore._solver.kernels import Records, inlined, subroutine
from lotcore._solver.kernels.flow.cycle_costs import cost_of_cycles
from lotcore._solver.kernels.flow.network import NEVER, URGENT, Flow, push, room_on

WORTHWHILE = 1e-8  # per unit
MOST_PUSHES_PER_PERIOD = 20


@subroutine
def reprice(flow: Flow, item: int) -> float:
    """Returns the change in priced cost; infinite if the setups leave the item no plan."""
    cells, path = flow.cells[item], flow.arrivals[0]
    path.item = item
    change = 0.0
    for _ in range(MOST_PUSHES_PER_PERIOD * len(cells) * (1 + flow.items[item].is_curved * flow.curves.shape[2])):
        if not _find_best_path(cells, flow.periods, flow.chain[0].first, flow.chain[0].end, path):
            break
        change += push(flow, path, room_on(cells, flow.terms[item], flow.is_set_up[item], flow.curves[item], path))
    row = flow.items[item]
    for cell in cells[row.first_touched : row.last_touched + 1]:
        if cell.add_cost == -URGENT or cell.cut_cost == -URGENT:
            return math.inf
    return change


@inlined
def _find_best_path(cells: Records, periods: Records, first: int, end: int, path: Records) -> bool:
    """Sweeps forwards and backwards, carrying the cheapest way to have one more unit in hand."""
    best, from_before, from_after, earlier, later, source, sink = -WORTHWHILE, NEVER, NEVER, first, first, -1, -1
    # Both sweeps share a loop: each waits on its own last step, so the processor overlaps them.
    for period in range(first, end):
        supply, saving = _margins(cells[period], periods[period].price)
        if supply <= from_before:
            from_before, earlier = supply, period
        if from_before + saving < best:
            best, source, sink = from_before + saving, earlier, period
        from_before += cells[period].rise_cost

        mirror = first + end - 1 - period
        supply, saving = _margins(cells[mirror], periods[mirror].price)
        from_after += cells[mirror].fall_cost
        if supply <= from_after:
            from_after, later = supply, mirror
        if from_after + saving < best:
            best, source, sink = from_after + saving, later, mirror
    if source < 0:
        return False
    path.source, path.loses = source, cells[source].lose_cost < cells[source].add_cost + periods[source].price
    path.sink, path.recovers = sink, cells[sink].recover_cost <= cells[sink].cut_cost - periods[sink].price
    return True


@inlined
def _margins(cell: Records, price: float) -> tuple[float, float]:
    """The least that a unit costs to get in a period, and to be rid of."""
    return min(cell.add_cost + price, cell.lose_cost), min(cell.cut_cost - price, cell.recover_cost)


@inlined
def plain_cost(flow: Flow, item: int) -> float:
    """The priced cost, up to a constant, of an item whose every demand simply comes from its cheapest source.

    It changes nothing and takes one short pass, so it turns most moves away before they are made.
    """
    if flow.items[item].is_curved:
        return cost_of_cycles(flow, item)
    terms, is_set_up, ending = flow.terms[item], flow.is_set_up[item], len(flow.periods) - 1
    cost, unit_cost = 0.0, NEVER
    for period in range(ending):
        cell, price = terms[period], flow.periods[period].price
        cost += (cell.setup_cost + price * cell.setup_time) * is_set_up[period]
        unit_cost = min(unit_cost, cell.unit_cost + price + NEVER * (not is_set_up[period]))
        cost += cell.net_demand * min(unit_cost, cell.lost_cost)
        unit_cost += cell.holding_cost
    return cost + terms[ending].net_demand * min(unit_cost - flow.periods[ending].price, 0.0)
