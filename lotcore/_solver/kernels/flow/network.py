"""The flow's state, and the changes to it that can be undone.

Quantities are in units of time. Each period has a price, and the flow is kept optimal for its setups: no item gains by
moving quantity at those prices, and each period's load agrees with its price.

The ending stock is one more period, in which every item has a lot of minus that stock, so that the floor on the total
is that period's capacity. After it comes the outside: spare capacity, overtime and lost sales.
"""

import math
from typing import NamedTuple

import numpy as np

from lotcore._base.arrays import Flags, Floats, Indices
from lotcore._solver.kernels import Records, inlined, record, subroutine
from lotcore._solver.kernels.curves import segment_above

# The terms are scaled so that a typical demand is 100 and a typical price 1.
DUST = 1e-7
NEVER = 1e18
# Earned by bringing a lot back within its limits, so that this comes before any other gain.
URGENT = 1e9

FLOW_TERMS = record(
    net_demand=float,  # what the opening stock leaves
    demand=float,
    setup_cost=float,
    setup_time=float,
    unit_cost=float,
    holding_cost=float,
    lost_cost=float,
    max_lost=float,
    min_lot=float,
    max_lot=float,
    floor=float,
    min_stock=float,
    safety_stock=float,
    ceiling=float,
    deficit_cost=float,
    backlog_cost=float,
    is_locked=bool,  # the setup is firm, forbidden or impossible
    is_curved=bool,  # the stock's cost is in its curve
)
# Beside the amounts, what one more or one less unit of each costs; NEVER at a limit.
CELL = record(
    lot=float,
    lost=float,
    net_stock=float,
    add_cost=float,
    cut_cost=float,
    lose_cost=float,
    recover_cost=float,
    rise_cost=float,
    fall_cost=float,
)
ITEM = record(
    initial_stock=float,
    first_touched=int,
    last_touched=int,
    may_have_losses=bool,
    is_stranded=bool,  # its setups leave it no plan
    is_plain=bool,
    is_curved=bool,
    estimate_error=float,  # by how much a change of its plain cost may be overstated
    plain_cost=float,
    plain_cost_version=int,
)
PERIOD = record(
    capacity=float,
    overtime=float,
    overtime_cost=float,
    centre=float,  # the Lagrangian price
    margin=float,
    resale=float,  # earned for each unit of spare time
    penalty=float,  # paid for each unit beyond the overtime
    price=float,
    price_step=float,  # signed: the last change of the price on the way to a rough balance
    load=float,
    booked=float,  # the load that the price is right for; the difference is an imbalance to repair
)
# Moves quantity within one item: add to a lot or lose a sale at `source`; cut a lot or recover a sale at `sink`.
PATH = record(item=int, source=int, sink=int, loses=bool, recovers=bool)
NODE = record(distance=float, previous=int, is_done=bool, excess=float, next_ready=int)
# A period while an ejection chain is drawn: its load's penalty, and the least cost and last lot up to it.
DRAFT = record(spare=float, overload_cost=float, idle_cost=float, cost=float, lot_period=int)
CHAIN = record(
    cost=float,
    saved_cost=float,
    best_cost=float,
    touched_count=int,
    version=int,
    first=int,  # quantities move only in the periods from `first` to `end - 1`
    end=int,
    first_ready=int,
    last_ready=int,
    seed=np.uint64,
    imbalance_limit=float,
    overloaded=int,
    focus=float,
    ejection_share=float,
    quenched=int,
)


class Flow(NamedTuple):
    terms: Records  # [item, period + 1]
    cells: Records
    saved_cells: Records
    is_set_up: Flags  # [item, period + 1]
    items: Records
    touched: Indices  # the items that differ from their saved cells
    periods: Records  # [period + 1]
    saved_periods: Records
    members: Indices  # [period + 1, place]: the items set up
    member_count: Indices  # [period + 1]
    nodes: Records  # [period + 2]
    arrivals: Records  # [period + 2]: the path by which a shortest route reaches each node
    chain: Records  # [1]
    drafts: Records  # [period + 1]
    # These have no periods unless some item is stochastic.
    curves: Records  # [item, period, segment]
    demand_so_far: Floats  # [item, period]
    opening_costs: Floats  # [item, period + 1]: of the periods before it, without a lot
    cycles: Floats  # [item, last period, length - 1, level]: what a lot cycle's stock costs
    cycle_supplies: Floats  # [item, last period, level]


