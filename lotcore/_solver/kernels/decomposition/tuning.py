"""Tunes the multipliers until each item, planned alone, favours lot sizes that can share a period with the others'.

This is block coordinate ascent on a smoothed dual. Time is counted in whole steps, so nothing here proves anything.
"""

import math
from typing import NamedTuple, Self

import numpy as np

from lotcore._base.arrays import Indices, RoughFloats
from lotcore._solver.kernels import inlined, kernel
from lotcore._solver.kernels.decomposition.soft_minimum import FORBIDDEN, combine, room_for

# A size that an item has no use for gets at most this rebate: off the grid, the item might find a use.
LARGEST_REBATE = 2.5


class Grid(NamedTuple):
    """An instance in steps of time, at the Lagrangian prices. A level is a place in a window of total supply so far."""

    lot_cost: RoughFloats  # [item, period, steps made]
    lost_cost: RoughFloats  # [item, period, steps lost]
    stock_cost: RoughFloats  # [item, period, level]
    spare_cost: RoughFloats  # [period, steps of the largest capacity left unused]
    setup_steps: Indices  # [item, period]
    window_shift: Indices  # [item, period]: how far the window lies above the last period's
    steepest_regret: float  # from one step to the next


class Messages(NamedTuple):
    """What the items and the periods tell each other. Costs here are soft minima, up to a constant."""

    past: RoughFloats  # [item, level]: the cost of the periods so far
    future: RoughFloats  # [item, period, level from the top]: the cost from just after the period's lot
    earlier_items: RoughFloats  # [item + 1, steps]: what those before an item cost the period if they take so many
    later_items: RoughFloats  # [item + 1, steps]: what it and those after it cost the period if they have so many
    by_size: RoughFloats  # [3, steps]
    by_level: RoughFloats  # [level]
    room: RoughFloats

    @classmethod
    def for_grid(cls, grid: Grid) -> Self:
        items, periods, sizes = grid.lot_cost.shape
        levels = grid.stock_cost.shape[2]
        before_loss = levels + grid.lost_cost.shape[2] - 1
        return cls(
            past=np.zeros((items, levels), np.float32),
            future=np.zeros((items, periods, before_loss), np.float32),
            earlier_items=np.zeros((items + 1, sizes), np.float32),
            later_items=np.zeros((items + 1, sizes), np.float32),
            by_size=np.zeros((3, sizes), np.float32),
            by_level=np.zeros(before_loss, np.float32),
            room=room_for(max(before_loss, sizes)),
        )


@kernel
def sweep(grid: Grid, messages: Messages, multipliers: RoughFloats, softness: float) -> None:
    """Revises every `multipliers[item, period, steps taken]` once."""
    items, periods, _ = multipliers.shape
    earlier, later = messages.earlier_items, messages.later_items
    for item in range(items):
        _look_ahead(grid, messages, multipliers[item], item, softness)
        _start_at_zero(messages.past[item])
    for period in range(periods):
        _start_at_zero(earlier[0])
        for steps, cost in enumerate(grid.spare_cost[period]):
            later[items, steps] = cost
        for item in range(items - 1, 0, -1):
            _pack(messages, later[item + 1], multipliers[item, period], softness, later[item])
        for item in range(items):
            _revise(grid, messages, multipliers[item, period], item, period, softness)
            _pack(messages, earlier[item], multipliers[item, period], softness, earlier[item + 1])
            _advance(grid, messages, multipliers[item, period], item, period, softness)


@inlined
def _start_at_zero(costs: RoughFloats) -> None:
    for place in range(len(costs)):
        costs[place] = FORBIDDEN if place else 0.0


@inlined
def _pack(
    messages: Messages, packing: RoughFloats, multipliers: RoughFloats, softness: float, out: RoughFloats
) -> None:
    """Adds an item to a period, which earns what the item pays."""
    cost = messages.by_size[0]
    for steps, multiplier in enumerate(multipliers):
        cost[steps] = -multiplier
    combine(packing, cost, 0, softness, out, messages.room)


@inlined
def _charge_lots(grid: Grid, multipliers: RoughFloats, item: int, period: int, out: RoughFloats) -> None:
    for made, cost in enumerate(grid.lot_cost[item, period]):
        taken = made + grid.setup_steps[item, period] if made else 0
        out[made] = cost + multipliers[taken] if cost < FORBIDDEN else FORBIDDEN


@inlined
def _look_ahead(grid: Grid, messages: Messages, by_period: RoughFloats, item: int, softness: float) -> None:
    levels = messages.past.shape[1]
    lots, ahead = messages.by_size[0], messages.by_level[:levels]
    for level in range(levels):
        ahead[level] = 0.0
    for period in range(len(by_period) - 1, -1, -1):
        for level, cost in enumerate(grid.stock_cost[item, period]):
            ahead[levels - 1 - level] += cost
        future = messages.future[item, period]
        combine(ahead, grid.lost_cost[item, period], 0, softness, future, messages.room)
        _charge_lots(grid, by_period[period], item, period, lots)
        combine(future, lots, grid.window_shift[item, period], softness, ahead, messages.room)


@inlined
def _advance(grid: Grid, messages: Messages, multipliers: RoughFloats, item: int, period: int, softness: float) -> None:
    past, lots, supplied = messages.past[item], messages.by_size[0], messages.by_level
    most_lost = len(supplied) - len(past)
    _charge_lots(grid, multipliers, item, period, lots)
    combine(past, lots, grid.window_shift[item, period] - most_lost, softness, supplied, messages.room)
    combine(supplied, grid.lost_cost[item, period], most_lost, softness, past, messages.room)
    for level, cost in enumerate(grid.stock_cost[item, period]):
        past[level] += cost


@inlined
def _revise(grid: Grid, messages: Messages, multipliers: RoughFloats, item: int, period: int, softness: float) -> None:
    """The item and the period each say what every size would cost them. Each is left with half of the sum."""
    top, past = len(multipliers) - 1, messages.past[item]
    regret, for_period, for_item = (
        messages.by_size[0],
        messages.by_size[1],
        messages.by_size[2],
    )  # these two from the top
    combine(messages.later_items[item + 1], messages.earlier_items[item], 0, softness, for_period, messages.room)
    shift = len(past) - 1 + grid.window_shift[item, period] - top
    combine(messages.future[item, period], past, shift, softness, for_item, messages.room)
    least = math.inf
    for steps in range(top + 1):
        made = max(steps - grid.setup_steps[item, period], 0)
        own = for_item[top - made] + grid.lot_cost[item, period, made] if made or not steps else FORBIDDEN
        regret[steps] = own + for_period[top - steps]
        least = min(least, regret[steps])
    _flatten(regret[1:], grid.steepest_regret)
    for steps in range(top + 1):
        multipliers[steps] = for_period[top - steps] - min((regret[steps] - least) / 2, LARGEST_REBATE)


@inlined
def _flatten(costs: RoughFloats, steepest: float) -> None:
    for place in range(1, len(costs)):
        costs[place] = min(costs[place], costs[place - 1] + steepest)
    for place in range(len(costs) - 2, -1, -1):
        costs[place] = min(costs[place], costs[place + 1] + steepest)
