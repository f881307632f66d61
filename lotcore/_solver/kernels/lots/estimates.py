"""Guesses what a setup would cost an item that had no lot in the period, and by which process."""

import math

from lotcore._solver.kernels import Records, inlined, subroutine
from lotcore._solver.kernels.lots.loads import time_price
from lotcore._solver.kernels.lots.plant import NONE, Plant
from lotcore._solver.kernels.lots.timeline import changeover


@inlined
def process_for(plant: Plant, item: int, period: int, present: int) -> int:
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
        if plant.group_setups[group, period].users == 0 and (
            group != chain.opened_group or period != chain.opened_period
        ):
            rank = 0.0
    return rank


@inlined
def price_setup(plant: Plant, step: Records, process: int, period: int) -> None:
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
        elif plant.group_setups[group, period].users == has_lot and (
            group != plant.chain.opened_group or period != plant.chain.opened_period
        ):
            step.setup_cost += plant.group_setups[group, period].cost
            for use in range(plant.groups[group].first_use, plant.groups[group + 1].first_use):
                step.setup_cost += plant.group_use_times[use, period] * time_price(
                    plant, plant.group_use_rows[use], period
                )


@inlined
def _carry_over_gain(plant: Plant, state: int, period: int, worth: float, price: float) -> float:
    """What lots in this period and the next would save over the state that is carried between them now."""
    following = plant.schedules[plant.states[state].resource, period + 1]
    rival = following.first
    if rival != following.opening or rival == state or following.count == 0:
        return worth
    return max(
        worth - plant.visits[rival, period + 1].setup_cost - price * plant.visits[rival, period + 1].setup_time, 0.0
    )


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
                onward, direct = (
                    changeover(plant, state, following, period),
                    changeover(plant, source, following, period),
                )
                time += onward[0] - direct[0] * (source != following)
                cost += onward[1] - direct[1] * (source != following)
            if cost + price * time < best_cost + price * best_time:
                best_time, best_cost = time, cost
        if target == NONE:
            return best_time, best_cost if best_cost < math.inf else plant.visits[state, period].setup_cost
        source, target = target, plant.visits[target, period].next
