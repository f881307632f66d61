"""Takes an item's lots back to those of the earlier plan, which other moves would only hit by chance."""

from lotcore._solver.kernels import inlined, subroutine
from lotcore._solver.kernels.lots.changes import shift
from lotcore._solver.kernels.lots.plant import DUST, NONE, Plant
from lotcore._solver.kernels.random_numbers import below, chance

LONGEST_STRETCH, MOST_PAIRS = 12, 12
CHANGES_TOTAL = 0.3


@subroutine
def restore_earlier_lots(plant: Plant, item: int) -> None:
    """Over a few periods, lots that have grown give to those that have shrunk, first in, first out."""
    chain, unmade = plant.chain, plant.chain.period_count
    first = chain.first + below(chain, chain.end - chain.first)
    end = min(first + 1 + below(chain, LONGEST_STRETCH), chain.end)
    changes_total = chance(chain, CHANGES_TOTAL)
    for _ in range(1 + below(chain, MOST_PAIRS)):
        giver, period, surplus = _first_off(plant, item, first, end, 1.0)
        taker, new_period, lack = _first_off(plant, item, first, end, -1.0)
        quantity = min(surplus, lack)
        if giver == NONE or taker == NONE:
            if giver == taker:
                return
            # What has no partner is made or not made, or is taken from or left to a lot nearby.
            quantity, giver, taker = max(surplus, lack), max(giver, taker), max(giver, taker)
            other = unmade if changes_total else _lot_beside(plant, giver, min(period, new_period))
            period, new_period = (period, other) if surplus else (other, new_period)
        if not shift(plant, giver, period, taker, new_period, quantity):
            return
        if surplus == 0 or lack == 0:
            first = (period if surplus else new_period) + 1


@inlined
def _first_off(plant: Plant, item: int, first: int, end: int, sign: float) -> tuple[int, int, float]:
    """The first lot that is larger than it was or, with a negative sign, smaller; and by how much."""
    for period in range(first, end):
        for process in range(plant.items[item].first_process, plant.items[item + 1].first_process):
            lot, earlier = plant.lots[process, period], plant.earlier_lots[process, period]
            distance = sign * (lot.quantity - min(earlier.quantity, lot.most))
            if distance > DUST and earlier.move_cost > 0 and not lot.is_firm:
                return process, period, distance
    return NONE, plant.chain.period_count, 0.0


@inlined
def _lot_beside(plant: Plant, process: int, period: int) -> int:
    """The period of the process's lot before or after. Without one, the unmade period."""
    unmade, step = plant.chain.period_count, 1 if chance(plant.chain, 0.5) else -1
    period += step
    while 0 <= period < unmade and plant.lots[process, period].quantity == 0:
        period += step
    return period if period >= 0 else unmade
