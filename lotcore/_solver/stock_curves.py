"""What the net stock of an item with stochastic demand is expected to cost, and to leave short, as convex functions.

This is the piecewise-linear approximation of Helber et al. (2013), for the model and the kernels.
The net stock is the one that the forecast would leave. The checker works the same functions out in its own way.
"""

from typing import Any, NamedTuple

import numpy as np

from lotcore._base.arrays import Floats
from lotcore._base.caching import cached_by_owner
from lotcore._problem.instance import Instance
from lotcore._problem.instance.uncertainty import BREAKPOINTS, allowed_shortage, cumulative_sd, normal_loss
from lotcore._problem.periods import earlier

# A segment starts where the one before it ends. Both functions are `intercept + slope * net_stock` on it.
SEGMENT = np.dtype(
    [(name, float) for name in ("end", "cost_intercept", "cost_slope", "shortage_intercept", "shortage_slope")],
    align=True,
)
SEGMENTS = len(BREAKPOINTS) + 1
OWING = np.append(BREAKPOINTS <= 0, False)
"""[segment]: those on which the net stock is negative."""
AT_ZERO = int(OWING.sum())
"""The first on which it is not."""
FLOOR_PERIODS, NEWTON_STEPS = 3, 5


@cached_by_owner
def stock_curves(instance: Instance) -> Any:
    """[item, period, segment]. It is empty if no item is stochastic, and means nothing for one that is not."""
    items = instance.items
    if not items.is_stochastic.any():
        return np.zeros((len(items), 0, SEGMENTS), SEGMENT)
    sd = cumulative_sd(items)[..., None]
    levels, holding, waiting = sd * BREAKPOINTS, items.holding_cost[..., None], items.backlog_cost[..., None]
    backlog = sd * normal_loss(BREAKPOINTS, np.ones(1))
    shortage = backlog - normal_loss(levels + items.demand[..., None], earlier(sd))
    # The true shortage is concave far to the left, where a period is short of all its demand. Its majorant is used.
    shortage_slope = np.minimum.accumulate(_slopes(levels, shortage)[..., ::-1], axis=2)[..., ::-1]
    backlog_slope = _slopes(levels, backlog)

    curves = np.zeros((*items.demand.shape, SEGMENTS), SEGMENT)
    curves["end"][..., :-1], curves["end"][..., -1] = levels, np.inf
    curves["cost_slope"] = holding + (holding + waiting) * backlog_slope
    curves["cost_intercept"] = (holding + waiting) * _intercepts(levels, backlog_slope, backlog[..., -1:])
    curves["shortage_slope"] = shortage_slope
    curves["shortage_intercept"] = _intercepts(levels, shortage_slope, shortage[..., -1:].clip(min=0))
    return curves


def _slopes(levels: Floats, values: Floats) -> Floats:
    """Of the chords, with -1 before the first and 0 after the last."""
    width, edge = np.diff(levels), np.zeros_like(levels[..., :1])
    return np.concatenate([edge - 1, np.diff(values) / np.where(width > 0, width, np.inf), edge], axis=2)


def _intercepts(levels: Floats, slopes: Floats, last: Floats) -> Floats:
    steps = np.concatenate([np.diff(slopes) * levels, last], axis=2)
    return steps[..., ::-1].cumsum(axis=2)[..., ::-1]


class OutwardSegments(NamedTuple):
    """The curves for a linear program: a variable [item, period, segment] for each, that counts away from 0."""

    width: Floats  # 0 where there is none
    cost: Floats  # for a unit, on top of its holding or backlog cost
    shortage: Floats
    cost_at_zero: Floats  # [item, period]
    shortage_at_zero: Floats


def outward_segments(instance: Instance) -> OutwardSegments:
    items, curves = instance.items, stock_curves(instance)
    exists = items.is_stochastic[:, None, None] & (items.may_wait[..., None] | ~OWING)
    direction, at_zero = np.where(OWING, -1.0, 1.0), curves[..., AT_ZERO]
    return OutwardSegments(
        width=np.where(exists, np.diff(curves["end"], prepend=-np.inf), 0.0),
        cost=direction * (curves["cost_slope"] - certain_slopes(instance)),
        shortage=direction * curves["shortage_slope"],
        cost_at_zero=at_zero["cost_intercept"] * items.is_stochastic[:, None],
        shortage_at_zero=at_zero["shortage_intercept"],
    )


