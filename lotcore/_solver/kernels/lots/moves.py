"""Draws a move: a lot, where it goes, how much of it, and what goes along."""


from lotcore._solver.kernels import inlined, subroutine
from lotcore._solver.kernels.lots.changes import note_need, rounded_down, rounded_up, shift
from lotcore._solver.kernels.lots.lookups import (
    any_lot_on,
    any_process,
    next_lot,
    next_ready,
    process_at,
    ready_process,
    what_fits,
)
from lotcore._solver.kernels.lots.materials import (
    REGARDLESS,
    STAYING,
    WITHIN_CAPACITY,
    follow_parents,
    hold_back_parents,
)
from lotcore._solver.kernels.lots.plant import DUST, NONE, Plant
from lotcore._solver.kernels.lots.reordering import mend_carry_overs, reorder
from lotcore._solver.kernels.lots.replanning import LONGEST_WINDOW, replan
from lotcore._solver.kernels.lots.sliding import slide_blocks
from lotcore._solver.kernels.lots.stock import least_slack
from lotcore._solver.kernels.random_numbers import below, chance, uniform

# How much of a lot moves: all; all, with the lot before taking over the demand in between; what the stock allows or
# a shortage needs; what fits; what overloads its period; a random part.
WHOLE, RETIMED, NEEDED, FITTING, EXCESS, PART = range(6)
AMOUNTS = (WHOLE, WHOLE, RETIMED, RETIMED, RETIMED, NEEDED, NEEDED, NEEDED, FITTING, FITTING, EXCESS, PART)


@subroutine
def random_move(plant: Plant) -> None:
    chain, unmade, knobs = plant.chain, plant.chain.period_count, plant.knobs
    chain.following = (REGARDLESS if chance(chain, 0.8) else WITHIN_CAPACITY) if chance(chain, knobs.k2) else STAYING
    if knobs.k18 and chance(chain, knobs.k18):
        slide_blocks(plant, plant.states[below(chain, len(plant.visits))].resource)
        follow_parents(plant)
        return
    item, period = _draw_lot(plant)
    if period < 0:
        follow_parents(plant)
        return
    process = any_process(plant, item)
    if period < unmade and plant.lots[process, period].quantity == 0:
        process = process_at(plant, item, period, process)
    if period < unmade and chance(chain, knobs.k13):
        if plant.processes[process + 1].first_membership > plant.processes[process].first_membership and chance(chain, knobs.k21):
            _replan_group(plant, process, period)
        else:
            _replan_with_components(plant, item, period, period)
        if plant.journal[0] and chance(chain, knobs.k3):
            _eject(plant, period, process)
        mend_carry_overs(plant)
        return
    state = _any_state(plant, process)
    if period < unmade and state != NONE and chance(chain, knobs.k5):
        reorder(plant, state, period)
        return
    new_period = _draw_period(plant, item, period)
    new_process = ready_process(plant, item, new_period, process)
    if plant.items[item + 1].first_process - plant.items[item].first_process > 1 and chance(chain, 0.3):
        new_process = any_process(plant, item)
        if period < unmade and new_process != process and chance(chain, 0.5):
            new_period = period
    if new_period < 0:
        return
    amount, has_parents = AMOUNTS[below(chain, len(AMOUNTS))], plant.items[item + 1].first_parent > plant.items[item].first_parent
    if period < unmade and _shares_a_setup(plant, process, state) and chance(chain, knobs.k9):
        _move_family(plant, process, state, period, new_process, new_period, amount)
    else:
        if has_parents and period != new_period and max(period, new_period) < unmade and chance(chain, knobs.k10):
            _move_parents(plant, item, period, new_period, amount)
        move_lot(plant, process, period, new_process, new_period, amount)
        if has_parents and new_period > period and plant.journal[0] and chance(chain, knobs.k7):
            lead_time = plant.items[item].lead_time
            hold_back_parents(plant, item, period + lead_time, new_period + lead_time)
            follow_parents(plant)
    if plant.journal[0] == 0:
        return
    if chance(chain, knobs.k3):
        _eject(plant, period, new_process)
    if period < unmade and chance(chain, knobs.k4):
        _refill(plant, process, period)
    if chance(chain, knobs.k6):
        mend_carry_overs(plant)
    state = _any_state(plant, new_process)
    if new_period < unmade and state != NONE and plant.visits[state, new_period].users and chance(chain, knobs.k11):
        reorder(plant, state, new_period)


