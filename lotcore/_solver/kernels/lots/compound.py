"""Moves in which several lots take part."""

from lotcore._solver.kernels import inlined
from lotcore._solver.kernels.lots.amounts import EXCESS, FITTING, NEEDED, RETIMED, WHOLE, move_lot
from lotcore._solver.kernels.lots.lookups import (
    any_lot_on,
    any_process,
    next_lot,
    next_ready,
    process_at,
    ready_process,
)
from lotcore._solver.kernels.lots.materials import hold_back_parents
from lotcore._solver.kernels.lots.plant import DUST, NONE, Plant
from lotcore._solver.kernels.lots.stock import least_slack
from lotcore._solver.kernels.random_numbers import below, chance, uniform

HOLDS_BACK_PARENTS = 0.4
# A lot that gives way mostly does so by just enough, unless that would take another setup.
EJECTED = (EXCESS, EXCESS, EXCESS, EXCESS, EXCESS, EXCESS, WHOLE, NEEDED)
EJECTED_TO_NEW_LOT = (WHOLE, WHOLE, WHOLE, RETIMED, RETIMED, RETIMED, EXCESS, EXCESS)


@inlined
def move_family(
    plant: Plant, process: int, state: int, period: int, new_process: int, new_period: int, amount: int
) -> None:
    """All the lots that share a group or a state go, each by its process of the same rank."""
    first, end = plant.processes[process].first_membership, plant.processes[process + 1].first_membership
    if first < end:
        group = plant.memberships[first + below(plant.chain, end - first)]
        members, first, end = plant.members, plant.groups[group].first_member, plant.groups[group + 1].first_member
    else:
        members, first, end = plant.state_users, plant.states[state].first_user, plant.states[state + 1].first_user
    holds_back = new_period > period and chance(plant.chain, HOLDS_BACK_PARENTS)
    for place in range(first, end):
        member = members[place]
        if plant.lots[member, period].quantity > 0:
            item, alike = plant.processes[member].item, member + new_process - process
            is_own = plant.items[item].first_process <= alike < plant.items[item + 1].first_process
            move_lot(plant, member, period, alike if is_own else member, new_period, amount)
            if holds_back:
                hold_back_parents(plant, item, period, new_period)


@inlined
def move_parents(plant: Plant, item: int, period: int, new_period: int, amount: int) -> None:
    """The lots that draw on this one in its own period move first, from some levels up."""
    chain, lead_time = plant.chain, plant.items[item].lead_time
    climbed, count, done = plant.queue, 1, 0
    climbed[0] = item
    for _ in range(1 + below(chain, 4)):
        first, done = done, count
        for child in range(first, done):
            component = climbed[child]
            for place in range(plant.items[component].first_parent, plant.items[component + 1].first_parent):
                if count < len(climbed):
                    climbed[count] = plant.parents[place].item
                    count += 1
    for place in range(count - 1, 0, -1):
        parent = climbed[place]
        process = process_at(plant, parent, period + lead_time, NONE)
        if process != NONE and new_period + lead_time < chain.period_count:
            new_process = ready_process(plant, parent, new_period + lead_time, process)
            move_lot(plant, process, period + lead_time, new_process, new_period + lead_time, amount)


@inlined
def eject(plant: Plant, vacated: int, intruder: int) -> None:
    """An ejection chain: in the periods that the move has overloaded, other lots give way."""
    chain, unmade = plant.chain, plant.chain.period_count
    left, done = 1 + below(chain, 3), 0
    while left and done < chain.overload_count:
        row, period = plant.overloads[done].row, plant.overloads[done].period
        done += 1
        if plant.limits[row, period].excess <= DUST:
            continue
        left -= 1
        process = any_lot_on(plant, row, period)
        process = any_lot_on(plant, row, period) if process == intruder else process
        if process == NONE:
            continue
        item, kind = plant.processes[process].item, uniform(chain)
        if kind < 0.5 and vacated != period:
            new_period = vacated
        else:
            new_period = period if kind >= 0.9 else next_ready(plant, item, period, -1 if kind < 0.7 else 1)
        if plant.items[item].may_lose and chance(chain, 0.3):
            new_period = unmade
        if new_period < 0 or (new_period == unmade and not plant.items[item].may_end_short):
            continue
        new_process = (
            any_process(plant, item) if new_period == period else ready_process(plant, item, new_period, process)
        )
        opens = new_period < unmade and plant.lots[new_process, new_period].quantity == 0
        amount = EJECTED_TO_NEW_LOT[below(chain, 8)] if opens else EJECTED[below(chain, 8)]
        move_lot(plant, process, period, new_process, new_period, amount)


@inlined
def refill(plant: Plant, process: int, period: int) -> None:
    """Time that was freed goes to another lot there."""
    if plant.processes[process].first_use == plant.processes[process + 1].first_use:
        return
    row = plant.uses[plant.processes[process].first_use].row
    taker = any_lot_on(plant, row, period) if plant.limits[row, period].excess < -DUST else NONE
    if taker == NONE:
        return
    item = plant.processes[taker].item
    source = next_lot(plant, item, period, 1)
    if least_slack(plant, item, period + plant.items[item].lead_time, source + plant.items[item].lead_time) >= 0:
        source = next_lot(plant, item, period, -1)
    elif plant.items[item].may_lose:
        source = plant.chain.period_count
    if source >= 0:
        move_lot(plant, process_at(plant, item, source, taker), source, taker, period, FITTING)
