"""Draws a move: a lot, where it goes, how much of it, and what goes along."""

from lotcore._solver.kernels import inlined, subroutine
from lotcore._solver.kernels.lots.amounts import EXCESS, FITTING, NEEDED, PART, RETIMED, WHOLE, move_lot
from lotcore._solver.kernels.lots.compound import HOLDS_BACK_PARENTS, eject, move_family, move_parents, refill
from lotcore._solver.kernels.lots.lookups import (
    any_process,
    next_lot,
    next_ready,
    process_at,
    ready_process,
)
from lotcore._solver.kernels.lots.materials import (
    REGARDLESS,
    STAYING,
    WITHIN_CAPACITY,
    follow_parents,
    hold_back_parents,
)
from lotcore._solver.kernels.lots.plant import NONE, Plant
from lotcore._solver.kernels.lots.reordering import mend_carry_overs, reorder
from lotcore._solver.kernels.lots.replanning import replan_group, replan_with_components
from lotcore._solver.kernels.lots.restoring import restore_earlier_lots
from lotcore._solver.kernels.lots.safety_stock import nudge_safety_stock
from lotcore._solver.kernels.lots.sliding import slide_blocks
from lotcore._solver.kernels.lots.troubles import attend_to_trouble
from lotcore._solver.kernels.random_numbers import below, chance, uniform

# Drawn from evenly.
AMOUNTS = (WHOLE, WHOLE, RETIMED, RETIMED, RETIMED, NEEDED, NEEDED, NEEDED, FITTING, FITTING, EXCESS, PART)
FOLLOWING = (STAYING, WITHIN_CAPACITY, REGARDLESS, REGARDLESS, REGARDLESS, REGARDLESS)
# The shares of the moves that may do so. Halving or doubling any one of them makes little difference.
STARTS_AT_END_ITEM, CHANGES_PROCESS = 0.15, 0.3
MAKES_WHAT_IS_SHORT, MAKES_MORE, LOSES_SALES, MAKES_LESS = 0.15, 0.01, 0.1, 0.01
REPLANS, REPLANS_GROUP, REORDERS, RESTORES = 0.08, 0.5, 0.15, 0.15
NUDGES = 0.3
TAKES_FAMILY, TAKES_PARENTS = 0.22, 0.24
EJECTS, REFILLS, MENDS_CARRY_OVERS, REORDERS_AFTERWARDS = 0.14, 0.05, 0.8, 0.05
NUDGE_TEMPERATURE = 0.25  # of the other moves': a safety stock has no local optimum to escape from


@subroutine
def random_move(plant: Plant) -> None:
    chain = plant.chain
    chain.following = FOLLOWING[below(chain, len(FOLLOWING))]
    if chain.sliding_share and chance(chain, chain.sliding_share):
        slide_blocks(plant, plant.states[below(chain, len(plant.visits))].resource)
        follow_parents(plant)
        return
    if len(plant.earlier_lots) and chance(chain, RESTORES):
        restore_earlier_lots(plant, below(chain, len(plant.stocks)))
        follow_parents(plant)
        mend_carry_overs(plant)
        return
    item, period = _draw_lot(plant)
    if chain.trouble_count and chance(chain, chain.trouble_share):
        item, period = attend_to_trouble(plant, plant.troubles[below(chain, chain.trouble_count)])
    if period < 0:
        return
    process, is_made = any_process(plant, item), period < chain.period_count
    if is_made and plant.lots[process, period].quantity == 0:
        process = process_at(plant, item, period, process)
    state = _any_state(plant, process)
    if is_made and plant.items[item].spread and chance(chain, NUDGES):
        chain.threshold *= NUDGE_TEMPERATURE
        nudge_safety_stock(plant, process, period, chance(chain, 0.5))
    elif is_made and chance(chain, REPLANS):
        if _has_group(plant, process) and chance(chain, REPLANS_GROUP):
            replan_group(plant, process, period)
        else:
            replan_with_components(plant, item, period, period)
        if chance(chain, EJECTS):
            eject(plant, period, process)
        mend_carry_overs(plant)
    elif is_made and state != NONE and chance(chain, REORDERS):
        reorder(plant, state, period)
    else:
        _shift_at_random(plant, process, state, period)


