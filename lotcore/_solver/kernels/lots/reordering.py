"""Moves that change the order of a resource's states, and no quantity."""

from lotcore._solver.kernels import inlined, subroutine
from lotcore._solver.kernels.lots.loads import time_price
from lotcore._solver.kernels.lots.plant import NONE, Plant
from lotcore._solver.kernels.lots.timeline import (
    cheapest_place,
    link_after,
    next_busy,
    review_changeovers,
    state_at,
    unlink,
)
from lotcore._solver.kernels.random_numbers import below, chance, uniform
from lotcore._solver.kernels.references import assign

STARTS_EARLY, CARRIES_OVER, MOVES_SEVERAL = 0.15, 0.4, 0.2


@subroutine
def reorder(plant: Plant, state: int, period: int) -> None:
    chain, resource = plant.chain, plant.states[state].resource
    schedule, kind, busy = plant.schedules[resource, period], uniform(chain), next_busy(plant, resource, period)
    if kind < STARTS_EARLY:
        if period > 0:
            assign(plant.journal, schedule, "starts_early", 1 - schedule.starts_early)
    elif kind < STARTS_EARLY + CARRIES_OVER and busy < chain.end:
        _carry_over(plant, state, period, busy)
        return
    elif kind < 1 - MOVES_SEVERAL or schedule.count < 3:
        unlink(plant, state, period)
        place = state_at(plant, resource, period, below(chain, schedule.count + 1) - 1)
        link_after(plant, cheapest_place(plant, state, period) if chance(chain, 0.5) else place, state, period)
    else:
        # Or-opt: the state and some after it go elsewhere together.
        length, place = (
            1 + below(chain, schedule.count - 1),
            state_at(plant, resource, period, below(chain, schedule.count + 1) - 1),
        )
        for _ in range(length):
            if state in (NONE, place):
                break
            following = plant.visits[state, period].next
            unlink(plant, state, period)
            link_after(plant, place, state, period)
            place, state = state, following
    review_changeovers(plant, resource, period)


@subroutine
def _carry_over(plant: Plant, state: int, period: int, busy: int) -> None:
    """Makes the state the period's last and, if it has lots there too, the first of the next period with lots."""
    resource = plant.states[state].resource
    unlink(plant, state, period)
    link_after(plant, plant.schedules[resource, period].last, state, period)
    is_in_both = plant.visits[state, busy].users > 0
    if is_in_both:
        unlink(plant, state, busy)
        link_after(plant, NONE, state, busy)
    review_changeovers(plant, resource, period)
    if is_in_both:
        review_changeovers(plant, resource, busy)


@subroutine
def mend_carry_overs(plant: Plant) -> None:
    """Without a matrix, only a period's two ends matter. Where the move has changed them, the best state is carried."""
    chain = plant.chain
    for place in range(chain.reordered_count):
        resource, period = plant.reordered[place].row, plant.reordered[place].period
        if not plant.rows[resource].has_matrix:
            for earlier in range(max(period - 1, chain.first), min(period + 1, chain.end - 1)):
                state = _best_to_carry(plant, resource, earlier)
                if state != NONE:
                    _carry_over(plant, state, earlier, earlier + 1)


@inlined
def _best_to_carry(plant: Plant, resource: int, period: int) -> int:
    """A state with lots in both periods that saves more than the one carried now, and is carried nowhere else."""
    schedule, following = plant.schedules[resource, period], plant.schedules[resource, period + 1]
    price, best_saving, best = time_price(plant, resource, period + 1), 0.0, NONE
    if schedule.last == following.first != NONE:
        best_saving = (
            plant.visits[schedule.last, period + 1].setup_cost
            + price * plant.visits[schedule.last, period + 1].setup_time
        )
    carried_in = schedule.opening if schedule.first == schedule.opening and schedule.count > 1 else NONE
    carried_on = (
        following.last
        if following.last == plant.schedules[resource, period + 2].first and following.count > 1
        else NONE
    )
    state = schedule.first
    while state != NONE:
        visit = plant.visits[state, period + 1]
        if visit.users and state != carried_in and state != carried_on:
            saving = visit.setup_cost + price * visit.setup_time
            if saving > best_saving:
                best_saving, best = saving, state
        state = plant.visits[state, period].next
    return best
