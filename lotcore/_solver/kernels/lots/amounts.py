"""Moves a lot, or a part of it that ends at a breakpoint of the cost."""

import math

from lotcore._solver.kernels import inlined, subroutine
from lotcore._solver.kernels.lots.changes import rounded_down, rounded_up, shift
from lotcore._solver.kernels.lots.lookups import next_lot, next_ready, process_at, ready_process, what_fits
from lotcore._solver.kernels.lots.materials import STAYING, follow_parents
from lotcore._solver.kernels.lots.plant import Plant
from lotcore._solver.kernels.lots.stock import least_slack
from lotcore._solver.kernels.random_numbers import below, chance, uniform

# How much moves: all; all, with the lot before taking over the demand in between; what the stock allows or a
# shortage needs; what fits; what overloads its period; a random part.
WHOLE, RETIMED, NEEDED, FITTING, EXCESS, PART = range(6)
FILLS_A_CAMPAIGN, LEAVES_A_CAMPAIGN, FITS_THE_NEED = 0.7, 0.2, 0.8


@subroutine
def move_lot(plant: Plant, process: int, period: int, new_process: int, new_period: int, amount: int) -> None:
    """With the components following."""
    chain, unmade = plant.chain, plant.chain.period_count
    process = process if period < unmade else new_process
    whole = plant.lots[process, period].quantity if period < unmade else _wanted(plant, process, new_period)
    quantity, least = whole, plant.processes[process].min_campaign
    if amount == NEEDED:
        quantity = _needed(plant, process, period, new_period, whole)
    elif amount == FITTING:
        needed = _needed(plant, process, period, new_period, whole)
        quantity = needed if needed > 0 and chance(chain, FITS_THE_NEED) else whole
        quantity = rounded_down(plant, new_process, min(quantity, what_fits(plant, new_process, new_period)))
    elif amount == EXCESS and period < unmade:
        quantity = whole - least if least and chance(chain, LEAVES_A_CAMPAIGN) else -what_fits(plant, process, period)
        quantity = rounded_up(plant, process, quantity)
    elif amount == PART:
        quantity = rounded_up(plant, process, whole * uniform(chain) * uniform(chain))
        if new_period < period and chain.following == STAYING:
            quantity = min(quantity, _what_components_allow(plant, plant.processes[process].item, new_period, period))
    least = max(plant.processes[new_process].min_campaign, plant.processes[new_process].min_run)
    opens = new_period < unmade and plant.lots[new_process, new_period].quantity == 0
    if opens and amount != FITTING and 0 < quantity < least and chance(chain, FILLS_A_CAMPAIGN):
        quantity = rounded_up(plant, process, least)
    kept = _stock_before(plant, plant.processes[process].item, period)
    if shift(plant, process, period, new_process, new_period, quantity):
        if amount == RETIMED and period != new_period and period < unmade:
            _adjust_lot_before(plant, period, new_process, new_period, kept)
        follow_parents(plant)


@inlined
def _arrivals(plant: Plant, item: int, period: int, new_period: int) -> tuple[int, int]:
    """The periods whose stock a shift between these two changes."""
    lead_time = plant.items[item].lead_time
    return min(period, new_period) + lead_time, min(max(period, new_period) + lead_time, plant.chain.period_count)


@subroutine
def _needed(plant: Plant, process: int, period: int, new_period: int, otherwise: float) -> float:
    """What can wait until a later period, or what is short from an earlier one on."""
    chain, item = plant.chain, plant.processes[process].item
    first, end = _arrivals(plant, item, period, new_period)
    if first >= end:
        return otherwise
    kept = plant.stocks[item, end - 1].safety_stock
    kept = kept if kept and (plant.items[item].spread or chance(chain, 0.5)) else 0.0
    if new_period > period:
        return least_slack(plant, item, first, end) - kept
    end = end if chance(chain, 0.5) else first + 1 + below(chain, end - first)
    return rounded_up(plant, process, kept - least_slack(plant, item, first, end))


@inlined
def _stock_before(plant: Plant, item: int, period: int) -> float:
    """The safety stock that a stochastic item has left when this period's lot arrives; 0 for any other item."""
    last = period + plant.items[item].lead_time - 1
    return plant.stocks[item, last].slack if plant.items[item].spread and 0 <= last < plant.chain.period_count else 0.0


@inlined
def _adjust_lot_before(plant: Plant, period: int, process: int, new_period: int, kept: float) -> None:
    """It takes over the demand that a postponed lot has left, or gives up what an advanced one now covers.

    Its cycle then ends with the stock `kept`.
    """
    item = plant.processes[process].item
    first, end = _arrivals(plant, item, period, new_period)
    earlier = next_ready(plant, item, period, -1) if new_period > period else next_lot(plant, item, new_period, -1)
    if earlier >= 0 and new_period > period:
        lacking = rounded_up(plant, process, kept - least_slack(plant, item, first, end))
        shift(plant, process, new_period, ready_process(plant, item, earlier, process), earlier, lacking)
    elif earlier >= 0:
        spare = least_slack(plant, item, earlier + plant.items[item].lead_time, first) - kept
        shift(plant, process_at(plant, item, earlier, process), earlier, process, new_period, spare)


@inlined
def _what_components_allow(plant: Plant, item: int, first: int, end: int) -> float:
    most = math.inf
    for place in range(plant.items[item].first_line, plant.items[item + 1].first_line):
        line = plant.lines[place]
        if line.quantity < 0:
            most = min(most, least_slack(plant, line.item, first, end) / -line.quantity)
    return most


@inlined
def _wanted(plant: Plant, process: int, period: int) -> float:
    """What to make on top of all that is made: what is short for good, or else what could pay for another reason."""
    chain, terms, end = plant.chain, plant.processes[process], plant.chain.period_count
    item, following = plant.items[terms.item], plant.items[terms.item + 1]
    arrival = period + item.lead_time
    if arrival >= end:
        return 0.0
    if item.is_simple:
        wanted = -plant.stocks[terms.item, end - 1].slack
    else:
        until = end if chance(chain, 0.5) else next_lot(plant, terms.item, period, 1) + item.lead_time
        wanted = -least_slack(plant, terms.item, arrival, until)
    if wanted <= 0:
        reason, later = below(chain, 4), arrival + below(chain, end - arrival)
        if reason == 0:
            wanted = max(terms.min_campaign, terms.min_run) - plant.lots[process, period].quantity
        elif reason == 1 and following.first_store > item.first_store:
            store = plant.stores[item.first_store + below(chain, following.first_store - item.first_store)]
            wanted = -plant.limits[store.row, later].excess / store.volume if store.volume < 0 else 0.0
        elif reason == 2 and following.first_line > item.first_line:
            # To use up a component, or for the sake of a by-product.
            line = plant.lines[item.first_line + below(chain, following.first_line - item.first_line)]
            wanted = least_slack(plant, line.item, period, end) / -line.quantity
        else:
            wanted = plant.stocks[terms.item, later].safety_stock - plant.stocks[terms.item, later].slack
    return rounded_up(plant, process, wanted) if wanted > 0 else 0.0