def certain_slopes(instance: Instance) -> Floats:
    """[item, period, segment]: of the cost that the net stock would have if the forecast were right."""
    return np.where(OWING, -instance.items.backlog_cost[..., None], instance.items.holding_cost[..., None])


def highest_safety_stock(instance: Instance) -> Floats:
    """[item, period]: more stock than this prevents no shortage."""
    items = instance.items
    return BREAKPOINTS[-1] * cumulative_sd(items) if items.is_stochastic.any() else np.zeros_like(items.demand)


@cached_by_owner
def least_net_stock(instance: Instance) -> Floats:
    """[item, period]: with less, this period and the few before it would alone be short of more than is allowed.

    A price on the shortage cannot say this: it would mix plans that miss the target by far with plans that beat it.
    """
    items, curves = instance.items, stock_curves(instance)
    # The steps below start from a supply of 0, which is not the least if there is an opening backlog.
    least, rows = np.full(items.demand.shape, -np.inf), (items.fill_rate > 0) & (items.initial_backlog == 0)
    if not rows.any():
        return least
    demand_so_far, allowed = items.demand[rows].cumsum(axis=1), allowed_shortage(items)[rows, None]
    ends, intercepts, slopes = (curves[name][rows] for name in ("end", "shortage_intercept", "shortage_slope"))
    supply, first_segment = np.zeros_like(demand_so_far), np.arange(0, ends.size, SEGMENTS).reshape(demand_so_far.shape)
    # Newton's steps from below never pass the root of a falling convex function, so any number of them is valid.
    for _ in range(NEWTON_STEPS):
        shortage, slope = np.zeros((2, *supply.shape))
        for back in range(min(FLOOR_PERIODS, instance.period_count)):
            # The supply of an earlier period is no larger.
            then = slice(instance.period_count - back)
            level = supply[:, back:] - demand_so_far[:, then]
            segment = first_segment[:, then] + (ends[:, then] > level[..., None]).argmax(axis=2)
            steepness = slopes.take(segment)
            shortage[:, back:] += intercepts.take(segment) + steepness * level
            slope[:, back:] += steepness
        supply += (shortage - allowed).clip(min=0) / np.where(slope < -1e-9, -slope, np.inf)
    least[rows] = np.maximum.accumulate(supply, axis=1) - demand_so_far
    return least


class Guess(NamedTuple):
    """From the economic lot cycle, with no regard to capacity. It only tells a search where to start."""

    safety_stock: Floats  # [item, period]: the net stock at the end of a lot's cycle
    fill_price: Floats  # [item]: of a unit of expected shortage; 0 without a target


@cached_by_owner
def guess_for(instance: Instance) -> Guess:
    items, rows, curves = instance.items, np.arange(len(instance.items)), stock_curves(instance)
    if not curves.size:
        return Guess(np.zeros_like(items.demand), np.zeros(len(items)))
    demand, setup_cost = items.demand.mean(axis=1), instance.processes.setup_cost.mean(axis=1)[items.first_process[:-1]]
    setup_cost = setup_cost + (instance.states.setup_cost.mean() if len(instance.states) else 0.0)
    size = np.where(demand > 0, demand, instance.magnitudes.item.largest)
    holding = items.holding_cost.mean(axis=1)
    holding = np.where(holding > 0, holding, (setup_cost.mean() or 1.0) / size / instance.period_count**2)
    cycle = np.sqrt(2 * setup_cost / holding / size).clip(1, instance.period_count)

    inner = curves[..., :-1]
    shortage = (inner["shortage_intercept"] + inner["shortage_slope"] * inner["end"]).sum(axis=1) / cycle[:, None]
    for_target = (shortage > allowed_shortage(items)[:, None]).sum(axis=1).clip(max=SEGMENTS - 2)
    for_cost = (inner["cost_slope"].mean(axis=1)[:, 1:] < (holding * (1 - cycle))[:, None]).sum(axis=1)
    steepness = -inner["shortage_slope"].mean(axis=1)[rows, for_target]
    safety_stock = inner["end"][rows, :, np.maximum(for_target, for_cost)] * items.is_stochastic[:, None]
    safety_stock = np.where(items.may_wait, safety_stock, safety_stock.clip(min=0))
    return Guess(safety_stock, holding * cycle / steepness.clip(min=1e-4) * (items.fill_rate > 0))
