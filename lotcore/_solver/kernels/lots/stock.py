"""What an item's stock costs. Backlog, lost sales and scrap are not searched: they follow from the lots."""

import math

from lotcore._solver.kernels import Records, inlined, subroutine
from lotcore._solver.kernels.lots.loads import add_load
from lotcore._solver.kernels.lots.plant import DUST, Plant
from lotcore._solver.kernels.references import assign


@subroutine
def move_stock(
    plant: Plant, item: int, period: int, removed: float, new_period: int, added: float, is_arrival: bool
) -> None:
    """Takes an arrival away and adds another. What parents take counts as negative."""
    periods = plant.chain.period_count
    if not plant.items[item].is_simple:
        for moment, amount in ((period, -removed), (new_period, added)):
            if moment < periods:
                flow = plant.flows[item, moment]
                if is_arrival:
                    assign(plant.journal, flow, "arrived", flow.arrived + amount)
                else:
                    assign(plant.journal, flow, "taken", flow.taken - amount)
        simulate_stock(plant, item)
        return
    earlier, later = min(period, new_period), min(max(period, new_period), periods)
    add_slack(plant, item, earlier, later, added if new_period < period else -removed)
    if added != removed and later < periods:
        add_slack(plant, item, later, periods, added - removed)


@subroutine
def add_slack(plant: Plant, item: int, first: int, end: int, amount: float) -> None:
    chain, has_limits = plant.chain, plant.items[item].has_limits
    if plant.items[item].spread:
        _add_expectations(plant, item, first, end, amount)
    cost, penalty, broken = 0.0, 0.0, 0
    for period in range(first, end):
        cell = plant.stocks[item, period]
        before, after = cell.slack, cell.slack + amount
        after = after if abs(after) > DUST else 0.0
        assign(plant.journal, cell, "slack", after)
        held = max(after, 0.0) - max(before, 0.0)
        cost += cell.holding_cost * held
        if cell.may_wait:
            cost += cell.backlog_cost * (held - after + before)
        else:
            penalty += cell.weight * (held - after + before)
            broken += int(after < 0) - int(before < 0)
        if has_limits and held != 0:
            cost += _deficit_cost(cell, after) - _deficit_cost(cell, before)
            penalty += cell.weight * (max(after - cell.room, DUST) - max(before - cell.room, DUST))
            broken += int(after - cell.room > DUST) - int(before - cell.room > DUST)
            _fill_stores(plant, item, period, held)
    chain.cost += cost
    chain.penalty += penalty
    chain.broken += broken


@subroutine
def _add_expectations(plant: Plant, item: int, first: int, end: int, amount: float) -> None:
    """Before the slack changes."""
    chain, cost, shortage = plant.chain, 0.0, 0.0
    for period in range(first, end):
        before = plant.stocks[item, period].slack
        after = before + amount if abs(before + amount) > DUST else 0.0
        for level, sign in ((before, -1.0), (after, 1.0)):
            segment = plant.curves.shape[2] - 1
            while segment > 0 and plant.curves[item, period, segment - 1].end > level:
                segment -= 1
            line = plant.curves[item, period, segment]
            cost += sign * (line.cost_intercept + line.cost_slope * level)
            shortage += sign * (line.shortage_intercept + line.shortage_slope * level)
    chain.cost += cost
    noted = chain.overload_count
    add_load(plant, plant.items[item].fill_row, chain.period_count - 1, shortage)
    chain.overload_count = noted  # no other lot could give way here


@inlined
def _deficit_cost(cell: Records, slack: float) -> float:
    return cell.deficit_cost * max(cell.safety_stock - max(slack, 0.0), 0.0)


@inlined
def _fill_stores(plant: Plant, item: int, period: int, amount: float) -> None:
    for place in range(plant.items[item].first_store, plant.items[item + 1].first_store):
        add_load(plant, plant.stores[place].row, period, plant.stores[place].volume * amount)


