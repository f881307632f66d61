"""The Wagner-Whitin recursion with lost sales and an ending stock: a shortcut for the items that it is exact for."""

import math

from lotcore._kernels import Records, inlined, record, subroutine
from lotcore._kernels.single_item.program import Desk

# Row p stands for the periods before p: their least cost, and the last lot of the plan that has it.
STEP = record(due=float, cost=float, lot_period=int, fills_ending=bool)
NO_LOT = -1
SLACK = 1e-9


@subroutine
def try_wagner_whitin(desk: Desk, steps: Records, opening: float) -> float:
    """Plans an item with one process and no safety stock, minimum stock, backlog or firm lot.

    Lot limits and stock ceilings are checked afterwards. NaN: the shortcut does not hold, and `plan_item` must decide.
    """
    stocks, offers, periods = desk.stock_terms, desk.lot_terms[0], len(desk.stock_terms)
    opening_cost, left = _use_opening_stock(desk, steps, opening)
    ending_room = stocks[periods - 1].ceiling - left
    if math.isnan(opening_cost) or ending_room < 0:
        return math.nan
    steps[0].cost = opening_cost
    for period in range(periods):
        steps[period + 1].cost = math.inf
    for start in range(periods):
        if steps[start].due == 0 or stocks[start].max_lost > 0:
            _improve(steps[start + 1], steps[start].cost + steps[start].due * stocks[start].lost_cost, NO_LOT, False)
        if offers[start].max_lot < offers[start].min_lot:
            continue
        cost, unit_cost = steps[start].cost + offers[start].setup_cost, offers[start].unit_cost
        for period in range(start, periods):
            terms, offer, due = stocks[period], offers[period], steps[period].due
            paid = min(unit_cost, terms.lost_cost) if terms.max_lost > 0 else unit_cost
            if (paid - offer.unit_cost) * due > offer.setup_cost and offer.max_lot >= offer.min_lot:
                break  # a new lot here is cheaper for this period, and so for all later ones
            cost += paid * due
            unit_cost += terms.holding_cost
            fills_ending = period == periods - 1 and unit_cost < 0
            _improve(steps[period + 1], cost + fills_ending * unit_cost * ending_room, start, fills_ending)
    if math.isinf(steps[periods].cost):
        return math.nan
    _walk_back(desk, steps, ending_room)
    return steps[periods].cost if _keeps_limits(desk, opening) else math.nan


@inlined
def _use_opening_stock(desk: Desk, steps: Records, opening: float) -> tuple[float, float]:
    """Serves the first demands from stock. Returns the holding cost (NaN if losing one could pay) and the rest."""
    cost, left = 0.0, opening
    # The least that it costs to have a unit here by losing a sale that the opening stock would have served.
    kept_cost = math.inf
    for period, terms in enumerate(desk.stock_terms):
        if terms.demand > 0 and kept_cost < (terms.lost_cost if terms.max_lost > 0 else math.inf):
            return math.nan, left
        served = min(left, terms.demand)
        if served > 0 and terms.max_lost > 0:
            kept_cost = min(kept_cost, terms.lost_cost)
        steps[period].due, left = terms.demand - served, left - served
        cost += terms.holding_cost * left
        kept_cost += terms.holding_cost
    return (cost if kept_cost >= 0 else math.nan), left


@inlined
def _improve(step: Records, cost: float, lot_period: int, fills_ending: bool) -> None:
    if cost < step.cost:
        step.cost, step.lot_period, step.fills_ending = cost, lot_period, fills_ending


@inlined
def _walk_back(desk: Desk, steps: Records, ending_room: float) -> None:
    end = len(desk.stock_terms)
    while end > 0:
        has_lot = steps[end].lot_period != NO_LOT
        start = steps[end].lot_period if has_lot else end - 1
        quantity, unit_cost = steps[end].fills_ending * ending_room, desk.lot_terms[0, start].unit_cost
        for period in range(start, end):
            terms = desk.stock_terms[period]
            is_served = has_lot and (terms.max_lost == 0 or unit_cost <= terms.lost_cost)
            quantity += is_served * steps[period].due
            desk.positions[period].lost = 0.0 if is_served else steps[period].due
            desk.lots[0, period].quantity, desk.lots[0, period].is_set_up = 0.0, False
            unit_cost += terms.holding_cost
        desk.lots[0, start].quantity, desk.lots[0, start].is_set_up = quantity, quantity > 0
        end = start


@inlined
def _keeps_limits(desk: Desk, opening: float) -> bool:
    """Also fills in the stock."""
    stock = opening
    for period, terms in enumerate(desk.stock_terms):
        lot, offer = desk.lots[0, period], desk.lot_terms[0, period]
        stock += lot.quantity + desk.positions[period].lost - terms.demand
        desk.positions[period].net_stock = stock
        if stock > terms.ceiling + SLACK * (terms.ceiling + 1):
            return False
        if lot.is_set_up and not offer.min_lot <= lot.quantity <= offer.max_lot:
            return False
    return True