@inlined
def refresh_lot(cell: Records, terms: Records, is_set_up: bool) -> None:
    least, most = (terms.min_lot, terms.max_lot) if is_set_up else (0.0, 0.0)
    cell.add_cost = -URGENT if cell.lot < least - DUST else terms.unit_cost if cell.lot < most - DUST else NEVER
    cell.cut_cost = -URGENT if cell.lot > most + DUST else -terms.unit_cost if cell.lot > least + DUST else NEVER


@inlined
def refresh_lost(cell: Records, terms: Records) -> None:
    cell.lose_cost = terms.lost_cost if cell.lost < terms.max_lost - DUST else NEVER
    cell.recover_cost = -terms.lost_cost if cell.lost > DUST else NEVER


@inlined
def refresh_stock(cell: Records, terms: Records) -> None:
    above, below = cell.net_stock + DUST, cell.net_stock - DUST
    cell.rise_cost = _stock_slope(terms, above) if above < terms.ceiling else NEVER
    cell.fall_cost = -_stock_slope(terms, below) if below > terms.floor else NEVER


@inlined
def refresh_curved_stock(cell: Records, terms: Records, curve: Records) -> None:
    above, below = cell.net_stock + DUST, cell.net_stock - DUST
    segment = segment_above(curve, below)
    cell.fall_cost = -curve[segment].slope if below > terms.floor else NEVER
    while curve[segment].end <= above:
        segment += 1
    cell.rise_cost = curve[segment].slope if above < terms.ceiling else NEVER


@inlined
def _stock_slope(terms: Records, net_stock: float) -> float:
    if net_stock < terms.min_stock:
        return -terms.backlog_cost
    return terms.holding_cost - terms.deficit_cost * (net_stock < terms.safety_stock)


@subroutine
def room_on(cells: Records, terms: Records, is_set_up: Flags, curves: Records, path: Records) -> float:
    """How much can move along a path in one item's rows before its cost per unit changes."""
    source, sink = cells[path.source], cells[path.sink]
    if path.loses:
        room = terms[path.source].max_lost - source.lost
    else:
        limit = terms[path.source].min_lot if source.add_cost == -URGENT else terms[path.source].max_lot
        room = limit * is_set_up[path.source] - source.lot
    if path.recovers:
        room = min(room, sink.lost)
    else:
        limit = terms[path.sink].max_lot if sink.cut_cost == -URGENT else terms[path.sink].min_lot
        room = min(room, sink.lot - limit * is_set_up[path.sink])
    if terms[0].is_curved:
        return min(room, _room_on_curves(cells, terms, curves, path))
    for period in range(path.source, path.sink):
        level, limits = cells[period].net_stock, terms[period]
        kink = limits.safety_stock if level + DUST < limits.safety_stock else limits.ceiling
        kink = limits.min_stock if level + DUST < limits.min_stock else kink
        room = min(room, min(kink, limits.ceiling) - level)
    for period in range(path.sink, path.source):
        level, limits = cells[period].net_stock, terms[period]
        kink = limits.min_stock if level - DUST > limits.min_stock else limits.floor
        kink = max(kink, limits.safety_stock) if level - DUST > limits.safety_stock else kink
        room = min(room, level - kink)
    return room


@inlined
def _room_on_curves(cells: Records, terms: Records, curves: Records, path: Records) -> float:
    room = NEVER
    for period in range(path.source, path.sink):
        level, curve = cells[period].net_stock, curves[period]
        room = min(room, min(curve[segment_above(curve, level + DUST)].end, terms[period].ceiling) - level)
    for period in range(path.sink, path.source):
        level, curve, floor = cells[period].net_stock, curves[period], terms[period].floor
        segment = segment_above(curve, level - DUST)
        room = min(room, level - (max(curve[segment - 1].end, floor) if segment else floor))
    return room


