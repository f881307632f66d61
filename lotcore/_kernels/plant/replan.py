"""Replans one item over some periods, against the loads that all other lots leave."""

import math

from lotcore._arrays import Indices
from lotcore._kernels import Records, inlined, kernel, record, subroutine
from lotcore._kernels.chance import uniform
from lotcore._kernels.plant.floor import Floor, commit, marginal_price, payment, set_lot, set_position, undo
from lotcore._kernels.single_item.program import Desk, plan_item
from lotcore._kernels.terms import IMPOSSIBLE

# Periods `first` to `end - 1` are replanned; the stock before and after them stays.
# A strict replan keeps within the limits. Shared setups that are closed are considered with `opening_chance`.
BRIEF = record(first=int, end=int, is_strict=bool, opening_chance=float, forced_process=int, forced_period=int)
NO_PROCESS = -1
BALANCE_TOLERANCE = 1e-7


@subroutine
def replan(floor: Floor, desk: Desk, item: int, brief: Records) -> bool:
    """False if the item has no plan; the floor must then be undone."""
    terms, first, end = floor.terms, brief.first, brief.end
    first_process, ways = terms.first_process[item], terms.first_process[item + 1] - terms.first_process[item]
    for way in range(ways):
        for period in range(first, end):
            lot = floor.lots[first_process + way, period]
            desk.lots[way, period] = lot
            if lot.is_set_up:
                set_lot(floor, first_process + way, period, 0.0, False)
    for way in range(ways):
        for period in range(first, end):
            _offer_lot(floor, desk, item, way, period, brief)
    _offer_stock(floor, desk, item, brief)
    stock = floor.positions[item, first - 1].net_stock if first else terms.initial_stock[item]
    if math.isinf(plan_item(desk, ways, first, end, stock)):
        return False
    for period in range(first, end):
        position = desk.positions[period]
        stock += position.lost - terms.stocks[item, period].demand
        for way in range(ways):
            if desk.lots[way, period].is_set_up:
                set_lot(floor, first_process + way, period, desk.lots[way, period].quantity, True)
                stock += desk.lots[way, period].quantity
        if abs(stock - position.net_stock) > BALANCE_TOLERANCE * (1 + abs(stock)):
            return False  # the program ran out of room and only gave a bound
        set_position(floor, item, period, position.net_stock, position.lost)
    return True


@inlined
def _offer_stock(floor: Floor, desk: Desk, item: int, brief: Records) -> None:
    closing = floor.positions[item, brief.end - 1].net_stock if brief.end < len(desk.stock_terms) else math.inf
    highest = closing
    for period in range(brief.end - 1, brief.first - 1, -1):
        desk.stock_terms[period] = floor.terms.stocks[item, period]
        terms = desk.stock_terms[period]
        terms.ceiling = min(terms.ceiling, highest)
        highest += terms.demand
        for store in range(len(floor.volume)):
            link, volume = floor.links[len(floor.links) - len(floor.volume) + store, period], floor.volume[store, item]
            terms.holding_cost += volume * marginal_price(link)
            if brief.is_strict and volume != 0 and link.hard_limit < math.inf:
                stock = max(floor.positions[item, period].net_stock, terms.min_stock)
                fits = stock + (link.hard_limit - link.load) / volume
                # An item does what it can about an overfull store or a short ending stock; the next does the rest.
                if volume > 0:
                    terms.ceiling = min(terms.ceiling, max(fits, terms.min_stock))
                else:
                    terms.floor = max(terms.floor, min(fits, terms.ceiling))
    if closing < math.inf:
        desk.stock_terms[brief.end - 1].floor = closing


