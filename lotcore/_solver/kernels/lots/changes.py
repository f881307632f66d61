"""The one way in which lots change: a quantity shifts from one process and period to another."""

import math

import numpy as np

from lotcore._solver.kernels import inlined, subroutine
from lotcore._solver.kernels.lots.campaigns import review_campaigns, review_stretches
from lotcore._solver.kernels.lots.loads import add_load
from lotcore._solver.kernels.lots.plant import DUST, NONE, Plant
from lotcore._solver.kernels.lots.stock import move_stock
from lotcore._solver.kernels.lots.timeline import cheapest_place, link_after, review_changeovers, unlink
from lotcore._solver.kernels.references import assign, restore


@inlined
def rounded_up(plant: Plant, process: int, quantity: float) -> float:
    multiple = plant.processes[process].multiple
    return multiple * np.ceil(quantity / multiple - 1e-9) if multiple else quantity


@inlined
def rounded_down(plant: Plant, process: int, quantity: float) -> float:
    multiple = plant.processes[process].multiple
    return multiple * np.floor(quantity / multiple + 1e-9) if multiple else quantity


@subroutine
def shift(plant: Plant, process: int, period: int, new_process: int, new_period: int, quantity: float) -> float:
    """Moves about that much, within the limits of both lots. Returns what it took away, or else what it added."""
    chain, unmade = plant.chain, plant.chain.period_count
    if not quantity > DUST or chain.shifts_left <= 0:
        return 0.0
    if not (_may_change(plant, period) and _may_change(plant, new_period)) or (process, period) == (
        new_process,
        new_period,
    ):
        return 0.0
    least, room, removed, added = 0.0, math.inf, 0.0, 0.0
    if new_period < unmade:
        target = plant.lots[new_process, new_period]
        least, room = target.least - target.quantity, target.most - target.quantity
        quantity = min(max(quantity, least), room)
    if period < unmade:
        source = plant.lots[process, period]
        removed = rounded_down(plant, process, min(quantity, source.quantity))
        left, fits = source.quantity - removed, source.quantity <= room + DUST and not source.is_firm
        # What would be left below the minimum goes too, or is made up to it.
        if fits and (left < DUST or left < min(source.least - DUST, removed)):
            removed = source.quantity
        else:
            removed = min(removed, source.quantity - source.least)
        quantity = removed
    if not DUST < quantity < math.inf:
        return 0.0
    if new_period < unmade:
        added = min(max(rounded_up(plant, new_process, quantity), least), room)
    chain.shifts_left -= 1
    transfer(plant, process, period, removed, new_process, new_period, added)
    return quantity


@inlined
def _may_change(plant: Plant, period: int) -> bool:
    chain = plant.chain
    return chain.first <= period < chain.end or period == chain.period_count


@subroutine
def transfer(
    plant: Plant, process: int, period: int, removed: float, new_process: int, new_period: int, added: float
) -> None:
    """Changes two lots of one item, its stock, and that of its components and by-products."""
    chain, item = plant.chain, plant.processes[process].item
    if plant.journal[0] > chain.journal_limit:
        chain.penalty = math.inf  # the move is given up while it can still be undone
        return
    if removed > 0:
        _change_lot(plant, process, period, -removed)
    if added > 0:
        _change_lot(plant, new_process, new_period, added)
    lead_time = plant.items[item].lead_time
    if period != new_period or removed != added:
        move_stock(plant, item, period + lead_time, removed, new_period + lead_time, added, True)
    removed *= plant.processes[process].started_share
    added *= plant.processes[new_process].started_share
    if period == new_period and removed == added:
        return
    for place in range(plant.items[item].first_line, plant.items[item + 1].first_line):
        line = plant.lines[place]
        delay = lead_time if line.quantity > 0 else 0
        gone, come = removed * line.quantity, added * line.quantity
        move_stock(plant, line.item, period + delay, gone, new_period + delay, come, line.quantity > 0)
        if line.quantity < 0 and chain.following:
            note_need(plant, line.item, period, new_period, -min(gone, come))
            if 0 < removed < added:
                note_need(plant, line.item, chain.period_count, max(period, new_period), gone - come)


@inlined
def note_need(plant: Plant, item: int, period: int, new_period: int, quantity: float) -> None:
    if plant.chain.need_count < len(plant.needs):
        need = plant.needs[plant.chain.need_count]
        need.item, need.period, need.new_period, need.quantity = item, period, new_period, quantity
        plant.chain.need_count += 1


@subroutine
def _change_lot(plant: Plant, process: int, period: int, change: float) -> None:
    chain, lot, terms = plant.chain, plant.lots[process, period], plant.processes[process]
    quantity = lot.quantity + change if lot.quantity + change > DUST else 0.0
    opens = int(quantity > 0) - int(lot.quantity > 0)
    if len(plant.earlier_lots):
        earlier = plant.earlier_lots[process, period]
        chain.cost += earlier.move_cost * (abs(quantity - earlier.quantity) - abs(lot.quantity - earlier.quantity))
    assign(plant.journal, lot, "quantity", quantity)
    chain.cost += lot.unit_cost * change + lot.setup_cost * opens
    for use in range(terms.first_use, plant.processes[process + 1].first_use):
        time, resource, state = plant.use_times[use, period], plant.uses[use].row, plant.uses[use].state
        add_load(plant, resource, period, time.unit_time * change + time.setup_time * opens)
        if state != NONE and opens and _changes_order(plant, state, period, opens):
            review_changeovers(plant, resource, period)
        elif state != NONE and terms.has_campaigns:
            review_campaigns(plant, resource, period)
    if terms.has_stretches:
        review_stretches(plant, process)
    if opens:
        chain.changes_setups |= not terms.is_free
        for membership in range(terms.first_membership, plant.processes[process + 1].first_membership):
            _change_group(plant, plant.memberships[membership], period, opens)


@inlined
def _changes_order(plant: Plant, state: int, period: int, opens: int) -> bool:
    chain, visit = plant.chain, plant.visits[state, period]
    assign(plant.journal, visit, "users", visit.users + opens)
    if visit.users != int(opens > 0):
        return False
    if opens > 0:
        link_after(plant, cheapest_place(plant, state, period), state, period)
    else:
        unlink(plant, state, period)
    if chain.reordered_count < len(plant.reordered):
        cell = plant.reordered[chain.reordered_count]
        cell.row, cell.period = plant.states[state].resource, period
        chain.reordered_count += 1
    return True


@inlined
def _change_group(plant: Plant, group: int, period: int, opens: int) -> None:
    setup = plant.group_setups[group, period]
    assign(plant.journal, setup, "users", setup.users + opens)
    if setup.users == int(opens > 0):
        plant.chain.cost += opens * setup.cost
        plant.chain.changes_setups = True
        for use in range(plant.groups[group].first_use, plant.groups[group + 1].first_use):
            add_load(plant, plant.group_use_rows[use], period, opens * plant.group_use_times[use, period])


@inlined
def begin_move(plant: Plant, most_shifts: int) -> None:
    chain = plant.chain
    plant.journal[0] = chain.need_count = chain.overload_count = chain.reordered_count = 0
    chain.closed_group = chain.opened_group = NONE
    chain.penalty, chain.shifts_left, chain.changes_setups = 0.0, most_shifts, False


@inlined
def undo_to(plant: Plant, used: int) -> None:
    """The chain's own totals are the caller's to put back."""
    journal = plant.journal
    for place in range(journal[0], used, -2):
        restore(journal[place - 1], journal[place])
    journal[0] = used
