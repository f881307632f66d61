"""The general single-item program: one forward pass over the cost of every stock level, then a walk back.

It is exact for lost sales, safety stock, stock limits, backlog, alternative processes, lot limits and firm lots.
"""

import math
from typing import NamedTuple, Self

import numpy as np

from lotcore._arrays import Indices
from lotcore._kernels import Records, inlined, record, subroutine
from lotcore._kernels.single_item.pieces import (
    PIECE,
    add_supply,
    append,
    cheapest_supply,
    lower_envelope,
    put,
    value_at,
)
from lotcore._kernels.terms import LOT_TERMS, STOCK_TERMS, Terms, stock_cost

LOT = record(quantity=float, is_set_up=bool)
POSITION = record(net_stock=float, lost=float)
# Functions seldom have more than 100 pieces. One that outgrows this still gives a lower bound, but maybe no plan.
MOST_PIECES = 1024
SAME_LEVEL = 1e-12  # relative to the largest level
SKIPPED = -1


class Desk(NamedTuple):
    """Work space for one item at a time: the caller fills in the terms, and reads the plan."""

    stock_terms: Records  # [period]
    lot_terms: Records  # [way, period]
    lots: Records  # [way, period]
    positions: Records  # [period]
    functions: Records  # [stage, piece]
    piece_count: Indices  # [stage]
    stage_before: Indices  # [way, period], with one more way for losing sales
    scratch: Records  # [5, piece]

    @classmethod
    def for_terms(cls, terms: Terms, most_pieces: int = MOST_PIECES) -> Self:
        ways, periods = int(np.diff(terms.first_process).max()), terms.stocks.shape[1]
        stages = (ways + 1) * periods + 1
        return cls(
            stock_terms=np.zeros(periods, STOCK_TERMS),
            lot_terms=np.zeros((ways, periods), LOT_TERMS),
            lots=np.zeros((ways, periods), LOT),
            positions=np.zeros(periods, POSITION),
            functions=np.empty((stages, most_pieces), PIECE),
            piece_count=np.zeros(stages, np.int64),
            stage_before=np.zeros((ways + 1, periods), np.int64),
            scratch=np.empty((5, most_pieces), PIECE),
        )


@subroutine
def plan_item(desk: Desk, ways: int, first: int, end: int, opening: float) -> float:
    """Plans periods `first` to `end - 1` from an opening net stock. Returns the cost, infinite if there is no plan."""
    near, stage = open_at(desk, first, end, opening), 0
    for period in range(first, end):
        terms = desk.stock_terms[period]
        for way in range(ways):
            lot = desk.lot_terms[way, period]
            desk.stage_before[way, period] = SKIPPED
            if lot.max_lot >= lot.min_lot:
                desk.stage_before[way, period] = stage
                desk.piece_count[stage + 1] = _after_lot(desk, stage, lot, terms.ceiling + terms.demand, near)
                stage += 1
            elif lot.is_forced:
                return math.inf
        desk.stage_before[ways, period] = stage
        desk.piece_count[stage + 1] = after_demand(desk, stage, terms, near)
        stage += 1
        if desk.piece_count[stage] == 0:
            return math.inf
    cost, level = cheapest_end(desk, stage)
    _walk_back(desk, ways, first, end, level, 4 * near)
    return cost


@inlined
def open_at(desk: Desk, first: int, end: int, opening: float) -> float:
    """Makes the opening stock the first stage. Returns the distance within which two levels are the same."""
    put(desk.functions[0, 0], opening, opening, 0.0, 0.0)
    desk.piece_count[0] = 1
    largest = abs(opening)
    for period in range(first, end):
        largest = max(largest, desk.stock_terms[period].ceiling + desk.stock_terms[period].demand)
    return SAME_LEVEL * (largest + 1)


