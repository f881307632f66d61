"""Fits opening stock, ending stock and capacity to a line's demand, so that a plan without lost sales exists.

This is problem (P_f) of Charles's thesis, section 2.5.3: as little extra capacity as can be, and then an ending stock
as near as can be to the opening stock. Here it is solved greedily; `fitting_milp` goes on from there.
"""

import bisect
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lotcore._base.arrays import Flags, Floats
from lotcore._research.generators.line import Line

# The thesis's gamma: the opening stock is at least this share of the cyclical model's mean stock.
LEAST_OPENING_SHARE = 0.95
ENDING_SHARES = np.linspace(1, 0, 41)


@dataclass(frozen=True, eq=False)
class Fitting:
    line: Line
    capacity: float
    peak_stock: Floats  # [item]: the most that it may open or end with
    mean_stock: float  # of all items together


class Fit(NamedTuple):
    opening: Floats  # [item]
    ending_total: int
    overtime: int
    """What is added to the capacity of every period."""
    setup: Flags
    """[item, period]: the setups of a plan that loses no sale, if the fit has found one."""


def unfitted(fitting: Fitting, random: np.random.Generator) -> Fit:
    """Each item opens at a random point of its cycle. Some demand may have to be lost."""
    opening = np.maximum(_staggered(fitting, random), np.minimum(fitting.line.demand[:, 0], fitting.peak_stock))
    return Fit(opening, int(min(opening.sum(), fitting.mean_stock)), 0, np.zeros_like(fitting.line.demand, bool))


def greedy_fit(fitting: Fitting, random: np.random.Generator) -> Fit:
    ending = _staggered(fitting, random)

    def best_with(overtime: int) -> Fit | None:
        fits = (_plan_backwards(fitting, np.floor(share * ending), overtime) for share in ENDING_SHARES)
        return next((fit for fit in fits if fit is not None), None)

    fit = best_with(0) or best_with(_least_overtime(fitting))
    assert fit is not None  # the last share is the empty ending that the overtime was found for
    return fit


def _least_overtime(fitting: Fitting) -> int:
    def suffices(overtime: int) -> bool:
        return _plan_backwards(fitting, np.zeros_like(fitting.peak_stock), overtime) is not None

    enough = 1
    while not suffices(enough):
        enough *= 2
    return bisect.bisect_left(range(enough), True, key=suffices)


def _staggered(fitting: Fitting, random: np.random.Generator) -> Floats:
    count = len(fitting.peak_stock)
    return np.floor(fitting.peak_stock * (random.permutation(count) + 0.5) / count)


def _plan_backwards(fitting: Fitting, ending: Floats, overtime: int) -> Fit | None:
    """Fills each period, from the last, with the items that are nearest to a full lot. The rest is opening stock."""
    line, peak = fitting.line, fitting.peak_stock
    full_lot = peak + line.demand.mean(axis=1) + 1
    needed, setup = ending.copy(), np.zeros_like(line.demand, bool)
    for period in reversed(range(line.demand.shape[1])):
        needed += line.demand[:, period]
        # In the first period, what the opening stock cannot hold comes before all else.
        made = (needed - peak).clip(min=0) if period == 0 else np.zeros_like(needed)
        free = fitting.capacity + overtime - (made + line.setup_time * (made > 0)).sum()
        if free < 0:
            return None
        order = np.lexsort((-needed / full_lot, made == 0))
        rest, setup_time = (needed - made)[order], (line.setup_time * (made == 0) * (needed > 0))[order]
        made[order] += np.floor(free - np.cumsum(rest + setup_time) + rest).clip(0, rest)
        setup[:, period] = made > 0
        needed -= made
    if needed.sum() > fitting.mean_stock:
        return None
    # More opening stock only takes the place of production.
    missing, room = max(0.0, LEAST_OPENING_SHARE * fitting.mean_stock - needed.sum()), peak - needed
    opening = needed + np.ceil(room * missing / max(room.sum(), 1))
    return Fit(opening, int(min(ending.sum(), opening.sum())), overtime, setup)
