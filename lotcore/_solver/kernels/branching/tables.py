"""All that the tree search reads and writes. Quantities are measured in the time that they take to make.

An item's requirements are its net demands, period by period, and then the parts of the ending stock that it may hold.
Each is made in one lot or not at all. A set of periods is a word with one bit for each. Under carry-over, a setup
is a changeover, and the word has as many bits again for the periods that open in the item's state.
"""

import math
from typing import NamedTuple, Self

import numpy as np

from lotcore._base.arrays import Flags, Floats, Indices
from lotcore._solver.kernels import Records, record
from lotcore._solver.kernels.branching.vectors import LANES, padded

MOST_CHOICES = 62  # for an item
STEPS = 8  # see carry_over.py
# A finite stand-in for an infinite cost, so that none of it costs nothing.
NEVER = 1e100
NO_ITEM = NO_LOT = -1
OFF, ON = 0, 1
# The first rows of `Tree.vectors`. Then, for each level of the stack, come its weights and the columns of its inverse.
DIRECTION, FIRST_BASIS = 0, 1

# A rate is a cost for a unit of time. Holding counts from the first period, so lots differ by their rates alone.
REQUIREMENT = record(time=float, lost_rate=float, unfilled_rate=float, ending_weight=float)
LOT = record(setup_cost=float, setup_time=float, rate=float, whole_period=float, may_open=bool)
# A row limits a period's load. In the period after the last, the load is the ending stock that is left unfilled.
# Under carry-over more follow, one for each period, whose load is the number of states that it opens in.
ROW = record(period=int, limit=float, overrun_cost=float)

STAGE = record(
    setup_cost=float,  # 0 if the setup is forced
    rate=float,
    unmade_rate=float,
    dominated_rate=float,  # above this rate, an earlier lot had better end before this requirement
    cost_to_go=float,
    lot_end=int,
    cost_so_far=float,
    cost_by_earlier_lot=float,  # of the best plan in which a lot of an earlier period ends with this requirement
)
COLUMN = record(item=int, setups=int, cost=float, is_barred=bool)
# With the branch that made it, and how far that moved the setup's share.
NODE = record(bound=float, parent_bound=float, item=int, period=int, side=int, distance=float)
PSEUDOCOST = record(gain=float, count=float)
CANDIDATE = record(item=int, period=int, share=float, score=float, is_reliable=bool)
PROGRESS = record(top=int, cutoff=float, allowed_gap=float, latest_bound=float, has_leaf=bool, pricings=int)


class Line(NamedTuple):
    requirements: Records  # [item, requirement]
    lots: Records  # [item, period]
    rows: Records  # [row]

    @property
    def choices(self) -> tuple[int, int]:
        """The number of items, and of what can be branched on for each."""
        items, periods = self.lots.shape
        return items, periods * (2 if (self.rows["period"] > periods).any() else 1)


class Tree(NamedTuple):
    """The master has the line's rows and then a convexity row for each item. Each level of the stack has its basis."""

    requirements: Records
    lots: Records
    rows: Records
    progress: Records
    # The stack of open nodes
    nodes: Records  # [level]
    fixed: Indices  # [level, OFF or ON, item]: sets of periods
    basis: Records  # [level, position]
    vectors: Floats  # [vector, position]
    # Pricing
    prices: Floats  # [master row]
    period_prices: Floats  # [choice + 1]
    stages: Records  # [requirement + 1]
    columns: Records  # [item]
    loads: Floats  # [item, choice + 1]
    reduced_costs: Floats  # [item]
    # Pricing under carry-over
    source_rates: Floats  # [source]
    step_costs: Floats  # [period, step]
    costs_to_go: Floats  # [period + 1, whether it opens in the state, source]
    costs_so_far: Floats  # likewise
    # Branching
    shares: Floats  # [item, choice]: the weight of the columns that have the setup
    candidates: Records
    pseudocosts: Records  # [item, choice, OFF or ON]
    leaf_setups: Flags  # [item, choice]

    @classmethod
    def for_line(cls, line: Line, levels: int) -> Self:
        (items, periods), size = line.lots.shape, len(line.rows) + len(line.lots)
        choices, sources = line.choices[1], 2 * periods + 1
        return cls(
            *line,
            progress=np.zeros((), PROGRESS),
            nodes=np.zeros(levels, NODE),
            fixed=np.zeros((levels, 2, items), np.int64),
            basis=np.zeros((levels, size), COLUMN),
            vectors=_aligned_zeros((FIRST_BASIS + levels * (size + 1), padded(size))),
            prices=np.zeros(size),
            period_prices=np.zeros(choices + 1),
            stages=np.zeros(line.requirements.shape[1] + 1, STAGE),
            columns=np.zeros(items, COLUMN),
            loads=np.zeros((items, choices + 1)),
            reduced_costs=np.zeros(items),
            source_rates=np.zeros(sources),
            step_costs=np.zeros((periods, STEPS)),
            costs_to_go=np.zeros((periods + 1, 2, sources)),
            costs_so_far=np.zeros((periods + 1, 2, sources)),
            shares=np.zeros((items, choices)),
            candidates=np.zeros(items * choices, CANDIDATE),
            pseudocosts=np.zeros((items, choices, 2), PSEUDOCOST),
            leaf_setups=np.zeros((items, choices), bool),
        )


def _aligned_zeros(shape: tuple[int, int]) -> Floats:
    """No vector register's worth of it straddles two cache lines."""
    room = np.zeros(math.prod(shape) + LANES)
    start = -room.ctypes.data // room.itemsize % LANES
    return room[start : start + math.prod(shape)].reshape(shape)