@inlined
def _shift_at_random(plant: Plant, process: int, state: int, period: int) -> None:
    chain, item, unmade = plant.chain, plant.processes[process].item, plant.chain.period_count
    new_period, amount = _draw_period(plant, item, period), AMOUNTS[below(chain, len(AMOUNTS))]
    new_process = ready_process(plant, item, new_period, process)
    if plant.items[item + 1].first_process - plant.items[item].first_process > 1 and chance(chain, CHANGES_PROCESS):
        new_process = any_process(plant, item)
        if period < unmade and new_process != process and chance(chain, 0.5):
            new_period = period
    if new_period < 0:
        return
    is_family_state = state != NONE and plant.states[state + 1].first_user - plant.states[state].first_user > 1
    has_parents = plant.items[item + 1].first_parent > plant.items[item].first_parent
    if period < unmade and (is_family_state or _has_group(plant, process)) and chance(chain, TAKES_FAMILY):
        move_family(plant, process, state, period, new_process, new_period, amount)
    else:
        if has_parents and period != new_period and max(period, new_period) < unmade and chance(chain, TAKES_PARENTS):
            move_parents(plant, item, period, new_period, amount)
        move_lot(plant, process, period, new_process, new_period, amount)
        if has_parents and new_period > period and plant.journal[0] and chance(chain, HOLDS_BACK_PARENTS):
            hold_back_parents(plant, item, period, new_period)
    if plant.journal[0] == 0:
        return
    if chance(chain, EJECTS):
        eject(plant, period, new_process)
    if period < unmade and chance(chain, REFILLS):
        refill(plant, process, period)
    if chance(chain, MENDS_CARRY_OVERS):
        mend_carry_overs(plant)
    state = _any_state(plant, new_process)
    has_place = new_period < unmade and state != NONE and plant.visits[state, new_period].users > 0
    if has_place and chance(chain, REORDERS_AFTERWARDS):
        reorder(plant, state, new_period)


@inlined
def _draw_lot(plant: Plant) -> tuple[int, int]:
    """An item and the period of one of its lots, which may be the unmade one. NONE if it has none."""
    chain, unmade = plant.chain, plant.chain.period_count
    item, period = below(chain, len(plant.stocks)), chain.first + below(chain, chain.end - chain.first)
    climbs = chance(chain, STARTS_AT_END_ITEM)
    while climbs and plant.items[item + 1].first_parent > plant.items[item].first_parent:
        count = plant.items[item + 1].first_parent - plant.items[item].first_parent
        item = plant.parents[plant.items[item].first_parent + below(chain, count)].item
    is_short = plant.stocks[item, unmade - 1].slack < 0 or not plant.items[item].is_simple
    if chance(chain, MAKES_WHAT_IS_SHORT if is_short else MAKES_MORE):
        return item, unmade
    period = next_lot(plant, item, period - 1, 1)
    return item, period if period < chain.end or is_short else next_lot(plant, item, chain.end, -1)


@inlined
def _draw_period(plant: Plant, item: int, period: int) -> int:
    chain, unmade = plant.chain, plant.chain.period_count
    if period == unmade:
        new_period = chain.first + below(chain, chain.end - chain.first)
        ready = next_ready(plant, item, new_period - 1, 1)
        return ready if ready < unmade and chance(chain, 0.7) else new_period
    kind, step = uniform(chain), 1 + (below(chain, 4) if chance(chain, 0.3) else 0)
    if chance(chain, LOSES_SALES if plant.items[item].may_lose else MAKES_LESS):
        return unmade
    if kind < 0.5:
        return next_ready(plant, item, period, -1 if kind < 0.25 else 1)
    return period - step if kind < 0.75 else min(period + step, unmade)


@inlined
def _any_state(plant: Plant, process: int) -> int:
    first, count = (
        plant.processes[process].first_use,
        plant.processes[process + 1].first_use - plant.processes[process].first_use,
    )
    return plant.uses[first + (below(plant.chain, count) if count > 1 else 0)].state if count else NONE


@inlined
def _has_group(plant: Plant, process: int) -> bool:
    return plant.processes[process + 1].first_membership > plant.processes[process].first_membership
