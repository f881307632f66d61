"""The annealing loop over shared setups. A process in no group counts as a group of one, whose setup is free."""

from typing import NamedTuple

from lotcore._base.arrays import Flags, Indices
from lotcore._solver.kernels import Records, inlined, kernel, subroutine
from lotcore._solver.kernels.plant.replan import NO_PROCESS, replan
from lotcore._solver.kernels.plant.state import OVERLOAD, SearchState, add_users, commit, set_lot, undo
from lotcore._solver.kernels.random_numbers import acceptance_threshold, below, uniform
from lotcore._solver.kernels.single_item.dynamic_program import Workspace

NOWHERE = -1
CLOSED_GROUP, CLOSED_PERIOD, OPENED_GROUP, OPENED_PERIOD = range(4)
TRIES = 12
# The chances that a move only replans an item, and that the item then considers a shared setup that is closed.
REPLANS_ONE_ITEM, OPENING_CHANCE = 0.4, 0.1
# That a move of a shared setup only closes or opens one, that it goes to another line, and that another comes back.
CLOSES, OPENS, CHANGES_LINE, HAS_PARTNER = 0.15, 0.15, 0.4, 0.4
# That a move goes to an overload and, while hardening, that it keeps strictly within the limits.
FOCUS, HARDENING_FOCUS, STRICT = 0.03, 0.25, 0.25
PRICE_STEP, PRICE_STEPS_PER_SWEEP = 0.05, 20  # a sweep is a move for each item and period
WEIGHT_GROWTH, HIGHEST_WEIGHT = 0.1, 1e6


class Layout(NamedTuple):
    """Who belongs where, and work space for a move."""

    member_process: Indices  # [membership], by group
    first_member: Indices  # [group + 1]
    main_group: Indices  # [process]
    main_resource: Indices  # [group]
    neighbours: Indices  # the groups, by main resource
    first_neighbour: Indices  # [resource + 2]; the last is for groups that use none
    reach: int  # periods either side of a change that are replanned
    shifts: Indices  # [2, 4]: a group and period to close, and a group and period to open
    affected: Indices  # the items to replan
    is_affected: Flags  # [item]
    window: Records  # [1]


@kernel
def anneal(
    state: SearchState, layout: Layout, workspace: Workspace, moves: int, temperature: float, weight_step: float
) -> None:
    """Makes `moves` tries. With a `weight_step`, overloads are driven out by growing linear penalties."""
    chain, window = state.chain[0], layout.window[0]
    for _ in range(moves):
        if uniform(chain) * state.positions.size < PRICE_STEPS_PER_SWEEP:
            _adjust_prices(state, weight_step)
        before = chain.energy
        window.is_strict = weight_step > 0 and uniform(chain) < STRICT
        group, period = _draw_open_group(state, layout, HARDENING_FOCUS if weight_step > 0 else FOCUS)
        if uniform(chain) < REPLANS_ONE_ITEM:
            _draw_window(state, window, period, period, layout.reach + 2, OPENING_CHANCE)
            item = state.process_item[_draw_member(state, layout, group)]
            is_accepted = replan(state, workspace, item, window) and chain.energy <= before + 0.1 * temperature
        else:
            count = _draw_shifts(state, layout, group, period)
            threshold = before + acceptance_threshold(chain, temperature)
            is_accepted = (
                count > 0 and _shift(state, layout, workspace, layout.shifts[:count]) and chain.energy <= threshold
            )
        if is_accepted:
            commit(state)
        else:
            undo(state)


@inlined
def _adjust_prices(state: SearchState, weight_step: float) -> None:
    """The multiplier step of the augmented Lagrangian. It shifts the energy, which only matters within a move."""
    chain, overloads = state.chain[0], 0
    chain.overloaded_resource = NOWHERE
    for row in range(len(state.limits)):
        for period, limit in enumerate(state.limits[row]):
            limit.price = max(limit.price + PRICE_STEP * limit.quadratic_weight * (limit.load - limit.hard_limit), 0.0)
            if limit.load > limit.hard_limit + OVERLOAD:
                limit.linear_weight += weight_step + WEIGHT_GROWTH * limit.linear_weight * (
                    limit.linear_weight < HIGHEST_WEIGHT * weight_step
                )
                overloads += 1
                if below(chain, overloads) == 0:
                    chain.overloaded_resource, chain.overloaded_period = row, period


@inlined
def _draw_open_group(state: SearchState, layout: Layout, focus: float) -> tuple[int, int]:
    """A group and a period in which it is set up, if one is soon found; with the chance `focus`, at an overload."""
    chain, terms, group_setups = state.chain[0], state.terms, state.group_setups
    if chain.overloaded_resource != NOWHERE and uniform(chain) < focus:
        first, period = below(chain, len(group_setups)), chain.overloaded_period
        for offset in range(len(group_setups)):
            group = (first + offset) % len(group_setups)
            process = layout.member_process[layout.first_member[group]]
            for use in range(terms.first_use[process], terms.first_use[process + 1]):
                if group_setups[group, period].users > 0 and terms.use_resource[use] == chain.overloaded_resource:
                    return group, period
    group = period = 0
    for _ in range(TRIES):
        group, period = below(chain, len(group_setups)), below(chain, group_setups.shape[1])
        if group_setups[group, period].users > 0:
            break
    return group, period


@inlined
def _draw_member(state: SearchState, layout: Layout, group: int) -> int:
    size = layout.first_member[group + 1] - layout.first_member[group]
    return layout.member_process[layout.first_member[group] + below(state.chain[0], size)]


