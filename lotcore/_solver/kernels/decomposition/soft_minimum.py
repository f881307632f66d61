"""Adds up two choices, each with a cost for every whole amount, with a soft minimum over the ways to reach a total."""

import math

import numpy as np

from lotcore._base.arrays import RoughFloats
from lotcore._solver.kernels import inlined, subroutine

FORBIDDEN = np.float32(1e6)
NOTHING, WHOLE = np.float32(0), np.float32(1)
# The inner loops run from zero to a multiple of this, so that vector instructions do all of their work.
LANES = 32


def room_for(longest: int) -> RoughFloats:
    """The work space that `combine` needs for rows up to this length."""
    return np.zeros((3, longest + LANES), np.float32)


@subroutine
def combine(
    first: RoughFloats, second: RoughFloats, shift: int, softness: float, out: RoughFloats, room: RoughFloats
) -> None:
    """`out[total]` becomes the soft minimum of `first[total + shift - amount] + second[amount]`, less the least of all.

    Ways that cost within a few times `softness` of the cheapest make it cheaper.
    """
    padded, least, weights = room[0], room[1], room[2]
    for place in range(len(first) + LANES):
        padded[place] = first[place] if place < len(first) else FORBIDDEN
    for total in range(len(out) + LANES):
        least[total], weights[total] = FORBIDDEN, NOTHING
    for amount, cost in enumerate(second):
        low, count = _overlap(len(first), len(out), amount - shift, cost)
        cheapest, rest = least[low:], padded[low + shift - amount :]
        for place in range(count):
            cheapest[place] = min(cheapest[place], rest[place] + cost)
    sharpness = np.float32(1 / softness)
    for amount, cost in enumerate(second):
        low, count = _overlap(len(first), len(out), amount - shift, cost)
        cheapest, rest, weight = least[low:], padded[low + shift - amount :], weights[low:]
        for place in range(count):
            weight[place] += _decay((rest[place] + cost - cheapest[place]) * sharpness)
    lowest = FORBIDDEN
    for total in range(len(out)):
        out[total] = least[total] - softness * math.log(max(weights[total], WHOLE))
        lowest = min(lowest, out[total])
    for total in range(len(out)):
        out[total] -= lowest


@inlined
def _overlap(first_count: int, total_count: int, offset: int, cost: float) -> tuple[int, int]:
    """The first total that an amount can reach, and how many to visit from there."""
    low, high = max(offset, 0), min(offset + first_count, total_count)
    return low, (high - low + LANES - 1) // LANES * LANES if cost < FORBIDDEN else 0


@inlined
def _decay(excess: np.float32) -> np.float32:
    """Nearly exp(-excess), in a few multiplications."""
    weight = max(WHOLE - excess * np.float32(1 / 16), NOTHING)
    for _ in range(4):
        weight *= weight
    return weight
