"""The annealing loop over shared setups. A process in no group counts as a group of one, whose setup is free."""

from typing import NamedTuple

from lotcore._arrays import Flags, Indices
from lotcore._kernels import Records, inlined, kernel, subroutine
from lotcore._kernels.chance import acceptance_threshold, below, uniform
from lotcore._kernels.plant.floor import OVERLOAD, Floor, add_users, commit, set_lot, undo
from lotcore._kernels.plant.replan import NO_PROCESS, replan
from lotcore._kernels.single_item.program import Desk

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
FINE_GROWTH, HIGHEST_FINE = 0.1, 1e6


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
    brief: Records  # [1]


@kernel
def anneal(floor: Floor, layout: Layout, desk: Desk, moves: int, temperature: float, fine_step: float) -> None:
    """Makes `moves` tries. With a `fine_step`, overloads are driven out by growing fines."""
    tally, brief = floor.tally[0], layout.brief[0]
    for _ in range(moves):
        if uniform(tally) * floor.positions.size < PRICE_STEPS_PER_SWEEP:
            _adjust_prices(floor, fine_step)
        before = tally.energy
        brief.is_strict = fine_step > 0 and uniform(tally) < STRICT
        group, period = _draw_open_gate(floor, layout, HARDENING_FOCUS if fine_step > 0 else FOCUS)
        if uniform(tally) < REPLANS_ONE_ITEM:
            _write_brief(floor, brief, period, period, layout.reach + 2, OPENING_CHANCE)
            item = floor.process_item[_draw_member(floor, layout, group)]
            is_accepted = replan(floor, desk, item, brief) and tally.energy <= before + 0.1 * temperature
        else:
            count = _draw_shifts(floor, layout, group, period)
            limit = before + acceptance_threshold(tally, temperature)
            is_accepted = count > 0 and _shift(floor, layout, desk, layout.shifts[:count]) and tally.energy <= limit
        if is_accepted:
            commit(floor)
        else:
            undo(floor)


@inlined
def _adjust_prices(floor: Floor, fine_step: float) -> None:
    """The multiplier step of the augmented Lagrangian. It shifts the energy, which only matters within a move."""
    tally, troubles = floor.tally[0], 0
    tally.troubled_resource = NOWHERE
    for row in range(len(floor.links)):
        for period, link in enumerate(floor.links[row]):
            link.price = max(link.price + PRICE_STEP * link.stiffness * (link.load - link.hard_limit), 0.0)
            if link.load > link.hard_limit + OVERLOAD:
                link.fine += fine_step + FINE_GROWTH * link.fine * (link.fine < HIGHEST_FINE * fine_step)
                troubles += 1
                if below(tally, troubles) == 0:
                    tally.troubled_resource, tally.troubled_period = row, period


@inlined
def _draw_open_gate(floor: Floor, layout: Layout, focus: float) -> tuple[int, int]:
    """A group and a period in which it is set up, if one is soon found; with the chance `focus`, at an overload."""
    tally, terms, gates = floor.tally[0], floor.terms, floor.gates
    if tally.troubled_resource != NOWHERE and uniform(tally) < focus:
        first, period = below(tally, len(gates)), tally.troubled_period
        for offset in range(len(gates)):
            group = (first + offset) % len(gates)
            process = layout.member_process[layout.first_member[group]]
            for use in range(terms.first_use[process], terms.first_use[process + 1]):
                if gates[group, period].users > 0 and terms.use_resource[use] == tally.troubled_resource:
                    return group, period
    group = period = 0
    for _ in range(TRIES):
        group, period = below(tally, len(gates)), below(tally, gates.shape[1])
        if gates[group, period].users > 0:
            break
    return group, period


@inlined
def _draw_member(floor: Floor, layout: Layout, group: int) -> int:
    size = layout.first_member[group + 1] - layout.first_member[group]
    return layout.member_process[layout.first_member[group] + below(floor.tally[0], size)]


