"""Keeps a bill of materials in step: components follow their parents down it, and parents give way up it."""

from lotcore._solver.kernels import inlined, subroutine
from lotcore._solver.kernels.lots.changes import rounded_down, rounded_up, shift
from lotcore._solver.kernels.lots.lookups import any_process, next_lot, next_ready, process_at, ready_process, what_fits
from lotcore._solver.kernels.lots.plant import DUST, NONE, Plant
from lotcore._solver.kernels.lots.stock import least_slack
from lotcore._solver.kernels.random_numbers import below, chance

# How components follow.
STAYING, WITHIN_CAPACITY, REGARDLESS = 0, 1, 2
# How often a component follows with a new lot, where another could take the quantity; and where its old one goes.
OPENS_A_LOT, MOVES_A_LOT_EARLIER, MOVES_A_LOT_LATER = 0.08, 0.6, 0.9
TAKES_ALL_SPARE = 0.3
MOST_LOTS_BROUGHT_FORWARD, MOST_PARENTS_HELD_BACK = 3, 8


@subroutine
def follow_parents(plant: Plant) -> None:
    """Works through the needs that have moved, and those that this moves in turn."""
    chain, done = plant.chain, 0
    while done < chain.need_count:
        need = plant.needs[done]
        if need.new_period < need.period:
            _cover(plant, need.item, need.new_period, need.period)
        else:
            _postpone(plant, need.item, need.period, need.new_period, need.quantity)
        done += 1
    chain.need_count = 0


@inlined
def _cover(plant: Plant, item: int, first: int, end: int) -> None:
    """Brings later lots forward until the item is not short between these periods."""
    chain, lead_time = plant.chain, plant.items[item].lead_time
    for _ in range(MOST_LOTS_BROUGHT_FORWARD):
        while first < end and plant.stocks[item, first].slack >= 0:
            first += 1
        latest = first - lead_time
        if first >= end or latest < 0:
            return
        source, ready = next_lot(plant, item, latest, 1), next_ready(plant, item, latest + 1, -1)
        process = process_at(plant, item, source, any_process(plant, item))
        lacking = rounded_up(plant, process, -least_slack(plant, item, first, source + lead_time))
        whole = plant.lots[process, source].quantity if source < chain.period_count else 0.0
        # A lot that would be emptied may as well move.
        target = (
            latest
            if ready < 0 or chance(chain, MOVES_A_LOT_EARLIER if 0 < whole <= lacking + DUST else OPENS_A_LOT)
            else ready
        )
        if target != ready and whole > 0 and chance(chain, 0.5):
            lacking = whole
        if not shift(plant, process, source, ready_process(plant, item, target, process), target, lacking):
            return


@inlined
def _postpone(plant: Plant, item: int, period: int, new_period: int, quantity: float) -> None:
    """Makes later, or not at all, what is now needed later."""
    chain, lead_time, unmade = plant.chain, plant.items[item].lead_time, plant.chain.period_count
    source = next_lot(plant, item, min(period - lead_time + 1, unmade), -1)
    while source >= 0 and quantity > DUST:
        process = process_at(plant, item, source, NONE)
        whole, latest = plant.lots[process, source].quantity, new_period - lead_time
        target = unmade if new_period >= unmade else next_ready(plant, item, latest + 1, -1)
        spare = least_slack(plant, item, source + lead_time, target + lead_time if target > source else new_period)
        if target <= source:
            if (
                latest <= source
                or spare <= 0
                or not chance(chain, MOVES_A_LOT_LATER if spare >= whole - DUST else OPENS_A_LOT)
            ):
                return
            target = latest
        new_process = ready_process(plant, item, target, process)
        if chain.following == WITHIN_CAPACITY and spare < whole - DUST:
            spare = min(spare, what_fits(plant, new_process, target))
        if not chance(chain, TAKES_ALL_SPARE):
            spare = min(spare, rounded_up(plant, process, quantity))
        moved = shift(plant, process, source, new_process, target, rounded_down(plant, process, spare))
        if moved < whole - DUST:
            return
        source, quantity = next_lot(plant, item, source, -1), quantity - moved


@subroutine
def hold_back_parents(plant: Plant, item: int, period: int, new_period: int) -> None:
    """After a lot of the item was postponed. Their other components follow."""
    lead_time = plant.items[item].lead_time
    _postpone_parents(plant, item, period + lead_time, new_period + lead_time)
    follow_parents(plant)


@inlined
def _postpone_parents(plant: Plant, item: int, first: int, end: int) -> None:
    """Where the item has become short, some parent makes less until its next lot, and so on up."""
    chain, unmade = plant.chain, plant.chain.period_count
    end = min(end, unmade)
    for _ in range(MOST_PARENTS_HELD_BACK):
        count = plant.items[item + 1].first_parent - plant.items[item].first_parent
        short = first
        while short < end and plant.stocks[item, short].slack >= 0:
            short += 1
        if short >= end or count == 0:
            return
        line, period, offset = plant.parents[plant.items[item].first_parent], -1, below(chain, count)
        for number in range(count):
            other = plant.parents[plant.items[item].first_parent + (offset + number) % count]
            latest = next_lot(plant, other.item, short + 1, -1)
            if latest > period:
                line, period = other, latest
        if period < 0:
            return
        process, lead_time = process_at(plant, line.item, period, NONE), plant.items[line.item].lead_time
        restocked = min(
            next_lot(plant, item, short - plant.items[item].lead_time, 1) + plant.items[item].lead_time, unmade
        )
        target = restocked if chance(chain, 0.3) else next_ready(plant, line.item, restocked - 1, 1)
        lacking = -plant.stocks[item, short].slack / (line.quantity * plant.processes[process].started_share)
        if restocked < unmade and lacking >= plant.lots[process, period].quantity - DUST and chance(chain, 0.6):
            target = restocked
        new_process = ready_process(plant, line.item, target, process)
        if not shift(plant, process, period, new_process, target, rounded_up(plant, process, lacking)):
            return
        if least_slack(plant, item, first, end) >= 0:
            item, first, end = line.item, period + lead_time, min(target + lead_time, unmade)
