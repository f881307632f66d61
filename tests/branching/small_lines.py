"""Seeded lines that branch-and-price takes, and the least cost of every pattern of their setups."""

import math
import random
from functools import cache
from itertools import count

import numpy as np

import lotcore
from lotcore._problem.instance import Feature
from lotcore._solver.execution import Clock, Effort, Workbench
from lotcore._solver.kernels.branching.tables import OFF, ON
from lotcore._solver.methods.anneal.flow_chain import is_flow
from lotcore._solver.methods.branching.line import EXACT, ScaledLine, is_branchable
from lotcore._solver.methods.branching.subtrees import OpenNodes, explore_subtrees
from lotcore._solver.methods.branching.windows import Window
from tests.support.enumeration import cost_by_setups
from tests.support.other_units import in_other_units
from tests.support.random_instances import random_document, random_features


def small_line(seed, among=EXACT, always=(), *, items=2, periods=3):
    """A document with a random few of these features, and the same in random units with the worth of its money."""
    for attempt in range(1000 * seed, 1000 * (seed + 1)):
        features = [*random_features(attempt, 1 + attempt % 5, among), *always]
        document, chance = random_document(attempt, features, items=items, periods=periods), random.Random(attempt)
        for item in document["items"]:
            is_added_up = "min_total_ending_stock" in document
            item["processes"][0]["uses"]["line"]["unit_time"] = 1 if is_added_up else chance.choice([0.5, 1, 1.5])
            if "lot_multiple" in item["processes"][0]:
                item["processes"][0]["lot_multiple"] /= 16  # larger ones are no flow
        other, money = in_other_units(document, attempt)
        plain, other = lotcore.Instance.from_dict(document), lotcore.Instance.from_dict(other)
        if is_flow(converted := Workbench(other).instance) and is_branchable(converted):
            return plain, other, money
    raise AssertionError(f"the tree takes no line with {always}")


@cache
def enumerated(seed):
    """A line that has a plan. Every third has opening stock that it may pay to keep for the end."""
    always = (Feature.OPENING_STOCK, Feature.LOST_SALES, Feature.ENDING_STOCK) if seed % 3 == 0 else ()
    items, periods = ((2, 3), (2, 4), (3, 2), (2, 3), (1, 6))[seed % 5]
    lines = (Enumerated(*small_line(draw, always=always, items=items, periods=periods)) for draw in count(seed, 1000))
    return next(line for line in lines if math.isfinite(line.optimum))


class Enumerated:
    """The tree sees the line in random units; every cost here is in the plain ones."""

    def __init__(self, plain, other, money):
        self.workbench, self.shape = Workbench(other), plain.items.demand.shape
        self.line, self._money = self.workbench.tool(ScaledLine), self.workbench.units.money / money
        costs = cost_by_setups(plain)
        self._patterns = np.array(list(costs)).reshape(-1, *self.shape) @ (1 << np.arange(self.shape[1]))
        self._costs = np.array(list(costs.values()))
        self.root = OpenNodes.root(self.shape[0], self.line.scaled(0.0))
        self.optimum = self.least_under(self.root.fixed)

    def scaled(self, cost):
        return self.line.scaled(cost / self._money)

    def cost(self, scaled):
        return self.line.cost(scaled) * self._money

    def are_under(self, fixed):
        """For each pattern, whether it is under any of the nodes."""
        patterns, closed, forced = self._patterns[:, None], fixed[:, OFF], fixed[:, ON]
        return ((patterns & closed | ~patterns & forced) == 0).all(axis=2).any(axis=1)

    def least_under(self, fixed, *, but_not=None):
        is_counted = self.are_under(fixed) if but_not is None else self.are_under(fixed) & ~self.are_under(but_not)
        return self._costs[is_counted].min(initial=math.inf)

    def random_node(self, random):
        sides = random.choice(3, self.shape, p=(0.15, 0.15, 0.7))
        fixed = np.array([[(sides == side) @ (1 << np.arange(self.shape[1])) for side in (OFF, ON)]])
        return OpenNodes(fixed, self.root.bounds)

    def explore(self, nodes, cutoff, amount=1.0, window=None):
        window = window or Window.whole(self.line.tables)
        unknown = np.zeros((self.shape[0], window.end - window.first, 2))
        return explore_subtrees(
            self.workbench,
            Clock(),
            window=window,
            nodes=nodes,
            cutoff=self.scaled(cutoff),
            allowed_gap=1e-10,
            gains=unknown,
            counts=unknown,
            effort=Effort(amount, is_timed=False),
        )