@inlined
def _offer_lot(floor: Floor, desk: Desk, item: int, way: int, period: int, brief: Records) -> None:
    """Fits two straight lines to what a lot would pay, meeting at the size that it had or is likely to have."""
    process, tally = floor.terms.first_process[item] + way, floor.tally[0]
    desk.lot_terms[way, period] = floor.terms.lots[process, period]
    offer, earlier = desk.lot_terms[way, period], desk.lots[way, period]
    offer.is_forced |= process == brief.forced_process and period == brief.forced_period
    for member in range(floor.groups.first_membership[process], floor.groups.first_membership[process + 1]):
        gate = floor.gates[floor.groups.member_group[member], period]
        is_wanted = gate.users > 0 or earlier.is_set_up or offer.is_forced
        if gate.is_barred or not (is_wanted or uniform(tally) < brief.opening_chance):
            offer.max_lot = IMPOSSIBLE
    if brief.is_strict and offer.max_lot >= offer.min_lot:
        offer.max_lot = min(offer.max_lot, _room(floor, process, period))
    if offer.max_lot < offer.min_lot:
        return
    knee = earlier.quantity if earlier.quantity > 0 else floor.typical_lot[item]
    knee = max(min(max(knee, offer.min_lot), offer.max_lot), 1e-3 * floor.typical_lot[item])
    reach = knee * (0.1 + 0.8 * uniform(tally))
    shared_cost, below, at_knee, above = _payments(floor, process, period, knee - reach, knee, knee + reach)
    slope, steep_slope = (at_knee - below) / reach, (above - at_knee) / reach
    if steep_slope - slope > 0.2 * floor.terms.stocks[item, period].holding_cost:
        offer.knee = knee
    else:
        slope = steep_slope = (slope + steep_slope) / 2
    offer.setup_cost += shared_cost + max(at_knee - slope * knee, 0.0)
    offer.unit_cost, offer.steep_cost = offer.unit_cost + slope, offer.unit_cost + steep_slope


@inlined
def _payments(
    floor: Floor, process: int, period: int, small: float, middle: float, large: float
) -> tuple[float, float, float, float]:
    """The cost of the shared setups that a lot would open, and what three sizes of it would pay for their time."""
    terms, groups = floor.terms, floor.groups
    shared_cost = for_small = for_middle = for_large = 0.0
    for member in range(groups.first_membership[process], groups.first_membership[process + 1]):
        group = groups.member_group[member]
        if floor.gates[group, period].users == 0:
            shared_cost += groups.setup_cost[group, period]
            for use in range(groups.first_use[group], groups.first_use[group + 1]):
                link = floor.links[groups.use_resource[use], period]
                shared_cost += payment(link, link.load + groups.use_time[use, period]) - payment(link, link.load)
    for use in range(terms.first_use[process], terms.first_use[process + 1]):
        link, time = floor.links[terms.use_resource[use], period], terms.uses[use, period]
        start = link.load + _opening_time(floor, process, period, terms.use_resource[use])
        paid = payment(link, start)
        for_small += payment(link, start + time.setup_time + time.unit_time * small) - paid
        for_middle += payment(link, start + time.setup_time + time.unit_time * middle) - paid
        for_large += payment(link, start + time.setup_time + time.unit_time * large) - paid
    return shared_cost, for_small, for_middle, for_large


@inlined
def _opening_time(floor: Floor, process: int, period: int, resource: int) -> float:
    """What the shared setups that a lot would open take from a resource."""
    groups, time = floor.groups, 0.0
    for member in range(groups.first_membership[process], groups.first_membership[process + 1]):
        group = groups.member_group[member]
        if floor.gates[group, period].users == 0:
            for use in range(groups.first_use[group], groups.first_use[group + 1]):
                time += groups.use_time[use, period] * (groups.use_resource[use] == resource)
    return time


@inlined
def _room(floor: Floor, process: int, period: int) -> float:
    terms, room = floor.terms, math.inf
    for use in range(terms.first_use[process], terms.first_use[process + 1]):
        resource, time = terms.use_resource[use], terms.uses[use, period]
        link = floor.links[resource, period]
        free = link.hard_limit - link.load - time.setup_time - _opening_time(floor, process, period, resource)
        if free < 0:
            return IMPOSSIBLE
        if time.unit_time > 0:
            room = min(room, free / time.unit_time)
    return room


@kernel
def replan_all(floor: Floor, desk: Desk, order: Indices, briefs: Records) -> bool:
    """Replans items in turn. A strict plan is only taken if it is better. False if another kind is not found."""
    for item in order:
        before, brief = floor.tally[0].energy, briefs[0]
        has_plan = replan(floor, desk, item, brief)
        if has_plan and not (brief.is_strict and floor.tally[0].energy > before):
            commit(floor)
        else:
            undo(floor)
        if not (has_plan or brief.is_strict):
            return False
    return True
