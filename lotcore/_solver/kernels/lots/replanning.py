"""Changes an item's rhythm in one move: Wagner-Whitin over a window, with the loads at their present penalties.

The recursion only proposes. It guesses at changeovers and components, and the move is judged by what it really costs.
"""

import math

from lotcore._solver.kernels import inlined, subroutine
from lotcore._solver.kernels.lots.changes import rounded_up, transfer
from lotcore._solver.kernels.lots.estimates import price_setup, process_for
from lotcore._solver.kernels.lots.loads import load_energy
from lotcore._solver.kernels.lots.lookups import any_process, next_lot, process_at
from lotcore._solver.kernels.lots.materials import STAYING, follow_parents
from lotcore._solver.kernels.lots.plant import DUST, Plant
from lotcore._solver.kernels.random_numbers import below, chance, uniform

LONGEST_WINDOW = 24
NOISE = 2.0  # on each setup's cost, in temperatures, so that the same state gets different proposals
ECHELON_SHARE = 0.3  # of the proposals take it that the components would be in stock anyway
OTHER_PROCESS_SHARE, REPLANS_COMPONENTS = 0.2, 0.3
ONLY_OPENS = ONLY_CLOSES = 0.25


@inlined
def replan_group(plant: Plant, process: int, period: int) -> None:
    """Closes a group's setup, opens one nearby, or both, and replans its members for that."""
    chain, item, kind = plant.chain, plant.processes[process].item, uniform(plant.chain)
    group, other = plant.memberships[plant.processes[process].first_membership], any_process(plant, item)
    chain.closed_period = chain.opened_period = period
    if kind < 1 - ONLY_OPENS:
        chain.closed_group = group
    if kind > ONLY_CLOSES and plant.processes[other + 1].first_membership > plant.processes[other].first_membership:
        chain.opened_group = plant.memberships[plant.processes[other].first_membership]
        if chain.opened_group == group or chance(chain, 0.5):
            distance = (1 + below(chain, 2)) * (1 if chance(chain, 0.5) else -1)
            chain.opened_period = min(max(period + distance, chain.first), chain.end - 1)
    for place in range(plant.groups[group].first_member, plant.groups[group + 1].first_member):
        member = plant.processes[plant.members[place]].item
        replan_with_components(plant, member, min(period, chain.opened_period), max(period, chain.opened_period))


@subroutine
def replan_with_components(plant: Plant, item: int, period: int, last: int) -> None:
    """Over a few of its lots around the period. Its components follow, or are replanned in turn."""
    chain, queue = plant.chain, plant.queue
    first, end = max(next_lot(plant, item, period, -1), chain.first), last
    for _ in range(1 + below(chain, 4)):
        end = next_lot(plant, item, end, 1)
    end, done, count = min(end, chain.end, first + LONGEST_WINDOW), 0, 1
    replans_components, queue[0] = chance(chain, REPLANS_COMPONENTS), item
    if replans_components:
        chain.following = STAYING
    while done < count:
        item, used = queue[done], plant.journal[0]
        start = (
            first if done == 0 else max(next_lot(plant, item, first + 1 - plant.items[item].lead_time, -1), chain.first)
        )
        stop = end if done == 0 else min(next_lot(plant, item, end - 1, 1), chain.end)
        _replan(plant, item, start, min(stop, start + LONGEST_WINDOW, chain.period_count - plant.items[item].lead_time))
        done += 1
        if replans_components and plant.journal[0] > used:
            for place in range(plant.items[item].first_line, plant.items[item + 1].first_line):
                if count < len(queue):
                    queue[count] = plant.lines[place].item
                    count += 1
    follow_parents(plant)


@subroutine
def _replan(plant: Plant, item: int, first: int, end: int) -> None:
    """Keeps the total that the item makes in periods `first` to `end - 1`."""
    steps, count = plant.steps, end - first
    if count < 2 or not _describe_periods(plant, item, first, count):
        return
    _recur(plant, first, count)
    if steps[count].cost < math.inf and _trace_back(plant, first, count):
        _shift_surpluses(plant, first, count)


