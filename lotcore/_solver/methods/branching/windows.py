"""Horizon decomposition: windows of periods whose bounds add up to a bound for the whole line.

A tree grows exponentially with what it gains, so two trees on half the horizon each can gain more than one. A window
owns the lots and the capacity of its periods. A requirement that several windows could make has a Lagrange multiplier,
which each of them pays as a lost sale unless it makes the requirement. Any multipliers give a valid bound.
"""

from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np

from lotcore._base.arrays import Floats
from lotcore._solver.kernels.branching.tables import NEVER, Line


class Window(NamedTuple):
    first: int
    end: int
    lost_rates: Floats  # [item, requirement]

    @classmethod
    def whole(cls, line: Line) -> Self:
        return cls(0, line.lots.shape[1], line.requirements["lost_rate"].copy())

    def of(self, line: Line) -> Line:
        """The last window also owns the ending stock."""
        requirements, period = line.requirements.copy(), line.rows["period"]
        requirements["lost_rate"] = self.lost_rates
        is_last = self.end == line.lots.shape[1]
        if not is_last:
            requirements["unfilled_rate"], requirements["ending_weight"] = NEVER, 0.0
        rows = line.rows[(period >= self.first) & ((period < self.end) | is_last)]
        rows["period"] -= self.first
        return Line(requirements[:, self.first :].copy(), line.lots[:, self.first : self.end].copy(), rows)


def split_horizon(line: Line, starts: list[int], multipliers: Floats) -> tuple[list[Window], float]:
    """A window from period 0 and one from each of `starts`, and what to add to the sum of their bounds."""
    lost_rates, time = line.requirements["lost_rate"], line.requirements["time"]
    rates = np.minimum(multipliers, lost_rates)
    rates[:, : starts[0]] = lost_rates[:, : starts[0]]  # only the first window can make these
    windows = [Window(first, end, rates) for first, end in pairwise([0, *starts, line.lots.shape[1]])]
    return windows, -sum(float((rates * time)[:, start:].sum()) for start in starts)


def multipliers_at(line: Line, prices: Floats, starts: list[int], forward_weight: float) -> Floats:
    """What each requirement adds to its item's least cost at these prices of the periods, as a rate.

    Counted forward, these are the duals of the facility-location model, and the windows' roots add up to the bound of
    the prices. They leave the end of a window many ties, which some weight on the backward count breaks.
    """
    requirements, periods = line.requirements, line.lots.shape[1]
    time, count = requirements["time"], requirements.shape[1]
    rate = line.lots["rate"] + prices[:periods]
    setup_cost = line.lots["setup_cost"] + prices[:periods] * line.lots["setup_time"]
    unfilled_rate = requirements["unfilled_rate"] + prices[periods] * requirements["ending_weight"]
    unmade_rate = np.minimum(requirements["lost_rate"], unfilled_rate)

    arcs = np.full((len(time), count, count), np.inf)  # [item, first requirement, last]
    for first in range(periods):
        made = time[:, first:] * np.minimum(rate[:, first, None], unmade_rate[:, first:])
        arcs[:, first, first:] = setup_cost[:, first, None] + made.cumsum(axis=1)
    each = np.arange(count)
    arcs[:, each, each] = np.minimum(arcs[:, each, each], time * unmade_rate)
    so_far, to_go = np.zeros((2, len(time), count + 1))
    for last, first in zip(each, each[::-1], strict=True):
        so_far[:, last + 1] = (so_far[:, :-1] + arcs[:, :, last]).min(axis=1)
        to_go[:, first] = (arcs[:, first] + to_go[:, 1:]).min(axis=1)

    added = forward_weight * np.diff(so_far) - (1 - forward_weight) * np.diff(to_go)
    multipliers = np.divide(added, time, out=np.zeros_like(added), where=time > 0)
    # A window should pay all that it can for leaving a requirement to the earlier ones, short of tempting them.
    for start, end in pairwise([*starts, count]):
        untempting = np.minimum(rate[:, :start].min(axis=1, keepdims=True), unmade_rate[:, start:end])
        multipliers[:, start:end] = np.maximum(multipliers[:, start:end], untempting)
    return multipliers