@inlined
def _draw_lot(plant: Plant) -> tuple[int, int]:
    """An item and the period of one of its lots, which may be the unmade one. Troubles are drawn more often."""
    chain, unmade = plant.chain, plant.chain.period_count
    item, period = below(chain, len(plant.items) - 1), chain.first + below(chain, chain.end - chain.first)
    if chain.trouble_count and chance(chain, chain.trouble_share):
        trouble = plant.troubles[below(chain, chain.trouble_count)]
        period = trouble.period
        if trouble.row >= len(plant.limits):
            item = trouble.row - len(plant.limits)
            if plant.stocks[item, period].slack < 0 and chance(chain, 0.5):
                chain.following = REGARDLESS
                if chance(chain, 0.7):
                    note_need(plant, item, unmade, period, 0.0)
                else:
                    hold_back_parents(plant, item, period, period + 1)
                return item, -1
            return item, next_lot(plant, item, period + 1, -1)
        process = any_lot_on(plant, trouble.row, period)
        if process != NONE:
            return plant.processes[process].item, period
    elif chance(chain, plant.knobs.k0):
        while plant.items[item + 1].first_parent > plant.items[item].first_parent:
            count = plant.items[item + 1].first_parent - plant.items[item].first_parent
            item = plant.parents[plant.items[item].first_parent + below(chain, count)].item
    is_short = plant.stocks[item, unmade - 1].slack < 0 or not plant.items[item].is_simple
    if chance(chain, 0.15 if is_short else plant.knobs.k12):
        return item, unmade
    period = next_lot(plant, item, period - 1, 1)
    return item, period if period < chain.end or is_short else next_lot(plant, item, chain.end, -1)


@inlined
def _replan_group(plant: Plant, process: int, period: int) -> None:
    """Closes a group's setup, opens one nearby, or both, and replans its members for that."""
    chain, item, kind = plant.chain, plant.processes[process].item, uniform(plant.chain)
    group, other = plant.memberships[plant.processes[process].first_membership], any_process(plant, item)
    chain.closed_period = chain.opened_period = period
    if kind < 0.75:
        chain.closed_group = group
    if kind > 0.25 and plant.processes[other + 1].first_membership > plant.processes[other].first_membership:
        chain.opened_group = plant.memberships[plant.processes[other].first_membership]
        if chain.opened_group == group or chance(chain, 0.5):
            distance = (1 + below(chain, 2)) * (1 if chance(chain, 0.5) else -1)
            chain.opened_period = min(max(period + distance, chain.first), chain.end - 1)
    for place in range(plant.groups[group].first_member, plant.groups[group + 1].first_member):
        member = plant.processes[plant.members[place]].item
        _replan_with_components(plant, member, min(period, chain.opened_period), max(period, chain.opened_period))


@subroutine
def _replan_with_components(plant: Plant, item: int, period: int, last: int) -> None:
    """Over a few of its lots around the period. Its components follow, or are replanned in turn."""
    chain, queue = plant.chain, plant.queue
    first, end = max(next_lot(plant, item, period, -1), chain.first), last
    for _ in range(1 + below(chain, 4)):
        end = next_lot(plant, item, end, 1)
    end, done, count = min(end, chain.end, first + LONGEST_WINDOW), 0, 1
    replans_components, queue[0] = chance(chain, plant.knobs.k16), item
    if replans_components:
        chain.following = STAYING
    while done < count:
        item, used = queue[done], plant.journal[0]
        start = first if done == 0 else max(next_lot(plant, item, first + 1 - plant.items[item].lead_time, -1), chain.first)
        stop = end if done == 0 else min(next_lot(plant, item, end - 1, 1), chain.end)
        replan(plant, item, start, min(stop, start + LONGEST_WINDOW, chain.period_count - plant.items[item].lead_time))
        done += 1
        if replans_components and plant.journal[0] > used:
            for place in range(plant.items[item].first_line, plant.items[item + 1].first_line):
                if count < len(queue):
                    queue[count] = plant.lines[place].item
                    count += 1
    follow_parents(plant)


