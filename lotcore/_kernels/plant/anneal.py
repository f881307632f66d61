"""The annealing loop over shared setups. A process in no group counts as a group of one, whose setup is free."""

from typing import NamedTuple

from lotcore._arrays import Flags, Floats, Indices
from lotcore._kernels import Records, inlined, kernel, subroutine
from lotcore._kernels.chance import acceptance_threshold, below, uniform
from lotcore._kernels.plant.floor import Floor, add_users, commit, set_lot, undo
from lotcore._kernels.plant.replan import NO_PROCESS, replan
from lotcore._kernels.single_item.program import Desk

NOWHERE = -1
CLOSED_GROUP, CLOSED_PERIOD, OPENED_GROUP, OPENED_PERIOD = range(4)
TRIES = 12


class Layout(NamedTuple):
    """Who belongs where, and work space for a move."""

    member_process: Indices  # [membership], by group
    first_member: Indices  # [group + 1]
    main_group: Indices  # [process]
    main_resource: Indices  # [group]
    neighbours: Indices  # the groups, by main resource
    first_neighbour: Indices  # [resource + 2]; the last is for groups that use none
    shifts: Indices  # [2, 4]: a group and period to close, and a group and period to open
    affected: Indices  # the items to replan
    is_affected: Flags  # [item]
    brief: Records  # [1]


@kernel
def anneal(floor: Floor, layout: Layout, desk: Desk, moves: int, temperature: float, reach: int, knobs: Floats) -> None:
    """Makes `moves` tries, each replanning up to `reach` periods either side of its change."""
    tally, periods = floor.tally[0], floor.lots.shape[1]
    for _ in range(moves):
        before = tally.energy
        if uniform(tally) < knobs[0]:
            period = below(tally, periods)
            _write_brief(floor, layout.brief[0], period, period, reach + 2, knobs[1])
            item = below(tally, len(floor.positions))
            is_accepted = replan(floor, desk, item, layout.brief[0]) and tally.energy <= before + 0.1 * temperature
        else:
            count = _draw_shifts(floor, layout, knobs)
            if count == 0:
                continue
            limit = before + acceptance_threshold(tally, temperature)
            is_accepted = _shift(floor, layout, desk, layout.shifts[:count], reach, knobs) and tally.energy <= limit
            tally.moves += 1
            tally.accepted += is_accepted and tally.energy > before + 1e-6
        if is_accepted:
            commit(floor)
        else:
            undo(floor)
        if uniform(tally) < knobs[2]:
            _adjust_prices(floor, knobs[3])


@inlined
def _adjust_prices(floor: Floor, rate: float) -> None:
    """The multiplier step of the augmented Lagrangian. It shifts the energy, which only matters within a move."""
    for row in floor.links:
        for link in row:
            link.price = max(link.price + rate * link.stiffness * (link.load - link.hard_limit), 0.0)


@inlined
def _write_brief(floor: Floor, brief: Records, first: int, last: int, reach: int, opening_chance: float) -> None:
    tally = floor.tally[0]
    brief.first = max(first - reach + below(tally, reach // 2 + 1), 0)
    brief.end = min(last + 1 + reach - below(tally, reach // 2 + 1), floor.lots.shape[1])
    brief.is_strict, brief.opening_chance, brief.forced_process = False, opening_chance, NO_PROCESS


@inlined
def _draw_shifts(floor: Floor, layout: Layout, knobs: Floats) -> int:
    """Opens a setup, closes one, or moves one to a nearby period or another line; a second may move the other way."""
    tally, gates, shifts = floor.tally[0], floor.gates, layout.shifts
    kind, periods = uniform(tally), gates.shape[1]
    wants_open_gate = kind >= knobs[4]
    group = period = 0
    for _ in range(TRIES):
        group, period = below(tally, len(gates)), below(tally, periods)
        if (gates[group, period].users > 0) == wants_open_gate:
            break
    else:
        return 0
    if not wants_open_gate:
        _write_shift(shifts[0], NOWHERE, NOWHERE, group, period)
        return 1
    if kind < 2 * knobs[4]:
        _write_shift(shifts[0], group, period, NOWHERE, NOWHERE)
        return 1
    to_group = _alternative(floor, layout, group) if uniform(tally) < knobs[5] else group
    step = (1 + (uniform(tally) < 0.2)) * (1 if uniform(tally) < 0.5 else -1)
    to_period = period if to_group != group and uniform(tally) < 0.5 else period + step
    if not 0 <= to_period < periods or gates[to_group, to_period].users > 0:
        return 0
    _write_shift(shifts[0], group, period, to_group, to_period)
    if uniform(tally) >= knobs[6]:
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
    size = layout.first_member[group + 1] - layout.first_member[group]
    process = layout.member_process[layout.first_member[group] + below(tally, size)]
    first, end = first_process[floor.process_item[process]], first_process[floor.process_item[process] + 1]
    other = first + (process - first + 1 + below(tally, end - first - 1)) % (end - first)
    return layout.main_group[other]


@subroutine
def _shift(floor: Floor, layout: Layout, desk: Desk, shifts: Indices, reach: int, knobs: Floats) -> bool:
    brief, count, first, last = layout.brief[0], 0, floor.lots.shape[1], 0
    for shift in shifts:
        for period in (shift[CLOSED_PERIOD], shift[OPENED_PERIOD]):
            if period != NOWHERE:
                first, last = min(first, period), max(last, period)
    _write_brief(floor, brief, first, last, reach, knobs[7])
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
    arrivals = members[:0] if opened == NOWHERE else members[layout.first_member[opened] : layout.first_member[opened + 1]]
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
