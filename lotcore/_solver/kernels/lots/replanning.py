"""Changes an item's rhythm in one move: Wagner-Whitin over a window, with the loads at their present penalties.

The recursion only proposes. It guesses at changeovers and components, and the move is judged by what it really costs.
"""

import math

from lotcore._solver.kernels import Records, inlined, subroutine
from lotcore._solver.kernels.lots.changes import rounded_up, transfer
from lotcore._solver.kernels.lots.loads import load_energy, time_price
from lotcore._solver.kernels.lots.lookups import any_process, next_lot, process_at
from lotcore._solver.kernels.lots.plant import DUST, NONE, Plant
from lotcore._solver.kernels.lots.timeline import changeover
from lotcore._solver.kernels.random_numbers import chance, uniform

LONGEST_WINDOW = 24


@subroutine
def replan(plant: Plant, item: int, first: int, end: int) -> None:
    """Keeps the total that the item makes in periods `first` to `end - 1`."""
    steps, count = plant.steps, end - first
    if count < 2 or plant.journal[0] > plant.chain.journal_limit or not _describe_periods(plant, item, first, count):
        return
    steps[0].cost = 0.0
    for step in range(count):
        steps[step + 1].cost = math.inf
    for start in range(count):
        step = steps[start]
        if steps[start + 1].need == step.need and step.cost < steps[start + 1].cost:
            steps[start + 1].cost, steps[start + 1].previous = step.cost, start
        lot, limit = plant.lots[step.process, first + start], plant.limits[step.row, first + start]
        cost, unit_cost = step.cost + step.setup_cost - load_energy(limit, step.excess), step.unit_cost
        for stop in range(start + 1, count + 1):
            quantity = steps[stop].need - step.need
            if quantity > lot.most + DUST:
                break
            cost += unit_cost * (steps[stop].need - steps[stop - 1].need)
            unit_cost += steps[stop - 1].holding_cost
            if quantity > 0 and (quantity >= lot.least or stop < count):
                # What a minimum lot makes too much is held until the next lot, which then makes less.
                spare = max(lot.least - quantity, 0.0)
                total = cost + spare * (unit_cost - step.unit_cost)
                total += load_energy(limit, step.excess + step.setup_time + step.unit_time * (quantity + spare))
                total -= step.carry_over * (stop == start + 1)
                if total < steps[stop].cost:
                    steps[stop].cost, steps[stop].previous = total, start
    if steps[count].cost == math.inf:
        return
    stop = count
    while stop > 0:
        start = steps[stop].previous
        steps[start].lack = steps[stop].need - steps[start].need
        stop = start
    ahead = 0.0
    for place in range(count):
        step = steps[place]
        quantity = max(step.lack - ahead, plant.lots[step.process, first + place].least) if step.lack > ahead + DUST else 0.0
        kept = min(quantity, step.surplus) * (step.process == step.giver)
        ahead, step.surplus, step.lack = ahead + quantity - step.lack, step.surplus - kept, quantity - kept
    if ahead > DUST:
        return
    _shift_surpluses(plant, first, count)


@inlined
def _describe_periods(plant: Plant, item: int, first: int, count: int) -> bool:
    """False if the item has nothing to move, or something that may not."""
    chain, steps, lead_time = plant.chain, plant.steps, plant.items[item].lead_time
    usual = process_at(plant, item, next_lot(plant, item, first - 1, 1), any_process(plant, item))
    usual = any_process(plant, item) if chance(chain, 0.2) else usual
    if plant.processes[usual].first_use == plant.processes[usual + 1].first_use:
        return False
    made, need, noise = 0.0, 0.0, plant.knobs.k14 * chain.temperature
    saved = _holding_of_components(plant, item, first) * (chance(chain, plant.knobs.k15))
    for place in range(count):
        step, period = steps[place], first + place
        step.giver = process_at(plant, item, period, usual)
        step.process = process = _process_for(plant, item, period, step.giver)
        held = plant.lots[step.giver, period]
        if not plant.processes[process].multiple == plant.processes[usual].multiple == plant.processes[step.giver].multiple:
            return False
        lot, cell = plant.lots[process, period], plant.stocks[item, period + lead_time]
        if plant.processes[process].first_use == plant.processes[process + 1].first_use or (lot.is_firm and lot.most > 0) or held.is_firm and held.most > 0:
            return False
        step.need, step.surplus, step.lack, made = need, held.quantity, 0.0, made + held.quantity
        need = max(need, rounded_up(plant, process, made - cell.slack + cell.safety_stock - DUST * (plant.processes[process].multiple > 0)))
        step.holding_cost, step.unit_cost = cell.holding_cost - saved, lot.unit_cost
        step.setup_cost = lot.setup_cost + noise * (uniform(chain) - uniform(chain))
        _price_setup(plant, step, process, period)
    steps[count].need = made
    for place in range(count):
        steps[place].need = min(steps[place].need, made)
        if steps[place + 1].need - steps[place].need < DUST and place + 1 < count:
            steps[place + 1].need = steps[place].need
    return made > 0


