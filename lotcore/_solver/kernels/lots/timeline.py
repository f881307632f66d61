"""The order of a resource's states. Changeovers follow from it, so carry-over and idle periods need no decisions."""

import math

from lotcore._solver.kernels import Records, inlined, subroutine
from lotcore._solver.kernels.lots.campaigns import review_campaigns
from lotcore._solver.kernels.lots.loads import add_load, time_price
from lotcore._solver.kernels.lots.plant import NONE, Plant
from lotcore._solver.kernels.random_numbers import below
from lotcore._solver.kernels.references import assign


@inlined
def changeover(plant: Plant, source: int, target: int, period: int) -> tuple[float, float]:
    """Its time and its cost."""
    own, first_pair = plant.visits[target, period], plant.states[target].first_pair
    if first_pair == NONE or source == NONE:
        return own.setup_time, own.setup_cost
    pair = plant.pairs[first_pair + source - plant.rows[plant.states[target].resource].first_state]
    return own.setup_time if math.isnan(pair.time) else pair.time, own.setup_cost if math.isnan(
        pair.cost
    ) else pair.cost


@inlined
def priced_changeover(plant: Plant, source: int, target: int, period: int, price: float) -> float:
    if target == NONE or source == target:
        return 0.0
    time, cost = changeover(plant, source, target, period)
    return cost + price * time


@inlined
def is_early(plant: Plant, resource: int, period: int) -> bool:
    """Whether the first changeover is made in the period before, which must not have one to the same state."""
    schedule = plant.schedules[resource, period]
    return schedule.starts_early != 0 and schedule.count > 0 and plant.visits[schedule.first, period - 1].users == 0


@inlined
def next_busy(plant: Plant, resource: int, period: int) -> int:
    period += 1
    while period < plant.chain.period_count and plant.schedules[resource, period].count == 0:
        period += 1
    return period


@subroutine
def review_changeovers(plant: Plant, resource: int, changed: int) -> None:
    """Prices a period's changeovers anew, and those of the later periods that depend on them."""
    chain, journal = plant.chain, plant.journal
    chain.changes_setups = True
    for period in range(changed, chain.period_count):
        schedule = plant.schedules[resource, period]
        time = early_time = cost = 0.0
        present, state = schedule.opening, schedule.first
        if state != present and is_early(plant, resource, period):
            early_time, cost = changeover(plant, present, state, period - 1)
            present = state
        while state != NONE:
            if state != present:
                its_time, its_cost = changeover(plant, present, state, period)
                time, cost = time + its_time, cost + its_cost
            present, state = state, plant.visits[state, period].next
        if time != schedule.time:
            add_load(plant, resource, period, time - schedule.time)
            assign(journal, schedule, "time", time)
        if early_time != schedule.early_time:
            add_load(plant, resource, period - 1, early_time - schedule.early_time)
            assign(journal, schedule, "early_time", early_time)
        if cost != schedule.cost:
            chain.cost += cost - schedule.cost
            assign(journal, schedule, "cost", cost)
        following = plant.schedules[resource, period + 1]
        if following.opening != present:
            assign(journal, following, "opening", present)
        elif period > changed or not following.starts_early:
            break
    if plant.rows[resource].has_campaigns:
        review_campaigns(plant, resource, changed)


@subroutine
def unlink(plant: Plant, state: int, period: int) -> None:
    visit, schedule = plant.visits[state, period], plant.schedules[plant.states[state].resource, period]
    _join(plant, schedule, visit.previous, visit.next, period)
    assign(plant.journal, schedule, "count", schedule.count - 1)


@subroutine
def link_after(plant: Plant, previous: int, state: int, period: int) -> None:
    """Puts a state into its period's order; first, if `previous` is NONE."""
    schedule = plant.schedules[plant.states[state].resource, period]
    _join(plant, schedule, state, schedule.first if previous == NONE else plant.visits[previous, period].next, period)
    _join(plant, schedule, previous, state, period)
    assign(plant.journal, schedule, "count", schedule.count + 1)


@inlined
def _join(plant: Plant, schedule: Records, state: int, following: int, period: int) -> None:
    if state == NONE:
        assign(plant.journal, schedule, "first", following)
    else:
        assign(plant.journal, plant.visits[state, period], "next", following)
    if following == NONE:
        assign(plant.journal, schedule, "last", state)
    else:
        assign(plant.journal, plant.visits[following, period], "previous", state)


@subroutine
def cheapest_place(plant: Plant, state: int, period: int) -> int:
    """The state to put it after."""
    resource = plant.states[state].resource
    schedule = plant.schedules[resource, period]
    if schedule.count == 0:
        return NONE
    price, busy = time_price(plant, resource, period), next_busy(plant, resource, period)
    beyond = plant.schedules[resource, busy].first
    best_cost, best_place, ties = math.inf, NONE, 1
    place, source, target = NONE, schedule.opening, schedule.first
    while True:
        following = beyond if target == NONE else target
        cost = priced_changeover(plant, source, state, period, price)
        cost += priced_changeover(plant, state, following, period, price)
        cost -= priced_changeover(plant, source, following, period, price)
        if cost < best_cost - 1e-9:
            best_cost, best_place, ties = cost, place, 1
        elif cost < best_cost + 1e-9:
            ties += 1
            best_place = place if below(plant.chain, ties) == 0 else best_place
        if target == NONE:
            return best_place
        place, source, target = target, target, plant.visits[target, period].next


@inlined
def state_at(plant: Plant, resource: int, period: int, position: int) -> int:
    """NONE for the position before the first."""
    state = plant.schedules[resource, period].first if position >= 0 else NONE
    for _ in range(position):
        state = plant.visits[state, period].next
    return state