@subroutine
def simulate_stock(plant: Plant, item: int) -> None:
    """Serves demand as soon as it can, but keeps back what parents, minimums and urgent orders will need later."""
    chain, row, periods = plant.chain, plant.items[item], plant.chain.period_count
    # An item that may also wait loses no more than it would still owe at the end.
    losable = _set_reserves(plant, item) * row.may_lose
    stock, backlog, arrived = row.initial_stock, 0.0, row.initial_stock
    for period in range(periods):
        flow, cell = plant.flows[item, period], plant.stocks[item, period]
        arrived += flow.arrived
        flow.arrived_so_far = arrived
        stock += flow.arrived - flow.taken
        owed, lost = backlog + flow.demand, 0.0
        served = min(max(stock - flow.reserve, 0.0), flow.urgent_demand)
        served += min(max(stock - served - flow.urgent_reserve, 0.0), owed - flow.urgent_demand)
        backlog = owed - served if owed - served > DUST else 0.0
        if not cell.may_wait:
            lost, backlog = backlog * row.may_lose, 0.0
        elif losable > DUST and (flow.lost_cost < cell.backlog_cost * (periods - period) or not row.may_end_short):
            lost = min(backlog, losable, flow.demand - flow.urgent_demand)
            backlog, losable = backlog - lost, losable - lost
        stock -= owed - backlog - lost
        stale = plant.flows[item, period - row.shelf_life].arrived_so_far if period >= row.shelf_life else 0.0
        surplus = stock - min(flow.min_stock + cell.room, arrived - max(stale, flow.expired))
        scrap = min(surplus, stock - flow.min_stock) if row.may_scrap and surplus > DUST else 0.0
        scrap = max(scrap, 0.0)
        stock -= scrap
        above = stock - flow.min_stock if abs(stock - flow.min_stock) > DUST else 0.0
        violation = max(-above, 0.0) + (surplus - scrap if surplus - scrap > DUST else 0.0)
        held = max(above, 0.0)
        cost = cell.holding_cost * held + _deficit_cost(cell, held) + cell.backlog_cost * backlog
        cost += flow.lost_cost * lost + flow.scrap_cost * scrap
        cost += flow.urgent_cost * max(lost - flow.demand + flow.urgent_demand, 0.0)
        if (
            cell.slack != above - backlog
            or flow.cost != cost
            or flow.violation != violation
            or flow.lost != lost
            or flow.scrap != scrap
        ):
            chain.cost += cost - flow.cost
            chain.penalty += cell.weight * (violation - flow.violation)
            chain.broken += int(violation > 0) - int(flow.violation > 0)
            if held != flow.stock:
                _fill_stores(plant, item, period, held - flow.stock)
            assign(plant.journal, cell, "slack", above - backlog)
            assign(plant.journal, flow, "stock", held)
            assign(plant.journal, flow, "lost", lost)
            assign(plant.journal, flow, "scrap", scrap)
            assign(plant.journal, flow, "cost", cost)
            assign(plant.journal, flow, "violation", violation)


@inlined
def _set_reserves(plant: Plant, item: int) -> float:
    """Returns by how much all that arrives falls short of all that is asked for."""
    reserve = urgent_reserve = -math.inf
    shortfall = plant.flows[item, plant.chain.period_count - 1].min_stock - plant.items[item].initial_stock
    for period in range(plant.chain.period_count - 1, -1, -1):
        flow = plant.flows[item, period]
        ceiling = flow.min_stock + plant.stocks[item, period].room
        flow.reserve = min(max(reserve, flow.min_stock), ceiling)
        flow.urgent_reserve = min(max(urgent_reserve, flow.min_stock), ceiling)
        reserve = flow.reserve + flow.taken - flow.arrived
        urgent_reserve = flow.urgent_reserve + flow.taken - flow.arrived + flow.urgent_demand
        shortfall += flow.taken + flow.demand - flow.arrived
    return shortfall


@subroutine
def least_slack(plant: Plant, item: int, first: int, end: int) -> float:
    """How much less could arrive by `first` without a shortage before `end`. Negative: that much more is needed."""
    least, lost, is_simple = math.inf, 0.0, plant.items[item].is_simple
    for period in range(max(first, 0), min(end, plant.chain.period_count)):
        if not is_simple:
            lost += plant.flows[item, period].lost - plant.flows[item, period].scrap
        least = min(least, plant.stocks[item, period].slack - lost)
    return least
