"""Finds an item's lots, and the periods in which it could make more without another setup."""

import math

from lotcore._solver.kernels import inlined, subroutine
from lotcore._solver.kernels.lots.plant import NONE, Plant
from lotcore._solver.kernels.random_numbers import below


@inlined
def process_at(plant: Plant, item: int, period: int, otherwise: int) -> int:
    """One that has a lot in the period."""
    if 0 <= period < plant.chain.period_count:
        for process in range(plant.items[item].first_process, plant.items[item + 1].first_process):
            if plant.lots[process, period].quantity > 0:
                return process
    return otherwise


@inlined
def any_process(plant: Plant, item: int) -> int:
    first, end = plant.items[item].first_process, plant.items[item + 1].first_process
    return first + below(plant.chain, end - first) if end - first > 1 else first


@subroutine
def next_lot(plant: Plant, item: int, period: int, step: int) -> int:
    """The nearest period with a lot, going one way. It is -1 or the one after the last if there is none."""
    period += step
    while 0 <= period < plant.chain.period_count and process_at(plant, item, period, NONE) == NONE:
        period += step
    return min(period, plant.chain.period_count)


@subroutine
def ready_process(plant: Plant, item: int, period: int, otherwise: int) -> int:
    """One that could make more in the period without another setup."""
    if not 0 <= period < plant.chain.period_count:
        return otherwise
    ready = otherwise
    for process in range(plant.items[item].first_process, plant.items[item + 1].first_process):
        lot = plant.lots[process, period]
        if lot.quantity > 0:
            return process
        if plant.processes[process].is_free and lot.most > 0 and _has_shared_setups(plant, process, period):
            ready = process
    return ready


@inlined
def _has_shared_setups(plant: Plant, process: int, period: int) -> bool:
    terms, following = plant.processes[process], plant.processes[process + 1]
    for use in range(terms.first_use, following.first_use):
        state = plant.uses[use].state
        if state == NONE or plant.visits[state, period].users:
            continue
        if plant.schedules[plant.uses[use].row, period].opening != state:
            return False
    for membership in range(terms.first_membership, following.first_membership):
        if plant.group_setups[plant.memberships[membership], period].users == 0:
            return False
    return True


@subroutine
def next_ready(plant: Plant, item: int, period: int, step: int) -> int:
    period += step
    while 0 <= period < plant.chain.period_count and ready_process(plant, item, period, NONE) == NONE:
        period += step
    return min(period, plant.chain.period_count)


@subroutine
def what_fits(plant: Plant, process: int, period: int) -> float:
    """How much more the process could make without overtime. Negative: that much too much."""
    if not 0 <= period < plant.chain.period_count:
        return math.inf
    fits, is_new = math.inf, plant.lots[process, period].quantity == 0
    for use in range(plant.processes[process].first_use, plant.processes[process + 1].first_use):
        time, resource, state = plant.use_times[use, period], plant.uses[use].row, plant.uses[use].state
        taken = plant.limits[resource, period].excess + is_new * time.setup_time
        if (
            state != NONE
            and plant.visits[state, period].users == 0
            and plant.schedules[resource, period].opening != state
        ):
            taken += plant.visits[state, period].setup_time
        if time.unit_time > 0:
            fits = min(fits, -taken / time.unit_time)
    return fits


@subroutine
def any_lot_on(plant: Plant, row: int, period: int) -> int:
    """The process of a random lot that loads a resource or a store, or NONE."""
    chain = plant.chain
    first, count = plant.rows[row].first_user, plant.rows[row + 1].first_user - plant.rows[row].first_user
    for _ in range(min(2 * count, 40)):
        process = plant.row_users[first + below(chain, count)]
        if plant.lots[process, period].quantity > 0:
            return process
    return NONE