@inlined
def _process_for(plant: Plant, item: int, period: int, present: int) -> int:
    """The present one, unless another can share a group's setup where that one cannot."""
    if plant.processes[present].first_membership == plant.processes[present + 1].first_membership:
        return present
    best, best_rank = present, _group_rank(plant, present, period) + 0.5
    for process in range(plant.items[item].first_process, plant.items[item + 1].first_process):
        rank = _group_rank(plant, process, period)
        if rank > best_rank and (plant.lots[process, period].quantity == 0 or process == present):
            best, best_rank = process, rank
    return best


@inlined
def _group_rank(plant: Plant, process: int, period: int) -> float:
    chain, rank = plant.chain, 1.0
    for membership in range(plant.processes[process].first_membership, plant.processes[process + 1].first_membership):
        group = plant.memberships[membership]
        if group == chain.closed_group and period == chain.closed_period:
            return -1.0
        if plant.group_setups[group, period].users == 0 and (group != chain.opened_group or period != chain.opened_period):
            rank = 0.0
    return rank


@inlined
def _holding_of_components(plant: Plant, item: int, period: int) -> float:
    cost = 0.0
    for place in range(plant.items[item].first_line, plant.items[item + 1].first_line):
        cost -= plant.lines[place].quantity * plant.stocks[plant.lines[place].item, period].holding_cost
    return cost


@inlined
def _price_setup(plant: Plant, step: Records, process: int, period: int) -> None:
    """The first resource keeps its penalty, and the others count at their price."""
    quantity, terms = plant.lots[process, period].quantity, plant.processes[process]
    has_lot = int(quantity > 0)
    step.carry_over = 0.0
    for use in range(plant.processes[process + 1].first_use - 1, terms.first_use - 1, -1):
        time, row, state = plant.use_times[use, period], plant.uses[use].row, plant.uses[use].state
        setup_time, taken, price = time.setup_time, has_lot * time.setup_time, time_price(plant, row, period)
        if state != NONE and plant.visits[state, period].users == has_lot:
            schedule, visit = plant.schedules[row, period], plant.visits[state, period]
            state_time, state_cost = visit.setup_time, visit.setup_cost
            if plant.rows[row].has_matrix:
                state_time, state_cost = _detour(plant, state, period)
            step.carry_over += _carry_over_gain(plant, state, period, state_cost + price * state_time, price)
            setup_time, step.setup_cost = setup_time + state_time, step.setup_cost + state_cost
            taken += state_time * (has_lot and not schedule.first == schedule.opening == state)
        if use > terms.first_use:
            step.setup_cost += price * setup_time
            step.unit_cost += price * time.unit_time
        else:
            step.row, step.setup_time, step.unit_time = row, setup_time, time.unit_time
            step.excess = plant.limits[row, period].excess - taken - time.unit_time * quantity
    for membership in range(terms.first_membership, plant.processes[process + 1].first_membership):
        group = plant.memberships[membership]
        if group == plant.chain.closed_group and period == plant.chain.closed_period:
            step.setup_cost = math.inf
        elif plant.group_setups[group, period].users == has_lot and (group != plant.chain.opened_group or period != plant.chain.opened_period):
            step.setup_cost += plant.group_setups[group, period].cost
            for use in range(plant.groups[group].first_use, plant.groups[group + 1].first_use):
                step.setup_cost += plant.group_use_times[use, period] * time_price(plant, plant.group_use_rows[use], period)


@inlined
def _carry_over_gain(plant: Plant, state: int, period: int, worth: float, price: float) -> float:
    """What lots in this period and the next would save over the state that is carried between them now."""
    following = plant.schedules[plant.states[state].resource, period + 1]
    rival = following.first
    if rival == NONE or rival == state or rival != following.opening:
        return worth
    return max(worth - plant.visits[rival, period + 1].setup_cost - price * plant.visits[rival, period + 1].setup_time, 0.0)


@subroutine
def _detour(plant: Plant, state: int, period: int) -> tuple[float, float]:
    """The time and the cost that the state adds at its cheapest place among the others."""
    resource = plant.states[state].resource
    schedule, price = plant.schedules[resource, period], time_price(plant, resource, period)
    best_time, best_cost = plant.visits[state, period].setup_time, math.inf
    source, target = schedule.opening, schedule.first
    while True:
        target = plant.visits[state, period].next if target == state else target
        following = plant.schedules[resource, period + 1].first if target == NONE else target
        if source != state:
            time, cost = changeover(plant, source, state, period)
            if following != NONE and following != state:
                onward, direct = changeover(plant, state, following, period), changeover(plant, source, following, period)
                time += onward[0] - direct[0] * (source != following)
                cost += onward[1] - direct[1] * (source != following)
            if cost + price * time < best_cost + price * best_time:
                best_time, best_cost = time, cost
        if target == NONE:
            return best_time, best_cost if best_cost < math.inf else plant.visits[state, period].setup_cost
        source, target = target, plant.visits[target, period].next


@inlined
def _shift_surpluses(plant: Plant, first: int, count: int) -> None:
    """From the periods that make too much to those that make too little, first in, first out."""
    steps, giver, taker = plant.steps, 0, 0
    while giver < count and taker < count:
        if steps[giver].surplus <= DUST:
            giver += 1
        elif steps[taker].lack <= DUST:
            taker += 1
        else:
            quantity = min(steps[giver].surplus, steps[taker].lack)
            steps[giver].surplus -= quantity
            steps[taker].lack -= quantity
            transfer(plant, steps[giver].giver, first + giver, quantity, steps[taker].process, first + taker, quantity)
