"""Raises the Lagrangian bound by subgradient steps: with momentum or, for rough prices at once, by their signs."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from lotcore._base.arrays import Floats, sum_by
from lotcore._solver.execution import Clock, Workbench, remote
from lotcore._solver.methods.bounds.relaxation import Columns, Relaxation

FIRST_STEP = 0.1  # in typical prices
SMALLEST_STEP = 1e-5
MOMENTUM = 0.7
GROWTH, DECAY = 1.06, 0.97
SHARE_STEP = 1.0
FILL_STEP, LARGEST_RATIO = 2.0, 3.0
SMALLEST_SHARE = 1e-4  # a share of zero could never grow again
FIRST_SIGN_STEP, SIGN_FILL_STEP, STEP_AFTER_SIGNS = 0.01, 0.04, 0.015
SAME_WAY, TURNING = 1.3, 0.5
NEARLY_FITTING = 0.05  # the overuse of a limit


class Point(NamedTuple):
    """Prices and shares, the bound that they prove, and the size of the next step from them."""

    bound: float
    prices: Floats
    shares: Floats
    step: float

    @classmethod
    def origin(cls, relaxation: Relaxation) -> "Point":
        return cls(-math.inf, relaxation.first_prices, relaxation.even_shares(), FIRST_STEP)

    @property
    def is_final(self) -> bool:
        return self.step < SMALLEST_STEP


def ascend(
    relaxation: Relaxation, price: Callable[[Floats, Floats], Columns], start: Point, iterations: int, clock: Clock
) -> Point:
    """The best point on the way, with the step size that the way ended on."""
    best, (_, prices, shares, step) = start, start
    direction, share_direction = np.zeros_like(prices), np.zeros_like(shares)
    groups = relaxation.instance.groups
    for _ in range(iterations):
        columns = price(prices, shares)
        bound = relaxation.bound(prices, columns)
        step *= GROWTH if bound > best.bound else DECAY
        if bound > best.bound:
            best = Point(bound, prices, shares, step)
        overuse = relaxation.overuse(prices, columns) / relaxation.typical_usage
        if math.isinf(bound) or not (overuse.any() or len(shares)):
            return best._replace(step=0.0)
        if step < SMALLEST_STEP or clock.expired():
            break
        if len((cells := relaxation.fill_cells)[0]):
            prices, overuse[cells] = _with_new_fill_prices(relaxation, prices, columns, step), 0.0
        direction = MOMENTUM * direction + (1 - MOMENTUM) * overuse
        direction[(prices <= 0) & (direction < 0)] = 0.0
        if (length := math.sqrt(np.square(direction).sum() / max(1, np.count_nonzero(direction)))) > 0:
            prices = (prices + step / length * relaxation.typical_price * direction).clip(0, relaxation.highest_price)
        if len(shares):
            # The members that are set up take over the share of those that are not.
            share_direction = MOMENTUM * share_direction + (1 - MOMENTUM) * columns.setup[groups.member_process]
            shares = (shares * np.exp(min(SHARE_STEP * math.sqrt(step), 1) * share_direction)).clip(min=SMALLEST_SHARE)
            shares /= sum_by(groups.member_group, shares, len(groups))[groups.member_group]
    return best._replace(step=step)


def ascend_by_signs(
    relaxation: Relaxation, price: Callable[[Floats, Floats], Columns], iterations: int, clock: Clock
) -> tuple[Point, int]:
    """Resilient propagation from the origin: each price has a step of its own, which grows until its overuse turns.

    It proves less than `ascend`, but the items' plans come close to fitting much sooner. Also returns the steps taken.
    """
    best = Point.origin(relaxation)._replace(step=STEP_AFTER_SIGNS)
    prices, cells = best.prices, relaxation.fill_cells
    step, last_sign = np.full_like(prices, FIRST_SIGN_STEP), np.zeros_like(prices)
    for taken in range(1, iterations + 1):
        columns = price(prices, best.shares)
        if (bound := relaxation.bound(prices, columns)) > best.bound:
            best = best._replace(bound=bound, prices=prices)
        overuse = relaxation.overuse(prices, columns) / relaxation.typical_usage
        overuse[cells] = 0.0
        if math.isinf(bound) or clock.expired() or (best.prices is prices and overuse.max() < NEARLY_FITTING):
            return best, taken
        sign = np.sign(overuse)
        step *= np.select([sign * last_sign > 0, sign * last_sign < 0], [SAME_WAY, TURNING], 1.0)
        prices, last_sign = _with_new_fill_prices(relaxation, prices, columns, SIGN_FILL_STEP), sign
        prices = (prices + sign * step * relaxation.typical_price).clip(0, relaxation.highest_price)
    return best, iterations


def fill_price_factors(shortage_ratio: Floats, step: float) -> Floats:
    """A shortage falls about as its price rises, and the items' prices are far apart. So they move by factors."""
    return shortage_ratio.clip(1 / LARGEST_RATIO, LARGEST_RATIO) ** min(FILL_STEP * math.sqrt(step), 1)


def _with_new_fill_prices(relaxation: Relaxation, prices: Floats, columns: Columns, step: float) -> Floats:
    cells, prices = relaxation.fill_cells, prices.copy()
    ratio = columns.usage.sum(axis=0)[cells] / relaxation.coupling.limit[cells].clip(min=1e-12)
    prices[cells] = (prices[cells] * fill_price_factors(ratio, step)).clip(max=relaxation.highest_price[cells])
    return prices


@remote
def run_iterations(workbench: Workbench, clock: Clock, start: list[Any], iterations: int) -> Point:
    relaxation = workbench.tool(Relaxation)
    everything = np.array([0, len(workbench.instance.items)])
    return ascend(
        relaxation,
        lambda prices, shares: relaxation.price(prices, shares, everything),
        Point(*start),
        iterations,
        clock,
    )
