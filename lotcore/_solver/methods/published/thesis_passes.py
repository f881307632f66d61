"""The passes of sections 4.4.3 to 4.4.5 of Charles's thesis, which take production out of overloaded periods."""

import math
from typing import NamedTuple

from lotcore._base.arrays import Flags, Floats, Indices
from lotcore._solver.kernels import inlined, kernel, subroutine
from lotcore._solver.methods.published.one_line import (
    DUST,
    Line,
    Schedule,
    change_lot,
    change_stock,
    room_for,
    shift_lot,
)

# Keeps the criterion (4.33) defined where a price is zero.
EPSILON = 1e-6
SMALLEST_MOVE = 1e-4
FORWARD, BACKWARD = 1, -1


class Endings(NamedTuple):
    ceiling: Floats  # [item]
    taker: Indices  # [period], work space: the item that could add most to its ending stock there
    room: Floats  # [period], work space: and how much


@kernel
def smooth(line: Line, schedule: Schedule, endings: Endings, prices: Floats, most_moves: int) -> int:
    """Runs forward, backward and vertical passes until none has a move left, or for `most_moves`. Returns the moves."""
    moves, moves_before = 0, -1
    while moves > moves_before:
        moves_before = moves
        for direction in (FORWARD, BACKWARD):
            while moves < most_moves and _shift_best(line, schedule, prices, direction):
                moves += 1
        while moves < most_moves and _exchange_best(line, schedule, endings, prices):
            moves += 1
    return moves


@inlined
def _merit(prices: Floats, source: int, target: int, quantity: float) -> float:
    """The inverse of (4.33): large moves from dear periods to cheap ones come first."""
    return quantity * (prices[source] + EPSILON) / (prices[target] + EPSILON) if quantity > SMALLEST_MOVE else 0.0


@subroutine
def _shift_best(line: Line, schedule: Schedule, prices: Floats, direction: int) -> bool:
    """Makes the best move of a forward pass (4.31) or a backward pass (4.32)."""
    items, periods = schedule.production.shape
    best_merit, best = 0.0, (0, 0, 0, 0.0)
    for source in range(periods):
        if schedule.free[source] >= -DUST:
            continue
        for item in range(items):
            movable, target = schedule.production[item, source], source + direction
            while 0 <= target < periods and movable > SMALLEST_MOVE:
                if direction == FORWARD:
                    movable = min(movable, schedule.stock[item, target - 1])
                if schedule.free[target] >= 0:
                    quantity = min(movable, room_for(line, schedule, item, target))
                    merit = _merit(prices, source, target, quantity)
                    if merit > best_merit:
                        best_merit, best = merit, (item, source, target, quantity)
                target += direction
    if best_merit:
        shift_lot(line, schedule, best[0], best[1], best[2], best[3])
    return best_merit > 0


@subroutine
def _exchange_best(line: Line, schedule: Schedule, endings: Endings, prices: Floats) -> bool:
    """Makes the best move of a vertical pass (4.34): one item's ending stock takes the place of another's."""
    items, periods = schedule.production.shape
    _find_takers(line, schedule, endings)
    best_merit, best = 0.0, (0, 0, 0, 0.0)
    for item in range(items):
        kept = math.inf
        for source in range(periods - 1, -1, -1):
            kept = min(kept, schedule.stock[item, source])
            if kept <= SMALLEST_MOVE:
                break
            if schedule.free[source] < -DUST and schedule.production[item, source]:
                for target in range(periods):
                    quantity = min(kept, schedule.production[item, source], endings.room[target])
                    merit = _merit(prices, source, target, quantity)
                    if merit > best_merit:
                        best_merit, best = merit, (item, source, target, quantity)
    if best_merit:
        giver, source, target, quantity = best
        change_lot(line, schedule, giver, source, -quantity)
        change_stock(schedule, giver, source, periods, -quantity)
        change_lot(line, schedule, endings.taker[target], target, quantity)
        change_stock(schedule, endings.taker[target], target, periods, quantity)
    return best_merit > 0


@inlined
def _find_takers(line: Line, schedule: Schedule, endings: Endings) -> None:
    items, periods = schedule.production.shape
    for period in range(periods):
        endings.room[period] = 0.0
        for item in range(items if schedule.free[period] >= 0 else 0):
            room = min(room_for(line, schedule, item, period), endings.ceiling[item] - schedule.stock[item, -1])
            if room > endings.room[period]:
                endings.room[period], endings.taker[period] = room, item


@kernel
def shed(line: Line, schedule: Schedule, lost: Floats, may_lose: Flags, period: int) -> None:
    """Cuts lots in the order of the ratio (4.36) until the period's overtime is gone, and loses the sales."""
    while schedule.free[period] < -DUST:
        overtime, best_ratio, best = -schedule.free[period], 0.0, -1
        for item in range(len(lost)):
            made = schedule.production[item, period]
            run_time, setup_time = made * line.unit_time[item, period], line.setup_time[item, period]
            if may_lose[item] and made and run_time + setup_time:
                ratio = (setup_time + 1 if run_time <= overtime else 1.0) / run_time
                if ratio > best_ratio:
                    best_ratio, best = ratio, item
        if best < 0:
            return
        short = min(schedule.production[best, period], overtime / line.unit_time[best, period])
        change_lot(line, schedule, best, period, -short)
        for later in range(period, len(schedule.free)):
            missing = max(0.0, short - schedule.stock[best, later])
            lost[best, later] += missing
            short -= missing
            schedule.stock[best, later] -= short
