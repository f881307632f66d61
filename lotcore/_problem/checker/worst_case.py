"""The adversary of a robust plan: the demand within an item's budget of deviations that costs it most.

The cost is convex in the demand, so the worst lies at a vertex of the budget polytope, where each period deviates fully
or not at all. A dynamic program goes through the periods, by the number of deviations so far.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from lotcore._base.arrays import Floats
from lotcore._problem.instance.tables import Items


class _Path(NamedTuple):
    excess: float
    """Of the demand so far over its forecast."""
    cost: float
    before: "_Path | None"


def worst_excess(items: Items, item: int, net_stock: Floats) -> Floats:
    """[period]: by how much the worst demand so far exceeds the forecast, given the net stock that this would leave."""
    fronts = {0: [_Path(0.0, 0.0, None)]}
    columns = (net_stock, *(table[item] for table in (items.max_deviation, items.deviation_budget)))
    prices = zip(items.holding_cost[item].tolist(), items.backlog_cost[item].tolist(), strict=True)
    for level, deviation, budget, (holding, backlog) in zip(*(row.tolist() for row in columns), prices, strict=True):
        reached = defaultdict(list)
        for used, front in fronts.items():
            for step in (0.0, deviation, -deviation) if deviation else (0.0,):
                for path in front if used + bool(step) <= budget else ():
                    left = level - path.excess - step
                    cost = path.cost + max(holding * left, -backlog * left)
                    reached[used + bool(step)].append(_Path(path.excess + step, cost, path))
        fronts = {used: _upper_hull(paths) for used, paths in reached.items()}
    worst = max((path for front in fronts.values() for path in front), key=lambda path: path.cost)
    excess = []
    while worst.before is not None:
        excess.append(worst.excess)
        worst = worst.before
    return np.array(excess[::-1])


def _upper_hull(paths: list[_Path]) -> list[_Path]:
    """What is still to come is convex in the excess, so a path below a line between two others never ends worst."""
    hull: list[_Path] = []
    for path in sorted(paths, key=lambda path: (path.excess, -path.cost)):
        if hull and path.excess == hull[-1].excess:
            continue
        while len(hull) > 1 and _is_below(hull[-2], hull[-1], path):
            hull.pop()
        hull.append(path)
    return hull


def _is_below(left: _Path, middle: _Path, right: _Path) -> bool:
    rise, run = right.cost - left.cost, right.excess - left.excess
    return (middle.cost - left.cost) * run <= rise * (middle.excess - left.excess)
