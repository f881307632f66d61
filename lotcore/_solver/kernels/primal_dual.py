"""Prices the rows of a linear program whose variables all have limits: min cost @ x with matrix @ x >= least."""

import math
from typing import NamedTuple

import numpy as np

from lotcore._base.arrays import Flags, Floats, Indices, RoughFloats
from lotcore._solver.kernels import inlined, kernel


class Side(NamedTuple):
    """The variables or the prices, as changes from where they stand, so that single precision is enough."""

    lower: RoughFloats
    upper: RoughFloats
    gain: RoughFloats  # of a unit more, where they stand
    step: RoughFloats
    # These start at 0.
    change: RoughFloats
    reflected: RoughFloats
    slope: RoughFloats


@kernel
def iterate(row: Indices, column: Indices, value: RoughFloats, primal: Side, dual: Side, iterations: int) -> None:
    """The primal-dual hybrid gradient method, reflected and drawn back to its start as in Halpern's iteration."""
    for iteration in range(iterations):
        reflection, own = np.float32((iteration + 1) / (iteration + 2)), np.float32(0)
        if iteration == iterations - 1:
            reflection = own = np.float32(0.5)  # which is the plain step
        for entry in range(len(value)):
            primal.slope[column[entry]] += value[entry] * dual.change[row[entry]]
        _step(primal, reflection, own)
        for entry in range(len(value)):
            dual.slope[row[entry]] -= value[entry] * primal.reflected[column[entry]]
        _step(dual, reflection, own)


@inlined
def _step(side: Side, reflection: np.float32, own: np.float32) -> None:
    lower, upper, gain, step, change, reflected, slope = side
    for index in range(len(change)):
        moved = change[index] + step[index] * (slope[index] + gain[index])
        moved = min(max(moved, lower[index]), upper[index])
        reflected[index], slope[index] = moved + moved - change[index], 0
        change[index] = reflection * reflected[index] + own * change[index]


@kernel
def ascend_by_rows(
    first_entry: Indices,
    column: Indices,
    value: Floats,
    least: Floats,
    is_equation: Flags,
    lower: Floats,
    upper: Floats,
    order: Indices,
    prices: Floats,
    reduced_cost: Floats,
) -> None:
    """Moves each price in turn to where the bound is highest, which mends what small errors cost on wide variables."""
    for row in order:
        for direction in (1.0, -1.0):
            room = math.inf if direction > 0 or is_equation[row] else prices[row]
            distance = 0.0
            while distance < room:
                slope, next_kink = direction * least[row], math.inf
                for entry in range(first_entry[row], first_entry[row + 1]):
                    rate, own = direction * value[entry], column[entry]
                    kink = reduced_cost[own] / rate
                    slope -= rate * (upper[own] if (kink <= distance) == (rate > 0) else lower[own])
                    if distance < kink < next_kink:
                        next_kink = kink
                if slope <= 1e-9 or math.isinf(min(next_kink, room)):
                    break
                distance = min(next_kink, room)
            if distance > 0:
                prices[row] += direction * distance
                for entry in range(first_entry[row], first_entry[row + 1]):
                    reduced_cost[column[entry]] -= direction * distance * value[entry]
                break