@inlined
def _recur(plant: Plant, first: int, count: int) -> None:
    steps = plant.steps
    steps[0].cost = 0.0
    for step in range(count):
        steps[step + 1].cost = math.inf
    for start in range(count):
        step = steps[start]
        if steps[start + 1].need == step.need and step.cost < steps[start + 1].cost:
            steps[start + 1].cost, steps[start + 1].previous = step.cost, start
        lot, limit = plant.lots[step.process, first + start], plant.limits[step.row, first + start]
        cost, unit_cost = step.cost + step.setup_cost - load_energy(limit, step.excess), step.unit_cost
        for stop in range(start + 1, count + 1):
            quantity = steps[stop].need - step.need
            if quantity > lot.most + DUST:
                break
            cost += unit_cost * (steps[stop].need - steps[stop - 1].need)
            unit_cost += steps[stop - 1].holding_cost
            if quantity > 0 and (quantity >= lot.least or stop < count):
                # What a minimum lot makes too much is held until the next lot, which then makes less.
                spare = max(lot.least - quantity, 0.0)
                total = cost + spare * (unit_cost - step.unit_cost)
                total += load_energy(limit, step.excess + step.setup_time + step.unit_time * (quantity + spare))
                total -= step.carry_over * (stop == start + 1)
                if len(plant.earlier_lots):
                    # Against making nothing here, which is what a period without a lot is priced at.
                    earlier = plant.earlier_lots[step.process, first + start]
                    total += earlier.move_cost * (abs(quantity + spare - earlier.quantity) - earlier.quantity)
                if total < steps[stop].cost:
                    steps[stop].cost, steps[stop].previous = total, start


@inlined
def _trace_back(plant: Plant, first: int, count: int) -> bool:
    """Notes what each period lacks and has too much. False if minimum lots would raise the total."""
    steps, stop = plant.steps, count
    while stop > 0:
        start = steps[stop].previous
        steps[start].lack = steps[stop].need - steps[start].need
        stop = start
    ahead = 0.0
    for place in range(count):
        step = steps[place]
        quantity = (
            max(step.lack - ahead, plant.lots[step.process, first + place].least) if step.lack > ahead + DUST else 0.0
        )
        kept = min(quantity, step.surplus) * (step.process == step.giver)
        ahead, step.surplus, step.lack = ahead + quantity - step.lack, step.surplus - kept, quantity - kept
    return ahead <= DUST


@inlined
def _describe_periods(plant: Plant, item: int, first: int, count: int) -> bool:
    """False if the item has nothing to move, or something that may not."""
    chain, steps, lead_time = plant.chain, plant.steps, plant.items[item].lead_time
    usual = process_at(plant, item, next_lot(plant, item, first - 1, 1), any_process(plant, item))
    usual = any_process(plant, item) if chance(chain, OTHER_PROCESS_SHARE) else usual
    if plant.processes[usual].first_use == plant.processes[usual + 1].first_use:
        return False
    made, need, noise = 0.0, 0.0, NOISE * chain.temperature
    saved = _holding_of_components(plant, item, first) * chance(chain, ECHELON_SHARE)
    for place in range(count):
        step, period = steps[place], first + place
        step.giver = process_at(plant, item, period, usual)
        step.process = process = process_for(plant, item, period, step.giver)
        held = plant.lots[step.giver, period]
        if (
            not plant.processes[process].multiple
            == plant.processes[usual].multiple
            == plant.processes[step.giver].multiple
        ):
            return False
        lot, cell = plant.lots[process, period], plant.stocks[item, period + lead_time]
        if (
            plant.processes[process].first_use == plant.processes[process + 1].first_use
            or (lot.is_firm and lot.most > 0)
            or (held.is_firm and held.most > 0)
        ):
            return False
        step.need, step.surplus, step.lack, made = need, held.quantity, 0.0, made + held.quantity
        need = max(
            need,
            rounded_up(
                plant, process, made - cell.slack + cell.safety_stock - DUST * (plant.processes[process].multiple > 0)
            ),
        )
        step.holding_cost, step.unit_cost = cell.holding_cost - saved, lot.unit_cost
        step.setup_cost = lot.setup_cost + noise * (uniform(chain) - uniform(chain))
        price_setup(plant, step, process, period)
    steps[count].need = made
    for place in range(count):
        steps[place].need = min(steps[place].need, made)
        if steps[place + 1].need - steps[place].need < DUST and place + 1 < count:
            steps[place + 1].need = steps[place].need
    return made > 0


@inlined
def _holding_of_components(plant: Plant, item: int, period: int) -> float:
    cost = 0.0
    for place in range(plant.items[item].first_line, plant.items[item + 1].first_line):
        cost -= plant.lines[place].quantity * plant.stocks[plant.lines[place].item, period].holding_cost
    return cost


@inlined
def _shift_surpluses(plant: Plant, first: int, count: int) -> None:
    """From the periods that make too much to those that make too little, first in, first out."""
    steps, giver, taker = plant.steps, 0, 0
    while giver < count and taker < count:
        if steps[giver].surplus <= DUST:
            giver += 1
        elif steps[taker].lack <= DUST:
            taker += 1
        else:
            quantity = min(steps[giver].surplus, steps[taker].lack)
            steps[giver].surplus -= quantity
            steps[taker].lack -= quantity
            transfer(plant, steps[giver].giver, first + giver, quantity, steps[taker].process, first + taker, quantity)
