"""Wagner-Whitin for stochastic demand: a shortest path over lot cycles, each with its own best cumulative supply.

Where every lot is positive and within its limits, the cycles' supplies do not bind each other, and each minimises a
convex function. So the path is a relaxation, and exact if its lots turn out to be possible.
"""

import math

from lotcore._solver.kernels import Records, inlined, record, subroutine
from lotcore._solver.kernels.curves import cost_on, segment_above
from lotcore._solver.kernels.single_item.dynamic_program import Workspace
from lotcore._solver.kernels.terms import RESIDUE

# Row p has the demand up to period p, and the segment of its curve that the cycle in hand is on. Its other fields are
# for the periods before p: their least cost, the last lot and the supply of the plan that has it, and whether some
# cycle is left out of that cost because it would grow without limit.
CYCLE = record(demand_so_far=float, segment=int, cost=float, lot_period=int, supply=float, is_unbounded=bool)
NO_LOT = -1


@subroutine
def try_lot_cycles(workspace: Workspace, cycles: Records, opening: float) -> float:
    """Plans an item with one process and no firm lot. NaN: the shortcut does not hold, and `plan_item` must decide."""
    periods = len(workspace.stock_terms)
    _open_without_lots(workspace, cycles, opening)
    for end in range(1, periods + 1):
        may_end = end == periods or workspace.lot_terms[0, end].max_lot >= workspace.lot_terms[0, end].min_lot
        if may_end and not _close_cycles_at(workspace, cycles, end, opening):
            return math.nan
    is_plan = cycles[periods].cost < math.inf and _walk_back(workspace, cycles)
    return cycles[periods].cost if is_plan else math.nan


@inlined
def _unit_cost(workspace: Workspace, period: int) -> float:
    return workspace.lot_terms[0, period].unit_cost if period < len(workspace.stock_terms) else 0.0


@inlined
def _open_without_lots(workspace: Workspace, cycles: Records, opening: float) -> None:
    """A lot is paid for as its cumulative supply, less that of the cycle before, which is credited there."""
    cost = demand = 0.0
    for period in range(len(cycles)):
        row = cycles[period]
        row.cost, row.lot_period, row.supply = cost - _unit_cost(workspace, period) * opening, NO_LOT, opening
        row.is_unbounded = False
        if period < len(cycles) - 1:
            row.demand_so_far = demand = demand + workspace.stock_terms[period].demand
            is_allowed = opening - demand >= workspace.stock_terms[period].floor - RESIDUE
            cost += cost_on(workspace.curve[period], opening - demand) if is_allowed else math.inf


@inlined
def _close_cycles_at(workspace: Workspace, cycles: Records, end: int, opening: float) -> bool:
    """Tries each period for the last lot before `end`. False if the ending stock pays for itself without limit."""
    due, reached = cycles[end - 1].demand_so_far, cycles[end]
    least = max(opening, due + workspace.stock_terms[end - 1].floor)  # the walk back checks the earlier floors
    supply = max(least, due)
    piece = (0.0, 0.0, -math.inf, 0, math.inf, 0)
    for start in range(end - 1, -1, -1):
        cycles[start].segment = segment_above(workspace.curve[start], supply - cycles[start].demand_so_far)
        piece = _with_period(workspace, cycles, piece, start)
        lot = workspace.lot_terms[0, start]
        if lot.max_lot < lot.min_lot:
            continue
        price = lot.unit_cost - _unit_cost(workspace, end)
        while piece[1] + price < 0 and piece[4] < math.inf:
            supply = piece[4]
            cycles[piece[5]].segment += 1
            piece = _piece(workspace, cycles, start, end)
        if piece[1] + price < 0:
            # Rather than stop here, it would make the next lot too.
            if end == len(workspace.stock_terms):
                return False
            reached.is_unbounded = True
            continue
        while piece[1] + price > 0:
            supply = max(piece[2], least)
            if supply == least or _slope_below(workspace, cycles, piece) + price < 0:
                break
            cycles[piece[3]].segment -= 1
            piece = _piece(workspace, cycles, start, end)
        cost = cycles[start].cost + lot.setup_cost + piece[0] + (piece[1] + price) * supply
        if cost < reached.cost:
            reached.cost, reached.lot_period, reached.supply = cost, start, supply
        elif cost - lot.setup_cost >= reached.cost and not cycles[start].is_unbounded:
            break  # any longer cycle, cut in two here by a free setup, would still cost this much
    return True


# A cycle's cost where it is linear in the supply: the intercept, the slope, and each end with the period that sets it.
Piece = tuple[float, float, float, int, float, int]


@inlined
def _with_period(workspace: Workspace, cycles: Records, piece: Piece, period: int) -> Piece:
    intercept, slope, low, low_period, high, high_period = piece
    segment, due = cycles[period].segment, cycles[period].demand_so_far
    line = workspace.curve[period, segment]
    if segment > 0 and workspace.curve[period, segment - 1].end + due > low:
        low, low_period = workspace.curve[period, segment - 1].end + due, period
    if line.end + due < high:
        high, high_period = line.end + due, period
    return intercept + line.intercept - line.slope * due, slope + line.slope, low, low_period, high, high_period


@inlined
def _piece(workspace: Workspace, cycles: Records, start: int, end: int) -> Piece:
    piece = (0.0, 0.0, -math.inf, 0, math.inf, 0)
    for period in range(start, end):
        piece = _with_period(workspace, cycles, piece, period)
    return piece


@inlined
def _slope_below(workspace: Workspace, cycles: Records, piece: Piece) -> float:
    _, slope, _, period, _, _ = piece
    segment = cycles[period].segment
    return slope - workspace.curve[period, segment].slope + workspace.curve[period, segment - 1].slope


@inlined
def _walk_back(workspace: Workspace, cycles: Records) -> bool:
    """Writes the plan into the workspace. False if it breaks a limit."""
    end, is_possible = len(workspace.stock_terms), True
    while end > 0:
        start, supply = cycles[end].lot_period, cycles[end].supply
        for period in range(max(start, 0), end):
            position, lot, limits = (
                workspace.positions[period],
                workspace.lots[0, period],
                workspace.stock_terms[period],
            )
            position.net_stock, position.lost = supply - cycles[period].demand_so_far, 0.0
            lot.is_set_up, lot.quantity = period == start, supply - cycles[start].supply if period == start else 0.0
            is_possible &= limits.floor - RESIDUE <= position.net_stock <= limits.ceiling + RESIDUE
        if start != NO_LOT:
            terms = workspace.lot_terms[0, start]
            is_possible &= terms.min_lot - RESIDUE <= workspace.lots[0, start].quantity <= terms.max_lot + RESIDUE
        end = start
    return is_possible
