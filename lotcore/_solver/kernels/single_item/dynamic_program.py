"""The dynamic program for one item: a forward pass over the cost of every stock level, then a walk back.

It is exact for lost sales, safety stock, stock limits, backlog, alternative processes, lot limits, firm lots
and the curves of stochastic demand.
"""

import math
from typing import NamedTuple, Self

import numpy as np

from lotcore._base.arrays import Indices
from lotcore._solver.kernels import Records, inlined, record, subroutine
from lotcore._solver.kernels.curves import LINE
from lotcore._solver.kernels.single_item.pieces import (
    PIECE,
    add_supply,
    append,
    cheapest_supply,
    lower_envelope,
    put,
    value_at,
)
from lotcore._solver.kernels.terms import LOT_TERMS, RESIDUE, STOCK_TERMS, Terms, stock_cost

LOT = record(quantity=float, is_set_up=bool)
POSITION = record(net_stock=float, lost=float)
# Functions seldom have more than 100 pieces. One that outgrows this still gives a lower bound, but maybe no plan.
MOST_PIECES = 1024
SAME_LEVEL = 4e-15  # relative to the largest level
SKIPPED = -1


class Workspace(NamedTuple):
    """For one item at a time: the caller fills in the terms, and reads the plan."""

    stock_terms: Records  # [period]
    curve: Records  # [period, segment], for an item that has one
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
            curve=np.zeros(terms.curves.shape[1:], LINE),
            lot_terms=np.zeros((ways, periods), LOT_TERMS),
            lots=np.zeros((ways, periods), LOT),
            positions=np.zeros(periods, POSITION),
            functions=np.empty((stages, most_pieces), PIECE),
            piece_count=np.zeros(stages, np.int64),
            stage_before=np.zeros((ways + 1, periods), np.int64),
            scratch=np.empty((5, most_pieces), PIECE),
        )


@subroutine
def plan_item(workspace: Workspace, ways: int, opening: float) -> float:
    """Plans all periods from an opening net stock. Returns the cost, infinite if there is no plan."""
    near, stage = open_at(workspace, opening), 0
    for period in range(len(workspace.stock_terms)):
        terms = workspace.stock_terms[period]
        for way in range(ways):
            lot = workspace.lot_terms[way, period]
            workspace.stage_before[way, period] = SKIPPED
            if lot.max_lot >= lot.min_lot:
                workspace.stage_before[way, period] = stage
                workspace.piece_count[stage + 1] = _after_lot(workspace, stage, lot, terms.ceiling + terms.demand, near)
                stage += 1
            elif lot.is_forced:
                return math.inf
        workspace.stage_before[ways, period] = stage
        if terms.is_curved:
            workspace.piece_count[stage + 1] = _after_stochastic_demand(workspace, stage, period, near)
        else:
            workspace.piece_count[stage + 1] = after_demand(workspace, stage, terms, near)
        stage += 1
        if workspace.piece_count[stage] == 0:
            return math.inf
    cost, level = cheapest_end(workspace, stage)
    _walk_back(workspace, ways, level, 4 * near)
    return cost


@inlined
def open_at(workspace: Workspace, opening: float) -> float:
    """Makes the opening stock the first stage. Returns the distance within which two levels are the same."""
    put(workspace.functions[0, 0], opening, opening, 0.0, 0.0)
    workspace.piece_count[0] = 1
    largest = abs(opening)
    for period in range(len(workspace.stock_terms)):
        largest = max(largest, workspace.stock_terms[period].ceiling + workspace.stock_terms[period].demand)
    return RESIDUE + SAME_LEVEL * largest


@inlined
def cheapest_end(workspace: Workspace, stage: int) -> tuple[float, float]:
    """The least cost at a stage, and the level that has it."""
    cost, level = math.inf, 0.0
    for piece in workspace.functions[stage, : workspace.piece_count[stage]]:
        lowest = piece.left if piece.slope >= 0 else piece.right
        if value_at(piece, lowest) < cost:
            cost, level = value_at(piece, lowest), lowest
    return cost, level


@inlined
def _after_lot(workspace: Workspace, stage: int, lot: Records, highest: float, near: float) -> int:
    before, count, scratch = workspace.functions[stage], workspace.piece_count[stage], workspace.scratch
    made = scratch[3]
    made_count = add_supply(
        before, count, lot.min_lot, lot.max_lot, lot.setup_cost, lot.unit_cost, highest, made, scratch, near
    )
    return lower_envelope(before, 0 if lot.is_forced else count, made, made_count, workspace.functions[stage + 1], near)


@inlined
def after_demand(workspace: Workspace, stage: int, terms: Records, near: float) -> int:
    before, count, out = workspace.functions[stage], workspace.piece_count[stage], workspace.functions[stage + 1]
    if terms.max_lost > 0:
        highest, losing = terms.ceiling + terms.demand, workspace.scratch[3]
        count = add_supply(
            before, count, 0.0, terms.max_lost, 0.0, terms.lost_cost, highest, losing, workspace.scratch, near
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
def _after_stochastic_demand(workspace: Workspace, stage: int, period: int, near: float) -> int:
    terms, curve, out = workspace.stock_terms[period], workspace.curve[period], workspace.functions[stage + 1]
    out_count = segment = 0
    for piece in workspace.functions[stage, : workspace.piece_count[stage]]:
        left, right = max(piece.left - terms.demand, terms.floor), min(piece.right - terms.demand, terms.ceiling)
        if left > right + near:
            continue
        left = min(left, terms.ceiling)
        while True:
            while curve[segment].end <= left + near:
                segment += 1
            line = curve[segment]
            value = value_at(piece, left + terms.demand) + line.intercept + line.slope * left
            end = max(left, min(line.end, right))
            out_count = append(out, out_count, left, end, value, piece.slope + line.slope, near)
            if line.end >= right - near:
                break
            left = line.end
    return out_count


@inlined
def _walk_back(workspace: Workspace, ways: int, level: float, near: float) -> None:
    for period in range(len(workspace.stock_terms) - 1, -1, -1):
        terms, position, stage = (
            workspace.stock_terms[period],
            workspace.positions[period],
            workspace.stage_before[ways, period],
        )
        position.net_stock, position.lost = level, 0.0
        level += terms.demand
        if terms.max_lost > 0:
            before, count = workspace.functions[stage], workspace.piece_count[stage]
            lost = cheapest_supply(before, count, level, 0.0, terms.max_lost, terms.lost_cost, near)[1]
            position.lost = lost if lost > near else 0.0
            level -= position.lost
        for way in range(ways - 1, -1, -1):
            option, lot, stage = (
                workspace.lot_terms[way, period],
                workspace.lots[way, period],
                workspace.stage_before[way, period],
            )
            lot.quantity, lot.is_set_up = 0.0, False
            if stage == SKIPPED:
                continue
            before, count = workspace.functions[stage], workspace.piece_count[stage]
            idle_cost = cheapest_supply(before, count, level, 0.0, 0.0, 0.0, near)[0]
            cost, quantity = cheapest_supply(
                before, count, level, option.min_lot, option.max_lot, option.unit_cost, near
            )
            if option.is_forced or (quantity > near and cost + option.setup_cost < idle_cost):
                lot.quantity, lot.is_set_up = quantity, True
                level -= quantity