@inlined
def _draw_window(state: SearchState, window: Records, first: int, last: int, reach: int, opening_chance: float) -> None:
    chain = state.chain[0]
    window.first = max(first - reach + below(chain, reach // 2 + 1), 0)
    window.end = min(last + 1 + reach - below(chain, reach // 2 + 1), state.lots.shape[1])
    window.opening_chance, window.forced_process = opening_chance, NO_PROCESS


@inlined
def _draw_shifts(state: SearchState, layout: Layout, group: int, period: int) -> int:
    """Closes a setup, opens one nearby or on another line, or both; a second setup may then move the other way."""
    chain, group_setups, shifts = state.chain[0], state.group_setups, layout.shifts
    kind, periods = uniform(chain), group_setups.shape[1]
    if group_setups[group, period].users == 0:
        _write_shift(shifts[0], NOWHERE, NOWHERE, group, period)
        return 1
    if kind < CLOSES:
        _write_shift(shifts[0], group, period, NOWHERE, NOWHERE)
        return 1
    to_group = _alternative(state, layout, group) if uniform(chain) < CHANGES_LINE else group
    step = (1 + (uniform(chain) < 0.2)) * (1 if uniform(chain) < 0.5 else -1)
    to_period = period if to_group != group and uniform(chain) < 0.5 else period + step
    if not 0 <= to_period < periods or group_setups[to_group, to_period].users > 0:
        return 0
    if kind < CLOSES + OPENS:
        _write_shift(shifts[0], NOWHERE, NOWHERE, to_group, to_period)
        return 1
    _write_shift(shifts[0], group, period, to_group, to_period)
    if uniform(chain) >= HAS_PARTNER:
        return 1
    first, end = layout.first_neighbour[layout.main_resource[to_group] : layout.main_resource[to_group] + 2]
    for _ in range(TRIES):
        partner = layout.neighbours[first + below(chain, end - first)]
        if partner != group and group_setups[partner, to_period].users > 0:
            back = partner if to_group == group else _alternative(state, layout, partner)
            if (
                back != group
                and group_setups[back, period].users == 0
                and not (back == to_group and period == to_period)
            ):
                _write_shift(shifts[1], partner, to_period, back, period)
                return 2
    return 1


@inlined
def _write_shift(shift: Indices, closed_group: int, closed_period: int, opened_group: int, opened_period: int) -> None:
    shift[CLOSED_GROUP], shift[CLOSED_PERIOD] = closed_group, closed_period
    shift[OPENED_GROUP], shift[OPENED_PERIOD] = opened_group, opened_period


@inlined
def _alternative(state: SearchState, layout: Layout, group: int) -> int:
    """The group of another way to make one of a group's items; the group itself if that item has no other."""
    chain, first_process = state.chain[0], state.terms.first_process
    process = _draw_member(state, layout, group)
    first, end = first_process[state.process_item[process]], first_process[state.process_item[process] + 1]
    other = first + (process - first + 1 + below(chain, end - first - 1)) % (end - first)
    return layout.main_group[other]


@subroutine
def _shift(state: SearchState, layout: Layout, workspace: Workspace, shifts: Indices) -> bool:
    window, count, first, last = layout.window[0], 0, state.lots.shape[1], 0
    for shift in shifts:
        for period in (shift[CLOSED_PERIOD], shift[OPENED_PERIOD]):
            if period != NOWHERE:
                first, last = min(first, period), max(last, period)
    _draw_window(state, window, first, last, layout.reach, 0.0)
    for shift in shifts:
        _hold_group_setups(state, shift, True)
        count = _carry_lots(state, layout, shift, count)
    has_plan = True
    for place in range(count):
        # In random order, so that no item always has the first pick of the free time.
        pick = place + below(state.chain[0], count - place)
        item, layout.affected[pick] = layout.affected[pick], layout.affected[place]
        layout.is_affected[item] = False
        has_plan = has_plan and replan(state, workspace, item, window)
    for shift in shifts:
        _hold_group_setups(state, shift, False)
    return has_plan


@inlined
def _hold_group_setups(state: SearchState, shift: Indices, is_held: bool) -> None:
    """While its items are replanned, the closed setup is barred to them and the opened one is paid for."""
    if shift[CLOSED_GROUP] != NOWHERE:
        state.group_setups[shift[CLOSED_GROUP], shift[CLOSED_PERIOD]].is_barred = is_held
    if shift[OPENED_GROUP] != NOWHERE:
        add_users(state, shift[OPENED_GROUP], shift[OPENED_PERIOD], 1 if is_held else -1)


@inlined
def _carry_lots(state: SearchState, layout: Layout, shift: Indices, count: int) -> int:
    """Takes the closed setup's lots over to the opened one, so that each item is replanned against likely loads."""
    closed, period, opened, to_period = shift[0], shift[1], shift[2], shift[3]
    members = layout.member_process
    arrivals = (
        members[:0] if opened == NOWHERE else members[layout.first_member[opened] : layout.first_member[opened + 1]]
    )
    if closed != NOWHERE:
        for process in members[layout.first_member[closed] : layout.first_member[closed + 1]]:
            if not state.lots[process, period].is_set_up:
                continue
            item, quantity = state.process_item[process], state.lots[process, period].quantity
            set_lot(state, process, period, 0.0, False)
            count = _affect(layout, item, count)
            for arrival in arrivals:
                if state.process_item[arrival] == item:
                    set_lot(state, arrival, to_period, quantity, True)
                    break
    for arrival in arrivals:
        count = _affect(layout, state.process_item[arrival], count)
    if len(arrivals) == 1:
        # A lone process gains nothing from the open setup, and would just go back to its best plan.
        layout.window[0].forced_process, layout.window[0].forced_period = arrivals[0], to_period
    return count


@inlined
def _affect(layout: Layout, item: int, count: int) -> int:
    if layout.is_affected[item]:
        return count
    layout.is_affected[item], layout.affected[count] = True, item
    return count + 1