@inlined
def _draw_period(plant: Plant, item: int, period: int) -> int:
    chain, unmade = plant.chain, plant.chain.period_count
    if period == unmade:
        new_period = chain.first + below(chain, chain.end - chain.first)
        ready = next_ready(plant, item, new_period - 1, 1)
        return ready if ready < unmade and chance(chain, 0.7) else new_period
    kind, step = uniform(chain), 1 + (below(chain, 4) if chance(chain, 0.3) else 0)
    if chance(chain, plant.knobs.k17 if plant.items[item].may_lose else 0.01):
        return unmade
    if kind < 0.5:
        return next_ready(plant, item, period, -1 if kind < 0.25 else 1)
    return period - step if kind < 0.75 else min(period + step, unmade)


@inlined
def _any_state(plant: Plant, process: int) -> int:
    first, end = plant.processes[process].first_use, plant.processes[process + 1].first_use
    return NONE if first == end else plant.uses[first + (below(plant.chain, end - first) if end - first > 1 else 0)].state


@subroutine
def move_lot(plant: Plant, process: int, period: int, new_process: int, new_period: int, amount: int) -> None:
    """With the components following."""
    chain, item, unmade = plant.chain, plant.processes[process].item, plant.chain.period_count
    lead_time = plant.items[item].lead_time
    first, end = min(period, new_period) + lead_time, min(max(period, new_period) + lead_time, unmade)
    if period < unmade:
        whole = plant.lots[process, period].quantity
    else:
        # What is short for good, or until the next lot.
        process, until = new_process, unmade if chance(chain, 0.5) else next_lot(plant, item, new_period, 1) + lead_time
        whole = rounded_up(plant, process, -least_slack(plant, item, unmade - 1 if plant.items[item].is_simple else first, until if not plant.items[item].is_simple else unmade))
        if whole <= 0 and first < unmade:
            whole = _wanted(plant, item, process, new_period, first)
    quantity = needed = whole
    if amount in (NEEDED, FITTING) and period != new_period and first < end:
        if new_period > period:
            needed = least_slack(plant, item, first, end)
        else:
            needed = -least_slack(plant, item, first, end if chance(chain, 0.5) else first + 1 + below(chain, end - first))
        if plant.items[item].has_limits and chance(chain, 0.5):
            needed += plant.stocks[item, end - 1].safety_stock * (1 if new_period < period else -1)
    if amount == NEEDED:
        quantity = rounded_up(plant, process, needed) if new_period < period else needed
    elif amount == FITTING:
        quantity = min(what_fits(plant, new_process, new_period), needed if needed > 0 and chance(chain, 0.8) else whole)
        quantity = rounded_down(plant, new_process, quantity)
    elif amount == EXCESS and period < unmade:
        least = plant.processes[process].min_campaign
        quantity = rounded_up(plant, process, whole - least if least and chance(chain, 0.2) else -what_fits(plant, process, period))
    elif amount == PART:
        quantity = rounded_up(plant, process, whole * uniform(chain) * uniform(chain))
        if new_period < period and chain.following == STAYING:
            for place in range(plant.items[item].first_line, plant.items[item + 1].first_line):
                line = plant.lines[place]
                if line.quantity < 0:
                    quantity = min(quantity, least_slack(plant, line.item, new_period, period) / -line.quantity)
    least = max(plant.processes[new_process].min_campaign, plant.processes[new_process].min_run)
    if amount != FITTING and 0 < quantity < least and new_period < unmade and plant.lots[new_process, new_period].quantity == 0 and chance(chain, 0.7):
        quantity = rounded_up(plant, process, least)
    if not shift(plant, process, period, new_process, new_period, quantity):
        return
    if amount == RETIMED and period != new_period and period < unmade:
        earlier = next_ready(plant, item, period, -1) if new_period > period else next_lot(plant, item, new_period, -1)
        if earlier >= 0 and new_period > period:
            taker = ready_process(plant, item, earlier, process)
            shift(plant, new_process, new_period, taker, earlier, rounded_up(plant, new_process, -least_slack(plant, item, first, end)))
        elif earlier >= 0:
            giver = process_at(plant, item, earlier, process)
            shift(plant, giver, earlier, new_process, new_period, least_slack(plant, item, earlier + lead_time, first))
    follow_parents(plant)


