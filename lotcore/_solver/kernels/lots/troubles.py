"""Draws moves to the limits that are broken."""

from lotcore._solver.kernels import Records, inlined
from lotcore._solver.kernels.lots.changes import note_need, rounded_down, rounded_up, shift
from lotcore._solver.kernels.lots.lookups import any_lot_on, next_lot, next_ready, process_at, ready_process
from lotcore._solver.kernels.lots.materials import REGARDLESS, follow_parents, hold_back_parents
from lotcore._solver.kernels.lots.plant import DUST, NONE, Plant
from lotcore._solver.kernels.lots.safety_stock import nudge_safety_stock
from lotcore._solver.kernels.random_numbers import below, chance

MENDS_ON_THE_SPOT, MAKES_MORE = 0.5, 0.7


@inlined
def attend_to_trouble(plant: Plant, trouble: Records) -> tuple[int, int]:
    """An item and the period of a lot that has a part in it. The period is NONE if the move has been made already."""
    chain, item, period = plant.chain, trouble.row - len(plant.limits), trouble.period
    is_direct = chance(chain, MENDS_ON_THE_SPOT)
    if item < 0:
        return _attend_to_load(plant, trouble.row, period, is_direct)
    made = period - plant.items[item].lead_time
    cell, latest = plant.stocks[item, period], next_lot(plant, item, made + 1, -1)
    if not is_direct:
        return item, latest
    chain.following = REGARDLESS
    if cell.slack > cell.room and latest >= 0:
        process = process_at(plant, item, latest, NONE)
        _put_off(plant, process, latest, next_ready(plant, item, made, 1), cell.slack - cell.room)
    elif cell.slack >= 0:
        return item, latest
    elif chance(chain, MAKES_MORE):
        note_need(plant, item, chain.period_count, period, 0.0)
        follow_parents(plant)
    else:
        hold_back_parents(plant, item, made, made + 1)
    return item, NONE


@inlined
def _attend_to_load(plant: Plant, row: int, period: int, is_direct: bool) -> tuple[int, int]:
    chain, first, end = plant.chain, plant.rows[row].first_user, plant.rows[row + 1].first_user
    excess = plant.limits[row, period].excess
    if first == end or excess <= DUST:
        return 0, NONE
    item = plant.processes[plant.row_users[first + below(chain, end - first)]].item
    if row == plant.items[item].fill_row:
        latest = next_lot(plant, item, 1 + below(chain, chain.period_count), -1)
        if is_direct and latest >= 0:
            nudge_safety_stock(plant, process_at(plant, item, latest, NONE), latest, True)
            return item, NONE
        return item, latest if latest >= 0 else chain.period_count
    for place in range(plant.items[item].first_store, plant.items[item + 1].first_store):
        if plant.stores[place].row == row:
            latest = next_lot(plant, item, period + 1 - plant.items[item].lead_time, -1)
            if is_direct and latest >= 0:
                _change_stock(plant, item, latest, period, -excess / plant.stores[place].volume)
                return item, NONE
            return item, latest if latest >= 0 or plant.stores[place].volume > 0 else chain.period_count
    process = any_lot_on(plant, row, period)
    if process == NONE:
        # The time may go to a changeover that is made ahead.
        process = any_lot_on(plant, row, period + 1) if period + 1 < chain.end else NONE
        return (item, NONE) if process == NONE else (plant.processes[process].item, period + 1)
    item, multiple = plant.processes[process].item, plant.processes[process].multiple
    if not (is_direct and multiple):
        return item, period
    # One batch goes to the lot before, or is not made: what rounding has added is taken back.
    earlier = next_ready(plant, item, period, -1)
    if earlier >= 0 and chance(chain, 0.6):
        shift(plant, process, period, ready_process(plant, item, earlier, process), earlier, multiple)
        follow_parents(plant)
    else:
        _put_off(
            plant,
            process,
            period,
            next_ready(plant, item, period, 1) if chance(chain, 0.5) else chain.period_count,
            multiple,
        )
    return item, NONE


@inlined
def _change_stock(plant: Plant, item: int, latest: int, period: int, change: float) -> None:
    """By its latest lot, and within the item's own limits."""
    process, cell = process_at(plant, item, latest, NONE), plant.stocks[item, period]
    if change < 0:
        later = next_ready(plant, item, period - plant.items[item].lead_time, 1)
        _put_off(plant, process, latest, later, min(-change, cell.slack))
        return
    quantity = min(rounded_up(plant, process, change), rounded_down(plant, process, cell.room - cell.slack))
    shift(plant, process, plant.chain.period_count, process, latest, quantity)
    follow_parents(plant)


@inlined
def _put_off(plant: Plant, process: int, period: int, later: int, quantity: float) -> None:
    new_process = ready_process(plant, plant.processes[process].item, later, process)
    shift(plant, process, period, new_process, later, rounded_up(plant, process, quantity))
    follow_parents(plant)