@inlined
def _write_brief(floor: Floor, brief: Records, first: int, last: int, reach: int, opening_chance: float) -> None:
    tally = floor.tally[0]
    brief.first = max(first - reach + below(tally, reach // 2 + 1), 0)
    brief.end = min(last + 1 + reach - below(tally, reach // 2 + 1), floor.lots.shape[1])
    brief.opening_chance, brief.forced_process = opening_chance, NO_PROCESS


@inlined
def _draw_shifts(floor: Floor, layout: Layout, group: int, period: int) -> int:
    """Closes a setup, opens one nearby or on another line, or both; a second setup may then move the other way."""
    tally, gates, shifts = floor.tally[0], floor.gates, layout.shifts
    kind, periods = uniform(tally), gates.shape[1]
    if gates[group, period].users == 0:
        _write_shift(shifts[0], NOWHERE, NOWHERE, group, period)
        return 1
    if kind < CLOSES:
        _write_shift(shifts[0], group, period, NOWHERE, NOWHERE)
        return 1
    to_group = _alternative(floor, layout, group) if uniform(tally) < CHANGES_LINE else group
    step = (1 + (uniform(tally) < 0.2)) * (1 if uniform(tally) < 0.5 else -1)
    to_period = period if to_group != group and uniform(tally) < 0.5 else period + step
    if not 0 <= to_period < periods or gates[to_group, to_period].users > 0:
        return 0
    if kind < CLOSES + OPENS:
        _write_shift(shifts[0], NOWHERE, NOWHERE, to_group, to_period)
        return 1
    _write_shift(shifts[0], group, period, to_group, to_period)
    if uniform(tally) >= HAS_PARTNER:
        return 1
    first, end = layout.first_neighbour[layout.main_resource[to_group] : layout.main_resource[to_group] + 2]
    for _ in range(TRIES):
        partner = layout.neighbours[first + below(tally, end - first)]
        if partner != group and gates[partner, to_period].users > 0:
            back = partner if to_group == group else _alternative(floor, layout, partner)
            if back != group and gates[back, period].users == 0 and not (back == to_group and period == to_period):
                _write_shift(shifts[1], partner, to_period, back, period)
                return 2
    return 1


@inlined
def _write_shift(shift: Indices, closed_group: int, closed_period: int, opened_group: int, opened_period: int) -> None:
    shift[CLOSED_GROUP], shift[CLOSED_PERIOD] = closed_group, closed_period
    shift[OPENED_GROUP], shift[OPENED_PERIOD] = opened_group, opened_period


@inlined
def _alternative(floor: Floor, layout: Layout, group: int) -> int:
    """The group of another way to make one of a group's items; the group itself if that item has no other."""
    tally, first_process = floor.tally[0], floor.terms.first_process
    process = _draw_member(floor, layout, group)
    first, end = first_process[floor.process_item[process]], first_process[floor.process_item[process] + 1]
    other = first + (process - first + 1 + below(tally, end - first - 1)) % (end - first)
    return layout.main_group[other]


@subroutine
def _shift(floor: Floor, layout: Layout, desk: Desk, shifts: Indices) -> bool:
    brief, count, first, last = layout.brief[0], 0, floor.lots.shape[1], 0
    for shift in shifts:
        for period in (shift[CLOSED_PERIOD], shift[OPENED_PERIOD]):
            if period != NOWHERE:
                first, last = min(first, period), max(last, period)
    _write_brief(floor, brief, first, last, layout.reach, 0.0)
    for shift in shifts:
        _hold_gates(floor, shift, True)
        count = _carry_lots(floor, layout, shift, count)
    has_plan = True
    for place in range(count):
        # In random order, so that no item always has the first pick of the free time.
        pick = place + below(floor.tally[0], count - place)
        item, layout.affected[pick] = layout.affected[pick], layout.affected[place]
        layout.is_affected[item] = False
        has_plan = has_plan and replan(floor, desk, item, brief)
    for shift in shifts:
        _hold_gates(floor, shift, False)
    return has_plan


@inlined
def _hold_gates(floor: Floor, shift: Indices, is_held: bool) -> None:
    """While its items are replanned, the closed setup is barred to them and the opened one is paid for."""
    if shift[CLOSED_GROUP] != NOWHERE:
        floor.gates[shift[CLOSED_GROUP], shift[CLOSED_PERIOD]].is_barred = is_held
    if shift[OPENED_GROUP] != NOWHERE:
        add_users(floor, shift[OPENED_GROUP], shift[OPENED_PERIOD], 1 if is_held else -1)


@inlined
def _carry_lots(floor: Floor, layout: Layout, shift: Indices, count: int) -> int:
    """Takes the closed setup's lots over to the opened one, so that each item is replanned against likely loads."""
    closed, period, opened, to_period = shift[0], shift[1], shift[2], shift[3]
    members = layout.member_process
    arrivals = (
        members[:0] if opened == NOWHERE else members[layout.first_member[opened] : layout.first_member[opened + 1]]
    )
    if closed != NOWHERE:
        for process in members[layout.first_member[closed] : layout.first_member[closed + 1]]:
            if not floor.lots[process, period].is_set_up:
                continue
            item, quantity = floor.process_item[process], floor.lots[process, period].quantity
            set_lot(floor, process, period, 0.0, False)
            count = _affect(layout, item, count)
            for arrival in arrivals:
                if floor.process_item[arrival] == item:
                    set_lot(floor, arrival, to_period, quantity, True)
                    break
    for arrival in arrivals:
        count = _affect(layout, floor.process_item[arrival], count)
    if len(arrivals) == 1:
        # A lone process gains nothing from the open setup, and would just go back to its best plan.
        layout.brief[0].forced_process, layout.brief[0].forced_period = arrivals[0], to_period
    return count


@inlined
def _affect(layout: Layout, item: int, count: int) -> int:
    if layout.is_affected[item]:
        return count
    layout.is_affected[item], layout.affected[count] = True, item
    return count + 1