@inlined
def _wanted(plant: Plant, item: int, process: int, period: int, arrival: int) -> float:
    """More than demand needs: for a safety stock, for a campaign, for a store's minimum, or to use up a component."""
    chain, terms, kind = plant.chain, plant.processes[process], below(plant.chain, 4)
    cell = plant.stocks[item, arrival + below(chain, chain.period_count - arrival)]
    wanted = cell.safety_stock - cell.slack
    stores, lines = plant.items[item + 1].first_store - plant.items[item].first_store, plant.items[item + 1].first_line - plant.items[item].first_line
    if kind == 0:
        wanted = max(terms.min_campaign, terms.min_run) - plant.lots[process, period].quantity
    elif kind == 1 and stores:
        store = plant.stores[plant.items[item].first_store + below(chain, stores)]
        wanted = -plant.limits[store.row, arrival + below(chain, chain.period_count - arrival)].excess / store.volume * (store.volume < 0)
    elif kind == 2 and lines:
        line = plant.lines[plant.items[item].first_line + below(chain, lines)]
        wanted = least_slack(plant, line.item, period, chain.period_count) / -line.quantity
    return rounded_up(plant, process, wanted) if wanted > 0 else 0.0


@inlined
def _shares_a_setup(plant: Plant, process: int, state: int) -> bool:
    has_group = plant.processes[process + 1].first_membership > plant.processes[process].first_membership
    return has_group or (state != NONE and plant.states[state + 1].first_user - plant.states[state].first_user > 1)


@inlined
def _move_family(plant: Plant, process: int, state: int, period: int, new_process: int, new_period: int, amount: int) -> None:
    """All the lots that share a group or a state go, each by its process of the same rank."""
    first, end = plant.processes[process].first_membership, plant.processes[process + 1].first_membership
    if first < end:
        group = plant.memberships[first + below(plant.chain, end - first)]
        members, first, end = plant.members, plant.groups[group].first_member, plant.groups[group + 1].first_member
    else:
        members, first, end = plant.state_users, plant.states[state].first_user, plant.states[state + 1].first_user
    holds_back = new_period > period and chance(plant.chain, plant.knobs.k7)
    for place in range(first, end):
        member = members[place]
        if plant.lots[member, period].quantity > 0:
            item, alike = plant.processes[member].item, member + new_process - process
            is_own = plant.items[item].first_process <= alike < plant.items[item + 1].first_process
            move_lot(plant, member, period, alike if is_own else member, new_period, amount)
            if holds_back:
                lead_time = plant.items[item].lead_time
                hold_back_parents(plant, item, period + lead_time, new_period + lead_time)
                follow_parents(plant)


@inlined
def _move_parents(plant: Plant, item: int, period: int, new_period: int, amount: int) -> None:
    """The lots that draw on this one in its own period move first, from some levels up."""
    chain, lead_time = plant.chain, plant.items[item].lead_time
    climbed, count, done = plant.queue, 1, 0
    climbed[0] = item
    for _ in range(1 + below(chain, 4)):
        first, done = done, count
        for child in range(first, done):
            below_it = climbed[child]
            for place in range(plant.items[below_it].first_parent, plant.items[below_it + 1].first_parent):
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
def _eject(plant: Plant, vacated: int, intruder: int) -> None:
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
        new_process = any_process(plant, item) if new_period == period else ready_process(plant, item, new_period, process)
        opens = new_period < unmade and plant.lots[new_process, new_period].quantity == 0
        amount = below(chain, 2) if opens and chance(chain, 0.7) else EXCESS if chance(chain, 0.8) else below(chain, 3)
        move_lot(plant, process, period, new_process, new_period, amount)


@inlined
def _refill(plant: Plant, process: int, period: int) -> None:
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