@inlined
def cheapest_end(desk: Desk, stage: int) -> tuple[float, float]:
    """The least cost at a stage, and the level that has it."""
    cost, level = math.inf, 0.0
    for piece in desk.functions[stage, : desk.piece_count[stage]]:
        lowest = piece.left if piece.slope >= 0 else piece.right
        if value_at(piece, lowest) < cost:
            cost, level = value_at(piece, lowest), lowest
    return cost, level


@inlined
def _after_lot(desk: Desk, stage: int, lot: Records, highest: float, near: float) -> int:
    before, count, scratch = desk.functions[stage], desk.piece_count[stage], desk.scratch
    knee = min(max(lot.knee, lot.min_lot), lot.max_lot)
    made = scratch[3]
    fixed_cost = lot.setup_cost + (lot.steep_cost - lot.unit_cost) * max(lot.min_lot - lot.knee, 0.0)
    made_count = add_supply(before, count, lot.min_lot, knee, fixed_cost, lot.unit_cost, highest, made, scratch, near)
    if knee < lot.max_lot:
        rest = lot.max_lot - knee
        made_count = add_supply(made, made_count, 0.0, rest, 0.0, lot.steep_cost, highest, scratch[4], scratch, near)
        made = scratch[4]
    return lower_envelope(before, 0 if lot.is_forced else count, made, made_count, desk.functions[stage + 1], near)


@inlined
def after_demand(desk: Desk, stage: int, terms: Records, near: float) -> int:
    before, count, out = desk.functions[stage], desk.piece_count[stage], desk.functions[stage + 1]
    if terms.max_lost > 0:
        highest, losing = terms.ceiling + terms.demand, desk.scratch[3]
        count = add_supply(
            before, count, 0.0, terms.max_lost, 0.0, terms.lost_cost, highest, losing, desk.scratch, near
        )
        before = losing
    out_count = 0
    for piece in before[:count]:
        left, right = max(piece.left - terms.demand, terms.floor), min(piece.right - terms.demand, terms.ceiling)
        if left > right + near:
            continue
        left = min(left, terms.ceiling)
        while True:
            if left < terms.min_stock - near:
                kink, slope = terms.min_stock, -terms.backlog_cost
            elif left < terms.safety_stock - near:
                kink, slope = terms.safety_stock, terms.holding_cost - terms.deficit_cost
            else:
                kink, slope = math.inf, terms.holding_cost
            value = value_at(piece, left + terms.demand) + stock_cost(terms, left)
            out_count = append(out, out_count, left, max(left, min(kink, right)), value, piece.slope + slope, near)
            if kink >= right - near:
                break
            left = kink
    return out_count


@inlined
def _walk_back(desk: Desk, ways: int, first: int, end: int, level: float, near: float) -> None:
    for period in range(end - 1, first - 1, -1):
        terms, position, stage = desk.stock_terms[period], desk.positions[period], desk.stage_before[ways, period]
        position.net_stock, position.lost = level, 0.0
        level += terms.demand
        if terms.max_lost > 0:
            before, count, most, cost = desk.functions[stage], desk.piece_count[stage], terms.max_lost, terms.lost_cost
            lost = cheapest_supply(before, count, level, 0.0, most, most, cost, cost, near)[1]
            position.lost = lost if lost > near else 0.0
            level -= position.lost
        for way in range(ways - 1, -1, -1):
            offer, lot, stage = desk.lot_terms[way, period], desk.lots[way, period], desk.stage_before[way, period]
            lot.quantity, lot.is_set_up = 0.0, False
            if stage == SKIPPED:
                continue
            before, count = desk.functions[stage], desk.piece_count[stage]
            idle_cost = cheapest_supply(before, count, level, 0.0, 0.0, 0.0, 0.0, 0.0, near)[0]
            cost, quantity = cheapest_supply(
                before, count, level, offer.min_lot, offer.knee, offer.max_lot, offer.unit_cost, offer.steep_cost, near
            )
            if offer.is_forced or (quantity > near and cost + offer.setup_cost < idle_cost):
                lot.quantity, lot.is_set_up = quantity, True
                level -= quantity