@inlined
def push(flow: Flow, path: Records, amount: float) -> float:
    """Moves an amount along a path. Returns the change in cost with time paid for at the periods' prices."""
    item, source, sink = path.item, path.source, path.sink
    cells, terms, periods = flow.cells[item], flow.terms[item], flow.periods
    touch(flow, item, min(source, sink), max(source, sink))
    cost = time_cost = 0.0
    for period, sign, is_sale in ((source, 1.0, path.loses), (sink, -1.0, path.recovers)):
        if is_sale:
            cost += sign * terms[period].lost_cost
            cells[period].lost += sign * amount
            refresh_lost(cells[period], terms[period])
            flow.items[item].may_have_losses = True
        else:
            cost += sign * terms[period].unit_cost
            time_cost += sign * periods[period].price
            cells[period].lot += sign * amount
            periods[period].load += sign * amount
            refresh_lot(cells[period], terms[period], flow.is_set_up[item, period])
    for period in range(min(source, sink), max(source, sink)):
        cost += cells[period].rise_cost if source < sink else cells[period].fall_cost
        cells[period].net_stock += amount if source < sink else -amount
        if terms[period].is_curved:
            refresh_curved_stock(cells[period], terms[period], flow.curves[item, period])
        else:
            refresh_stock(cells[period], terms[period])
    flow.chain[0].cost += cost * amount
    return (cost + time_cost) * amount


@inlined
def toggle(flow: Flow, item: int, period: int) -> float:
    """Opens or closes a setup, leaving its lot as it is. Returns the priced change in cost."""
    terms, sign = flow.terms[item, period], -1.0 if flow.is_set_up[item, period] else 1.0
    flip(flow, item, period)
    touch(flow, item, period, period)
    refresh_lot(flow.cells[item, period], terms, sign > 0)
    flow.periods[period].load += sign * terms.setup_time
    flow.chain[0].cost += sign * terms.setup_cost
    return sign * (terms.setup_cost + flow.periods[period].price * terms.setup_time)


@inlined
def flip(flow: Flow, item: int, period: int) -> None:
    """The part of `toggle` that `undo` does not take back."""
    members, count = flow.members[period], flow.member_count[period]
    if flow.is_set_up[item, period]:
        place = 0
        while members[place] != item:
            place += 1
        members[place] = members[count - 1]
        flow.member_count[period] = count - 1
    else:
        members[count] = item
        flow.member_count[period] = count + 1
    flow.is_set_up[item, period] = not flow.is_set_up[item, period]


@inlined
def touch(flow: Flow, item: int, first: int, last: int) -> None:
    row, chain = flow.items[item], flow.chain[0]
    if row.last_touched < 0:
        flow.touched[chain.touched_count] = item
        chain.touched_count += 1
        row.first_touched = first
    row.first_touched, row.last_touched = min(row.first_touched, first), max(row.last_touched, last)


@inlined
def commit(flow: Flow) -> None:
    chain = flow.chain[0]
    _copy_touched(flow, flow.cells, flow.saved_cells, flow.periods, flow.saved_periods)
    chain.saved_cost = chain.cost
    chain.version += 1


@inlined
def undo(flow: Flow) -> None:
    _copy_touched(flow, flow.saved_cells, flow.cells, flow.saved_periods, flow.periods)
    flow.chain[0].cost = flow.chain[0].saved_cost


@inlined
def _copy_touched(flow: Flow, cells: Records, to_cells: Records, periods: Records, to_periods: Records) -> None:
    for item in flow.touched[: flow.chain[0].touched_count]:
        row = flow.items[item]
        for period in range(row.first_touched, row.last_touched + 1):
            to_cells[item, period] = cells[item, period]
            row.may_have_losses |= cells[item, period].lost > DUST
        row.last_touched = -1
    flow.chain[0].touched_count = 0
    for period in range(len(periods)):
        to_periods[period] = periods[period]


@inlined
def set_margins(period: Records, margin: float, resale_margin: float) -> None:
    """Unlimited overtime needs no penalty: its cost is the most that time can be worth."""
    highest = period.overtime_cost if period.overtime == math.inf else max(period.centre, period.overtime_cost) + margin
    period.penalty, period.resale = highest, min(max(period.centre - resale_margin, 0.0), highest)
    if period.overtime > 0:
        period.resale = min(period.resale, period.overtime_cost)
