"""Slow and plain ways to the right answers, which share nothing with the solver."""

from itertools import product

import numpy as np
from scipy.optimize import linprog

from lotcore._problem.checker.expectations import linearised_expectations
from lotcore._problem.instance.uncertainty import BREAKPOINTS, cumulative_sd


def simulated(instance, result, futures=40_000):
    """Each item's fill rate and its mean cost of stock and backlog, by serving one period after the other."""
    items, random = instance.items, np.random.default_rng(0)
    correlation, net = items.demand_correlation, np.tile(items.initial_stock, (futures, 1))
    error, short, cost = random.standard_normal(net.shape), 0, 0
    for period, made in enumerate(np.array([item.production for item in result.plan.items]).T):
        error = correlation * error + np.sqrt(1 - correlation**2) * random.standard_normal(net.shape)
        owed = (-net - made).clip(min=0)
        net = net + made - items.demand[:, period] - items.demand_sd[:, period] * error
        short = short + (-net).clip(min=0) - owed
        cost = cost + np.maximum(items.holding_cost[:, period] * net, -items.backlog_cost[:, period] * net)
    return 1 - short.mean(axis=0) / items.demand.sum(axis=1), cost.mean(axis=0)


def vertices(items, item):
    """[scenario, period]: every excess of the demand so far that whole deviations within the budget give."""
    signs = np.array(list(product((-1, 0, 1), repeat=items.demand.shape[1])))
    is_within = (np.abs(signs).cumsum(axis=1) <= items.deviation_budget[item]).all(axis=1)
    return (signs[is_within] * items.max_deviation[item]).cumsum(axis=1)


def least_cost(instance):
    """Over every pattern of setups, each with a linear program. For one line, one process an item, and few periods."""
    program, best = _Program(instance), None
    for pattern in product((0, 1), repeat=instance.items.demand.size):
        setup = np.reshape(pattern, instance.items.demand.shape)
        fixed = (instance.processes.setup_cost * setup).sum()
        if (best is None or fixed < best) and (cost := program.solve(setup)) is not None:
            best = min(fixed + cost, np.inf if best is None else best)
    return best


def least_cost_of_quantities(instance, setup):
    return _Program(instance).solve(setup)


class _Program:
    """Its columns are the lots, and then as many helpers as it needs. An expression has its constant at the end."""

    def __init__(self, instance):
        self.instance, items = instance, instance.items
        self.unit, self.used = np.eye(800), items.demand.size
        self.one, self.lots = self.unit[-1], self.unit[: self.used].reshape(*items.demand.shape, -1)
        self.net = (
            self.lots.cumsum(axis=1) + (items.initial_stock[:, None] - items.due.cumsum(axis=1))[..., None] * self.one
        )
        self.at_most_zero = list(-self.net[~items.may_wait])
        self.cost = (instance.processes.unit_cost[..., None] * self.lots).sum(axis=(0, 1))
        for item in range(len(items)):
            self.cost = self.cost + (self._expected if items.is_stochastic[item] else self._worst)(item)

    def _highest(self, expressions):
        self.used += 1
        self.at_most_zero += [expression - self.unit[self.used - 1] for expression in expressions]
        return self.unit[self.used - 1]

    def _expected(self, item):
        """The lines are read off the checker's functions, a little to either side of each breakpoint."""
        items, cost, shortage = self.instance.items, 0, 0
        points = BREAKPOINTS[:, None, None] * cumulative_sd(items)
        points = np.concatenate([points[:1] - 50, points, points[-1:] + 50])
        values = np.array([linearised_expectations(items, level) for level in points])[:, :, item]
        for period, net in enumerate(self.net[item]):
            levels, kept = np.unique(points[:, item, period], return_index=True)
            functions = []
            for heights in values[kept, :, period].T:
                lines = zip(levels, heights, np.diff(heights) / np.diff(levels), strict=False)
                functions.append(self._highest([y * self.one + slope * (net - x * self.one) for x, y, slope in lines]))
            holding, waiting = items.holding_cost[item, period], items.backlog_cost[item, period]
            cost, shortage = cost + holding * net + (holding + waiting) * functions[0], shortage + functions[1]
        if items.fill_rate[item]:
            self.at_most_zero.append(shortage - (1 - items.fill_rate[item]) * items.demand[item].sum() * self.one)
        return cost

    def _worst(self, item):
        items, costs = self.instance.items, []
        for excess in np.unique(vertices(items, item), axis=0):
            left = self.net[item] - excess[:, None] * self.one
            self.at_most_zero += [] if items.may_backlog[item] else list(-left)
            prices = zip(items.holding_cost[item], items.backlog_cost[item], left, strict=True)
            costs.append(sum(self._highest([holding * net, -waiting * net]) for holding, waiting, net in prices))
        return self._highest(costs)

    def solve(self, setup):
        uses, capacity = self.instance.uses, self.instance.resources.capacity[0]
        spare = capacity - (uses.setup_time * setup).sum(axis=0)
        loads = (uses.unit_time[..., None] * self.lots).sum(axis=0) - spare[:, None] * self.one
        rows, least = np.array([*self.at_most_zero, *loads]), self.instance.processes.min_lot
        bounds = [(low * on, None if on else 0) for low, on in zip(least.ravel(), setup.ravel(), strict=True)]
        bounds += [(None, None)] * (self.used - setup.size)
        found = linprog(self.cost[: self.used], rows[:, : self.used], -rows[:, -1], bounds=bounds)
        return found.fun + self.cost[-1] if found.status == 0 else None
