"""The Wagner-Whitin recursion with lost sales and an ending stock: a shortcut for the items that it is exact for."""

import math

from lotcore._solver.kernels import Records, inlined, record, subroutine
from lotcore._solver.kernels.single_item.dynamic_program import Workspace
from lotcore._solver.kernels.terms import RESIDUE

# Row p stands for the periods before p: their least cost, and the last lot of the plan that has it.
STEP = record(due=float, cost=float, lot_period=int, fills_ending=bool)
NO_LOT = -1


@subroutine
def try_wagner_whitin(workspace: Workspace, steps: Records, opening: float) -> float:
    """Plans an item with one process and no safety stock, minimum stock, backlog or firm lot.

    Lot limits and stock ceilings are checked afterwards. NaN: the shortcut does not hold, and `plan_item` must decide.
    """
    stocks, lot_terms, periods = workspace.stock_terms, workspace.lot_terms[0], len(workspace.stock_terms)
    opening_cost, left = _use_opening_stock(workspace, steps, opening)
    ending_room = stocks[periods - 1].ceiling - left
    if math.isnan(opening_cost) or ending_room < -RESIDUE:
        return math.nan
    steps[0].cost = opening_cost
    for period in range(periods):
        steps[period + 1].cost = math.inf
    for start in range(periods):
        if steps[start].due == 0 or stocks[start].max_lost > 0:
            _improve(steps[start + 1], steps[start].cost + steps[start].due * stocks[start].lost_cost, NO_LOT, False)
        if lot_terms[start].max_lot < lot_terms[start].min_lot:
            continue
        cost, unit_cost = steps[start].cost + lot_terms[start].setup_cost, lot_terms[start].unit_cost
        for period in range(start, periods):
            terms, option, due = stocks[period], lot_terms[period], steps[period].due
            paid = min(unit_cost, terms.lost_cost) if terms.max_lost > 0 else unit_cost
            if (paid - option.unit_cost) * due > option.setup_cost and option.max_lot >= option.min_lot:
                break  # a new lot here is cheaper for this period, and so for all later ones
            cost += paid * due
            unit_cost += terms.holding_cost
            fills_ending = period == periods - 1 and unit_cost < 0
            _improve(steps[period + 1], cost + fills_ending * unit_cost * ending_room, start, fills_ending)
    if math.isinf(steps[periods].cost):
        return math.nan
    _walk_back(workspace, steps, max(ending_room, 0.0))
    return steps[periods].cost if _keeps_limits(workspace, opening) else math.nan


@inlined
def _use_opening_stock(workspace: Workspace, steps: Records, opening: float) -> tuple[float, float]:
    """Serves the first demands from stock. Returns the holding cost (NaN if losing one could pay) and the rest."""
    cost, left = 0.0, opening
    # The least that it costs to have a unit here by losing a sale that the opening stock would have served.
    kept_cost = math.inf
    for period, terms in enumerate(workspace.stock_terms):
        if terms.demand > 0 and kept_cost < (terms.lost_cost if terms.max_lost > 0 else math.inf):
            return math.nan, left
        served = min(left, terms.demand)
        if served > 0 and terms.max_lost > 0:
            kept_cost = min(kept_cost, terms.lost_cost)
        due, left = terms.demand - served, left - served
        steps[period].due, left = due if due > RESIDUE else 0.0, left if left > RESIDUE else 0.0
        cost += terms.holding_cost * left
        kept_cost += terms.holding_cost
    return (cost if kept_cost >= 0 else math.nan), left


@inlined
def _improve(step: Records, cost: float, lot_period: int, fills_ending: bool) -> None:
    if cost < step.cost:
        step.cost, step.lot_period, step.fills_ending = cost, lot_period, fills_ending


@inlined
def _walk_back(workspace: Workspace, steps: Records, ending_room: float) -> None:
    end = len(workspace.stock_terms)
    while end > 0:
        has_lot = steps[end].lot_period != NO_LOT
        start = steps[end].lot_period if has_lot else end - 1
        quantity, unit_cost = steps[end].fills_ending * ending_room, workspace.lot_terms[0, start].unit_cost
        for period in range(start, end):
            terms = workspace.stock_terms[period]
            is_served = has_lot and (terms.max_lost == 0 or unit_cost <= terms.lost_cost)
            quantity += is_served * steps[period].due
            workspace.positions[period].lost = 0.0 if is_served else steps[period].due
            workspace.lots[0, period].quantity, workspace.lots[0, period].is_set_up = 0.0, False
            unit_cost += terms.holding_cost
        workspace.lots[0, start].quantity, workspace.lots[0, start].is_set_up = quantity, quantity > 0
        end = start


@inlined
def _keeps_limits(workspace: Workspace, opening: float) -> bool:
    """Also fills in the stock."""
    stock = opening
    for period, terms in enumerate(workspace.stock_terms):
        lot, option = workspace.lots[0, period], workspace.lot_terms[0, period]
        stock += lot.quantity + workspace.positions[period].lost - terms.demand
        workspace.positions[period].net_stock = stock
        if stock > terms.ceiling + RESIDUE:
            return False
        if lot.is_set_up and not option.min_lot <= lot.quantity <= option.max_lot:
            return False
    return True
