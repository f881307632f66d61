"""Ways to split the horizon into windows, each with a tree."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from lotcore._base.arrays import Floats
from lotcore._solver.methods.auto.branch_and_price.tree import SearchTree
from lotcore._solver.methods.branching.line import ScaledLine
from lotcore._solver.methods.branching.windows import multipliers_at, split_horizon
from lotcore._solver.search import Search

# A shorter window loses too much at its ends; in a longer one, a tree gets no further.
WINDOW_PERIODS, FEWEST_PERIODS = 10, 14
COARSENING = 1.5
# How long the first window is beside the others, and the weight of the forward count. No choice suits every line.
VARIANTS = ((1.0, 1.0), (1.0, 0.85), (1.5, 0.95))
MORE_HALVES = ((1.25, 0.9), (0.8, 0.9), (2.0, 0.9), (0.6, 1.0), (1.25, 1.0), (1.5, 0.7), (3.0, 1.0))


class Split(NamedTuple):
    """The whole horizon is a split too, with one tree."""

    trees: list[SearchTree]
    offset: float

    @property
    def bound(self) -> float:
        return self.offset + sum(tree.bound for tree in self.trees)

    @property
    def unfinished(self) -> list[SearchTree]:
        return [tree for tree in self.trees if tree.bound < tree.ceiling]

    def reach(self, work: float) -> float:
        """The bound that is expected from one more pass on each tree, with this much work in all."""
        each = work / max(len(self.unfinished), 1)
        return self.offset + sum(tree.reach(each) for tree in self.trees)


def splits_in_turn(search: Search, prices: Floats, allowed_gap: float) -> Iterator[list[Split]]:
    """The variants for each number of windows, down to two. `prices` are those of the whole horizon's root."""
    periods = search.instance.period_count
    if periods < FEWEST_PERIODS or len(search.instance.states):  # a state would be carried across the windows
        return
    count = max(2, round(periods / WINDOW_PERIODS))
    while count > 1:
        yield [_split(search, prices, allowed_gap, count, *variant) for variant in VARIANTS]
        count = round(count / COARSENING)
    for variant in MORE_HALVES:
        yield [_split(search, prices, allowed_gap, 2, *variant)]


def _split(
    search: Search, prices: Floats, allowed_gap: float, count: int, first_length: float, forward_weight: float
) -> Split:
    search.clock.raise_if_expired()
    line, lengths = search.workbench.tool(ScaledLine).tables, first_length + np.arange(count)
    starts = (search.instance.period_count * lengths[:-1] / lengths[-1]).round().astype(int).tolist()
    windows, offset = split_horizon(line, starts, multipliers_at(line, prices, starts, forward_weight))
    return Split([SearchTree(search, window, allowed_gap / count) for window in windows], offset)
